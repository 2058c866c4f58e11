//! The life of a policy, with real containers.

use serde_json::json;

use crate::app::{DATABASE, is_true};
use crate::example::{Example, read};
use crate::machine::MACHINE;
use crate::support::{eventually, until};

#[test]
fn a_first_install_is_proven_and_the_webhook_refuses_a_mistake() {
    let example = Example::with_volume();
    example
        .0
        .kubectl(&["apply", "-f", "deploy/example/database.yaml", "-f", "deploy/example/policy.yaml"], "")
        .unwrap();
    example.await_proof();
    let mistake = read("policy.yaml").replace("ext:scope ", "ext:scopes ");
    let refusal = eventually(|| {
        let trial = example.0.kubectl(&["apply", "--dry-run=server", "-f", "-"], &mistake);
        trial.err().ok_or("a refusal".to_owned())
    });
    assert!(refusal.contains("misspelt-term"), "{refusal}");
}

#[test]
fn an_edit_is_proven_and_so_is_going_there_and_back() {
    let (example, _) = Example::proven();
    let second = example.edit("second");
    assert_eq!(example.await_proof(), second);

    // The paused Deployment keeps its pod, whose container restarts into the config in between.
    example.patch_deployment(json!({ "paused": true }));
    let third = example.edit("third");
    example.await_look("the volume to catch up", |_| example.exec("cat /config/config.lisp").contains(&third));
    assert!(example.look().is_in_service, "an old pod serves until it is replaced");
    example.kill_container();
    example.await_look("the config in between", |look| look.answers(&third) && look.is_in_service);
    assert_eq!(example.edit("second"), second);
    assert!(!example.look().is_verified());
    example.patch_deployment(json!({ "paused": false }));
    assert_eq!(example.await_proof(), second);
}

#[test]
fn a_killed_container_loses_its_proof_and_the_next_gives_its_own() {
    let (example, revision) = Example::proven();
    example.set_broken(true);
    example.kill_container();
    example.await_look("a server without a config", |look| look.answers("none"));
    example.stays_unproven();

    example.set_broken(false);
    example.kill_container();
    assert_eq!(example.await_proof(), revision);
    let look = example.look();
    assert_eq!(look.status["provenContainers"], json!([look.container()["containerID"]]));
}

#[test]
fn a_stateful_set_is_rolled_and_proven() {
    let (example, _) = Example::proven_with(|workload| {
        workload["kind"] = json!("StatefulSet");
        workload["spec"]["serviceName"] = json!(DATABASE);
        workload["spec"].as_object_mut().unwrap().remove("strategy");
    });
    let second = example.edit("second");
    assert_eq!(example.await_proof(), second);
}

#[test]
fn a_helm_upgrade_restarts_no_pod_and_keeps_the_proof() {
    let (example, _) = Example::proven();
    let container = example.container_id();
    let operators = || Vec::from_iter(MACHINE.operator_pods().iter().map(|pod| pod["metadata"]["name"].clone()));
    let old_operator = operators().remove(0);
    let statuses = example.0.statuses_during(|| {
        MACHINE.upgrade_chart(&["--set-string=podAnnotations.upgraded=yes"]);
        until("the old operator to go", || !operators().contains(&old_operator));
        example.0.let_operator_catch_up();
    });
    assert!(statuses.iter().all(|status| is_true(status, "Ready") && is_true(status, "Verified")), "{statuses:#?}");
    example.await_proof();
    assert_eq!(example.container_id(), container);
}
