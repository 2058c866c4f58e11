//! What people give the commands without having read the manual.

use crate::call::{Called, EXAMPLE, call, call_among, clean, codes, diagnostics, manifest, placed_codes, read};

/// `@` stands for the folder of the cases.
fn run(command: &str) -> Called {
    let command = command.replace('@', "tests/cases/application/");
    call(&command.split(' ').collect::<Vec<_>>(), "")
}

#[test]
fn each_case_is_told_what_to_do() {
    for (command, code, said) in [
        ("diff --app @new-class/old @new-class/new", 1, "ferry:Refund is new"),
        ("check @near-miss-masked/config.lisp --domain @near-miss-masked/resources", 0, "did you mean ferry:Berth?"),
        ("check @empty-domain/config.lisp --domain @empty-domain/resources", 0, "the domain is empty"),
        ("check @search-duplicate-key/config.lisp --search @search-duplicate-key/search.json", 0, "[duplicate-key]"),
        ("check @folder-skips-config/config/authorization", 2, "config.lisp is not checked: name it"),
        ("compile @folder-skips-config/config/authorization/config.lisp", 1, "odrl-operator import"),
        ("check @elixir-config/config.ex", 1, "mu-authorization"),
        ("import @elixir-config/config.ex", 1, "mu-authorization"),
        ("check @yaml-booleans", 1, "[hidden-config]"),
        ("check @helm-template", 0, "templates are not checked"),
        ("test @test-data-file", 1, "`dataFile: store.trig`"),
    ] {
        let called = run(command);
        let all = format!("{}{}", called.out, called.err);
        assert!(called.code == code && all.contains(said) && all.matches("]: ").count() <= 1, "{command}: {called:?}");
    }
}

#[test]
fn a_boolean_or_a_number_for_a_string_is_an_error_that_says_to_quote_it() {
    let pod = |container: &str| {
        format!("---\nkind: Pod\nmetadata: {{ name: a }}\nspec: {{ containers: [{{ {container} }}] }}")
    };
    for input in [
        manifest("no", &clean(), ""),
        manifest("a", &clean(), "  guarantees: [{ access: Read, class: 'ex:Loan', groups: [on] }]"),
        manifest("a", &clean(), "").replace("name: a", "name: a\n  labels: { version: 010 }"),
        manifest("a", &clean(), "") + &pod("name: a, env: [{ name: LOG, value: yes }]"),
        manifest("a", &clean(), "") + &pod("name: y"),
    ] {
        let found = diagnostics(&input);
        assert!(found.len() == 1 && found[0]["help"].as_str().unwrap().starts_with("put it in quotes"), "{found:?}");
    }
    assert_eq!(codes(manifest("'no'", &clean(), "  suspend: off")), [""; 0]);
    let unreadable = call(&["check", "-"], manifest("a", &clean(), "") + &pod("name: a, volumeMounts: 1"));
    assert!(unreadable.code == 0 && unreadable.err.contains("note: not checked") && unreadable.err.contains("Pod a"));
}

#[test]
fn a_test_file_keeps_its_words_shares_its_data_and_runs_by_name() {
    let tests = "policy: P.LISP\ndataFile: store.trig\ndata: <urn:session:2> ferry:port 'mull' ; ferry:role 'purser' .
callers: [{ name: no, session: 'urn:session:1', groups: [public, purser=oban] }, { name: two, session: 'urn:session:2', groups: [] }]";
    let [config, data] =
        ["config.lisp", "store.trig"].map(|name| read(format!("tests/cases/application/test-data-file/{name}")));
    let files = [("P.LISP", config.as_str()), ("store.trig", &data), ("A.Test.YAML", tests)];
    let all = call_among(&files, &["test", "@", "--format", "json"]);
    assert!(placed_codes(&all) == ["A.Test.YAML:4 failed-test"] && all.out.contains("purser=mull"), "{all:?}");
    let codes = ["no", "three"].map(|name| call_among(&files, &["test", "@", "--name", name]).code);
    assert_eq!(codes, [0, 2]);
}

#[test]
fn a_folder_stands_for_its_one_policy_and_a_format_or_an_action_has_its_other_names() {
    for command in
        ["explain % --format human", "diff % % --format human", "can % read --format human", "check % --format text"]
    {
        let [of_folder, of_file] = ["deploy/example", EXAMPLE].map(|path| run(&command.replace('%', path)));
        assert_eq!((of_folder.code, of_folder.out), (0, of_file.out), "{command}");
    }
    let [one, other] = ["one", "other"].map(|name| manifest(name, &clean(), ""));
    let two = [("one.yaml", one.as_str()), ("other.yaml", &other)];
    assert!(call_among(&two, &["explain", "@"]).err.contains("several policies: one.yaml and other.yaml"));
    assert_eq!(call_among(&two, &["explain", "@", "--name", "other"]).code, 0);
    for action in ["write", "modify"] {
        assert_eq!(call(&["can", "-", action, "ex:1 a ex:Loan", "--group", "staff"], clean()).code, 0);
    }
}
