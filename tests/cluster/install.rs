use std::sync::Arc;

use serde_json::{Value, json};

use crate::app::{App, POLICY, SHARED};
use crate::fixtures::BINARY;
use crate::release::Release;
use crate::support::api::path;
use crate::support::cluster::Cluster;
use crate::support::process::Scratch;
use crate::support::{project_file, until};
use crate::webhook::await_refusal;

const NAME: &str = "odrl-operator";

fn stored(app: &App) -> [Value; 2] {
    [app.get("OdrlPolicy", POLICY), app.get("ConfigMap", POLICY)]
}

/// Uses each permission: `Delete` needs one of its own.
fn exercise(app: &App) {
    let before = app.deploy();
    app.edit(json!({ "deletionPolicy": "Delete" }));
    app.await_reason(POLICY, "RolledOut");
    app.delete("ConfigMap", POLICY);
    app.await_new_rollout(&before);
    app.await_events("Applied", 2);
    await_refusal(app);
}

#[test]
fn helm_installs_upgrades_and_uninstalls_around_the_policies() {
    let cluster = Arc::new(Cluster::start());
    let mut too_early = cluster.operator(BINARY, &[]);
    assert_eq!(too_early.wait().code(), Some(1));
    assert!(too_early.log().contains("CRD is not installed"));

    cluster.start_controllers();
    // Its pods are admitted at the restricted level, or this would wait in vain.
    let release = Release::install(&cluster, NAME, &["--wait", "--timeout=2m"]);
    let app = App::without_operator(&cluster);
    let replica = release.start("a");
    exercise(&app);
    assert!(!replica.process.log().contains("forbidden"));
    assert!(release.can("patch deployments -A") && release.can("get secret/odrl-operator-webhook -n odrl-operator"));
    for request in [
        "list secrets -n odrl-operator",
        "get secret/other -n odrl-operator",
        "create secrets -n odrl-operator",
        "get secrets -A",
        "delete pods -A",
    ] {
        assert!(!release.can(request), "{request}");
    }
    drop(replica);

    let (before, certificate) = (stored(&app), release.get("Secret", "-webhook")["data"].clone());
    let crd = path("CustomResourceDefinition", "", "odrlpolicies.odrl-operator.dev");
    cluster.kubectl(&["annotate", "crd", "--all", "kustomize.toolkit.fluxcd.io/prune-"], "").unwrap();
    release.upgrade(&["--set=replicas=2"]).unwrap();
    if cluster.has_helm_3() {
        // It writes to a CRD only what differs between two releases.
        assert!(
            cluster.helm(&["get", "manifest", NAME, "-n", NAME]).unwrap().contains("kind: CustomResourceDefinition")
        );
    } else {
        let annotations = &cluster.api.get(&crd)["metadata"]["annotations"];
        assert_eq!(annotations["kustomize.toolkit.fluxcd.io/prune"], "disabled", "the CRD is upgraded");
    }
    assert_eq!(release.get("Secret", "-webhook")["data"], certificate);
    cluster.kubectl(&["get", "poddisruptionbudget", NAME, "-n", NAME], "").unwrap();

    cluster.helm(&["uninstall", NAME, "-n", NAME, "--wait"]).unwrap();
    assert!(
        release.get("Deployment", "").is_null() && release.get("ValidatingWebhookConfiguration", "-webhook").is_null()
    );
    assert_eq!(stored(&app), before);
    release.upgrade(&[]).unwrap();
    assert_eq!(stored(&app), before);
}

#[test]
fn with_listed_namespaces_it_works_there_and_has_no_rights_elsewhere() {
    let app = App::without_operator(&SHARED);
    let release = Release::watching(&app);
    let replica = release.start("a");
    exercise(&app);
    assert!(!replica.process.log().contains("forbidden"));
    for request in ["list odrlpolicies -A", "get configmaps -n default", "patch deployments -n default"] {
        assert!(!release.can(request), "{request}");
    }

    app.kubectl(&["create", "rolebinding", "editor", "--clusterrole=edit", "--user=editor"], "").unwrap();
    let editor_can = |args: &[&str]| app.kubectl(&[&["auth", "can-i", "--as=editor"], args].concat(), "").is_ok();
    until("the aggregated roles", || editor_can(&["create", "odrlpolicies"]) && editor_can(&["get", "odrlpolicies"]));
    assert!(!editor_can(&["patch", "odrlpolicies", "--subresource=status"]));
}

#[test]
fn kustomize_installs_and_is_removed_and_the_chart_takes_over_its_crd() {
    let cluster = Arc::new(Cluster::start());
    cluster.kubectl(&["apply", "-k", "deploy"], "").unwrap();
    cluster.await_crd();
    cluster.start_controllers();
    let release = Release::kustomized(&cluster, "");
    let app = App::without_operator(&cluster);
    let replica = release.start("a");
    exercise(&app);
    drop(replica);

    let before = stored(&app);
    cluster.kubectl(&["apply", "-k", "deploy"], "").unwrap();
    assert!(release.get("Secret", "-webhook")["data"]["tls.crt"].is_string());
    cluster.kubectl(&["delete", "-k", "deploy/operator"], "").unwrap();
    assert!(release.get("Deployment", "").is_null());
    assert_eq!(stored(&app), before);

    // The CRD is now one that was applied by hand.
    assert!(release.upgrade(&[]).unwrap_err().contains("invalid ownership metadata"));
    let adopt =
        if cluster.has_helm_3() { &["--take-ownership"][..] } else { &["--take-ownership", "--force-conflicts"] };
    release.upgrade(adopt).unwrap();
    cluster.helm(&["uninstall", NAME, "-n", NAME, "--wait"]).unwrap();
    assert_eq!(stored(&app), before);
}

#[test]
fn an_overlay_with_a_prefix_gives_a_working_operator() {
    let (cluster, overlay) = (Arc::new(Cluster::start()), Scratch::new());
    // Kustomize takes no absolute path for a base.
    std::os::unix::fs::symlink(project_file("deploy"), overlay.join("base")).unwrap();
    overlay.write("kustomization.yaml", "{ resources: [base], namePrefix: team- }");
    cluster.kubectl(&["apply", "-k", overlay.join("").to_str().unwrap()], "").unwrap();
    cluster.await_crd();
    cluster.start_controllers();
    let replica = Release::kustomized(&cluster, "team-").start("a");
    exercise(&App::without_operator(&cluster));
    assert!(!replica.process.log().contains("forbidden"));
}
