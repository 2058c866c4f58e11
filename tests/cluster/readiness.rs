use std::time::Duration;

use serde_json::json;

use crate::app::{App, DATABASE, POLICY, condition, message};
use crate::fixtures::{deployment, direct, pod, policy, turtle, workload};
use crate::support::node::Hold;
use crate::support::until;

#[test]
fn not_ready_while_the_new_pod_is_not() {
    let app = App::running();
    let before = app.status();
    app.hold(Hold::Unready);
    app.edit_graph("b");
    until("the new pod", || app.pods().len() == 2);
    app.let_operator_catch_up();
    let status = app.await_reason(POLICY, "RollingOut");
    assert_eq!(condition(&status, "Ready")["status"], "False");
    assert_eq!(condition(&status, "Reconciling")["status"], "True");
    assert!(message(&status).contains("Deployment database"));
    assert!(status["revision"].is_null());

    app.release(Hold::Unready);
    assert_eq!(app.await_new_rollout(&before)["revision"], status["configMap"]["revision"]);
}

#[test]
fn not_ready_while_an_old_pod_is_terminating() {
    let app = App::running();
    let before = app.status();
    let old_pod = app.cluster.api.list("Pod", &app.namespace)[0]["metadata"]["name"].clone();
    app.hold(Hold::Terminating);
    app.edit_graph("b");
    let status =
        app.await_status(POLICY, |it| it["workloads"][0]["state"] == "Rolled" && it["oldPods"] == json!([old_pod]));
    app.await_workload();
    assert_eq!(condition(&status, "Ready")["status"], "False");
    assert!(status["revision"].is_null());

    app.release(Hold::Terminating);
    assert_eq!(app.await_new_rollout(&before)["oldPods"], json!([]));
}

#[test]
fn pods_that_cannot_be_rolled_are_named_until_they_are_replaced() {
    let app = App::running();
    app.create(&pod("bare", direct(POLICY)));
    // As an Argo Rollout makes them.
    app.create(&workload("ReplicaSet", "canary", direct(POLICY), json!({})));
    app.create(&pod("finished", direct(POLICY)));
    until("four pods", || app.pods().len() == 4 && app.get("Pod", "finished")["status"]["phase"] == "Running");
    app.patch("Pod", "finished/status", json!({ "status": { "phase": "Succeeded", "containerStatuses": null } }));

    app.edit_graph("b");
    app.await_reason(POLICY, "OldPodsRemain");
    // The Deployment's own old pod is listed too, until it has stopped.
    let status = app.await_status(POLICY, |it| it["oldPods"].as_array().unwrap().len() == 2);
    assert_eq!(condition(&status, "Ready")["status"], "False");
    assert!(message(&status).contains("bare") && message(&status).contains("canary-"), "{status}");
    let old_pods = status["oldPods"].as_array().unwrap();

    // Creation times are in whole seconds.
    std::thread::sleep(Duration::from_millis(1100));
    old_pods.iter().for_each(|name| app.delete("Pod", name.as_str().unwrap()));
    until("the ReplicaSet's new pod", || app.get("ReplicaSet", "canary")["status"]["readyReplicas"] == 1);
    app.await_reason(POLICY, "RolledOut");
}

#[test]
fn not_in_force_while_pods_from_before_the_mount_are_left() {
    let app = App::new();
    app.create(&deployment(DATABASE, "legacy"));
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    app.await_reason(POLICY, "NotMounted");
    app.await_workload();
    let legacy_pod = app.cluster.api.list("Pod", &app.namespace)[0]["metadata"]["name"].clone();

    app.hold(Hold::Terminating);
    app.patch(
        "Deployment",
        DATABASE,
        json!({ "spec": { "paused": true, "template": deployment(DATABASE, POLICY)["spec"]["template"] } }),
    );
    assert!(app.await_reason(POLICY, "RolloutHeld")["revision"].is_null());
    app.patch("Deployment", DATABASE, json!({ "spec": { "paused": false } }));
    let status =
        app.await_status(POLICY, |it| it["workloads"][0]["state"] == "Rolled" && it["oldPods"] == json!([legacy_pod]));
    assert!(condition(&status, "Ready")["status"] == "False" && status["revision"].is_null());

    app.release(Hold::Terminating);
    app.await_reason(POLICY, "RolledOut");
    app.await_events("Rolled", 1);
}
