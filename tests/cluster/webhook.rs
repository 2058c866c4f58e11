use serde_json::{Value, json};

use crate::app::{App, POLICY, SHARED};
use crate::fixtures::{bad_turtle, policy, turtle};
use crate::release::Release;
use crate::support::{eventually, until};

fn manifest(text: String) -> String {
    policy(POLICY, json!({ "policy": text })).to_string()
}

/// The API server takes a moment to trust a new certificate.
#[track_caller]
pub fn await_refusal(app: &App) -> String {
    let bad = policy("probe", json!({ "policy": bad_turtle() })).to_string();
    eventually(|| app.kubectl(&["apply", "--dry-run=server", "-f", "-"], &bad).err().ok_or("a refusal".to_owned()))
}

fn ca_bundle(release: &Release) -> Value {
    release.get("ValidatingWebhookConfiguration", "-webhook")["webhooks"][0]["clientConfig"]["caBundle"].clone()
}

#[test]
fn apply_refuses_a_bad_policy_with_the_compilers_message_and_prints_warnings() {
    let app = App::without_operator(&SHARED);
    let _replica = Release::watching(&app).start("a");
    let refusal = await_refusal(&app);
    assert!(refusal.contains("spec.policy:7") && refusal.contains("did you mean ext:definedBy?"), "{refusal}");
    assert!(app.kubectl(&["apply", "-f", "-"], &manifest(bad_turtle())).unwrap_err().contains("misspelt-term"));
    assert!(app.get("OdrlPolicy", POLICY).is_null());

    let doubtful = turtle("a") + "ex:unused a odrl:PartyCollection .";
    let said = app.kubectl(&["apply", "-f", "-"], &manifest(doubtful)).unwrap();
    assert!(said.contains("Warning: spec.policy line 9: [unused-collection] ex:unused"), "{said}");
    assert_eq!(app.await_reason(POLICY, "NotMounted")["diagnostics"][0]["severity"], "warning");
    assert!(app.kubectl(&["apply", "-f", "-"], &manifest(bad_turtle())).is_err());
    app.edit(json!({ "allowWarnings": ["unused-collection"] }));
    assert_eq!(app.await_reason(POLICY, "NotMounted")["diagnostics"], json!([]));
}

#[test]
fn it_fails_open_and_never_blocks_a_delete_or_an_edit_beside_the_policy() {
    let app = App::without_operator(&SHARED);
    let release = Release::watching(&app);
    app.kubectl(&["apply", "-f", "-"], &manifest(bad_turtle())).unwrap();
    let _replica = release.start("a");
    app.await_reason(POLICY, "Refused");
    await_refusal(&app);
    app.patch("OdrlPolicy", POLICY, json!({ "metadata": { "labels": { "team": "a" } } }));
    app.edit(json!({ "suspend": true }));
    app.delete("OdrlPolicy", POLICY);
    assert!(app.get("OdrlPolicy", POLICY).is_null());
}

#[test]
fn replicas_share_the_certificate_renew_it_and_inject_it_again() {
    let app = App::without_operator(&SHARED);
    let release = Release::watching(&app);
    let leader = release.start_on("a", "127.0.0.1");
    until("a leader", || leader.metric("leader") == 1.0);
    let first = release.get("Secret", "-webhook");
    let standby = release.start("b");
    await_refusal(&app);
    assert_eq!(standby.metric("leader"), 0.0);
    assert_eq!(release.get("Secret", "-webhook"), first);

    // Due in two seconds, so that it is the clock that renews it.
    let soon = k8s_openapi::jiff::Timestamp::now().as_second() + 2;
    app.cluster
        .api
        .merge(&release.url("Secret", "-webhook"), &json!({ "stringData": { "renew-at": soon.to_string() } }));
    until("a new certificate", || release.get("Secret", "-webhook")["data"]["tls.key"] != first["data"]["tls.key"]);
    let renewed = &release.get("Secret", "-webhook")["data"];
    until("its injection", || ca_bundle(&release) == renewed["ca.crt"]);
    assert_ne!(renewed["ca.crt"], renewed["tls.crt"], "the one before is still trusted");

    // With nothing left of the old ones, a refusal shows that the standby serves the newest.
    app.cluster.api.merge(&release.url("Secret", "-webhook"), &json!({ "data": null }));
    until("a fresh start", || {
        let data = &release.get("Secret", "-webhook")["data"];
        data["tls.crt"].is_string() && ca_bundle(&release) == data["tls.crt"]
    });
    let bundle = ca_bundle(&release);
    let removal = r#"--patch=[{"op": "remove", "path": "/webhooks/0/clientConfig/caBundle"}]"#;
    let configuration = format!("validatingwebhookconfiguration/{}-webhook", release.name);
    app.kubectl(&["patch", &configuration, "--type=json", removal], "").unwrap();
    until("the bundle's return", || ca_bundle(&release) == bundle);
    await_refusal(&app);
}

#[test]
fn the_webhook_counts_its_verdicts_and_answers_on_after_sigterm() {
    let app = App::without_operator(&SHARED);
    let mut replica = Release::watching(&app).start("a");
    let dry_run = |text: String| {
        let url = crate::support::api::collection("OdrlPolicy", &app.namespace) + "?dryRun=All";
        app.cluster.api.call("POST", &url, crate::support::api::JSON, &policy(POLICY, json!({ "policy": text })))
    };
    until("the webhook", || dry_run(bad_turtle()).is_err());
    dry_run(turtle("a")).unwrap();
    assert_eq!(
        ["allowed", "denied"].map(|it| replica.metric(&format!("webhook_reviews_total{{verdict=\"{it}\"}}"))),
        [1.0; 2]
    );
    let seconds_left = replica.metric("webhook_certificate_expiry_timestamp_seconds")
        - k8s_openapi::jiff::Timestamp::now().as_second() as f64;
    assert_eq!((seconds_left / 86_400.0).round(), 365.0);

    replica.process.signal("TERM");
    until("the loop to stop", || replica.metric("leader") == 0.0);
    assert!(dry_run(bad_turtle()).is_err());
    assert!(replica.process.wait().success());
}
