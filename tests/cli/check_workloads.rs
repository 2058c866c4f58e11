//! `check` on manifests that hold policies and workloads.

use crate::call::{call, clean, codes, diagnostics, manifest, read};

const PROJECTED: &str = "projected: { sources: [{ configMap: { name: library } }, { configMap: { name: other } }] }";

fn database(volume: &str) -> String {
    let example = read("deploy/example/database.yaml").replace("/config/odrl-probe.sh", "/other.sh");
    example.replace("configMap:\n            name: library", volume)
}

fn other(key: &str) -> String {
    format!("apiVersion: v1\nkind: ConfigMap\nmetadata: {{ name: other }}\ndata: {{ {key}: '()' }}\n")
}

fn policy(fields: &str) -> String {
    manifest("library", &clean(), fields)
}

fn stream(documents: &[&str]) -> String {
    documents.join("\n---\n")
}

#[test]
fn a_hidden_config_is_reported_on_the_line_of_its_mount() {
    let found = diagnostics(stream(&[&database(PROJECTED), &policy(""), &other("config.lisp")]));
    assert_eq!((found.len(), &found[0]["code"]), (1, &"hidden-config".into()));
    assert_eq!(found[0]["source"].as_str().unwrap().trim(), "- name: config");
    assert!(
        found[0]["message"]
            .as_str()
            .unwrap()
            .contains("container sparql-parser gets /config/config.lisp from ConfigMap other")
    );
    assert_eq!(codes(stream(&[&database(PROJECTED), &policy(""), &other("extra.lisp")])), [""; 0]);
}

#[test]
fn an_include_is_missing_only_where_every_source_is_known() {
    let including = policy("  server: { include: [extra.lisp] }\n");
    let direct = database("configMap: { name: library }");
    assert_eq!(codes(stream(&[&direct, &including])), ["missing-include"]);
    assert_eq!(codes(stream(&[&database(PROJECTED), &including, &other("typo.lisp")])), ["missing-include"]);
    assert_eq!(codes(stream(&[&database(PROJECTED), &including, &other("extra.lisp")])), [""; 0]);
    assert_eq!(codes(stream(&[&database(PROJECTED), &including])), [""; 0]);
}

#[test]
fn a_server_that_mounts_no_policy_beside_it_is_a_warning() {
    let renamed = database("configMap: { name: old-library }");
    assert_eq!(codes(stream(&[&renamed, &policy("")])), ["unmounted-policy"]);
    assert_eq!(codes(stream(&[&renamed, &policy("  configMapName: old-library\n")])), [""; 0]);
    assert_eq!(codes(stream(&[&renamed.replace("sparql-parser:", "other-service:"), &policy("")])), [""; 0]);
    let in_namespace = |text: &str, name| text.replacen("metadata:\n", &format!("metadata:\n  namespace: {name}\n"), 1);
    assert_eq!(codes(stream(&[&in_namespace(&renamed, "a"), &in_namespace(&policy(""), "b")])), [""; 0]);
    let allowed =
        call(&["check", "-", "--deny-warnings", "--allow", "unmounted-policy"], stream(&[&renamed, &policy("")]));
    assert_eq!(allowed.code, 0);
}

#[test]
fn require_verified_needs_the_probe() {
    let strict = policy("  requireVerified: true\n");
    assert_eq!(codes(stream(&[&database("configMap: { name: library }"), &strict])), ["incomplete-probe"]);
    assert_eq!(codes(stream(&[&read("deploy/example/database.yaml"), &strict])), [""; 0]);
}

#[test]
fn a_startup_probe_alone_is_a_warning_that_says_what_to_add() {
    let at_start_only = read("deploy/example/database.yaml").replace("/config/odrl-probe.sh, ready", "/other.sh");
    let found = diagnostics(stream(&[&at_start_only, &policy("")]));
    assert_eq!((found.len(), &found[0]["code"]), (1, &"startup-probe-only".into()));
    assert_eq!(found[0]["source"].as_str().unwrap().trim(), "startupProbe:");
    assert!(found[0]["help"].as_str().unwrap().contains("[sh, /config/odrl-probe.sh, ready]"));
}

#[test]
fn in_a_folder_each_workload_goes_with_the_policy_nearest_to_it() {
    let folder = tempfile::tempdir().unwrap();
    let write = |path: &str, text: &str| {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    };
    for (environment, fields) in [("staging", "  server: { include: [extra.lisp] }\n"), ("production", "")] {
        write(&format!("{environment}/policy.yaml"), &policy(fields));
        write(&format!("{environment}/database.yaml"), &database("configMap: { name: library }"));
    }
    write("unrelated.yaml", "kind: Deployment\ncontainers: [");
    let check = || call(&["check", folder.path().to_str().unwrap()], "");
    let said = check().err;
    assert!(said.contains("staging/database.yaml") && said.ends_with("2 policies, 1 error, 0 warnings\n"), "{said}");

    write("staging/kustomization.yaml", "resources: [database.yaml]\npatches:\n  - path: volumes.yaml\n");
    let called = check();
    assert!(called.code == 0 && called.err.contains("kustomize build"), "{called:?}");
}
