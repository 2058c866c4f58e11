//! Values of the chart that change how the operator runs.

use serde_json::json;

use crate::app::{App, POLICY, SHARED};
use crate::fixtures::{policy, turtle};
use crate::release::Release;
use crate::support::api::MERGE;
use crate::support::node::Hold;
use crate::support::{eventually, until};

fn watching_with(app: &App, values: &str) -> Release {
    let values = format!("--set=crds.install=false,watchNamespaces={{{}}},{values}", app.namespace);
    Release::install(&app.cluster, &format!("odrl-operator-{}", app.namespace), &[&values])
}

#[test]
fn extra_environment_follows_the_charts_own() {
    let app = App::without_operator(&SHARED);
    let release = watching_with(
        &app,
        "extraEnv[0].name=NO_PROXY,extraEnv[0].value=.svc,extraEnv[1].name=HTTPS_PROXY,\
         extraEnv[1].valueFrom.secretKeyRef.name=proxy,extraEnv[1].valueFrom.secretKeyRef.key=url",
    );
    let env = &release.get("Deployment", "")["spec"]["template"]["spec"]["containers"][0]["env"];
    let names: Vec<_> = env.as_array().unwrap().iter().map(|variable| &variable["name"]).collect();
    assert_eq!(names, ["POD_NAME", "POD_NAMESPACE", "NO_PROXY", "HTTPS_PROXY"]);
    assert_eq!(env[2]["value"], ".svc");
    assert_eq!(env[3]["valueFrom"]["secretKeyRef"], json!({ "name": "proxy", "key": "url" }));
}

#[test]
fn failing_closed_blocks_only_what_the_webhook_would_judge() {
    let app = App::without_operator(&SHARED);
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    let release = watching_with(&app, "webhook.failurePolicy=Fail");
    let other = policy("other", json!({ "policy": turtle("a") })).to_string();
    let create = || app.kubectl(&["create", "--dry-run=server", "-f", "-"], &other);
    let edit = |spec| app.cluster.api.call("PATCH", &app.url("OdrlPolicy", POLICY), MERGE, &json!({ "spec": spec }));

    until("the webhook's absence to count", || create().is_err_and(|error| error.contains("failed calling webhook")));
    for spec in [
        json!({ "policy": turtle("b") }),
        json!({ "server": { "backends": ["http://store:8890/sparql"] } }),
        json!({ "guarantees": [{ "access": "Read", "graphPrefix": "http://" }] }),
    ] {
        assert!(edit(spec).unwrap_err().contains("failed calling webhook"));
    }
    edit(json!({ "suspend": true })).unwrap();
    app.kubectl(&["label", "odrlpolicy", POLICY, "team=a"], "").unwrap();

    let _replica = release.start("a");
    eventually(create);
    edit(json!({ "policy": turtle("b") })).unwrap();
}

#[test]
fn on_the_host_network_an_old_pod_frees_its_ports_before_a_new_one_needs_them() {
    let app = App::without_operator(&SHARED);
    let release = watching_with(&app, "hostNetwork=false");
    let (namespace, pods) = (&release.namespace, || SHARED.api.list("Pod", &release.namespace));
    SHARED.kubectl(&["rollout", "status", "deployment", &release.name, "-n", namespace], "").unwrap();
    SHARED.kubectl(&["label", "namespace", namespace, "pod-security.kubernetes.io/enforce-"], "").unwrap();

    // As when no node has the ports free.
    SHARED.node().hold(namespace, Hold::Unready);
    release.upgrade(&["--reuse-values", "--set=hostNetwork=true"]).unwrap();
    let spec = eventually(|| match pods().as_slice() {
        [pod] if pod["spec"]["hostNetwork"] == true => Ok(pod["spec"].clone()),
        _ => Err("only the new pod".to_owned()),
    });
    assert_eq!(spec["dnsPolicy"], "ClusterFirstWithHostNet");
    // The scheduler keeps replicas apart by these.
    assert!(spec["containers"][0]["ports"].as_array().unwrap().iter().all(|it| it["hostPort"] == it["containerPort"]));
}
