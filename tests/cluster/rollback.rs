//! This release after a later one, whose CRD has a further field and a further value.

use std::process::Command;
use std::sync::Arc;

use serde_json::json;

use crate::app::{App, POLICY, message};
use crate::fixtures::{policy, turtle};
use crate::release::CHART;
use crate::support::cluster::Cluster;
use crate::support::{eventually, project_file, until};

#[test]
fn a_new_field_is_refused_while_the_crd_has_it_and_only_a_new_value_outlasts_helm_rollback() {
    let cluster = Arc::new(Cluster::start());
    let later = cluster.files.scratch.join("later");
    assert!(Command::new("cp").arg("-r").arg(project_file(CHART)).arg(&later).status().unwrap().success());
    let crd = std::fs::read_to_string(later.join("templates/crd.yaml")).unwrap();
    let crd = crd.replacen("- Keep\n", "- Keep\n                    - Archive\n", 1);
    let crd = crd.replacen("suspend:\n", "restriction: { type: string }\n                suspend:\n", 1);
    std::fs::write(later.join("templates/crd.yaml"), crd).unwrap();
    let upgrade = |chart: &str| {
        cluster.helm(&["upgrade", "--install", "release", chart, "--set=replicas=0,webhook.enabled=false"]).unwrap()
    };
    upgrade(CHART);
    cluster.await_crd();
    cluster.start_controllers();
    let mut app = App::without_operator(&cluster);
    app.start_operator();
    let before = app.deploy();

    upgrade(later.to_str().unwrap());
    let with_value = policy("with-value", json!({ "policy": turtle("a"), "deletionPolicy": "Archive" }));
    eventually(|| cluster.api.try_create(&app.namespace, &with_value));
    app.edit(json!({ "policy": turtle("b"), "restriction": "strict" }));
    let refused = app.await_reason(POLICY, "Refused");
    assert!(
        message(&refused).contains("unknown field `restriction`") && refused["revision"] == before["revision"],
        "{refused}"
    );

    app.kill_operator();
    cluster.helm(&["rollback", "release", "1"]).unwrap();
    until("the field to be pruned", || app.get("OdrlPolicy", POLICY)["spec"]["restriction"].is_null());
    app.start_operator();
    app.await_new_rollout(&before);
    app.let_operator_catch_up();
    assert!(app.config().contains("graphs/b") && app.get("ConfigMap", "with-value").is_null());
    assert!(message(&app.await_reason("with-value", "Refused")).contains("Archive"));
}
