//! `Ready` is about the policy: what else befalls a workload does not change it.

use futures::StreamExt;
use kube::api::{ApiResource, DynamicObject, GroupVersionKind, WatchEvent, WatchParams};
use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition};
use crate::support::api::RUNTIME;
use crate::support::node::Hold;

/// Every status that the policy has while `act` runs, which must change it.
fn statuses_during(app: &App, act: impl FnOnce()) -> Vec<Value> {
    let version = || app.get("OdrlPolicy", POLICY)["metadata"]["resourceVersion"].as_str().unwrap().to_owned();
    let first = version();
    act();
    let last = version();
    let resource = ApiResource::from_gvk(&GroupVersionKind::gvk("odrl-operator.dev", "v1alpha1", "OdrlPolicy"));
    let api = kube::Api::<DynamicObject>::namespaced_with(app.cluster.api.0.clone(), &app.namespace, &resource);
    RUNTIME.block_on(async {
        let mut events = api
            .watch(&WatchParams::default().fields(&format!("metadata.name={POLICY}")), &first)
            .await
            .unwrap()
            .boxed();
        let mut statuses = Vec::new();
        loop {
            let WatchEvent::Modified(policy) = events.next().await.unwrap().unwrap() else { continue };
            statuses.push(policy.data["status"].clone());
            if policy.metadata.resource_version.as_ref() == Some(&last) {
                return statuses;
            }
        }
    })
}

fn await_state(app: &App, state: &str) {
    app.await_status(POLICY, |status| status["workloads"][0]["state"] == state);
}

#[test]
fn scaling_a_failed_readiness_probe_and_a_bad_image_leave_it_ready() {
    for app in [App::running(), App::verified()] {
        let statuses = statuses_during(&app, || {
            app.hold(Hold::Unready);
            app.patch("Deployment", DATABASE, json!({ "spec": { "replicas": 3 } }));
            await_state(&app, "RollingOut");
            app.release(Hold::Unready);
            await_state(&app, "Rolled");

            let pod = app.cluster.api.list("Pod", &app.namespace)[0]["metadata"]["name"].clone();
            let unready = json!({ "status": { "conditions": [{ "type": "Ready", "status": "False" }] } });
            app.patch("Pod", &format!("{}/status", pod.as_str().unwrap()), unready);
            await_state(&app, "RollingOut");

            app.hold(Hold::Unready);
            app.patch("Deployment", DATABASE, json!({ "spec": { "progressDeadlineSeconds": 1 } }));
            app.kubectl(&["set", "image", "deployment", DATABASE, "database=sparql-parser:bad"], "").unwrap();
            await_state(&app, "DeadlineExceeded");
        });
        for status in statuses {
            assert!(
                condition(&status, "Ready")["status"] == "True" && condition(&status, "Stalled").is_null(),
                "{status}"
            );
        }
    }
}

#[test]
fn an_edit_that_mends_a_stalled_rollout_is_never_stalled() {
    let recreate = json!({ "type": "Recreate", "rollingUpdate": null });
    for strategy in [recreate, json!({})] {
        let app = App::running();
        app.patch("Deployment", DATABASE, json!({ "spec": { "strategy": strategy, "progressDeadlineSeconds": 1 } }));
        app.hold(Hold::Unready);
        app.edit_graph("b");
        let stalled = app.await_reason(POLICY, "RolloutStalled");
        app.patch("Deployment", DATABASE, json!({ "spec": { "progressDeadlineSeconds": 600 } }));
        let statuses = statuses_during(&app, || {
            app.edit_graph("c");
            app.await_reason(POLICY, "RollingOut");
            app.let_operator_catch_up();
            app.release(Hold::Unready);
            app.await_new_rollout(&stalled);
        });
        for status in statuses.iter().filter(|it| it["observedGeneration"] != stalled["observedGeneration"]) {
            assert!(condition(status, "Stalled").is_null(), "{status}");
        }
    }
}
