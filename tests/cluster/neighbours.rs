//! Other people's objects and policies, which must hold up nobody.

use serde_json::json;

use crate::app::{App, DATABASE, POLICY, SHARED};
use crate::fixtures::{BINARY, config_map, deployment, direct, pod, policy, turtle};
use crate::support::api::path;

const END_OF_TIME: &str = "9999-12-31T23:59:59Z";

#[test]
fn times_that_the_full_types_cannot_hold_stop_nothing() {
    let mut app = App::without_operator(&SHARED);
    let managers = json!([{
        "manager": "odd", "operation": "Update", "apiVersion": "v1", "time": END_OF_TIME,
        "fieldsType": "FieldsV1", "fieldsV1": { "f:metadata": { "f:labels": { "f:odd": {} } } },
    }]);
    let mut unrelated = deployment("unrelated", "other");
    unrelated["spec"]["replicas"] = json!(0);
    unrelated["spec"]["template"]["metadata"]["creationTimestamp"] = json!(END_OF_TIME);
    app.create(&unrelated);
    app.create(&pod("odd", direct("other")));
    app.patch("Pod", "odd/status", json!({ "status": { "startTime": END_OF_TIME } }));
    app.create(&config_map("other", "()"));
    app.start_operator();
    let before = app.deploy();

    for (kind, name, version) in [
        ("ConfigMap", "other", "v1"),
        ("ConfigMap", POLICY, "v1"),
        ("Deployment", DATABASE, "apps/v1"),
        ("OdrlPolicy", POLICY, "odrl-operator.dev/v1alpha1"),
    ] {
        let mut all = app.get(kind, name)["metadata"]["managedFields"].clone();
        all.as_array_mut().unwrap().push(managers[0].clone());
        all.as_array_mut().unwrap().last_mut().unwrap()["apiVersion"] = json!(version);
        let patched = app.patch(kind, name, json!({ "metadata": { "managedFields": all } }));
        assert!(patched.to_string().contains(END_OF_TIME));
    }
    app.edit_graph("b");
    app.await_new_rollout(&before);
    assert!(!app.operator.as_ref().unwrap().log().contains("cannot"));
}

#[test]
fn slow_policies_hold_up_no_other() {
    let (slow, mut app) = (App::without_operator(&SHARED), App::without_operator(&SHARED));
    let classes: String = (0..25_000).map(|n| format!("ex:Class{n}, ")).collect();
    let text = format!(
        "{}[] odrl:partOf ex:loans ; <http://www.w3.org/ns/shacl#targetClass> {classes} ex:Last .",
        turtle("a")
    );
    // More than there are passes at a time, and than there is room for their texts.
    let names: Vec<_> = (0..12).map(|n| format!("slow-{n}")).collect();
    names.iter().for_each(|name| _ = slow.create(&policy(name, json!({ "policy": text }))));
    slow.create(&policy("z-ordinary", json!({ "policy": turtle("a") })));
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    app.operator = Some(SHARED.operator(BINARY, &["--namespace", &app.namespace, "--namespace", &slow.namespace]));

    app.await_reason(POLICY, "NotMounted");
    slow.await_reason("z-ordinary", "NotMounted");
    let is_waiting = |name: &String| {
        SHARED.api.get(&path("OdrlPolicy", &slow.namespace, name))["status"]["observedGeneration"] == -1
    };
    assert!(names.iter().any(is_waiting));
    names.iter().for_each(|name| _ = slow.await_reason(name, "Refused"));
}
