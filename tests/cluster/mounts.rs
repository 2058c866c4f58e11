//! Pods that have our ConfigMap, and yet would not load it or could not.

use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition, message};
use crate::fixtures::{config_map, deployment, direct, policy, probed, sources, turtle, workload};
use crate::support::node::Hold;
use crate::support::until;

fn with_mounts(mounts: Value) -> Value {
    let mut deployment = deployment(DATABASE, POLICY);
    let pod = &mut deployment["spec"]["template"]["spec"];
    pod["containers"][0]["volumeMounts"] = mounts;
    pod["volumes"].as_array_mut().unwrap().push(json!({ "name": "old", "configMap": { "name": "legacy" } }));
    deployment
}

fn beside_legacy(workload: &Value) -> App {
    let app = App::new();
    app.create(&config_map("legacy", "(old)"));
    app.create(workload);
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    app
}

fn ours_first() -> Value {
    workload("Deployment", DATABASE, sources(&[POLICY, "legacy"]), json!({}))
}

fn set_template(app: &App, workload: &Value) {
    app.patch("Deployment", DATABASE, json!({ "spec": { "template": workload["spec"]["template"] } }));
}

#[test]
fn a_hidden_config_stalls_and_names_the_mount_until_the_template_is_mended() {
    let over = json!({ "name": "old", "mountPath": "/config/config.lisp", "subPath": "config.lisp" });
    let old = json!({ "name": "old", "mountPath": "/config" });
    for (workload, mount, is_rolled) in [
        (
            with_mounts(json!([{ "name": "config", "mountPath": "/config" }, over])),
            "old, mounted at /config/config.lisp",
            true,
        ),
        (with_mounts(json!([{ "name": "config", "mountPath": "/policy" }, old])), "old, mounted at /config,", true),
        (with_mounts(json!([old])), "old, mounted at /config,", false),
        (ours_first(), "config, mounted at /config,", true),
    ] {
        let app = beside_legacy(&workload);
        let status = app.await_reason(POLICY, "ConfigHidden");
        assert!(condition(&status, "Stalled")["status"] == "True" && status["revision"].is_null());
        let expected = format!(
            "In Deployment database, container database gets /config/config.lisp from ConfigMap legacy in volume {mount}"
        );
        assert!(message(&status).contains(&expected), "{status}");
        assert_eq!(app.generation() == 2, is_rolled);

        app.await_workload();
        app.hold(Hold::Terminating);
        set_template(&app, &deployment(DATABASE, POLICY));
        let status = app
            .await_status(POLICY, |it| it["workloads"][0]["state"] == "Rolled" && condition(it, "Stalled").is_null());
        assert_eq!(
            condition(&status, "Ready")["reason"],
            "RollingOut",
            "the pod with the old config is still stopping"
        );
        app.release(Hold::Terminating);
        app.await_reason(POLICY, "RolledOut");
    }
}

#[test]
fn when_the_key_that_hid_the_config_goes_the_pods_that_loaded_it_are_rolled() {
    let app = beside_legacy(&ours_first());
    let before =
        app.await_status(POLICY, |it| it["workloads"][0]["state"] == "Rolled" && it["hiddenPods"][0].is_object());
    let pods = app.pods();
    app.patch("ConfigMap", "legacy", json!({ "data": { "config.lisp": null, "extra.lisp": "()" } }));
    app.await_new_rollout(&before);
    assert!(app.pods().is_disjoint(&pods));

    app.patch("ConfigMap", "legacy", json!({ "data": { "config.lisp": "(old)" } }));
    app.await_reason(POLICY, "ConfigHidden");
}

#[test]
fn a_layout_that_cannot_be_judged_is_rolled_and_ready_but_not_verified() {
    let mut copying = with_mounts(json!([{ "name": "copy", "mountPath": "/config" }]));
    let pod = &mut copying["spec"]["template"]["spec"];
    pod["volumes"].as_array_mut().unwrap().push(json!({ "name": "copy", "emptyDir": {} }));
    let mounts = json!([{ "name": "config", "mountPath": "/in" }, { "name": "copy", "mountPath": "/out" }]);
    pod["initContainers"] = json!([{ "name": "copy", "image": "busybox", "volumeMounts": mounts }]);
    let app = beside_legacy(&copying);
    let before = app.await_reason(POLICY, "RolledOut");
    assert_eq!(condition(&before, "Verified")["reason"], "LayoutUnknown");
    app.edit_graph("b");
    app.await_new_rollout(&before);
    assert_eq!(app.generation(), 3);
}

#[test]
fn a_volume_without_the_config_is_no_mount() {
    let app = App::new();
    let other_key = json!({ "configMap": { "name": POLICY, "items": [{ "key": "note", "path": "note" }] } });
    app.create(&workload("Deployment", "other-key", other_key, json!({})));
    until("its pod", || app.pods().len() == 1);
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    app.await_reason(POLICY, "NotMounted");
}

#[test]
fn nothing_is_written_until_the_included_file_is_there() {
    let app = App::new();
    app.create(&json!({ "apiVersion": "v1", "kind": "ConfigMap", "metadata": { "name": "lisp" } }));
    app.create(&workload("Deployment", DATABASE, sources(&["lisp", POLICY]), json!({})));
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    let (before, fingerprint) = (app.await_reason(POLICY, "RolledOut"), app.fingerprint());

    app.edit(json!({ "server": { "include": ["extra.lisp"] } }));
    let status = app.await_reason(POLICY, "MissingInclude");
    assert!(message(&status).contains("Deployment database lacks /config/extra.lisp"), "{status}");
    assert!(condition(&status, "Stalled")["status"] == "True" && status["revision"] == before["revision"]);
    assert_eq!(app.fingerprint(), fingerprint);

    app.patch("ConfigMap", "lisp", json!({ "data": { "extra.lisp": "()" } }));
    app.await_new_rollout(&before);
    assert!(app.config().contains("/config/extra.lisp"));
}

#[test]
fn an_include_is_written_only_once_the_pods_without_it_are_gone() {
    let app = App::running();
    let (before, config) = (app.status(), app.config());
    app.create(&json!({ "apiVersion": "v1", "kind": "ConfigMap", "metadata": { "name": "lisp" }, "data": { "extra.lisp": "()" } }));
    app.hold(Hold::Unready);
    let mut volume = sources(&["lisp", POLICY]);
    volume["configMap"] = Value::Null;
    set_template(&app, &workload("Deployment", DATABASE, volume, json!({})));
    app.edit(json!({ "server": { "include": ["extra.lisp"] } }));
    assert!(message(&app.await_reason(POLICY, "RollingOut")).contains("lack an included file"));
    assert_eq!(app.config(), config);

    app.release(Hold::Unready);
    app.await_new_rollout(&before);
}

#[test]
fn an_included_file_can_be_replaced_in_one_change() {
    let app = App::new();
    let with = |file: &str| {
        app.create(
            &json!({ "apiVersion": "v1", "kind": "ConfigMap", "metadata": { "name": file }, "data": { file: "()" } }),
        );
        probed(workload("Deployment", DATABASE, sources(&[file, POLICY]), json!({})))
    };
    app.create(&with("a.lisp"));
    app.create(&policy(POLICY, json!({ "policy": turtle("a"), "server": { "include": ["a.lisp"] } })));
    let before = app.await_verified("Proven");

    app.hold(Hold::Unready);
    set_template(&app, &with("b.lisp"));
    app.edit(json!({ "server": { "include": ["b.lisp"] } }));
    until("the write", || app.config().contains("b.lisp"));
    app.release(Hold::Unready);
    app.await_new_rollout(&before);
}

#[test]
fn a_new_policy_whose_include_is_missing_makes_no_config_map() {
    let app = App::new();
    app.create(&workload("StatefulSet", DATABASE, direct(POLICY), json!({})));
    until("its pod", || app.pods().len() == 1);
    app.create(&policy(POLICY, json!({ "policy": turtle("a"), "server": { "include": ["extra.lisp"] } })));
    app.await_reason(POLICY, "MissingInclude");
    assert!(app.get("ConfigMap", POLICY).is_null());
}
