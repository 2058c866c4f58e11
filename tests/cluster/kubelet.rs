//! The proof, through what a real kubelet does to a container's status.

use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition, is_true};
use crate::fixtures::{LONGER_THAN_A_PROOF, deployment, policy, probed, turtle};
use crate::support::node::{Gate, Hold};
use crate::support::until;

fn container(app: &App) -> Value {
    app.pod()["status"]["containerStatuses"][0].clone()
}

/// The policy's first write is proven, and the one pod of its second fails the probe.
fn failing_after(break_it: fn(&App)) -> App {
    let app = App::verified();
    let old_pod = container(&app)["containerID"].clone();
    app.patch("Deployment", DATABASE, json!({ "spec": { "strategy": { "type": "Recreate", "rollingUpdate": null } } }));
    break_it(&app);
    app.edit_graph("b");
    until("the new pod", || container(&app)["started"] == false && container(&app)["containerID"] != old_pod);
    app.await_reason(POLICY, "RollingOut");
    app
}

fn restart_proves_nothing(gate: Gate, break_it: fn(&App)) {
    let app = failing_after(break_it);
    let before = app.status();
    let statuses = app.statuses_during(|| {
        app.cluster.node().restart_kubelet(&app.namespace, gate);
        std::thread::sleep(LONGER_THAN_A_PROOF);
    });
    assert_eq!((&container(&app)["started"], &container(&app)["ready"]), (&json!(gate == Gate::Off), &json!(false)));
    for status in statuses {
        assert!(!is_true(&status, "Verified") && !is_true(&status, "Ready"), "{status}");
        assert_eq!((&status["provenStamp"], &status["provenContainers"]), (&before["provenStamp"], &json!([])));
    }
}

#[test]
fn a_restart_of_the_kubelet_does_not_prove_a_stale_copy() {
    restart_proves_nothing(Gate::Off, |app| app.cluster.node().serve_stale(app.get("ConfigMap", POLICY)));
}

#[test]
fn a_kubelet_that_calls_a_broken_pod_ready_for_a_moment_does_not_prove_it() {
    restart_proves_nothing(Gate::On, |app| app.hold(Hold::BrokenConfig));
}

#[test]
fn the_container_after_a_liveness_restart_has_no_proof() {
    let app = App::verified();
    app.hold(Hold::BrokenConfig);
    app.cluster.node().restart_for_liveness(&app.namespace);
    app.await_verified("AwaitingProof");
    std::thread::sleep(LONGER_THAN_A_PROOF);
    assert!(!is_true(&app.status(), "Verified") && container(&app)["ready"] == false);

    app.release(Hold::BrokenConfig);
    app.cluster.node().restart_for_liveness(&app.namespace);
    assert_eq!(app.await_verified("Proven")["provenContainers"], json!([container(&app)["containerID"]]));
}

#[test]
fn a_proof_outlasts_a_failure_of_readiness_and_a_restart_of_the_operator_or_the_kubelet() {
    let mut app = App::verified();
    app.hold(Hold::ClosedPort);
    let unready = app.await_status(POLICY, |status| status["workloads"][0]["state"] == "RollingOut");
    assert_eq!(
        (&container(&app)["ready"], &condition(&unready, "Verified")["reason"]),
        (&json!(false), &json!("Proven"))
    );
    app.kill_operator();
    app.start_operator();
    let statuses = app.statuses_during(|| {
        app.let_operator_catch_up();
        app.release(Hold::ClosedPort);
        app.cluster.node().restart_kubelet(&app.namespace, Gate::On);
        app.await_status(POLICY, |status| status["workloads"][0]["state"] == "Rolled");
    });
    assert!(statuses.iter().all(|status| is_true(status, "Verified") && is_true(status, "Ready")), "{statuses:#?}");
}

#[test]
fn traffic_waits_for_the_port() {
    let app = App::new();
    app.hold(Hold::ClosedPort);
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    app.create(&probed(deployment(DATABASE, POLICY)));
    let containers = || {
        app.cluster.api.list("Pod", &app.namespace).into_iter().map(|it| it["status"]["containerStatuses"][0].clone())
    };
    until("a container that has loaded", || containers().any(|container| container["started"] == true));
    assert!(containers().all(|container| container["ready"] != true));
    app.release(Hold::ClosedPort);
    app.await_verified("Proven");
}

#[test]
fn scaling_from_zero_is_not_rolled_out_while_there_is_no_pod() {
    let app = App::verified();
    app.patch("Deployment", DATABASE, json!({ "spec": { "replicas": 0 } }));
    app.await_verified("ScaledToZero");
    app.await_reason(POLICY, "ScaledToZero");
    app.forbid_pods();
    app.patch("Deployment", DATABASE, json!({ "spec": { "replicas": 1 } }));
    assert_eq!(condition(&app.await_verified("AwaitingProof"), "Ready")["reason"], "ScaledToZero");
}
