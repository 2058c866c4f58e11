use std::sync::Arc;

use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition, message};
use crate::fixtures::{deployment, policy, turtle};
use crate::meddler::{Answer, Meddler};
use crate::support::api::path;
use crate::support::cluster::Cluster;
use crate::support::until;

fn frozen(new: &Value, old: &Value, code: u16) -> Answer {
    if new["metadata"]["name"] == DATABASE && new["spec"] != old["spec"] { Answer::Refuse(code) } else { Answer::Allow }
}

#[test]
fn a_write_that_keeps_losing_a_race_is_logged_and_reported() {
    let not_found: fn(&Value, &Value) -> Answer = |new, old| frozen(new, old, 404);
    for (kind, name, decide) in [("Deployment", DATABASE, not_found), ("ConfigMap", POLICY, |_, _| Answer::Refuse(409))]
    {
        let app = App::running();
        let (before, meddler) = (app.status(), Meddler::start(&app, kind, name, decide));
        app.edit_graph("b");
        assert!(message(&app.await_reason(POLICY, "WriteFailed")).contains(&format!("{kind} {name}")));
        until("the log", || app.operator.as_ref().unwrap().log().contains("will retry"));
        meddler.stop();
        app.await_new_rollout(&before);
    }
}

#[test]
fn killed_between_the_config_map_and_the_workload_it_finishes_with_the_same_stamp() {
    let mut app = App::running();
    app.create(&deployment("second", POLICY));
    let before = app.await_status(POLICY, |status| status["workloads"][1]["state"] == "Rolled");
    let (generation, freeze) =
        (app.generation(), Meddler::start(&app, "Deployment", DATABASE, |new, old| frozen(new, old, 403)));
    app.edit_graph("b");
    let halfway = app.await_status(POLICY, |status| {
        condition(status, "Ready")["reason"] == "WriteFailed" && status["workloads"][1]["state"] == "Rolled"
    });
    assert!(message(&halfway).contains("Deployment database") && message(&halfway).contains("frozen"), "{halfway}");
    assert!(app.config().contains("graphs/b") && halfway["revision"].is_null());

    app.kill_operator();
    freeze.stop();
    app.start_operator();
    assert_eq!(app.await_new_rollout(&before)["configMap"], halfway["configMap"]);
    assert_eq!(app.generation(), generation + 1);
    assert_eq!(app.get("Deployment", "second")["metadata"]["generation"], 3);
}

#[test]
fn a_config_that_admission_alters_is_reported_and_not_written_over_and_over() {
    let app = App::running();
    let (before, generation) = (app.status(), app.generation());
    let meddler = Meddler::start(&app, "ConfigMap", POLICY, |new, _| {
        let trimmed = new["data"]["config.lisp"].as_str().unwrap().trim();
        Answer::Alter(json!([{ "op": "replace", "path": "/data/config.lisp", "value": trimmed }]))
    });
    app.patch("ConfigMap", POLICY, json!({}));

    assert!(message(&app.await_reason(POLICY, "WriteFailed")).contains("admission changes what is written"));
    let fingerprint = app.fingerprint();
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert_eq!(app.fingerprint(), fingerprint);
    meddler.stop();
    app.await_new_rollout(&before);
    assert_eq!(app.generation(), generation + 1);
}

#[test]
fn a_policy_changed_while_the_operator_is_down_is_rolled_out_once() {
    let mut app = App::running();
    let (before, generation) = (app.status(), app.generation());
    app.kill_operator();
    app.edit_graph("b");
    app.edit_graph("c");
    app.start_operator();
    app.await_new_rollout(&before);
    assert!(app.config().contains("graphs/c"));
    assert_eq!(app.generation(), generation + 1);
}

#[test]
fn a_restart_of_the_api_server_restarts_nothing_and_loses_nothing() {
    let mut app = App::without_operator(&Arc::new(Cluster::start_with_crd()));
    app.start_operator();
    let (before, fingerprint) = (app.deploy(), app.fingerprint());
    app.cluster.restart_api_server();
    app.let_operator_catch_up();
    assert_eq!(app.fingerprint(), fingerprint);

    app.edit_graph("b");
    app.cluster.restart_api_server();
    app.await_new_rollout(&before);
    assert_eq!(app.generation(), fingerprint.1 + 1);
}

#[test]
fn twenty_quick_edits_end_on_the_last() {
    let app = App::running();
    let (before, generation) = (app.status(), app.generation());
    (1..=20).for_each(|edit| app.edit_graph(&format!("edit-{edit}")));
    let status = app.await_new_rollout(&before);
    assert!(app.config().contains("graphs/edit-20") && app.config().contains(status["revision"].as_str().unwrap()));
    let pods = app.cluster.api.list("Pod", &app.namespace);
    assert!(
        pods.iter().all(
            |pod| pod["metadata"]["annotations"]["stamp.odrl-operator.dev/library"] == status["configMap"]["stamp"]
        )
    );
    let mut applied = app.await_events("Applied", (app.generation() - generation + 1) as usize);
    let writes = applied.len();
    applied.sort();
    applied.dedup();
    assert_eq!(applied.len(), writes, "no revision is written twice");
    assert_eq!(app.generation() - generation, writes as i64 - 1);
}

#[test]
fn a_workload_that_mounts_two_policies_settles() {
    let app = App::new();
    let mut both = deployment(DATABASE, POLICY);
    let pod = &mut both["spec"]["template"]["spec"];
    pod["volumes"].as_array_mut().unwrap().push(json!({ "name": "other", "configMap": { "name": "other" } }));
    let mounts = json!([{ "name": "other", "mountPath": "/config" }]);
    pod["containers"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "name": "other", "image": "sparql-parser", "volumeMounts": mounts }));
    app.create(&both);
    for name in [POLICY, "other"] {
        app.create(&policy(name, json!({ "policy": turtle(name) })));
    }
    let before = [POLICY, "other"].map(|name| app.await_reason(name, "RolledOut"));
    app.edit_graph("b");
    app.await_new_rollout(&before[0]);
    assert_eq!(app.await_reason("other", "RolledOut")["configMap"], before[1]["configMap"]);
    app.let_operator_catch_up();
    assert_eq!(app.generation(), 4, "its creation, two stamps and one edit");
}

#[test]
fn an_oversized_policy_holds_up_no_other() {
    let app = App::new();
    let classes: String = (0..30_000).map(|n| format!("ex:Class{n}, ")).collect();
    let shape = format!("[] odrl:partOf ex:loans ; <http://www.w3.org/ns/shacl#targetClass> {classes} ex:Last .");
    app.create(&policy("huge", json!({ "policy": turtle("a") + &shape })));
    let problems: String = (0..5_000).map(|n| format!("ex:policy odrl:permission ex:missing{n} .\n")).collect();
    app.create(&policy("noisy", json!({ "policy": turtle("a") + &problems })));
    app.deploy();
    assert!(message(&app.await_reason("huge", "Refused")).contains("1 MiB"));
    let noisy = app.await_reason("noisy", "Refused");
    assert_eq!((noisy["diagnostics"].as_array().unwrap().len(), &noisy["omittedDiagnostics"]), (20, &json!(4_980)));
    assert!(app.get("ConfigMap", "huge").is_null());
}

#[test]
fn an_undecodable_policy_holds_up_no_other() {
    // As after a downgrade: the CRD lets in a value that this operator does not know.
    let mut app = App::without_operator(&Arc::new(Cluster::start_with_crd()));
    let choices = "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/deletionPolicy/enum/-";
    let crd = path("CustomResourceDefinition", "", "odrlpolicies.odrl-operator.dev");
    let widen = json!([{ "op": "add", "path": choices, "value": "Archive" }]);
    app.cluster.api.call("PATCH", &crd, "application/json-patch+json", &widen).unwrap();
    let newer = policy("a-newer-one", json!({ "policy": turtle("a"), "deletionPolicy": "Archive" }));
    crate::support::eventually(|| app.cluster.api.try_create(&app.namespace, &newer));
    app.start_operator();
    app.deploy();
    assert!(message(&app.await_reason("a-newer-one", "Refused")).contains("deletionPolicy: unknown variant `Archive`"));
}
