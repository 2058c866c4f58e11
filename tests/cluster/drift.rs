use serde_json::json;

use crate::app::{App, POLICY, message};
use crate::fixtures::{bad_turtle, config_map};

fn is_restored_and_rolled_once(damage: impl Fn(&App)) {
    let app = App::running();
    let (before, config, generation, pods) = (app.status(), app.config(), app.generation(), app.pods());
    damage(&app);
    assert_eq!(app.await_new_rollout(&before)["revision"], before["revision"]);
    app.let_operator_catch_up();
    assert_eq!(app.config(), config);
    assert_eq!(app.generation(), generation + 1);
    assert!(app.pods().is_disjoint(&pods));
}

#[test]
fn an_edited_config_map_is_restored() {
    is_restored_and_rolled_once(|app| {
        app.patch("ConfigMap", POLICY, json!({ "data": { "config.lisp": app.config().replace("read", "write") } }));
    });
}

#[test]
fn a_deleted_config_map_is_restored() {
    is_restored_and_rolled_once(|app| app.delete("ConfigMap", POLICY));
}

#[test]
fn a_config_map_replaced_without_its_annotations_is_restored() {
    is_restored_and_rolled_once(|app| {
        app.replace(&config_map(POLICY, "()"), "kubectl-replace");
    });
}

#[test]
fn a_config_moved_to_binary_data_is_restored() {
    is_restored_and_rolled_once(|app| {
        app.patch("ConfigMap", POLICY, json!({ "data": null, "binaryData": { "config.lisp": "KCk=" } }));
    });
}

#[test]
fn other_keys_and_labels_stay_and_restart_nothing() {
    let app = App::running();
    let (before, generation) = (app.status(), app.generation());
    app.patch("ConfigMap", POLICY, json!({ "metadata": { "labels": { "team": "a" } }, "data": { "note": "mine" } }));
    app.let_operator_catch_up();
    assert_eq!(app.generation(), generation);
    app.edit_graph("b");
    app.await_new_rollout(&before);
    let stored = app.get("ConfigMap", POLICY);
    assert_eq!((&stored["data"]["note"], &stored["metadata"]["labels"]["team"]), (&json!("mine"), &json!("a")));
}

#[test]
fn while_the_spec_is_refused_nothing_is_restored_or_claimed() {
    let app = App::running();
    let before = app.status();
    app.edit(json!({ "policy": bad_turtle() }));
    app.await_reason(POLICY, "Refused");

    app.patch("ConfigMap", POLICY, json!({ "data": { "config.lisp": "()" } }));
    let status = app.await_status(POLICY, |status| status["revision"].is_null());
    assert!(message(&status).contains("has been edited and there is nothing to restore it from"), "{status}");
    assert_eq!(app.config(), "()");

    app.delete("ConfigMap", POLICY);
    assert!(app.await_status(POLICY, |status| message(status).contains("is missing"))["revision"].is_null());

    app.edit_graph("a");
    assert_eq!(app.await_new_rollout(&before)["revision"], before["revision"]);
}
