use crate::call::{Called, call, files, read};

const LIBRARY: &str = "tests/cases/library.lisp";
const BASE: &str = r#"(in-package :acl)
(define-graph books ("http://a/books") ("http://a/Book" -> _))
(supply-allowed-group "staff" :query "SELECT * { <SESSION_ID> ?p ?o }")
(grant (read write) :to books :for "staff")
"#;

/// `added` starts on line 5.
fn import(added: &str) -> Called {
    call(&["import", "-"], format!("{BASE}{added}"))
}

fn compiled(imported: &Called) -> String {
    assert_eq!(imported.code, 0, "{}", imported.err);
    call(&["compile", "-"], &imported.out).out
}

#[test]
fn a_config_in_many_styles_becomes_a_tidy_manifest_with_the_same_acl() {
    let imported = call(&["import", LIBRARY, "--name", "library"], "");
    assert_eq!(imported.out, read("tests/cases/library.yaml"));
    let config = compiled(&imported);
    let grants: Vec<_> = config.lines().filter(|line| line.starts_with("(grant") || line.contains(":scopes")).collect();
    let expected = [
        r#"(grant (read write) :to-graph open-loans :for-allowed-group "Front_Desk")"#,
        r#"(grant (read write) :to-graph archive :for-allowed-group "Front_Desk")"#,
        r#"(grant (read) :to-graph books :for-allowed-group "public")"#,
        r#"(grant (read write) :to-graph books :for-allowed-group "public""#,
        r#"  :scopes '("http://library.example/services/import" "http://other/"))"#,
        r#"(grant (read) :to-graph empty :for-allowed-group "public")"#,
        r#"(grant (write) :to-graph |system/log| :for-allowed-group "public""#,
        r#"  :scopes '("http://library.example/services/logger"))"#,
    ];
    assert_eq!(grants, expected);
    assert_eq!(call(&["diff", LIBRARY, "-"], &imported.out).code, 0);
}

#[test]
fn what_the_compiler_writes_imports_to_the_same_access() {
    for path in files("tests/cases/compiles", "lisp") {
        let imported = call(&["import", path.to_str().unwrap()], "");
        assert!(!imported.err.contains("not-carried-over"), "{}", imported.err);
        assert_eq!(compiled(&imported), read(&path));
    }
}

#[test]
fn order_is_given_only_where_it_decides_a_write() {
    let second = |group, class| {
        format!(
            r#"(define-graph a ("http://a/a") ("http://a/{class}")) (supply-allowed-group "{group}") (grant write :to a :for "{group}")"#
        )
    };
    assert!(!import(&second("visitor", "Loan")).out.contains("ext:order"));
    assert!(import(&second("visitor", "Book")).out.contains("ext:order"));
    // Another class, but a resource may have both.
    let config = compiled(&import(&second("a", "Loan")));
    assert!(config.find("group \"staff\"") < config.find("group \"a\""), "{config}");
}

#[test]
fn what_is_computed_or_cannot_be_said_is_refused_with_its_line() {
    for (added, code, words) in [
        (
            "(defun q () (uiop:getenv \"Q\"))\n(supply-allowed-group \"a\" :query (q))",
            "computed-acl",
            "(q), with (getenv …) on line 5",
        ),
        ("\n(supply-allowed-group \"a\" :query (format nil \"~s\" 1))", "computed-acl", "~s in a format string"),
        ("\n(loop for g in '(1) do (grant read :to books :for \"staff\"))", "computed-acl", "(loop for …)"),
        ("\n(dolist (g '(1)) (when (f) (return)) (grant read :to books :for \"staff\"))", "computed-acl", "(when …)"),
        ("\n(let ((*rights* nil)) (grant read :to books :for \"staff\"))", "computed-acl", "a binding of *rights*"),
        ("\n(defun grant* (&rest all) nil)", "computed-acl", "(defun grant* …)"),
        ("(defun f () (grant read :to books :for \"a\"))\n(when t (f))", "computed-acl", "(when t …)"),
        (
            "(defun f () (setf *q* \"y\")) (defvar *q* \"x\") (when t (f))\n(supply-allowed-group \"a\" :query *q*)",
            "computed-acl",
            "*q*",
        ),
        ("(defvar *b* 1) (in-package :client)\n(defvar *b* 2)", "computed-acl", "in two packages, acl and client"),
        ("\n(grant read :to client::books :for \"staff\")", "computed-acl", "in two packages"),
        ("(setf b 1)\n(let ((b 2)) (grant read :to books :for \"staff\"))", "computed-acl", "a binding of b"),
        ("(defvar *q* \"x\") (defvar *r* (setf *q* \"y\"))\n(supply-allowed-group *q*)", "computed-acl", "*q*"),
        ("\n(setf *print-case* :downcase)", "computed-acl", "*print-case*"),
        ("\n(setf support::*string-max-size* 64_000)", "invalid-config", "64_000 is not a number"),
        (
            "(define-prefixes :myLib \"http://a/\")\n(define-graph b (\"http://b\") (\"myLib:Book\"))",
            "invalid-config",
            "lower-cases a prefix's name",
        ),
        ("(defmacro m () '(grant read :to books :for \"a\"))\n(m)", "computed-acl", "(m) computes"),
        ("\n#+docker (setf *rights* nil)", "computed-acl", "#+docker"),
        ("\n(setf *rights* (cdr *rights*))", "computed-acl", "*rights*"),
        ("(defvar *q* \"x\") (setf *q* (f))\n(supply-allowed-group \"a\" :query *q*)", "computed-acl", "*q*"),
        (
            "(defvar *q* \"x\") (when t (setf *q* \"y\"))\n(supply-allowed-group \"a\" :query *q*)",
            "computed-acl",
            "*q*",
        ),
        ("\n(grant read :to #.(f) :for \"staff\")", "computed-acl", "#.(f)"),
        (
            "\n(define-graph books (\"http://a/\") (\"http://a/B\" x> \"http://a/p\" <x \"http://a/q\"))",
            "inexpressible",
            "x> with <x",
        ),
        (
            "\n(supply-allowed-group \"staff\" :parameters (\"o\") :query \"SELECT ?o { ?s ?p ?o }\")",
            "inexpressible",
            "other parameters",
        ),
        ("\n(grant read :to books :for \"staff\" :scope \"http://a/\")", "invalid-config", ":scopes"),
        (
            "\n(supply-allowed-group \"a\" :query \"ASK {}\") (grant read :to books :for \"a\")",
            "invalid-query",
            "SELECT",
        ),
        ("\n(grant read", "syntax", "never closed"),
    ] {
        let called = import(added);
        assert_eq!((called.code, called.out.as_str()), (1, ""), "{added}");
        let is_it =
            |it: &str| it.starts_with(&format!("error[{code}]")) && it.contains(words) && it.contains("<stdin>:6:");
        assert!(called.err.split("\n\n").any(is_it), "{added}: {}", called.err);
    }
    assert!(call(&["import", "-"], "(in-package :acl)").err.contains("grants nothing"));
}

#[test]
fn nothing_is_dropped_in_silence() {
    let unchanged = compiled(&import(""));
    for (added, code, words) in [
        ("(grant read :to books :for \"staf\")", "no-effect", "did you mean \"staff\"?"),
        ("(grant read :to book :for \"staff\")", "no-effect", "did you mean books?"),
        ("(grant read :to :books :for \"staff\")", "no-effect", "the graph :books"),
        ("(define-graph unused (\"http://a/\"))", "no-effect", "nothing is granted"),
        ("(supply-allowed-group \"idle\")", "no-effect", "has no grants"),
        ("(define-prefixes :schema \"https://schema.org/\")", "no-effect", "the first definition wins"),
        ("(setf *backend* \"http://elsewhere/\")", "no-effect", "client::*backend*"),
        ("(defvar client::*backend* \"http://elsewhere/\")", "no-effect", "has a value already"),
        ("(setf client::*backend* (uiop:getenv \"B\"))", "not-carried-over", "spec.server.include"),
        ("(defparameter client::*other-setting* 1)", "not-carried-over", "*other-setting*"),
        ("(setf server::*log-incoming-requests* t)", "not-carried-over", "did you mean *log-incoming-requests-p*?"),
        ("(load (merge-pathnames \"x.lisp\"))", "not-carried-over", "with any part of the ACL that the file defines"),
        ("(defun never-called () 1)", "not-carried-over", "(defun never-called …)"),
        ("(define-quad-transformation (quad) quad)", "not-carried-over", "(define-quad-transformation …)"),
        ("(type-cache::add-type-for-prefix \"a\" \"b\" t)", "not-carried-over", "add-type-for-prefix"),
    ] {
        let called = import(added);
        assert_eq!(compiled(&called), unchanged, "{added}");
        assert!(
            called.err.starts_with(&format!("warning[{code}]")) && called.err.contains(words),
            "{added}: {}",
            called.err
        );
    }
    let loading = import("(load \"/config/more.lisp\")");
    assert!(loading.out.contains("- more.lisp") && loading.err.contains("may define part of the ACL"));
}

#[test]
fn stacked_conditionals_comment_out_as_many_forms() {
    let grant = r#"(supply-allowed-group "staff")"#;
    assert_eq!(import(&format!("#+nil #+(or) {grant} {grant}")).out, import("").out);
}

#[test]
fn a_second_supply_that_changes_place_in_the_write_order_is_reported() {
    let between = r#"(define-graph b ("http://a/b") (_)) (supply-allowed-group "b") (grant write :to b :for "b")"#;
    let again = r#"(supply-allowed-group "staff" :query "SELECT * { ?s ?p <SESSION_ID> }")"#;
    assert!(import(&format!("{between}\n{again}")).err.contains("comes after \"b\", but will come before it"));
    assert!(!import(&format!("{again}\n{between}")).err.contains("not-carried-over"));
}

#[test]
fn a_graph_defined_twice_takes_its_last_definition() {
    let called = import(r#"(define-graph BOOKS ("http://a/new") ("http://a/Film"))"#);
    assert!(called.err.contains("defined again on line 5"));
    let config = compiled(&called);
    assert!(config.contains("http://a/Film") && !config.contains("http://a/Book"));
}

#[test]
fn growth_by_variables_and_lists_is_bounded() {
    let names = |count| (0..count).map(|n| format!("\"g{n}\" ")).collect::<String>();
    let big = format!("(defvar *s* \"{}\") (defvar *l* (list {}))", "x".repeat(100_000), "*s* ".repeat(1_000));
    for added in [big, format!("(grant read :to ({}) :for ({}))", "books ".repeat(200), names(200)), "(".repeat(100)] {
        assert!(import(&added).err.contains("error[limit-exceeded]"));
    }
}

#[test]
fn a_constants_name_and_comments_stand_beside_its_value_and_stray_comments_last() {
    let config = r#";;; Roles

;; Those who decide.
(defvar *bosses* '("urn:role:1"   ; Director
                   "urn:role:2")) ; Deputy
(defvar *all* (append *bosses* '("urn:role:3")))
;; (supply-allowed-group "old")
(in-package :acl)
(define-graph books ("http://g/books"))
(supply-allowed-group "staff" :query (format nil "SELECT * { <SESSION_ID> <urn:role> ?r VALUES ?r { ~{<~a>~^ ~} } }" *all*))
(grant (read) :to books :for "staff")"#;
    let imported = call(&["import", "-"], config).out;
    let lines: Vec<_> = imported.lines().map(str::trim).collect();
    let beside = [
        "ext:definedBy",
        "# From *all*",
        "# From *bosses*",
        "#   Those who decide.",
        "#   urn:role:1: Director",
        "#   urn:role:2: Deputy",
    ];
    assert!(lines.windows(beside.len()).any(|window| window == beside), "{imported}");
    assert!(lines.ends_with(&["# Roles", r#"# (supply-allowed-group "old")"#]), "{imported}");
}
