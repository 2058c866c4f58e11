use serde_json::Value;

use crate::call::{Called, EXAMPLE, call, clean, manifest};

fn diff(old: &str, new: &str, format: &str) -> Called {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, old).unwrap();
    call(&["diff", file.path().to_str().unwrap(), "-", "--format", format], new)
}

/// Each as "effect kind: summary [details]", without the IRIs' common start.
fn changes(old: &str, new: &str) -> Vec<String> {
    let called = diff(old, new, "json");
    let report: Value = serde_json::from_str(&called.out).unwrap_or_else(|_| panic!("{called:?}"));
    assert_eq!(called.code, i32::from(report["different"] == true));
    let line = |it: &Value| format!("{} {}: {} {}", it["effect"], it["kind"], it["summary"], it["details"]);
    report["changes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| line(it).replace('"', "").replace("http://library.example/", ""))
        .collect()
}

fn with_archive(order: i32) -> String {
    clean() + &format!(
        "ex:rule ext:order 5 . ex:archive vcard:fn 'archive' ; ext:graphPrefix ex:archive . ex:loan odrl:partOf ex:archive .
        ex:policy odrl:permission [ odrl:assignee ex:staff ; odrl:action odrl:modify ; odrl:target ex:archive ; ext:order {order} ] ."
    )
}

#[test]
fn names_layout_and_form_are_no_difference() {
    for same in [
        clean().replace("ex:staff", "ex:people").replace("ex:rule", "_:rule").replace("\"loans\"", "'renamed'"),
        clean().replace("SELECT ?account", "select  # who\n ?account"),
        clean() + "[] odrl:partOf ex:loans ; sh:targetClass ex:Loan ; sh:property [ sh:path ex:covered ] .",
        manifest("a", &clean(), "  server: { logDeltas: false, stringMaxSize: 4096 }"),
        call(&["compile", "-"], clean()).out,
    ] {
        assert_eq!(changes(&clean(), &same), [""; 0], "{same}");
    }
}

#[test]
fn gains_come_before_losses() {
    assert_eq!(
        changes(&clean(), &(clean() + "ex:rule ext:scope 'mail' .")),
        [
            "wider read: staff with scope mail gains read on all of graphs/loans [It holds Loan.]",
            "wider write: staff with scope mail gains write in graphs/loans [Loan: any predicate]",
            "narrower read: staff loses read on all of graphs/loans []",
            "narrower write: staff loses write in graphs/loans [Loan: any predicate]",
        ]
    );
}

#[test]
fn writable_types_and_predicates_are_compared_by_meaning() {
    let (excluding, listing) =
        (clean() + "ex:loan sh:not [ sh:path ex:fine ] .", clean() + "ex:loan sh:property [ sh:path ex:due ] .");
    assert_eq!(changes(&excluding, &clean()), ["wider write: staff gains write in graphs/loans [Loan: fine]"]);
    assert_eq!(
        changes(&excluding, &listing),
        ["narrower write: staff loses write in graphs/loans [Loan: any predicate but due, fine]"]
    );
    assert_eq!(
        changes(&clean(), &clean().replace("ex:Loan", "ext:all")),
        ["wider write: staff gains write in graphs/loans [any type: any predicate]"]
    );
    let read_only = |policy: String| policy.replace(", odrl:modify", "");
    assert!(changes(&read_only(clean()), &read_only(listing))[0].starts_with("other assets: "));
    assert!(
        changes(&clean(), &(clean() + "ex:loans ext:generateDelta false ."))[0].starts_with("other graph-options: ")
    );
}

#[test]
fn changes_of_membership_tell_what_is_at_stake_and_of_cached_groups() {
    for (new, start) in [
        (clean() + "ex:staff ext:constraint 'always' .", "wider members: staff is now everyone"),
        (
            clean() + "ex:staff ext:definedBy 'SELECT * { <SESSION_ID> ?p ?o }' .",
            "wider members: staff has a further query",
        ),
        (clean().replace("/account>", "/badge>"), "unknown members: staff has a changed query"),
        (clean() + "ex:staff ext:queryParameters 'account' .", "unknown parameters: staff has other parameters"),
    ] {
        let found = changes(&clean(), &new);
        assert!(found.len() == 1 && found[0].starts_with(start), "{found:?}");
        assert!(found[0].contains("read and write loans") && found[0].contains("keep their cached groups"));
    }
}

#[test]
fn a_write_that_lands_elsewhere_is_a_difference() {
    let moved = |to, from| format!("unknown write-order: some writes by staff now go to {to}, not {from} [Loan]");
    assert_eq!(changes(&with_archive(9), &with_archive(1)), [moved("archive", "graphs/loans")]);
    assert_eq!(changes(&with_archive(9), &with_archive(8)), [""; 0]);
    assert_eq!(changes(&clean(), &with_archive(1))[1..], [moved("archive", "graphs/loans")]);
    assert_eq!(changes(&clean(), &with_archive(9)).len(), 1);
    assert_eq!(changes(&with_archive(1), &clean())[0], moved("graphs/loans", "archive"));
}

#[test]
fn writes_are_followed_by_predicate_and_by_group() {
    let config = |grants: &[(&str, &str)]| {
        let graphs = r#"(define-graph a ("http://a") ("http://T")) (define-graph b ("http://b") ("http://T"))
            (define-graph a1 ("http://a") ("http://T" -> "http://1")) (define-graph b2 ("http://b") ("http://T" -> "http://2"))
            (define-graph quiet ("http://a" :delta nil) ("http://T")) (define-graph in ("http://in") ("http://U" <- _))"#;
        let grant = |(group, to): &(&str, &str)| {
            format!(r#"(supply-allowed-group "{group}") (grant write :for "{group}" :to ({to}))"#)
        };
        graphs.to_owned() + &grants.iter().map(grant).collect::<String>()
    };
    let kinds = |old: &[(&str, &str)], new: &[(&str, &str)]| -> Vec<String> {
        changes(&config(old), &config(new)).iter().map(|it| it.split([' ', ':']).nth(1).unwrap().to_owned()).collect()
    };
    assert_eq!(kinds(&[("p", "a1 b a")], &[("p", "a1 a b")]), ["write-order"]);
    assert_eq!(kinds(&[("p", "a1 b2")], &[("p", "b2 a1")]), [""; 0]);
    assert_eq!(kinds(&[("p", "a in")], &[("p", "in a")]), ["write-order"]);
    assert_eq!(kinds(&[("p", "a"), ("q", "b")], &[("q", "b"), ("p", "a")]), ["write-order"]);
    assert_eq!(kinds(&[("p", "a"), ("q", "a1")], &[("q", "a1"), ("p", "a")]), [""; 0]);
    assert_eq!(kinds(&[("p", "a"), ("q", "quiet")], &[("p", "quiet"), ("q", "a")]), ["graph-options"]);
}

#[test]
fn users_text_stays_text_in_markdown() {
    let name = r#"ex:staff ext:groupName "`@team <b>\n# x" ."#;
    let new = clean().replace("SELECT", "SELECT # ```\n") + name;
    let markdown = diff(&clean(), &new, "markdown").out;
    assert!(
        markdown.starts_with("### Wider access\n\n- `` `@team <b>\\n# x `` is a new group (line 26)\n"),
        "{markdown}"
    );
    assert!(markdown.contains("    ````\n    SELECT # ```\n"), "{markdown}");
}

#[test]
fn the_exit_status_tells_same_different_or_trouble() {
    for (old, new, code) in
        [(EXAMPLE, EXAMPLE, 0), ("/dev/null", EXAMPLE, 1), (EXAMPLE, "missing", 2), (EXAMPLE, "-", 2), ("-", "-", 2)]
    {
        let called = call(&["diff", old, new], "nonsense");
        assert_eq!((called.code, called.out.is_empty()), (code, code == 2), "{old} {new}");
    }
}

const ZOO: &str = r#"(define-prefixes :zoo "http://zoo.example/")
(define-graph feeds ("http://g/feeds") ("zoo:Job") ("zoo:Password"))
(supply-allowed-group "keeper" :query "SELECT * {
  GRAPH <urn:sessions> { <SESSION_ID> <urn:level> +1 }
}")
(supply-allowed-group "public")
(grant (read write) :to feeds :for "keeper")
"#;

fn text(old: &str, new: &str) -> String {
    diff(old, new, "text").out
}

#[test]
fn a_new_read_names_its_classes_and_its_line_and_dropping_a_class_hides_nothing() {
    let open = ZOO.to_owned() + r#"(grant (read) :to feeds :for "public")"#;
    assert!(text(ZOO, &open).contains("of http://g/feeds (line 8)\n  - It holds zoo:Job, zoo:Password.\n"));
    assert!(text(&open, ZOO).contains("(old line 8)"));
    assert!(changes(&open, &open.replace(r#"("zoo:Password")"#, ""))[0].contains("still read by public (everyone)"));
}

#[test]
fn a_redefined_prefix_does_not_make_two_classes_look_alike() {
    let said = text(ZOO, &ZOO.replace("http://zoo.", "https://zoo."));
    assert!(said.contains("- zoo:Job: any") && said.contains("- http://zoo.example/Job: any"), "{said}");
}

#[test]
fn a_changed_query_marks_its_lines_and_a_signs_place_is_a_change() {
    let said = text(ZOO, &ZOO.replace("> +1", ">+ 1"));
    let marked: Vec<_> = said.lines().filter_map(|line| line.strip_prefix("    ")?.get(..1)).take(4).collect();
    assert_eq!(marked, [" ", "-", "+", " "], "{said}");
}

#[test]
fn lisp_that_is_not_followed_is_no_difference_only_if_it_is_the_same() {
    let with = |code: &str| ZOO.to_owned() + code;
    assert_eq!(changes(&with("(defun f () 1)"), &with("\n(DEFUN f ()  1) ; same")), [""; 0]);
    for (old, new) in [
        ("", "(defun f () 1)"),
        ("(defun f () 1)", "(defun f () 2)"),
        ("(defun f () 1)", "(in-package :server) (defun f () 1)"),
        ("(patch 1) (patch 2)", "(patch 2) (patch 1)"),
        ("", r#"(when (uiop:getenv "A") (load "/config/more.lisp"))"#),
        (r#"(load "/config/unread.lisp")"#, r#"(load "/config/unread.lisp")"#),
    ] {
        assert!(changes(&with(old), &with(new)).first().is_some_and(|it| it.starts_with("unknown code: ")), "{new}");
    }
}

#[test]
fn writes_that_start_to_reach_the_store_may_widen_access() {
    let unstored = clean() + "ex:loans ext:generateSparql false .";
    assert!(changes(&unstored, &clean())[0].starts_with("unknown graph-options: "));
    assert!(changes(&clean(), &unstored)[0].starts_with("other graph-options: "));
}

#[test]
fn a_write_falls_to_the_next_graph_when_a_group_a_class_or_a_read_is_lost() {
    let config = r#"(define-graph a ("http://a") ("http://T")) (define-graph b ("http://b") ("http://U") ("http://T"))
        (supply-allowed-group "first") (supply-allowed-group "public")
        (grant (read write) :to a :for "first") (grant (write) :to b :for "public")"#;
    let apart = config.replace(r#"("http://U") ("http://T")"#, r#"("http://U")"#);
    let query = r#""first" :query "SELECT * { GRAPH <urn:s> { <SESSION_ID> ?p ?o } }") (supply"#;
    for (old, new, cause) in [
        (config, config.replace(r#""first") (supply"#, query), "who is no longer in first"),
        (&apart, apart.replace("(read write) :to a", "(read) :to a"), "both a http://T and a http://U"),
        (&apart, apart.replace("(read write) :to a", "(write) :to a"), "no longer read that a resource is a http://T"),
    ] {
        let found = changes(old, &new);
        assert!(found[0].starts_with("unknown write-order") && found[0].contains(cause), "{found:?}");
    }
}

#[test]
fn a_group_that_can_now_be_joined_by_writing_is_reported_once() {
    let with_notes = ZOO.to_owned()
        + r#"(define-graph notes ("http://g/notes") ("zoo:Note")) (grant (read write) :to notes :for "public")"#;
    let unguarded = with_notes.replace("GRAPH <urn:sessions>", "");
    let joinings = |old: &str, new: &str| {
        changes(old, new).iter().filter(|it| it.starts_with("unknown joining: keeper and public")).count()
    };
    assert_eq!([joinings(ZOO, &with_notes), joinings(&with_notes, &unguarded)], [0, 1]);
    assert_eq!(joinings(&unguarded, &unguarded.replace("zoo:Note", "zoo:Memo")), 0);
    assert!(call(&["explain", "-"], with_notes).out.contains("keeper (closed)"));
    assert!(call(&["explain", "-"], unguarded).out.contains("keeper (open)"));
}

#[test]
fn a_dropped_or_weakened_guarantee_may_widen_access() {
    let with = |guarantee: &str| manifest("a", &clean(), &format!("  guarantees: [{guarantee}]"));
    let old = with("{ access: Read, graphPrefix: 'ex:graphs/', groups: [staff] }");
    for (new, start) in [
        ("", "unknown guarantee: a guarantee is dropped"),
        (
            "{ access: Read, graphPrefix: 'ex:graphs/', groups: [staff, more] }",
            "unknown guarantee: a guarantee is weakened",
        ),
        ("{ access: Read, graph: 'ex:graphs/loans', groups: [staff] }", "unknown guarantee: a guarantee is weakened"),
        ("{ access: Read, graphPrefix: 'http://', groups: [staff] }", "other guarantee: a guarantee is added"),
    ] {
        let found = changes(&old, &with(new));
        assert!(found.len() == 1 && found[0].starts_with(start), "{found:?}");
    }
}

#[test]
fn a_pinned_value_is_the_graph_that_it_spells() {
    let config = |grants: &str| {
        let pinned =
            r#":parameters ("v") :query "SELECT ?v { GRAPH <urn:s> { <SESSION_ID> ?p ?v } VALUES ?v { 'a' } }""#;
        format!(
            r#"(define-graph each ("http://g/") ("http://T")) (define-graph one ("http://g/a") ("http://T"))
            (supply-allowed-group "a" {pinned}) (supply-allowed-group "b" {pinned}) (supply-allowed-group "public")
            (grant read :to each :for "a") (grant (read write) :to each :for "b") {grants}"#
        )
    };
    let lost = changes(&config(r#"(grant write :to each :for "a")"#), &config(""));
    assert_eq!(lost, ["narrower write: a loses write in http://g/a [http://T: any predicate]"]);
    let public = r#"(grant write :to one :for "public")"#;
    assert_eq!(changes(&config(public), &config(&format!(r#"{public} (grant write :to each :for "a")"#))), [""; 0]);
}

#[test]
fn much_code_that_is_not_compared_is_counted() {
    let forms: String = (0..203).map(|number| format!("(print {number})")).collect();
    let said = crate::call::call_among(&[("config.lisp", &forms)], &["diff", "/dev/null", "@config.lisp"]).out;
    assert!(said.contains("more code that is not compared comes: 3 forms"), "{said}");
}
