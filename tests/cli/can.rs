use serde_json::{Value, json};

use crate::call::{Called, call};

const CONFIG: &str = r#"(define-prefixes :ex "http://e/")
(type-cache::add-type-for-prefix "http://e/notes/" "http://e/Note")
(define-graph drafts ("http://g/drafts/") ("ex:Post" x> "ex:score") ("ex:Note" -> "ex:text"))
(define-graph live ("http://g/live") ("ex:Post" -> _) ("ex:Tag" <- "ex:tag"))
(define-graph mail ("http://g/mail") ("ex:Mail" -> _))
(supply-allowed-group "author" :parameters ("desk") :query "SELECT ?desk { <SESSION_ID> <http://e/desk> ?desk } ORDER BY ?desk")
(supply-allowed-group "editor" :query "SELECT * { GRAPH <http://g/sessions> { <SESSION_ID> <http://e/edits> ?x } }")
(supply-allowed-group "public")
(grant (read write) :to drafts :for "author")
(grant (read write) :to live :for "editor")
(grant (write) :to mail :for "public" :scopes '("http://e/mailer"))"#;

const DATA: &str = "<http://g/live> { ex:old a ex:Post . ex:t a ex:Tag } ex:s ex:desk 'a', 'b' ; ex:edits 1 .";

fn ask(config: &str, data: &str, arguments: &[&str]) -> Called {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    call(&[&["can", "-", "--data", file.path().to_str().unwrap(), "--format", "json"], arguments].concat(), config)
}

fn answer(arguments: &[&str]) -> Value {
    let called = ask(CONFIG, DATA, arguments);
    let answer: Value = serde_json::from_str(&called.out).unwrap_or_else(|_| panic!("{called:?}"));
    assert_eq!(called.code, i32::from(answer["allowed"] == false));
    answer
}

/// For each triple its graph, or its miss.
fn outcome(arguments: &[&str]) -> String {
    let answer = answer(arguments);
    let parts = ["triples", "reads"].into_iter().flat_map(|key| answer[key].as_array().unwrap());
    parts
        .map(|it| it["graph"].as_str().or(it["miss"].as_str()).unwrap())
        .collect::<Vec<_>>()
        .join(" ")
        .replace("http://g/", "")
}

#[test]
fn each_triple_goes_to_the_first_graph_that_matches() {
    let (post, both) = ("ex:1 a ex:Post ; ex:score 1", ["--group", "editor", "--group", "author=a"]);
    assert_eq!(outcome(&[&["insert", post], &both[..]].concat()), "drafts/a live");
    assert_eq!(outcome(&["delete", "ex:any ex:tag ex:t .", "--group", "editor"]), "live");
    assert_eq!(outcome(&["insert", "<http://e/notes/1> ex:text 'x'", "--group", "author=a"]), "drafts/a");
    let header = r#"[{"name":"author","variables":["a"]},{"name":"editor","variables":[]},{"name":"gone"}]"#;
    for header in [header.to_owned(), json!(header).to_string(), format!("MU-AUTH-ALLOWED-GROUPS: {header}")] {
        assert_eq!(outcome(&["insert", post, "--allowed-groups", &header]), "live live");
    }
}

#[test]
fn a_no_has_its_nearest_miss() {
    for (arguments, miss) in [
        (&["insert", "ex:1 ex:title 'x'", "--group", "editor"][..], "unknown-type"),
        (&["insert", "ex:old ex:title 'x'", "--group", "author=a"], "unread-type"),
        (&["insert", "ex:1 a ex:Mail"], "scope"),
        (&["insert", "ex:1 a ex:Post", "--group", "editor", "--scope", "http://e/mailer"], "scope"),
        (&["insert", "ex:1 a ex:Post ; ex:score 1", "--group", "author=a"], "drafts/a excluded"),
        (&["insert", "ex:1 a ex:Note", "--group", "author=a"], "unlisted"),
        (&["insert", "ex:1 a ex:Post"], "group"),
        (&["insert", "ex:1 a ex:Psot"], "no-rule"),
        (&["read", "http://g/drafts/b", "--group", "author=a"], "values"),
        (&["read", "mail", "--scope", "http://e/mailer"], "right"),
        (&["read", "live"], "group"),
        (&["read", "http://g/other"], "no-rule"),
    ] {
        assert_eq!(
            (outcome(arguments).as_str(), &answer(arguments)["allowed"]),
            (miss, &json!(false)),
            "{arguments:?}"
        );
    }
}

#[test]
fn a_session_gets_each_row_the_last_first_and_only_from_the_graph_that_is_asked() {
    let found = answer(&["read", "--session", "ex:s"]);
    let group = |name, variables: &[&str]| json!({ "name": name, "variables": variables });
    assert_eq!(found["groups"], json!([group("author", &["b"]), group("author", &["a"]), group("public", &[])]));
    assert_eq!(found["readable"], json!(["http://g/drafts/b", "http://g/drafts/a"]));
    let quads = "<http://e/s> <http://e/edits> \"1\" <http://g/sessions> .\n";
    assert!(ask(CONFIG, quads, &["read", "live", "--session", "ex:s"]).out.contains("\"line\": 10"));
}

#[test]
fn values_that_the_server_cannot_use_fail_the_request() {
    assert!(answer(&["read", "--group", "author=a b"])["failure"].as_str().unwrap().contains("has a space"));
    assert!(answer(&["read", "--scope", "é"])["failure"].as_str().unwrap().contains("not ASCII"));
    let unbound =
        CONFIG.replace("{ <SESSION_ID> <http://e/desk> ?desk }", "{ OPTIONAL { <SESSION_ID> <http://e/none> ?desk } }");
    let called = ask(&unbound, DATA, &["read", "--session", "ex:s"]);
    assert!(called.code == 1 && called.out.contains("leaves a parameter without a value"), "{called:?}");
}

#[test]
fn a_question_that_cannot_be_answered_is_trouble_and_never_a_no() {
    let with_query = |body: &str| CONFIG.replace("<SESSION_ID> <http://e/desk> ?desk", body);
    let many: String = (0..300).map(|number| format!("ex:a ex:p {number} . ")).collect();
    let (session, service) =
        (["read", "--session", "ex:s"], with_query("SERVICE <urn:elsewhere> { <SESSION_ID> ?p ?desk }"));
    for (config, data, arguments, cause) in [
        (CONFIG, "", &["read", "--group", "edtior"][..], "Did you mean \"editor\""),
        (CONFIG, "", &["read", "--group", "author"], "author=DESK"),
        (CONFIG, "", &["read", "--group", "author=x>"], "any graph"),
        (CONFIG, "", &["read", "--group", "editor", "--session", "ex:s"], "cannot be used with"),
        (CONFIG, "", &["read", "--allowed-groups", "staff"], "allowed groups are not like"),
        (CONFIG, "", &["read", "xe:live"], "unknown prefix"),
        (CONFIG, "", &["insert"], "give the triples"),
        (CONFIG, "", &["insert", "[] a ex:Post"], "blank node"),
        (CONFIG, "\nex:a ex:b", &["read"], "line 2"),
        ("(grant", "", &["read"], "cannot be asked"),
        (&service, "", &session, "cannot be run here"),
        (&with_query("?a ?b ?desk . ?c ?d ?e . ?f ?g ?h . ?i ?j ?k"), &many, &session, "give less data"),
    ] {
        let called = ask(config, data, arguments);
        assert!(called.code == 2 && called.out.is_empty() && called.err.contains(cause), "{arguments:?}: {called:?}");
    }
}
