use serde_json::Value;

use crate::call::{Called, EXAMPLE, call, read};

const EXAMPLE_TESTS: &str = "deploy/example/policy.test.yaml";

fn run_files(policy: (&str, &str), tests: &str, flags: &[&str]) -> Called {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(policy.0), policy.1).unwrap();
    std::fs::write(folder.path().join("policy.test.yaml"), tests).unwrap();
    call(&[&["test", folder.path().to_str().unwrap()], flags].concat(), "")
}

/// `tests` start on line 2 of their file.
pub fn run(policy: &str, tests: &str, flags: &[&str]) -> Called {
    run_files(("policy", policy), &format!("policy: policy\n{tests}"), flags)
}

/// Each as "line code: message: note".
fn findings(called: &Called) -> Vec<String> {
    let report: Value = serde_json::from_str(&called.out).unwrap_or_else(|_| panic!("{called:?}"));
    assert_eq!(called.code, i32::from(report["errors"] != 0));
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let line =
        |it: &Value| format!("{} {}: {}: {}", it["line"], text(&it["code"]), text(&it["message"]), text(&it["effect"]));
    report["diagnostics"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn the_examples_tests_pass_and_touch_all_of_it() {
    let called = call(&["test", "deploy/example", "--coverage", "--deny-warnings"], "");
    assert_eq!((called.code, called.err.as_str()), (0, "1 file, 14 passed, 0 errors, 0 warnings\n"));
}

#[test]
fn mistakes_that_applications_have_shipped_fail_a_test_or_a_guarantee() {
    for (right, wrong, caught) in [
        ("odrl:partOf :loans ;", "odrl:partOf :loans, :catalogue ;", "only staff may read the class lib:Member"),
        (r#"ext:sessionRole "staff" ."#, "ext:sessionRole ?role .", r#""a mock login" must not be in staff=ghent"#),
        (
            "odrl:read, odrl:modify ;\n      odrl:target :outbox",
            "odrl:modify ;\n      odrl:target :outbox",
            "schema:EmailMessage is stored in http://mu.semte.ch/graphs/outbox, which the caller cannot read",
        ),
        ("lib:Loan, lib:Member .", "lib:Loan .", "no rule lets anyone write"),
    ] {
        assert!(read(EXAMPLE).contains(right));
        let called = run_files(("policy.yaml", &read(EXAMPLE).replace(right, wrong)), &read(EXAMPLE_TESTS), &[]);
        assert!(called.code == 1 && called.err.contains(caught), "{wrong}: {}", called.err);
    }
}

#[test]
fn a_test_that_is_not_understood_fails_on_its_line() {
    for (tests, expected) in [
        ("callers: []", "2 invalid-test: the file has no test"),
        ("callers:\n- name: a\n  cant: []", "4 invalid-test: callers[0].cant: unknown field `cant`"),
        ("callers:\n- name: a", r#"3 invalid-test: "a" has none of groups, can and cannot"#),
        (
            "callers:\n- name: a\n  cannot: [read: laons]",
            r#"4 invalid-test: there is no graph "laons". Did you mean "loans"?"#,
        ),
        ("callers:\n- name: a\n  cannot: [insert: x:1 a lib:Loan]", "4 invalid-test: the request is not valid"),
        ("callers:\n- name: a\n  cannot: [{ read: loans, delete: x }]", "4 invalid-test: a request has exactly one"),
        ("callers:\n- name: a\n  cannot: [read: ]", "4 invalid-test: a request has exactly one"),
        ("callers:\n- { name: a, as: [staff], groups: [] }", "3 invalid-test: the group \"staff\" needs a value"),
        ("callers:\n- { name: a, as: [public], session: 'urn:1', groups: [] }", "3 invalid-test: \"a\" has both"),
        ("callers:\n- name: a\n  groups:\n  can: [read: catalogue]", "4 invalid-test: callers[0].groups: invalid type"),
        ("callers:\n- { name: a, scope: mial, cannot: [read: outbox] }", "3 weak-test: no rule has the scope"),
        ("callers:\n- { name: a, session: 'urn:1', cannot: [read: loans] }", "3 weak-test: the data says nothing"),
        (
            "callers:\n- { name: a, as: [staff=a], cannot: [insert: ':1 lib:due 1'] }",
            "3 weak-test: this is refused, but the type",
        ),
        ("data: '{'\ncallers: [name: a]", "2 invalid-test: the data is not valid"),
        (
            "callers:\n- name: a\n  as: [staff=a]\n  can:\n  - { insert: ':1 a lib:Loan', graph: outbox }",
            "6 failed-test: \"a\" can insert this, but in another graph",
        ),
    ] {
        let found = findings(&run(&read(EXAMPLE), tests, &["--format", "json"]));
        assert!(found.len() == 1 && found[0].starts_with(expected), "{tests}: {found:?}");
    }
}

#[test]
fn finding_no_test_is_trouble() {
    for paths in [&["docs"][..], &["deploy/example", "docs"], &["missing.test.yaml"]] {
        assert_eq!(call(&[&["test"], paths].concat(), "").code, 2, "{paths:?}");
    }
}
