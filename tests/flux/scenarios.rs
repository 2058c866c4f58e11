use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition};
use crate::fixtures::{bad_turtle, policy};
use crate::flux::{APPLICATION, Flux, IMAGE, OPERATOR, TARGET_NAMESPACE, kustomization};
use crate::release::{Release, Replica};
use crate::support::node::Hold;
use crate::support::until;

const POLICY_FILE: &str = "deploy/example/policy.yaml";

/// The operator and the example, both installed by Flux.
struct Installed {
    replica: Replica,
    flux: Flux,
    release: Release,
    app: App,
}

fn install() -> Installed {
    let flux = Flux::start();
    flux.apply("source.yaml");
    flux.apply("operator.yaml");
    flux.cluster.await_crd();
    flux.cluster.start_controllers();
    flux.await_ready(OPERATOR);
    let release = Release::kustomized(&flux.cluster, "");
    let replica = release.start("a");
    flux.apply("application.yaml");
    flux.await_ready(APPLICATION);
    let app = App { operator: None, cluster: flux.cluster.clone(), namespace: TARGET_NAMESPACE.to_owned() };
    Installed { replica, flux, release, app }
}

/// Does not wait: Flux has said that it is ready.
#[track_caller]
fn assert_in_force(app: &App, name: &str) -> Value {
    let policy = app.get("OdrlPolicy", name);
    let status = &policy["status"];
    assert_eq!(status["observedGeneration"], policy["metadata"]["generation"]);
    assert!(["Ready", "Verified"].iter().all(|kind| condition(status, kind)["status"] == "True"), "{status:#}");
    status.clone()
}

fn push_mistake(flux: &Flux) {
    flux.push_edit(POLICY_FILE, "ext:scope ", "ext:scopes ");
}

fn mend_mistake(flux: &Flux) {
    flux.push_edit(POLICY_FILE, "ext:scopes ", "ext:scope ");
    flux.await_ready(APPLICATION);
}

#[test]
fn it_installs_and_then_sees_no_drift() {
    let Installed { replica, flux, release, app } = &install();
    assert_in_force(app, POLICY);
    let image = &release.get("Deployment", "")["spec"]["template"]["spec"]["containers"][0]["image"];
    assert_eq!(*image, format!("{IMAGE}:{}", env!("CARGO_PKG_VERSION")));

    // Both Flux and the operator write to each of these.
    let shared = || {
        let webhook = ["Secret", "ValidatingWebhookConfiguration"].map(|kind| release.get(kind, "-webhook"));
        (webhook, app.get("OdrlPolicy", POLICY)["metadata"]["generation"].clone(), app.fingerprint())
    };
    let before = shared();
    flux.reconcile(OPERATOR);
    flux.reconcile(APPLICATION);
    flux.repository.write("README.md", "A commit that changes no manifest.");
    flux.push();
    flux.await_ready(OPERATOR);
    flux.await_ready(APPLICATION);
    app.let_operator_catch_up();
    assert_eq!(shared(), before);
    assert_eq!(replica.metric("repairs_total"), 0.0);
}

#[test]
fn an_edit_is_ready_only_once_the_pods_have_loaded_it() {
    let Installed { flux, app, .. } = &install();
    let (before, generation) = (app.status(), app.generation());
    app.hold(Hold::Unready);
    flux.push_edit(POLICY_FILE, "lib:Loan,", "lib:Loan, lib:Reservation,");
    app.await_reason(POLICY, "RollingOut");
    let waiting = flux.await_status(APPLICATION, |status| condition(status, "Healthy")["reason"] == "Progressing");
    assert_eq!(condition(&waiting, "Ready")["status"], "Unknown");

    app.release(Hold::Unready);
    flux.await_ready(APPLICATION);
    assert_ne!(assert_in_force(app, POLICY)["revision"], before["revision"]);
    assert!(app.config().contains("Reservation"));
    assert_eq!(app.generation(), generation + 1, "one rollout");
}

#[test]
fn the_webhooks_refusal_fails_the_apply_with_the_compilers_message() {
    let Installed { flux, app, .. } = &install();
    let bad = policy("probe", json!({ "policy": bad_turtle() })).to_string();
    until("the webhook", || app.kubectl(&["create", "--dry-run=server", "-f", "-"], &bad).is_err());
    let (stored, fingerprint) = (app.get("OdrlPolicy", POLICY)["spec"].clone(), app.fingerprint());

    push_mistake(flux);
    let message = flux.await_failure(APPLICATION, "ReconciliationFailed");
    assert!(message.contains("did you mean ext:scope?"), "{message}");
    assert_eq!(app.get("OdrlPolicy", POLICY)["spec"], stored);
    mend_mistake(flux);
    assert_eq!(app.fingerprint(), fingerprint);
}

#[test]
fn the_loops_refusal_fails_the_health_check_without_waiting_for_the_timeout() {
    let Installed { mut replica, flux, release, app } = install();
    replica.process.signal("TERM");
    replica.process.wait();
    // Not where the API server looks for the webhook.
    let _replica = release.start_on("b", release.get("Service", "-metrics")["spec"]["clusterIP"].as_str().unwrap());
    let fingerprint = app.fingerprint();

    push_mistake(&flux);
    let message = flux.await_failure(APPLICATION, "HealthCheckFailed");
    assert!(message.contains("stalled resources") && message.contains("OdrlPolicy/default/library"), "{message}");
    app.await_reason(POLICY, "Refused");
    mend_mistake(&flux);
    assert_in_force(&app, POLICY);
    assert_eq!(app.fingerprint(), fingerprint);
}

#[test]
fn a_prefix_moves_the_workload_to_the_renamed_config_map() {
    let Installed { flux, app, .. } = &install();
    flux.repository.write("overlay/kustomization.yaml", "{ resources: [../deploy/example], namePrefix: a- }");
    flux.push();
    let by_overlay = json!({ "path": "overlay" });
    let by_flux = json!({ "path": "deploy/example", "namePrefix": "b-" });
    for (old, new, spec) in [("", "a-", by_overlay), ("a-", "b-", by_flux)] {
        flux.cluster.api.merge(&kustomization(APPLICATION), &json!({ "spec": spec }));
        flux.await_ready(APPLICATION);
        let workloads = json!([{ "kind": "Deployment", "name": format!("{new}{DATABASE}"), "state": "Rolled" }]);
        assert_eq!(assert_in_force(app, &format!("{new}{POLICY}"))["workloads"], workloads);
        until("the old policy to be pruned", || app.get("OdrlPolicy", &format!("{old}{POLICY}")).is_null());
    }
}

#[test]
fn pruning_a_policy_leaves_its_config_and_its_pods() {
    let Installed { flux, app, .. } = &install();
    let fingerprint = app.fingerprint();
    flux.push_edit("deploy/example/kustomization.yaml", "  - policy.yaml\n", "");
    flux.await_ready(APPLICATION);
    until("the policy to be pruned", || app.get("OdrlPolicy", POLICY).is_null());
    app.let_operator_catch_up();
    assert_eq!(app.fingerprint(), fingerprint);
}

#[test]
fn pruning_the_operator_leaves_the_crd_and_the_policies() {
    let Installed { replica, flux, release, app } = install();
    let before = (app.get("OdrlPolicy", POLICY)["metadata"]["uid"].clone(), app.fingerprint());
    drop(replica);
    flux.cluster.api.delete(&kustomization(OPERATOR));
    until("the operator to be pruned", || {
        flux.cluster.api.get(&kustomization(OPERATOR)).is_null()
            && release.get("Deployment", "").is_null()
            && release.get("ValidatingWebhookConfiguration", "-webhook").is_null()
    });
    let crd = crate::support::api::path("CustomResourceDefinition", "", "odrlpolicies.odrl-operator.dev");
    assert!(flux.cluster.api.get(&crd)["metadata"]["deletionTimestamp"].is_null());
    assert_eq!((app.get("OdrlPolicy", POLICY)["metadata"]["uid"].clone(), app.fingerprint()), before);
}
