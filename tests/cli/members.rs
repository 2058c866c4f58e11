//! Who is in a group, and what follows from that, on the cases of `tests/cases/members`.

use serde_json::{Value, json};

use crate::call::{Called, call, call_among, clean, files, placed_codes, read};

/// `@` stands for the folder of the cases.
fn run(arguments: &[&str]) -> Called {
    let arguments: Vec<_> = arguments.iter().map(|word| word.replace('@', "tests/cases/members/")).collect();
    call(&arguments.iter().map(String::as_str).collect::<Vec<_>>(), "")
}

fn json_of(arguments: &[&str]) -> Value {
    serde_json::from_str(&run(&[arguments, &["--format", "json"]].concat()).out).unwrap()
}

fn codes_of(command: &str, path: &str) -> Vec<String> {
    let found = placed_codes(&run(&[command, path, "--format", "json"]));
    found.iter().map(|it| it.rsplit(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn each_way_to_join_gets_one_warning_and_following_its_help_closes_the_group() {
    for path in files("tests/cases/members/joins", "yaml") {
        assert_eq!(codes_of("check", path.to_str().unwrap()), ["joinable-group"], "{path:?}");
        let confined = read(&path).replace("WHERE { ", "WHERE { GRAPH <urn:safe> { ").replace("}\"\"\"", "} }\"\"\"");
        assert_eq!(call(&["check", "-", "--deny-warnings"], confined).code, 0, "{path:?}");
    }
}

#[test]
fn a_query_that_virtuoso_runs_otherwise_gets_a_warning_at_its_token() {
    for (name, token) in [
        ("accented-variable", "?équipe"),
        ("exists-after-bind", "EXISTS"),
        ("having", "HAVING"),
        ("optional-ne", "?st"),
        ("percent-in-name", "e:a%20b"),
    ] {
        let said = run(&["check", &format!("@store/{name}.ttl")]).err;
        let [quote, marks] = [3, 4].map(|line| said.lines().nth(line).unwrap());
        let marked: String = quote.chars().zip(marks.chars()).filter(|it| it.1 == '^').map(|it| it.0).collect();
        assert_eq!(marked, token, "{said}");
    }
}

#[test]
fn pinned_values_keep_graphs_apart_and_a_write_grant_hides_no_shared_graph() {
    for quiet in ["@pinned-parameter/policy.yaml", "@role-graphs-shared/config.lisp", "@filter-in-writers/config.lisp"]
    {
        assert_eq!(codes_of("check", quiet), [""; 0], "{quiet}");
    }
    assert!(!run(&["explain", "@role-graphs-shared/config.lisp"]).out.contains("(read)"));
    for config in ["@drop-box-readable/config.lisp", "@drop-box-readable/without-write.lisp"] {
        assert_eq!(codes_of("check", config), ["shared-graph"], "{config}");
    }
}

#[test]
fn a_bare_prefix_is_never_taken_for_the_graphs_under_it() {
    assert_eq!(codes_of("test", "@clinic"), ["weak-test"]);
    let table = run(&["explain", "@clinic/clinic.yaml"]).out;
    assert!(table.contains("appointments/{number}") && table.contains("appointments (bare IRI)"), "{table}");
    let said = run(&["check", "@clinic/clinic.yaml"]).err;
    assert!(said.contains("none of the graphs that :patient has") && said.matches("[joinable-group]").count() == 1);
    assert!(
        said.contains(r#""patient" writing to "appointments" and "anyone" writing to "invoices" with scope "billing""#)
    );
}

#[test]
fn diff_says_only_what_happens() {
    let changes = |folder: &str, ending: &str| {
        let [old, new] = ["old", "new"].map(|side| format!("@{folder}/{side}.{ending}"));
        let [only] = json_of(&["diff", &old, &new])["changes"].as_array().unwrap().clone().try_into().unwrap();
        only
    };
    assert_eq!(changes("changed-query", "yaml")["kind"], "members");
    assert_eq!(changes("tightening-is-wider", "lisp")["effect"], "narrower");
    let gain = changes("class-added-may-widen", "lisp");
    let moved = gain["details"][1].as_str().unwrap();
    assert!(gain["effect"] == "wider" && moved.contains("#Crate") && moved.contains("#Refund"), "{gain}");
}

#[test]
fn what_the_servers_log_prints_for_none_is_none() {
    let read = ["can", "@empty-header/policy.ttl", "read"];
    assert_eq!(json_of(&[&read[..], &["--allowed-groups", "[]", "--scope", "_"]].concat()), json_of(&read));
}

#[test]
fn a_delete_from_another_graph_says_that_it_deletes_nothing() {
    let delete = |triple| {
        let caller = ["--session", "http://e.test/s/1", "--data", "@delete-elsewhere/data.trig"];
        json_of(&[&["can", "@delete-elsewhere/policy.ttl", "delete", triple], &caller[..]].concat())["notes"]
            .to_string()
    };
    assert!(delete("e:n9 e:title 'old'").contains("nothing would be deleted"));
    assert_eq!(delete("e:n1 e:title 'old'"), "[]");
}

fn with_query(query: &str) -> String {
    let policy = clean();
    let parts: Vec<_> = policy.split("\"\"\"").collect();
    format!("{}\"\"\"{query}\"\"\"{} ex:staff ext:queryParameters 'v' .", parts[0], parts[2])
}

#[test]
fn an_answer_that_the_store_may_give_otherwise_has_doubts_and_is_always_the_same() {
    let (plain, several) = ("SELECT ?v { <SESSION_ID> <urn:v> ?v }", "'c', 'a', 'd', 'b'");
    for (query, values, action, value, doubt) in [
        (plain, several, "read", "d", None),
        (plain, several, "insert", "d", Some("order of them decides")),
        (&format!("{plain} ORDER BY DESC(?v) LIMIT 2"), several, "insert", "c", None),
        (&format!("{plain} LIMIT 1"), several, "read", "a", Some("its LIMIT of 1")),
        ("SELECT ?v { { SELECT ?v { <SESSION_ID> <urn:v> ?v } LIMIT 1 } }", several, "read", "a", Some("`SELECT`")),
        (plain, "'a'^^xsd:string", "read", "a", Some("^^xsd:string")),
        (plain, "true", "read", "true", Some("meets the value")),
    ] {
        let given = [("policy.ttl", with_query(query)), ("data.ttl", format!("<urn:s> <urn:v> {values} ."))];
        let what = if action == "read" { "loans" } else { "ex:1 a ex:Loan" };
        let arguments =
            ["can", "@policy.ttl", action, what, "--session", "urn:s", "--data", "@data.ttl", "--format", "json"];
        let called = call_among(&given.each_ref().map(|(name, text)| (*name, text.as_str())), &arguments);
        let answer: Value = serde_json::from_str(&called.out).unwrap();
        assert_eq!((called.code, &answer["groups"][0]["variables"]), (0, &json!([value])), "{query}");
        assert!(
            doubt.map_or(answer["doubts"] == json!([]), |it| answer["doubts"].to_string().contains(it)),
            "{answer}"
        );
    }
    let tests = "data: <urn:s> <urn:v> 1.50 .\ncallers: [{ name: a, session: 'urn:s', can: [read: loans] }]";
    let called = crate::test::run(&with_query(plain), tests, &[]);
    assert!(called.code == 0 && called.err.contains("warning[weak-test]: the query of"), "{called:?}");
}
