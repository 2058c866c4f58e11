//! `check`, against mu-cl-resources' domain and mu-search's config.

use crate::call::{Called, call_among, placed_codes};

const DOMAIN: [(&str, &str); 4] = [
    ("repository.lisp", r#"(add-prefix "myLib" "https://l.example/ns#")"#),
    ("domain.lisp", "(read-domain-file \"loans.lisp\")\n(read-domain-file \"books.json\")"),
    (
        "loans.lisp",
        r#"(define-resource loan () :class (s-prefix "myLib:Loan")
             :properties `((:due :date ,(s-prefix "myLib:dueDate")))
             :has-one `((book :via ,(s-url "http://schema.org/book") :as "book")))"#,
    ),
    (
        "books.json",
        r#"{ "prefixes": { "s": "http://schema.org/" }, "resources": {
            "books": { "class": "s:Book", "attributes": { "title": { "predicate": "dct:title" } } }
            "reservations": { "class": "myLib:Reservation", "note": "commas, \" may be amiss", "n": [10 2], } } }"#,
    ),
];

/// The specifications stand on line 3.
fn check(specifications: &str, more: &[(&str, &str)], flags: &[&str]) -> Called {
    let config = format!(
        r#"(define-prefixes :lib "https://l.example/ns#" :old "http://l.example/ns#" :dct "http://purl.org/dc/terms/")
        (define-graph all ("http://g/all")
        {specifications})
        (supply-allowed-group "staff" :query "SELECT * {{ <SESSION_ID> ?p ?o }}") (grant (read write) :to all :for "staff")
        (supply-allowed-group "clean")"#
    );
    let files = [more, &[("config.lisp", &config)]].concat();
    call_among(&files, &[&["check", "@config.lisp", "--format", "json", "--allow", "no-effect"], flags].concat())
}

#[test]
fn a_near_miss_of_the_domain_is_reported_with_what_was_meant() {
    for (specifications, meant) in [
        (r#"("lib:Reservatoin")"#, Some("lib:Reservation")),
        (r#"("old:Loan")"#, Some("lib:Loan")),
        (r#"("lib:Book")"#, Some("schema:Book")),
        (r#"("lib:Loan" -> "rdf:type" -> "lib:duedate")"#, Some("lib:dueDate")),
        (r#"("schema:Book" -> "rdf:type" -> "dct:titel")"#, Some("dct:title")),
        (r#"("lib:Loan") ("old:Loan")"#, None),
        (r#"("lib:Job") ("lib:Plan")"#, None),
    ] {
        for domain in ["@", "@domain.lisp"] {
            let called = check(specifications, &DOMAIN, &["--domain", domain]);
            assert_eq!(
                placed_codes(&called),
                Vec::from_iter(meant.map(|_| "config.lisp:3 not-in-domain")),
                "{specifications}"
            );
            assert!(meant.is_none_or(|meant| called.out.contains(&format!("did you mean {meant}?"))), "{}", called.out);
        }
    }
}

#[test]
fn the_right_class_in_another_written_graph_excuses_a_namesake_but_not_a_slip() {
    for (class, rights, warnings) in
        [("lib:Laon", "read write", 1), ("schema:Loan", "read write", 0), ("schema:Loan", "read", 1)]
    {
        let beside = format!(
            r#") (grant ({rights}) :to other :for "staff") (define-graph other ("http://g/other") ("lib:Loan")"#
        );
        let called = check(&format!("(\"{class}\"){beside}"), &DOMAIN, &["--domain", "@"]);
        assert_eq!(placed_codes(&called).len(), warnings, "{class}");
    }
}

#[test]
fn classes_that_nobody_can_write_are_listed_on_request() {
    let called = check(r#"("schema:Book") ("lib:Reservation")"#, &DOMAIN, &["--domain", "@", "--unwritable"]);
    assert_eq!(placed_codes(&called), ["loans.lisp:1 unwritable-class"]);
}

#[test]
fn groups_of_the_search_config_must_be_supplied() {
    let search =
        "{ \"types\": [], \"eager_indexing_groups\": [[\n{ \"name\": \"clean\" },\n{ \"name\": \"stafff\" }]] }";
    let called = check(r#"("lib:Loan")"#, &[("config.json", search)], &["--search", "@config.json"]);
    assert_eq!(placed_codes(&called), ["config.json:3 unknown-search-group"]);
}

#[test]
fn an_application_that_cannot_be_read_is_trouble_and_the_policy_is_still_checked() {
    for (files, flag, cause) in [
        (&DOMAIN[..3], "--domain", "cannot read books.json"),
        (&DOMAIN[..1], "--domain", "neither domain.lisp nor domain.json"),
        (&[("domain.json", "{")], "--domain", "not valid JSON"),
        (&[("config.json", "{}")], "--search", "no config of mu-search"),
    ] {
        let called = check("", files, &[flag, "@"]);
        assert!(called.code == 2 && called.err.contains(cause) && called.out.contains("\"policies\": 1"), "{called:?}");
    }
}

#[test]
fn a_class_that_cannot_be_created_is_placed_where_it_is_writable() {
    let config = r#"(define-graph seen ("http://g/seen") ("schema:Book" -> _))
        (define-graph own ("http://g/own") ("schema:Book" -> "schema:name"))
        (supply-allowed-group "" :query "SELECT * { <SESSION_ID> ?p ?o }")
        (grant (read) :to seen :for "") (grant (read write) :to own :for "")"#;
    let found = |config: &str| {
        placed_codes(&call_among(&[("config.lisp", config)], &["check", "@config.lisp", "--format=json"]))
    };
    assert_eq!(found(&config.replace(r#""""#, r#""staff""#)), ["config.lisp:2 uncreatable-class"]);
    assert_eq!(found(config), ["config.lisp:3 invalid-value"]);
}
