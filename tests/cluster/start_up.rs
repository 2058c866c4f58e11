use std::process::Command;

use serde_json::Value;

use crate::app::{App, SHARED};
use crate::fixtures::BINARY;
use crate::release::Release;
use crate::support::until;

#[test]
fn missing_permissions_are_named() {
    let app = App::without_operator(&SHARED);
    let token = app.kubectl(&["create", "token", "default"], "").unwrap();
    let kubeconfig = app.cluster.files.write_kubeconfig(&app.namespace, token.trim());
    let mut operator =
        app.cluster.spawn(Command::new(BINARY).args(["run", "--log-format=json", "--lease=mine"]), &kubeconfig);
    assert_eq!(operator.wait().code(), Some(1));
    let line: Value = serde_json::from_str(operator.log().lines().last().unwrap()).unwrap();
    let message = line["message"].as_str().unwrap();
    assert_eq!(line["level"], "ERROR");
    assert!(message.contains("list, watch, patch on deployments cluster-wide"), "{message}");
    assert!(message.contains("on leases named mine in namespace default"), "{message}");
}

#[test]
fn a_watched_namespace_that_lost_its_role_stops_no_other() {
    let (app, other) = (App::without_operator(&SHARED), App::without_operator(&SHARED));
    let both = format!("--set=crds.install=false,watchNamespaces={{{},{}}}", app.namespace, other.namespace);
    let release = Release::install(&SHARED, &format!("odrl-operator-{}", app.namespace), &[&both]);
    other.kubectl(&["delete", "rolebinding", &release.name], "").unwrap();
    let replica = release.start("a");
    app.deploy();
    assert!(replica.process.log().contains(&format!("on odrlpolicies in namespace {}", other.namespace)));
}

#[test]
fn with_a_broken_watch_it_claims_nothing_until_that_is_mended() {
    let app = App::without_operator(&SHARED);
    let other = App::without_operator(&SHARED);
    let both = format!("--set=crds.install=false,watchNamespaces={{{},{}}}", app.namespace, other.namespace);
    let release = Release::install(&SHARED, &format!("odrl-operator-{}", app.namespace), &[&both]);
    let allow_on_pods = |verbs: &str| {
        let patch = format!(
            r#"[{{"op": "test", "path": "/rules/3/resources/0", "value": "pods"}}, {{"op": "replace", "path": "/rules/3/verbs", "value": {verbs}}}]"#
        );
        app.kubectl(&["patch", "role", &release.name, "--type=json", "--patch", &patch], "").unwrap();
    };
    allow_on_pods(r#"["list"]"#);
    let replica = release.start("a");
    until("a few tries", || replica.process.log().matches("cannot watch").count() >= 4);
    assert_eq!(replica.metric("stale_watches"), 1.0);
    app.create(&crate::fixtures::policy("library", serde_json::json!({ "policy": crate::fixtures::turtle("a") })));
    until("its compiling", || replica.metric("compilations_total") == 1.0);
    assert_eq!(app.status()["observedGeneration"], -1);
    allow_on_pods(r#"["list", "watch"]"#);
    app.await_reason("library", "NotMounted");
    until("current watches", || replica.metric("stale_watches") == 0.0);
}

#[test]
fn a_watched_namespace_that_is_deleted_is_no_stale_watch_and_is_watched_again_when_it_is_back() {
    let (app, other) = (App::without_operator(&SHARED), App::without_operator(&SHARED));
    let both = format!("--set=crds.install=false,watchNamespaces={{{},{}}}", app.namespace, other.namespace);
    let release = Release::install(&SHARED, &format!("odrl-operator-{}", app.namespace), &[&both]);
    let roles = other.kubectl(&["get", "roles,rolebindings", "-o=yaml"], "").unwrap();
    other.kubectl(&["delete", "namespace", &other.namespace], "").unwrap();
    let replica = release.start("a");
    until("its notice", || replica.process.log().contains("the namespace does not exist"));
    app.deploy();
    assert_eq!((replica.metric("stale_watches"), replica.metric("leader")), (0.0, 1.0));

    SHARED.create_namespace(&other.namespace);
    other.kubectl(&["create", "-f", "-"], &roles).unwrap();
    other.deploy();
}
