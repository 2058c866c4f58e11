//! An error that passes leaves nothing behind.

use std::collections::HashSet;
use std::time::Duration;

use serde_json::json;

use crate::app::{App, POLICY, SHARED};
use crate::fixtures::bad_turtle;
use crate::front::{Front, RETRY_AFTER_SECONDS};
use crate::support::until;

#[test]
fn a_gateways_404_for_the_config_map_changes_no_status_and_restarts_nothing() {
    for (edit, reason) in [
        (json!({}), "RolledOut"),
        (json!({ "suspend": true }), "RolledOut"),
        (json!({ "policy": bad_turtle() }), "Refused"),
    ] {
        let mut app = App::without_operator(&SHARED);
        let front = Front::start(&mut app, |_| None);
        let (before, pods) = (app.deploy(), app.pods());
        app.edit(edit);
        app.await_reason(POLICY, reason);
        let first_version = app.policy_version();

        front.set(|request| (request.starts_with("GET") && request.ends_with("/configmaps/library")).then_some(404));
        app.patch("ConfigMap", POLICY, json!({ "metadata": { "labels": { "team": "a" } } }));
        until("four seconds of them", || {
            let refused = front.refused();
            refused.first().zip(refused.last()).is_some_and(|(first, last)| last.1 - first.1 > Duration::from_secs(4))
        });
        front.set(|_| None);
        app.edit(json!({ "suspend": false, "policy": crate::fixtures::turtle("a") }));
        app.await_reason(POLICY, "RolledOut");
        app.let_operator_catch_up();
        assert!(app.statuses_since(&first_version).iter().all(|it| it["configMap"] == before["configMap"]));
        assert_eq!(app.pods(), pods);
    }
}

#[test]
fn it_starts_and_loses_no_event_though_the_first_request_of_each_kind_gets_a_429() {
    let (mut app, mut seen) = (App::without_operator(&SHARED), HashSet::new());
    let front = Front::start(&mut app, move |request| seen.insert(request.to_owned()).then_some(429));
    app.deploy();
    assert_eq!(app.await_events("Applied", 1).len(), 1);
    assert!(front.refused().iter().any(|(request, _)| request.ends_with("/events")));
}

#[test]
fn a_refused_write_is_not_sent_again_before_the_time_that_was_asked_for() {
    let mut app = App::without_operator(&SHARED);
    let front = Front::start(&mut app, |_| None);
    let before = app.deploy();
    front.set(|request| (request.starts_with("PATCH") && request.contains("/configmaps/")).then_some(429));
    app.edit_graph("b");
    until("three attempts", || front.refused().len() >= 3);
    front.set(|_| None);
    app.await_new_rollout(&before);
    assert!(front.refused().array_windows().all(|[a, b]| b.1 - a.1 >= Duration::from_secs(RETRY_AFTER_SECONDS)));
}
