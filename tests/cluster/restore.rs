//! Backups that are put back into a live namespace.

use std::time::Duration;

use serde_json::{Value, json};

use crate::app::{App, POLICY, condition};
use crate::fixtures::{direct, pod, policy, turtle};
use crate::support::node::Hold;

fn serial(status: &Value) -> i64 {
    status["configMap"]["stamp"].as_str().unwrap().split_once('.').unwrap().1.parse().unwrap()
}

/// As Velero does: creates it anew, and then gives it the backup's field managers and their times.
fn recreate(app: &App, backup: &Value) {
    let (kind, mut object) = (backup["kind"].as_str().unwrap(), backup.clone());
    app.delete(kind, POLICY);
    object["metadata"]["resourceVersion"] = Value::Null;
    app.create(&object);
    app.patch(kind, POLICY, json!({ "metadata": { "managedFields": backup["metadata"]["managedFields"] } }));
}

fn pods_from_after_the_backup_count_as_old(restore: fn(&App, &Value)) {
    let mut app = App::running();
    let (first, backup) = (app.status(), ["OdrlPolicy", "ConfigMap"].map(|kind| app.get(kind, POLICY)));
    // Creation times are in whole seconds.
    std::thread::sleep(Duration::from_millis(1100));
    app.edit_graph("b");
    let second = app.await_new_rollout(&first);
    app.create(&pod("bare", direct(POLICY)));

    app.kill_operator();
    app.hold(Hold::Terminating);
    backup.iter().for_each(|object| restore(&app, object));
    app.start_operator();
    let status = app.await_reason(POLICY, "OldPodsRemain");
    assert_eq!(status["oldPods"].as_array().unwrap().len(), 2, "{status}");
    assert!(status["revision"].is_null() && serial(&status) > serial(&second));

    app.delete("Pod", "bare");
    app.release(Hold::Terminating);
    assert_eq!(app.await_reason(POLICY, "RolledOut")["revision"], first["revision"]);
}

#[test]
fn after_a_restore_that_makes_the_objects_anew() {
    pods_from_after_the_backup_count_as_old(recreate);
}

#[test]
fn after_a_restore_in_place() {
    pods_from_after_the_backup_count_as_old(|app, backup| app.replace(backup, "restore"));
}

#[test]
fn a_restored_write_is_as_young_as_its_config_map_though_no_stamp_tells() {
    let mut app = App::new();
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    let first = app.await_reason(POLICY, "NotMounted");
    let backup = ["OdrlPolicy", "ConfigMap"].map(|kind| app.get(kind, POLICY));
    std::thread::sleep(Duration::from_millis(1100));
    app.edit_graph("b");
    app.await_new_rollout(&first);
    app.create(&pod("bare", direct(POLICY)));

    app.kill_operator();
    backup.iter().for_each(|object| recreate(&app, object));
    app.start_operator();
    assert_eq!(app.await_reason(POLICY, "OldPodsRemain")["oldPods"], json!(["bare"]));
}

#[test]
fn stamps_rise_past_one_from_a_clock_that_ran_ahead() {
    let mut app = App::verified();
    let (before, ahead) = (app.status(), 4_000_000_000_000_000_000_i64);
    let annotations = json!({ "odrl-operator.dev/stamp": format!("0123456789abcdef.{ahead}") });
    app.patch("ConfigMap", POLICY, json!({ "metadata": { "annotations": annotations } }));
    let repaired = app.await_new_rollout(&before);
    app.kill_operator();
    app.delete("ConfigMap", POLICY);
    app.start_operator();
    let last = app.await_new_rollout(&repaired);
    assert!(ahead < serial(&repaired) && serial(&repaired) < serial(&last));
    assert_eq!(condition(&last, "Verified")["status"], "True");
}
