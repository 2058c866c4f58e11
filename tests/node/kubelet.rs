//! What a kubelet does that no document promises. The stand-in node copies it.

use serde_json::{Value, json};

use crate::app::{POLICY, is_true};
use crate::example::{Example, answer_of};
use crate::machine::{MACHINE, NODE};
use crate::support::node::Gate;

fn container(workload: &mut Value) -> &mut Value {
    &mut workload["spec"]["template"]["spec"]["containers"][0]
}

/// Replaces an immutable ConfigMap under a running pod, so that the next pod gets the old copy.
fn roll_onto_a_stale_copy(example: &Example, old_revision: &str) {
    let old_pod = example.look().pod["metadata"]["uid"].take();
    example.0.patch("ConfigMap", POLICY, json!({ "immutable": true }));
    // A change of the pod makes the kubelet read its ConfigMap now.
    example.0.kubectl(&["annotate", "pods", "--all", "seen=yes"], "").unwrap();
    example.await_look("the kubelet to sync", |_| example.exec("cat /etc/podinfo/annotations").contains("seen="));
    example.edit_only("second");
    example.await_look("the cure", |look| look.says("it is immutable. Scale what mounts it to 0"));
    example.0.delete("ConfigMap", POLICY);
    example.await_look("a new pod with the old copy", |look| {
        look.pod["metadata"]["uid"] != old_pod && look.answers(old_revision)
    });
}

#[test]
fn a_kubelet_restart_does_not_prove_a_config_that_failed_to_load() {
    let (example, _) = Example::proven();
    example.set_broken(true);
    example.edit("second");
    example.await_look("a server without a config", |look| look.answers("none"));
    let proven_stamp = example.0.status()["provenStamp"].take();
    // A kubelet that restarts still probes a container that is under 10 seconds old.
    std::thread::sleep(std::time::Duration::from_secs(12));
    MACHINE.restart_kubelet(Gate::Off);
    example.await_look("the kubelet to call it started", |look| look.container()["started"] == true);
    example.stays_unproven();
    assert_eq!(example.0.status()["provenStamp"], proven_stamp);

    MACHINE.restart_kubelet(Gate::On);
    example.stays_unproven();
    MACHINE.restart_kubelet(Gate::Off);
}

#[test]
fn a_proven_container_keeps_its_proof_through_kubelet_restarts() {
    let (example, _) = Example::proven();
    let statuses = example.0.statuses_during(|| {
        MACHINE.restart_kubelet(Gate::On);
        example.await_look("the kubelet to doubt it", |look| look.container()["ready"] == false);
        example.await_proof();
        MACHINE.restart_kubelet(Gate::Off);
        example.await_proof();
    });
    assert!(statuses.iter().all(|status| is_true(status, "Ready") && is_true(status, "Verified")), "{statuses:#?}");
}

#[test]
fn a_stale_copy_is_never_proven_and_scaling_to_zero_cures_it() {
    let (example, old_revision) = Example::proven();
    roll_onto_a_stale_copy(&example, &old_revision);
    example.await_look("the probe to name the cure", |_| {
        let events = example.0.cluster.api.list("Event", &example.0.namespace);
        events.iter().any(|event| event["message"].as_str().is_some_and(|it| it.contains("scale to 0, wait until")))
    });
    example.stays_unproven();

    example.patch_deployment(json!({ "replicas": 0 }));
    example.await_look("the pod to go", |_| example.0.pods().is_empty());
    example.patch_deployment(json!({ "replicas": 1 }));
    assert_ne!(example.await_proof(), old_revision);
}

#[test]
fn the_container_after_a_liveness_restart_has_no_proof() {
    let (example, _) = Example::proven_with(|workload| {
        let is_alive = json!({ "command": ["test", "!", "-e", "/tmp/hung"] });
        container(workload)["livenessProbe"] = json!({ "exec": is_alive, "failureThreshold": 1, "timeoutSeconds": 30 });
    });
    let id = example.container_id();
    example.set_broken(true);
    example.exec("touch /tmp/hung");
    example.await_next_container(&id);
    example.stays_unproven();
    assert!(example.look().answers("none"));
}

#[test]
fn a_sub_path_mount_catches_up_only_when_its_container_restarts() {
    let (example, first) = Example::proven_with(|workload| {
        let mounts = container(workload)["volumeMounts"].as_array_mut().unwrap();
        mounts[0]["mountPath"] = json!("/whole");
        for file in ["config.lisp", "odrl-probe.sh"] {
            mounts.push(json!({ "name": "config", "mountPath": format!("/config/{file}"), "subPath": file }));
        }
    });
    example.patch_deployment(json!({ "paused": true }));
    let second = example.edit("second");
    example.await_look("the volume to catch up", |_| example.exec("cat /whole/config.lisp").contains(&second));
    assert!(example.exec("cat /config/config.lisp").contains(&first));
    example.kill_container();
    example.await_look("the new config", |look| look.answers(&second) && look.is_in_service);
}

#[test]
fn a_pod_on_a_cut_off_node_is_named_and_serves_on_after_a_deletion_by_force() {
    let (example, old_revision) = Example::proven();
    let old_pod = example.look().pod;
    let name = old_pod["metadata"]["name"].as_str().unwrap();
    MACHINE.cut_off(|| {
        example.edit("second");
        example
            .await_look("the pod to be named", |look| look.says(&format!("Pod {name} on node {NODE} has not stopped")));
        example.0.kubectl(&["delete", "pod", name, "--force"], "").unwrap();
        assert_eq!(answer_of(&old_pod).as_ref(), Some(&old_revision));
        assert!(!example.look().is_verified());
    });
    assert_ne!(example.await_proof(), old_revision);
}
