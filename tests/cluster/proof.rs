//! The probe, run by the stand-in node, and the `Verified` condition.

use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition, message};
use crate::fixtures::{deployment, direct, policy, probed, turtle, workload};
use crate::support::node::Hold;

fn has_started(app: &App, uid: &str) -> bool {
    let pods = app.cluster.api.list("Pod", &app.namespace);
    pods.iter().any(|pod| pod["metadata"]["uid"] == uid && pod["status"]["containerStatuses"][0]["started"] == true)
}

fn loaded(app: &App, uid: &str) -> Value {
    json!(app.cluster.node().loaded(uid))
}

#[test]
fn every_kind_of_workload_gives_the_proof_under_any_name() {
    let app = App::new();
    let name = format!("{}.{}", "a".repeat(60), "b".repeat(60));
    // Their first pods have no stamp, and must start all the same.
    for kind in ["Deployment", "StatefulSet", "DaemonSet"] {
        app.create(&probed(workload(kind, &kind.to_lowercase(), direct(&name), json!({}))));
    }
    app.create(&policy(POLICY, json!({ "policy": turtle("a"), "configMapName": name })));
    let status = app
        .await_status(POLICY, |it| it["workloads"][2].is_object() && condition(it, "Verified")["reason"] == "Proven");
    assert!(app.pods().iter().all(|uid| loaded(&app, uid) == status["revision"]));
}

#[test]
fn a_stale_copy_fails_the_probe_even_after_the_volume_has_caught_up() {
    let app = App::verified();
    let (before, old_pods) = (app.status(), app.pods());
    app.cluster.node().serve_stale(app.get("ConfigMap", POLICY));
    app.edit_graph("b");
    let pod = app.await_loaded_pod(&old_pods);
    assert_eq!(loaded(&app, &pod), before["revision"]);
    app.cluster.node().catch_up(&app.namespace);
    app.let_operator_catch_up();
    assert!(!has_started(&app, &pod));
    assert_eq!(condition(&app.await_reason(POLICY, "RollingOut"), "Verified")["status"], "False");

    app.cluster.node().restart_container(&pod);
    let status = app.await_verified("Proven");
    assert!(loaded(&app, &pod) == status["revision"] && status["revision"] != before["revision"]);
}

#[test]
fn a_stale_copy_of_an_edit_by_hand_fails_the_probe() {
    let app = App::verified();
    let (old_pods, mut edited) = (app.pods(), app.get("ConfigMap", POLICY));
    edited["data"]["config.lisp"] = json!(app.config().replace("(read)", "(read write)"));
    app.cluster.node().serve_stale(edited.clone());
    app.patch("ConfigMap", POLICY, json!({ "data": edited["data"] }));
    let pod = app.await_loaded_pod(&old_pods);
    app.cluster.node().catch_up(&app.namespace);
    assert!(!has_started(&app, &pod));
}

#[test]
fn an_old_pod_that_restarts_into_the_newer_config_starts() {
    let app = App::verified();
    let old_pod = app.pods().pop_first().unwrap();
    app.hold(Hold::Unready);
    app.edit_graph("b");
    let status = app.await_reason(POLICY, "RollingOut");
    app.cluster.node().restart_container(&old_pod);
    assert_eq!(loaded(&app, &old_pod), status["configMap"]["revision"]);
    assert!(has_started(&app, &old_pod));
}

#[test]
fn scaling_onto_a_stale_node_costs_verified_but_not_ready() {
    let app = App::verified();
    let (before, stale) = (app.status(), app.get("ConfigMap", POLICY));
    app.edit_graph("b");
    let (in_force, pods) = (app.await_new_rollout(&before), app.pods());
    app.cluster.node().serve_stale(stale);
    app.patch("Deployment", DATABASE, json!({ "spec": { "replicas": 2 } }));
    let pod = app.await_loaded_pod(&pods);
    assert_eq!(condition(&app.await_verified("AwaitingProof"), "Ready"), condition(&in_force, "Ready"));
    assert!(!has_started(&app, &pod));
}

#[test]
fn the_marker_probe_still_works_and_the_status_says_what_to_add() {
    let app = App::new();
    let mut marker_only = deployment(DATABASE, POLICY);
    marker_only["spec"]["template"]["spec"]["containers"][0]["startupProbe"] =
        json!({ "exec": { "command": ["test", "-s", "/tmp/odrl-policy-loaded"] } });
    app.create(&marker_only);
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    let status = app.await_reason(POLICY, "RolledOut");
    let advice = condition(&status, "Verified")["message"].as_str().unwrap();
    assert!(
        advice.contains("[sh, /config/odrl-probe.sh, ready]") && advice.contains("/etc/podinfo/annotations"),
        "{advice}"
    );

    app.edit(json!({ "requireVerified": true }));
    assert!(message(&app.await_reason(POLICY, "Unverified")).contains(advice));
    app.patch("Deployment", DATABASE, json!({ "spec": probed(deployment(DATABASE, POLICY))["spec"] }));
    assert_eq!(condition(&app.await_reason(POLICY, "RolledOut"), "Verified")["status"], "True");
}

#[test]
fn require_verified_waits_for_a_workload() {
    let app = App::new();
    app.create(&policy(POLICY, json!({ "policy": turtle("a"), "requireVerified": true })));
    let status = app.await_reason(POLICY, "Unverified");
    assert!(message(&status).contains("No workload mounts ConfigMap library") && status["revision"].is_null());
}

#[test]
fn an_edited_script_is_put_right_without_a_restart() {
    let app = App::verified();
    let (data, pods) = (app.get("ConfigMap", POLICY)["data"].clone(), app.pods());
    app.patch("ConfigMap", POLICY, json!({ "data": { "odrl-probe.sh": "exit 1" } }));
    crate::support::until("the script", || app.get("ConfigMap", POLICY)["data"] == data);
    app.let_operator_catch_up();
    assert_eq!(app.pods(), pods);
}
