use serde_json::json;

use crate::app::{App, DATABASE, POLICY, SHARED, condition};
use crate::fixtures::{BINARY, deployment, direct, policy, sources, turtle, workload};
use crate::support::process;

#[test]
fn the_config_map_holds_what_compile_prints_for_the_manifest() {
    let app = App::new();
    app.kubectl(&["apply", "-f", "deploy/example/policy.yaml"], "").unwrap();
    app.edit(json!({ "requireVerified": false }));
    let status = app.await_reason(POLICY, "NotMounted");
    let compiled = process::run(std::process::Command::new(BINARY).args(["compile", "deploy/example/policy.yaml"]), "");
    assert_eq!(app.config(), compiled.unwrap());
    assert_eq!(condition(&status, "Ready")["status"], "True");
    let revision = status["revision"].as_str().unwrap();
    assert!(app.config().contains(&format!("(write-line \"{revision}\" out)")));

    let table = app.kubectl(&["get", "odrlpolicies"], "").unwrap();
    let words: Vec<_> = table.split_whitespace().collect();
    let grants = app.config().matches("\n(grant ").count().to_string();
    assert_eq!(
        words[..11],
        ["NAME", "READY", "REASON", "REVISION", "GRANTS", "AGE", POLICY, "True", "NotMounted", revision, &grants]
    );
}

#[test]
fn every_kind_of_workload_that_mounts_it_is_rolled_and_no_other() {
    let app = App::new();
    let elsewhere = App::without_operator(&SHARED);
    elsewhere.create(&deployment(DATABASE, POLICY));
    app.create(&deployment("unrelated", "other"));
    let kinds = [("Deployment", "a"), ("StatefulSet", "b"), ("DaemonSet", "c")];
    for ((kind, name), volume) in kinds.into_iter().zip([sources(&["other", POLICY]), direct(POLICY), direct(POLICY)]) {
        app.create(&workload(kind, name, volume, json!({})));
    }
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    let rolled = kinds.map(|(kind, name)| json!({ "kind": kind, "name": name, "state": "Rolled" }));
    let first = app.await_status(POLICY, |it| it["workloads"] == json!(rolled) && it["revision"].is_string());

    let before = app.pods();
    app.edit_graph("b");
    let second = app.await_new_rollout(&first);
    assert_ne!(second["revision"], first["revision"]);
    assert!(condition(&second, "Reconciling").is_null() && condition(&second, "Stalled").is_null());
    assert_eq!(app.pods().intersection(&before).count(), 1, "only the unrelated pod stays");
    let stamp = &app.get("ConfigMap", POLICY)["metadata"]["annotations"]["odrl-operator.dev/stamp"];
    for (kind, name) in kinds {
        let annotations = &app.get(kind, name)["spec"]["template"]["metadata"]["annotations"];
        assert_eq!(annotations, &json!({ "stamp.odrl-operator.dev/library": stamp }));
        app.kubectl(&["rollout", "status", kind, name, "--timeout=10s"], "").unwrap();
    }
    assert_eq!(app.get("Deployment", "unrelated")["metadata"]["generation"], 1);
    assert_eq!(elsewhere.generation(), 1);
}

#[test]
fn a_workload_created_later_is_picked_up() {
    let app = App::new();
    app.create(&policy("named-otherwise", json!({ "policy": turtle("a"), "configMapName": POLICY })));
    app.await_reason("named-otherwise", "NotMounted");
    app.create(&deployment(DATABASE, POLICY));
    let status = app.await_reason("named-otherwise", "RolledOut");
    assert_eq!(status["workloads"][0]["name"], DATABASE);
    assert_eq!(app.generation(), 2);

    app.delete("Deployment", DATABASE);
    app.await_reason("named-otherwise", "NotMounted");
    assert!(app.get("Deployment", DATABASE).is_null());
}

#[test]
fn events_tell_of_each_write_and_rollout() {
    let app = App::running();
    let first = app.status();
    app.edit_graph("b");
    let second = app.await_new_rollout(&first);
    let revision = second["revision"].as_str().unwrap();
    let applied = app.await_events("Applied", 2);
    assert!(applied.len() == 2 && applied[1].contains(revision), "{applied:?}");
    crate::support::until("Rolled", || app.events("Rolled").iter().filter(|note| note.contains(revision)).count() == 1);
}
