use serde_json::json;

use crate::call::{EXAMPLE, SMALLEST, call, clean, codes, diagnostics, manifest, read};

fn misspelt() -> String {
    clean().replace("definedBy", "definedby")
}

fn line_of(text: &str, needle: &str) -> usize {
    1 + text.lines().position(|line| line.contains(needle)).unwrap()
}

#[test]
fn warnings_fail_only_when_denied_and_can_be_allowed() {
    let status = |args: &[&str], input: &str| call(&[&["check", "-"], args].concat(), input).code;
    assert_eq!(status(&[], SMALLEST), 0);
    assert_eq!(status(&["--deny-warnings"], SMALLEST), 1);
    assert_eq!(status(&["--deny-warnings", "--allow", "write-without-read"], SMALLEST), 0);
    assert_eq!(status(&["--deny-warnings"], &manifest("a", SMALLEST, "  allowWarnings: [write-without-read]")), 0);
    assert_eq!(status(&["--allow", "misspelt-term"], &misspelt()), 2, "an error cannot be allowed");
    assert_eq!(status(&["--deny-warnings"], &read(EXAMPLE)), 0);
}

#[test]
fn lines_are_those_of_the_manifest_however_the_policy_is_quoted() {
    let others = "---\napiVersion: v1\nkind: ConfigMap\ndata: { policy: 'é' }\n---\n# empty\n---\n";
    let head = manifest("a", "", "").replace(" |\n", "");
    let escaped = json!(misspelt()).to_string();
    for object in [
        manifest("a", &misspelt(), ""),
        manifest("a", &format!("\n\n{}", misspelt()), ""),
        manifest("a", &misspelt().replace('\n', "\n\n"), "").replace("policy: |", "policy: >"),
        format!("{head} {escaped}\n"),
        format!("{head} {}\n", escaped.replace("\\n", "\\n\\\n    ")),
        format!("kind: List\napiVersion: v1\nitems:\n- {}", manifest("a", &misspelt(), "").replace('\n', "\n  ")),
    ] {
        let stream = format!("{others}{object}");
        let found = diagnostics(&stream);
        assert_eq!((found.len(), &found[0]["line"]), (1, &json!(line_of(&stream, "definedby"))), "{stream}");
        assert!(found[0]["source"].as_str().unwrap().trim().starts_with("ext:definedby"));
    }
}

#[test]
fn a_folded_block_keeps_its_lines() {
    let folded = manifest("a", &misspelt().replace("\n  ", "\n"), "").replace("policy: |", "policy: >");
    let text = folded.replace("    # One group may write one type.\n", "");
    assert_eq!(diagnostics(&text)[0]["line"], line_of(&text, "definedby"));
}

#[test]
fn each_misspelt_field_is_an_error_on_its_line_beside_the_policys_own() {
    let fields = "  suspended: true\n  server:\n    include:\n      - a.lisp\n      - config.lisp\n    backend: []\n";
    let text = manifest("a", &misspelt(), fields).replace("  name: a", "  name: a\n  namspace: b");
    let found: Vec<_> = diagnostics(&text).iter().map(|it| (it["line"].clone(), it["help"].clone())).collect();
    let expected = [
        ("namspace", "did you mean namespace?"),
        ("definedby", "did you mean ext:definedBy?"),
        ("suspended", "did you mean suspend?"),
        ("- config.lisp", "use a plain file name that ends in .lisp, other than config.lisp"),
        ("backend:", "did you mean backends?"),
    ];
    assert_eq!(found, expected.map(|(needle, help)| (json!(line_of(&text, needle)), json!(help))));
}

#[test]
fn a_slip_in_the_manifests_frame_is_not_passed_over() {
    for (right, wrong) in [
        ("OdrlPolicy", "ODRLPolicy"),
        ("v1alpha1", "v1"),
        ("operator.dev", "operator.io"),
        ("spec:", "spek:"),
        ("policy: |", "polcy: |"),
    ] {
        assert_eq!(codes(manifest("a", &clean(), "").replace(right, wrong)), ["invalid-manifest"], "{wrong}");
    }
    assert_eq!(codes(manifest("a", &clean(), "  policy: again\n")), ["syntax"]);
}

#[test]
fn folders_are_searched_and_other_files_in_them_passed_over() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("a/b/policy.ttl", misspelt()),
        ("a/policy.yml", manifest("a", &clean(), "")),
        ("data.ttl", "<a:b> <a:c> <a:d> .".to_owned()),
        ("template.yaml", "{{- if .Values.x }}: [".to_owned()),
        (".git/old.ttl", misspelt()),
    ] {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let called = call(&["check", folder.path().to_str().unwrap(), EXAMPLE], "");
    assert!(called.code == 1 && called.err.ends_with("3 policies, 1 error, 0 warnings\n"), "{called:?}");
    assert!(called.err.contains("a/b/policy.ttl:16"));
}

#[test]
fn nothing_to_check_or_an_unreadable_file_is_trouble() {
    assert_eq!(call(&["check", "-"], "apiVersion: v1\nkind: Service\n").code, 2);
    assert_ne!(call(&["check", "-"], "").code, 0);
    let called = call(&["check", "missing.ttl", "-"], misspelt());
    assert!(called.code == 2 && called.err.contains("misspelt-term") && called.err.contains("missing.ttl"));
}

#[test]
fn github_annotations_take_one_line_each() {
    let policy = clean().replace("odrl:read,", r#"odrl:read, "100%\n::error::x","#);
    let expected = "::error file=<stdin>,line=12,title=unknown-action::ex:rule has \"100%25\\n::error::x\" as its action\
        %0Anote: sparql-parser knows only reading and writing%0Ahelp: use odrl:read or odrl:modify\n";
    assert_eq!(call(&["check", "-", "--format", "github"], policy).out, expected);
}
