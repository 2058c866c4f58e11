use serde_json::json;

use crate::app::{App, DATABASE, POLICY, condition};
use crate::fixtures::{bad_turtle, deployment, policy, turtle};
use crate::support::process::Scratch;

fn survives(flags: &[&str]) {
    let app = App::new();
    let manifest = deployment(DATABASE, POLICY).to_string();
    let kubectl = |verb| app.kubectl(&[&[verb, "-f", "-"], flags].concat(), &manifest);
    kubectl("apply").unwrap();
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    app.await_reason(POLICY, "RolledOut");
    let fingerprint = app.fingerprint();

    let live = || app.get("Deployment", DATABASE)["spec"].clone();
    let dry_run =
        app.kubectl(&[&["apply", "--dry-run=server", "-o=json", "-f", "-"], flags].concat(), &manifest).unwrap();
    assert_eq!(serde_json::from_str::<serde_json::Value>(&dry_run).unwrap()["spec"], live(), "no drift");
    kubectl("apply").unwrap();
    app.let_operator_catch_up();
    assert_eq!(app.fingerprint(), fingerprint);
}

#[test]
fn client_side_apply_restarts_nothing() {
    survives(&[]);
}

#[test]
fn server_side_apply_meets_no_conflict() {
    survives(&["--server-side"]);
}

#[test]
fn server_side_apply_with_forced_conflicts_restarts_nothing() {
    survives(&["--server-side", "--force-conflicts", "--field-manager=kustomize-controller"]);
}

#[test]
fn helm_waits_for_the_policy_upgrades_without_a_restart_and_fails_on_a_refusal() {
    let (app, chart) = (App::new(), Scratch::new());
    chart.write("Chart.yaml", "{ apiVersion: v2, name: library, version: 1.0.0 }");
    chart.write("templates/database.yaml", deployment(DATABASE, POLICY).to_string());
    let upgrade = |text: String| {
        chart.write("templates/policy.yaml", policy(POLICY, json!({ "policy": text })).to_string());
        let folder = chart.join("");
        app.cluster.helm(&[
            "upgrade",
            "--install",
            "--wait",
            "--timeout=2m",
            "library",
            folder.to_str().unwrap(),
            "-n",
            &app.namespace,
        ])
    };
    upgrade(turtle("a")).unwrap();
    app.await_reason(POLICY, "RolledOut");
    let (before, fingerprint) = (app.status(), app.fingerprint());
    upgrade(turtle("a")).unwrap();
    app.let_operator_catch_up();
    assert_eq!(app.fingerprint(), fingerprint);

    upgrade(turtle("b")).unwrap();
    if app.cluster.has_helm_3() {
        // It waits for no custom resource.
        app.await_new_rollout(&before);
        return;
    }
    let status = app.status();
    assert!(condition(&status, "Ready")["status"] == "True" && status["revision"] != before["revision"], "{status}");
    assert!(upgrade(bad_turtle()).unwrap_err().contains("misspelt-term"));
}
