use std::process::Command;

use mlua::{Lua, LuaOptions, LuaSerdeExt, StdLib};
use serde_json::json;

use crate::app::{App, POLICY, SHARED, condition};
use crate::fixtures::{BINARY, bad_turtle, policy, turtle};
use crate::support::node::Hold;
use crate::support::process::{self, Scratch};
use crate::support::project_file;

/// Argo CD gives a health check the object as `obj`, and no libraries.
fn argo_health(app: &App) -> (String, String) {
    let patch = std::fs::read_to_string(project_file("deploy/argocd/health-patch.yaml")).unwrap();
    let script = patch.split_once("resource.customizations.health.odrl-operator.dev_OdrlPolicy: |\n").unwrap().1;
    let lua = Lua::new_with(StdLib::NONE, LuaOptions::default()).unwrap();
    lua.globals().set("obj", lua.to_value(&app.get("OdrlPolicy", POLICY)).unwrap()).unwrap();
    let health: mlua::Table = lua.load(script).eval().unwrap();
    (health.get("status").unwrap(), health.get("message").unwrap())
}

#[test]
fn the_argo_cd_health_check_follows_real_statuses() {
    let mut app = App::without_operator(&SHARED);
    app.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    assert_eq!(argo_health(&app).0, "Progressing");
    app.start_operator();
    app.await_reason(POLICY, "NotMounted");
    assert_eq!(argo_health(&app).0, "Healthy");

    app.kill_operator();
    app.edit(json!({ "policy": bad_turtle() }));
    assert_eq!(argo_health(&app).0, "Progressing", "Ready is about the generation before");
    app.start_operator();
    app.await_reason(POLICY, "Refused");
    let (health, message) = argo_health(&app);
    assert!(health == "Degraded" && message.contains("line 7"));

    app.edit(json!({ "policy": turtle("b"), "suspend": true }));
    app.await_reason(POLICY, "Suspended");
    assert_eq!(argo_health(&app).0, "Suspended");

    app.hold(Hold::Unready);
    app.create(&crate::fixtures::deployment("database", POLICY));
    app.edit(json!({ "suspend": false }));
    app.await_reason(POLICY, "RollingOut");
    assert_eq!(argo_health(&app).0, "Progressing");
}

#[test]
fn the_kustomize_recipe_carries_the_file_into_the_resource() {
    let app = App::new();
    let built = app.kubectl(&["kustomize", "deploy/policy-from-file"], "").unwrap();
    assert!(!built.contains("ConfigMap"));
    check(&built).unwrap();
    app.kubectl(&["apply", "-k", "deploy/policy-from-file"], "").unwrap();
    app.await_reason(POLICY, "NotMounted");
    let file = std::fs::read_to_string(project_file("deploy/policy-from-file/policy.ttl")).unwrap();
    assert_eq!(app.get("OdrlPolicy", POLICY)["spec"]["policy"], file);
}

#[test]
fn the_example_application_applies_and_comes_into_force() {
    let app = App::new();
    app.kubectl(&["apply", "-k", "deploy/example"], "").unwrap();
    let status = app.await_reason(POLICY, "RolledOut");
    assert_eq!(status["workloads"], json!([{ "kind": "Deployment", "name": "database", "state": "Rolled" }]));
    assert_eq!(status["diagnostics"], json!([]));
    assert_eq!(condition(&status, "Verified")["status"], "True");
}

/// Builds an overlay that renames everything in a copy of the example, changed by `edit`.
fn renamed_example(app: &App, edit: impl Fn(String) -> String) -> String {
    let folder = Scratch::new();
    for file in std::fs::read_dir(project_file("deploy/example")).unwrap().map(Result::unwrap) {
        folder.write(
            &format!("base/{}", file.file_name().display()),
            edit(std::fs::read_to_string(file.path()).unwrap()),
        );
    }
    folder.write("overlay/kustomization.yaml", "{ resources: [../base], namePrefix: a-, nameSuffix: -z }");
    app.kubectl(&["kustomize", folder.join("overlay").to_str().unwrap()], "").unwrap()
}

fn check(manifests: &str) -> Result<String, String> {
    process::run(Command::new(BINARY).args(["check", "--deny-warnings", "-"]), manifests)
}

#[test]
fn a_prefix_or_suffix_renames_the_volume_with_the_policy() {
    let app = App::new();
    let projected = "projected: { sources: [configMap: { name: library }] }";
    check(&renamed_example(&app, |file| file.replace("configMap:\n            name: library", projected))).unwrap();
    for name in ["library", "other"] {
        let named =
            |file: String| file.replace("  requireVerified", &format!("  configMapName: {name}\n  requireVerified"));
        check(&renamed_example(&app, |file| named(file).replace("    name: library", &format!("    name: {name}"))))
            .unwrap();
    }
    app.kubectl(&["apply", "-f", "-"], &renamed_example(&app, |file| file)).unwrap();
    assert_eq!(app.await_reason("a-library-z", "RolledOut")["workloads"][0]["name"], "a-database-z");
}

#[test]
fn a_policy_renamed_without_its_volume_is_not_ready_and_check_says_so() {
    let app = App::new();
    let built = renamed_example(&app, |file| file.replace("configurations:\n  - name-reference.yaml", ""));
    assert!(check(&built).unwrap_err().contains("unmounted-policy"));
    app.kubectl(&["apply", "-f", "-"], &built).unwrap();
    assert_eq!(condition(&app.await_reason("a-library-z", "Unverified"), "Ready")["status"], "False");
}
