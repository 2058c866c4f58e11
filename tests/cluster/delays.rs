//! A rollout that does not get on says why, and what to do.

use serde_json::json;

use crate::app::{App, DATABASE, POLICY, condition, message};
use crate::meddler::{Answer, Meddler};
use crate::support::node::{self, Hold};

#[test]
fn an_immutable_config_map_is_reported_with_the_order_in_which_to_replace_it() {
    let app = App::verified();
    app.patch("ConfigMap", POLICY, json!({ "immutable": true }));
    let old_copy = app.get("ConfigMap", POLICY);
    app.edit_graph("b");
    let cure = "Scale what mounts it to 0, wait until the pods are gone, delete the ConfigMap, and scale up again.";
    assert!(message(&app.await_reason(POLICY, "WriteFailed")).contains(cure));

    // For those who only delete it.
    app.patch("Deployment", DATABASE, json!({ "spec": { "progressDeadlineSeconds": 1 } }));
    app.cluster.node().serve_stale(old_copy);
    app.delete("ConfigMap", POLICY);
    app.await_status(POLICY, |status| message(status).contains("scale to 0, wait until the pods are gone"));
}

#[test]
fn a_pod_that_does_not_stop_is_named_with_its_node() {
    let app = App::running();
    let grace = json!({ "spec": { "template": { "spec": { "terminationGracePeriodSeconds": 1 } } } });
    app.patch("Deployment", DATABASE, grace);
    app.await_workload();
    let name = app.pod()["metadata"]["name"].as_str().unwrap().to_owned();
    app.hold(Hold::Terminating);
    app.edit_graph("b");
    let named = format!("Pod {name} on node {} has not stopped in time", node::NAME);
    app.await_status(POLICY, |status| message(status).contains(&named));
}

#[test]
fn a_stalled_rollout_quotes_the_workload() {
    let app = App::running();
    app.forbid_pods();
    app.patch("Deployment", DATABASE, json!({ "spec": { "progressDeadlineSeconds": 1 } }));
    app.edit_graph("b");
    let status = app.await_status(POLICY, |status| {
        condition(status, "Ready")["reason"] == "RolloutStalled" && message(status).contains("exceeded quota: full")
    });
    assert!(message(&status).contains("Deployment database says: "), "{status}");
}

#[test]
fn a_probe_that_admission_takes_out_is_named() {
    let app = App::verified();
    let name = app.pod()["metadata"]["name"].as_str().unwrap().to_owned();
    let _meddler = Meddler::start(&app, "Pod", &name, |_, old| {
        let removal = |probe| json!({ "op": "remove", "path": format!("/spec/containers/0/{probe}") });
        if old.is_null() {
            Answer::Alter(json!(["startupProbe", "readinessProbe"].map(removal)))
        } else {
            Answer::Allow
        }
    });
    app.edit_graph("b");
    let status = app.await_reason(POLICY, "Unverified");
    let said = message(&status);
    assert!(said.contains("needs a startupProbe") && said.contains("admission has changed it"), "{said}");
}
