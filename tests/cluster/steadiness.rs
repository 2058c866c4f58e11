//! `Ready` is about the policy: what else befalls a workload does not change it.

use serde_json::json;

use crate::app::{App, DATABASE, POLICY, condition};
use crate::support::node::Hold;

fn await_state(app: &App, state: &str) {
    app.await_status(POLICY, |status| status["workloads"][0]["state"] == state);
}

#[test]
fn scaling_a_failed_readiness_probe_and_a_bad_image_leave_it_ready() {
    for app in [App::running(), App::verified()] {
        let statuses = app.statuses_during(|| {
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
        let old_pods = app.pods();
        app.edit_graph("b");
        crate::support::until("the new pod", || !app.pods().is_subset(&old_pods));
        // If the Deployment's controller fails to note a new ReplicaSet, it takes the rollout for the finished one
        // before, and keeps no deadline. Without conditions it starts anew.
        app.patch("Deployment", &format!("{DATABASE}/status"), json!({ "status": { "conditions": null } }));
        let stalled = app.await_reason(POLICY, "RolloutStalled");
        app.patch("Deployment", DATABASE, json!({ "spec": { "progressDeadlineSeconds": 600 } }));
        let statuses = app.statuses_during(|| {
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
