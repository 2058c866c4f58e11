//! A write is what the server stored, when it stored it.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_json::json;

use crate::app::{App, DATABASE, POLICY, is_true, message};
use crate::fixtures::{BINARY, direct, pod, policy, turtle};
use crate::meddler::{Answer, Meddler};
use crate::support::api::MERGE;
use crate::support::cluster::Cluster;
use crate::support::relay::Relay;
use crate::support::until;

#[test]
fn a_stamp_that_admission_takes_out_is_reported_and_tried_again() {
    let app = App::running();
    let before = app.status();
    let meddler = Meddler::start(&app, "Deployment", DATABASE, |_, old| {
        let annotations = &old["spec"]["template"]["metadata"]["annotations"];
        Answer::Alter(json!([{ "op": "add", "path": "/spec/template/metadata/annotations", "value": annotations }]))
    });
    app.edit_graph("b");
    assert!(message(&app.await_reason(POLICY, "WriteFailed")).contains("Deployment database: something in admission"));
    meddler.stop();
    app.await_new_rollout(&before);
    assert_eq!(app.events("Repaired"), [""; 0]);
}

#[test]
fn a_pod_that_starts_while_the_write_is_in_admission_is_old() {
    static IS_WAITING: AtomicBool = AtomicBool::new(false);
    static MAY_PASS: AtomicBool = AtomicBool::new(false);
    let mut app = App::running();
    let _meddler = Meddler::start(&app, "ConfigMap", POLICY, |new, old| {
        if new["data"] != old["data"] {
            IS_WAITING.store(true, Ordering::Relaxed);
            until("the pod", || MAY_PASS.load(Ordering::Relaxed));
        }
        Answer::Allow
    });
    app.edit_graph("b");
    until("the write", || IS_WAITING.load(Ordering::Relaxed));
    // Creation times are in whole seconds.
    std::thread::sleep(Duration::from_millis(1100));
    app.create(&pod("bare", direct(POLICY)));
    MAY_PASS.store(true, Ordering::Relaxed);
    let status = app.await_reason(POLICY, "OldPodsRemain");
    assert_eq!(status["oldPods"], json!(["bare"]));

    app.start_operator();
    app.let_operator_catch_up();
    assert_eq!(app.status(), status);
}

#[test]
fn after_a_restore_of_etcd_a_generation_that_comes_round_again_is_compiled_anew() {
    let mut app = App::without_operator(&Arc::new(Cluster::start_with_crd()));
    let (relay, backup) = (Relay::start(&app.cluster), app.cluster.files.scratch.join("backup"));
    app.operator = Some(app.cluster.spawn(Command::new(BINARY).arg("run"), &relay.kubeconfig));
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    app.await_reason(POLICY, "NotMounted");
    let copy =
        |from: &Path, to: &Path| assert!(Command::new("cp").arg("-a").args([from, to]).status().unwrap().success());
    app.cluster.with_etcd_stopped(|data| copy(data, &backup));
    app.cluster.await_crd();
    // So that the versions after the restore stay behind those that the operator has seen.
    (0..300).for_each(|round| {
        _ = app.patch("OdrlPolicy", POLICY, json!({ "metadata": { "labels": { "round": round.to_string() } } }))
    });
    app.edit_graph("lost");
    app.await_reason(POLICY, "NotMounted");

    relay.set_down(true);
    app.cluster.with_etcd_stopped(|data| {
        std::fs::remove_dir_all(data).unwrap();
        copy(&backup, data);
    });
    app.cluster.await_crd();
    app.edit_graph("kept");
    relay.set_down(false);
    assert_eq!(app.await_reason(POLICY, "NotMounted")["observedGeneration"], 2);
    assert!(app.config().contains("graphs/kept"));
}

#[test]
fn a_policy_with_no_room_for_its_status_loses_its_ready_and_gets_an_event() {
    let mut app = App::running();
    app.kill_operator();
    let unused: String = (0..20).map(|n| format!("ex:unused{n} a odrl:PartyCollection .\n")).collect();
    let is_stored = |padding: &usize| {
        let edit = json!({ "spec": { "policy": format!("{}{unused}#{}", turtle("b"), "x".repeat(*padding)) } });
        app.cluster.api.call("PATCH", &app.url("OdrlPolicy", POLICY), MERGE, &edit).is_ok()
    };
    // The last that is stored is the longest.
    assert!(Vec::from_iter((1_500_000..1_600_000).step_by(16)).partition_point(is_stored) > 0);
    app.start_operator();
    assert!(!is_true(&app.await_reason(POLICY, "TooLarge"), "Ready"));
    app.await_events("TooLarge", 1);
    assert!(app.config().contains("graphs/b"));
    app.edit_graph("b");
    app.await_reason(POLICY, "RolledOut");
}

#[test]
fn a_policy_that_a_finalizer_holds_is_no_longer_ready() {
    let app = App::running();
    let fingerprint = app.fingerprint();
    app.patch("OdrlPolicy", POLICY, json!({ "metadata": { "finalizers": ["example.org/hold"] } }));
    app.delete("OdrlPolicy", POLICY);
    let status = app.await_reason(POLICY, "Deleting");
    assert!(!is_true(&status, "Ready") && status["revision"].is_null());
    assert_eq!(app.fingerprint(), fingerprint);
}

#[test]
fn a_config_that_is_too_large_to_keep_in_memory_is_written_and_repaired() {
    let app = App::new();
    let classes: String = (0..5_000).map(|n| format!("ex:Class{n}, ")).collect();
    let shape = format!("[] odrl:partOf ex:loans ; <http://www.w3.org/ns/shacl#targetClass> {classes} ex:Last .");
    app.create(&policy(POLICY, json!({ "policy": turtle("a") + &shape })));
    app.await_reason(POLICY, "NotMounted");
    let config = app.config();
    assert!(config.len() > 128 << 10);
    app.delete("ConfigMap", POLICY);
    until("the repair", || app.config() == config);
    app.edit(json!({ "policy": turtle("b") + &shape }));
    assert!(app.await_events("Applied", 3).iter().any(|it| it.contains("not known, since the config is too large")));
}
