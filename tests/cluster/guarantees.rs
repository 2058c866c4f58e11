use serde_json::{Value, json};

use crate::app::{App, POLICY, SHARED};
use crate::fixtures::{policy, turtle};
use crate::release::Release;
use crate::webhook::await_refusal;

fn only(groups: &[&str]) -> Value {
    json!([{ "access": "Read", "graphPrefix": "http://", "groups": groups }])
}

#[test]
fn a_guarantee_that_holds_rolls_nothing_and_one_that_is_broken_keeps_the_last_config() {
    let app = App::running();
    let before = app.fingerprint();
    app.edit(json!({ "guarantees": only(&["staff"]) }));
    app.await_status(POLICY, |status| status["observedGeneration"] == 2 && status["revision"].is_string());
    app.edit(json!({ "policy": turtle("b"), "guarantees": only(&[]) }));
    assert_eq!(app.await_reason(POLICY, "Refused")["diagnostics"][0]["code"], "broken-guarantee");
    assert_eq!(app.fingerprint(), before);
}

#[test]
fn the_webhook_refuses_a_guarantee_that_the_stored_policy_breaks_and_the_schema_one_without_a_subject() {
    let app = App::without_operator(&SHARED);
    let _replica = Release::watching(&app).start("a");
    await_refusal(&app);
    let apply = |guarantees| {
        let manifest = policy(POLICY, json!({ "policy": turtle("a"), "guarantees": guarantees }));
        app.kubectl(&["apply", "-f", "-"], &manifest.to_string())
    };
    apply(only(&["staff"])).unwrap();
    assert!(apply(only(&[])).unwrap_err().contains("breaks spec.guarantees[0]"));
    assert!(apply(json!([{ "access": "Read" }])).unwrap_err().contains("needs exactly one of graph"));
    assert!(apply(json!([{ "access": "Read", "group": "staff" }])).unwrap_err().contains("group goes with Join"));
    apply(json!([{ "access": "Join", "group": "staff", "groups": ["staff"] }])).unwrap();
}
