//! Another tool that keeps undoing the operator's writes.

use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition, message};
use crate::fixtures::deployment;
use crate::support::api::MERGE;
use crate::support::until;

fn reset_config(app: &App) {
    let url = app.url("ConfigMap", POLICY) + "?fieldManager=other-tool";
    app.cluster.api.call("PATCH", &url, MERGE, &json!({ "data": { "config.lisp": "()" } })).unwrap();
}

fn strip_stamp(app: &App) {
    let mut manifest = deployment(DATABASE, POLICY);
    manifest["spec"]["minReadySeconds"] = json!(0);
    manifest["metadata"]["labels"] = json!({ "managed-by": "other-tool" });
    app.replace(&manifest, "other-tool");
}

/// Gives the status while the second repair waits.
fn fight(app: &App, undo: fn(&App)) -> Value {
    undo(app);
    assert!(app.await_events("Repaired", 1)[0].contains("other-tool"));
    app.await_reason(POLICY, "RolledOut");
    undo(app);
    let status = app.await_reason(POLICY, "Contested");
    assert!(message(&status).contains("other-tool") && condition(&status, "Stalled")["status"] == "True", "{status}");
    assert!(app.await_events("Contested", 1)[0].contains("other-tool"));
    status
}

#[test]
fn the_first_repair_is_made_at_once_and_the_second_waits_but_an_edit_does_not() {
    for undo in [reset_config, strip_stamp] {
        let app = App::running();
        let contested = fight(&app, undo);
        let generation = app.generation();
        app.let_operator_catch_up();
        assert_eq!(app.generation(), generation);

        let statuses = app.statuses_during(|| {
            app.edit_graph("b");
            app.await_new_rollout(&contested);
        });
        let of_the_edit = statuses.iter().filter(|it| it["observedGeneration"] != contested["observedGeneration"]);
        assert!(of_the_edit.into_iter().all(|status| condition(status, "Stalled").is_null()));
        assert_eq!(app.events("Repaired").len(), 1);
    }
}

#[test]
fn a_repair_that_waits_is_made_in_the_end() {
    let app = App::running();
    let config = app.config();
    fight(&app, reset_config);
    until("the second repair", || app.config() == config);
    app.await_reason(POLICY, "RolledOut");
}
