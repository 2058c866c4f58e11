//! What earlier releases left in the cluster.

use serde_json::json;

use crate::app::{App, DATABASE, POLICY, SHARED, condition, is_true};
use crate::fixtures::{deployment, probed};
use crate::support::until;

/// What release 0.1 left of a policy that its startup probe had proven.
fn verified_by_startup_probe() -> App {
    let app = App::without_operator(&SHARED);
    app.kubectl(&["create", "--field-manager=odrl-operator", "-f", "tests/cluster/stored-v0.1-verified.yaml"], "")
        .unwrap();
    app.await_workload();
    let stored = app.get("ConfigMap", POLICY)["metadata"].take();
    let (revision, stamp) = ("7ba25065b335c2dc", &stored["annotations"]["odrl-operator.dev/stamp"]);
    let holds = |kind, reason| json!({ "type": kind, "status": "True", "reason": reason, "message": "", "lastTransitionTime": "2026-12-20T00:00:00Z" });
    let status = json!({
        "observedGeneration": 1, "conditions": [holds("Ready", "RolledOut"), holds("Verified", "Proven")],
        "revision": revision, "provenStamp": stamp, "grants": 1,
        "configMap": { "name": POLICY, "uid": stored["uid"], "revision": revision, "stamp": stamp },
        "workloads": [{ "kind": "Deployment", "name": DATABASE, "state": "Rolled" }],
    });
    app.patch("OdrlPolicy", &format!("{POLICY}/status"), json!({ "status": status }));
    app
}

fn await_warning(app: &App) {
    app.await_status(POLICY, |status| {
        let said = condition(status, "Verified")["message"].as_str().unwrap_or_default();
        said.contains("by its startupProbe alone") && said.contains("[sh, /config/odrl-probe.sh, ready]")
    });
}

#[test]
fn a_policy_proven_by_a_startup_probe_stays_verified_and_is_told_what_to_add() {
    let mut app = verified_by_startup_probe();
    let (script, pods) = (app.get("ConfigMap", POLICY)["data"]["odrl-probe.sh"].take(), app.pods());
    let first_version = app.policy_version();
    app.start_operator();
    await_warning(&app);
    assert!(app.statuses_since(&first_version).iter().all(|it| is_true(it, "Ready") && is_true(it, "Verified")));
    until("the new script", || app.get("ConfigMap", POLICY)["data"]["odrl-probe.sh"] != script);
    app.let_operator_catch_up();
    assert_eq!((app.pods(), app.generation(), app.events("Repaired")), (pods, 1, vec![]));

    let before = app.status();
    app.edit_graph("b");
    assert!(is_true(&app.await_new_rollout(&before), "Verified"));
    await_warning(&app);

    app.patch("Deployment", DATABASE, json!({ "spec": probed(deployment(DATABASE, POLICY))["spec"] }));
    app.await_status(POLICY, |it| {
        condition(it, "Verified")["message"].as_str().unwrap().starts_with("Every pod has proven")
    });
}

#[test]
fn the_earlier_script_counts_where_it_cannot_be_replaced() {
    for (kind, change) in
        [("ConfigMap", json!({ "immutable": true })), ("OdrlPolicy", json!({ "spec": { "suspend": true } }))]
    {
        let mut app = verified_by_startup_probe();
        app.patch(kind, POLICY, change);
        let fingerprint = app.fingerprint();
        app.start_operator();
        await_warning(&app);
        assert!(is_true(&app.status(), "Ready") && app.fingerprint() == fingerprint);
    }
}

#[test]
fn what_the_first_release_stored_gets_the_probe_without_a_restart() {
    let mut app = App::without_operator(&SHARED);
    app.kubectl(&["create", "-f", "tests/cluster/stored-v0.1.yaml"], "").unwrap();
    until("its pod", || app.pods().len() == 1);
    let state = |app: &App| (app.config(), app.generation(), app.pods());
    let before = state(&app);
    for _ in 0..2 {
        app.start_operator();
        app.await_reason(POLICY, "RolledOut");
        app.let_operator_catch_up();
        assert_eq!(state(&app), before);
    }
    assert!(app.get("ConfigMap", POLICY)["data"]["odrl-probe.sh"].is_string());
}
