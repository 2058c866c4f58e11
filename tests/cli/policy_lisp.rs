//! A `config.lisp` as applications have it: computed, commented, and in several files.

use crate::call::{call, call_among, clean, placed_codes};

const GRAPH: &str = r#"(define-graph loans ("http://g/loans") ("http://l/Loan" -> _))"#;

fn compiled(config: &str) -> String {
    let imported = call(&["import", "-"], config);
    assert_eq!((imported.code, imported.err.as_str()), (0, ""));
    call(&["compile", "-"], imported.out).out
}

#[test]
fn a_computed_config_compiles_as_the_same_one_written_out() {
    let written_out = r#"(supply-allowed-group "Clerk" :query "SELECT * { <SESSION_ID> <urn:role> ?r VALUES ?r { <urn:Clerk> <urn:boss> } }")
        (supply-allowed-group "Porter" :query "SELECT * { <SESSION_ID> <urn:role> ?r VALUES ?r { <urn:Porter> <urn:boss> } }")
        (grant (read) :to loans :for ("Clerk" "Porter") :scopes '("http://s/"))
        (add-delta-messenger "http://a/") (add-delta-messenger "http://b/")"#;
    let computed = r#"(defvar *always* '("boss"))
        (defun holders (roles) "Who holds one of ROLES."
          (format nil "SELECT * { <SESSION_ID> <urn:role> ?r VALUES ?r { ~{<urn:~a>~^ ~} } }" (append roles *always*)))
        (defun readers (role) (eval `(grant (read) :to loans :for ,role)))
        (with-scope (concatenate 'string "http://" "s/")
          (dolist (role (list "Clerk" "Porter"))
            (let ((query (holders (list role)))) (supply-allowed-group role :query query))
            (readers role)))
        (dolist (host '("a" "b")) (add-delta-messenger (format nil "http://~a/" host)))"#;
    assert_eq!(compiled(&format!("{GRAPH}{computed}")), compiled(&format!("{GRAPH}{written_out}")));
}

#[test]
fn a_config_whose_only_grant_is_misspelt_imports_as_granting_nothing() {
    let config = format!(
        r#"{GRAPH} (supply-allowed-group "clekrs" :query "SELECT * {{ <SESSION_ID> ?p ?o }}") (grant read :to loans :for "clerks")"#
    );
    let imported = call(&["import", "-"], config);
    assert!(imported.err.contains("did you mean \"clekrs\"?") && imported.out.contains("SELECT *"), "{imported:?}");
    assert_eq!(call(&["explain", "-"], imported.out).out, "Nothing is granted.\n");
}

#[test]
fn loops_and_calls_without_end_are_refused() {
    let nested = "(dolist (a *l*) (dolist (b *l*) (dolist (c *l*) (dolist (d *l*) (in-package :acl)))))";
    for config in ["(defun f () (f)) (f)".to_owned(), format!("(defvar *l* '({})) {nested}", "1 ".repeat(200))] {
        assert!(call(&["check", "-"], config).err.contains("error[limit-exceeded]"));
    }
    let itself = call_among(&[("a.lisp", "(load \"/config/a.lisp\")")], &["check", "@a.lisp"]);
    assert!(itself.err.contains("error[limit-exceeded]"), "{itself:?}");
}

#[test]
fn each_comment_stands_above_what_it_is_about() {
    let config = r#";; For the whole file.
(in-package :acl)
;;;;;;;;
;; About the graph.
(define-graph loans ("http://g/loans")
  ("http://l/Fine" -> _) ; Beside a class.
  ;; Above a class.
  ("http://l/Loan" -> _)
  ;; After the last class.
  )
#| About the group,
on two lines. |#
(supply-allowed-group "public")
;; About what is left out.
(supply-allowed-group "idle")
;; About a loop.
(dolist (name '("all")) (supply-allowed-group name)
  ;; Within a loop.
  (supply-allowed-group "guest"))
;; About the grant.
(grant (read) :to loans :for ("public" "all" "guest"))"#;
    let manifest = call(&["import", "-"], config).out;
    let policy = manifest.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    for expected in [
        "config.lisp:\n#\n# For the whole file.\n# About what is left out.",
        "# About the graph.\n:loans-graph a",
        "sh:targetClass\n# Beside a class.\n<http://l/Fine>,\n# Above a class.\n# After the last class.\n<http://l/Loan> .",
        "# About the group,\n# on two lines.\n:public-group a",
        "# About a loop.\n:all-group a",
        "# Within a loop.\n:guest-group a",
        "# About the grant.\n:public-reads-loans a",
    ] {
        assert!(policy.contains(expected), "{expected}\n{manifest}");
    }
}

#[test]
fn check_places_each_diagnostic_in_the_file_and_on_the_line_that_has_it() {
    let config = "(define-graph loans (\"http://g/loans\")\n(\"http://l/Loan\")\n(\"http://xmlns.com/foaf/01/Person\"))\n(load \"/config/groups.lisp\")";
    let groups = "(supply-allowed-group \"public\")\n\n(grant (read write) :to loans :for \"public\")\n(grant read :to laons :for \"public\")";
    let files = [("config.lisp", config), ("groups.lisp", groups)];
    let found = placed_codes(&call_among(&files, &["check", "@config.lisp", "--format", "json"]));
    assert_eq!(found, ["config.lisp:3 misspelt-namespace", "groups.lisp:3 public-write", "groups.lisp:4 no-effect"]);
    assert!(call_among(&files, &["can", "@config.lisp", "read"]).out.contains("groups.lisp:3"));
    assert_eq!(call_among(&files, &["check", "@"]).code, 2);
}

#[test]
fn a_loaded_file_is_included_only_if_the_server_still_needs_it() {
    let config = format!(
        r#"(load "/config/more.lisp") {GRAPH} (supply-allowed-group *name*) (grant read :to loans :for "public")"#
    );
    for (more, is_included) in
        [("", false), ("(defun patched () 1)", true), ("(add-delta-messenger \"http://a/\")", true)]
    {
        let more = format!("(defvar *name* \"public\") {more}");
        let imported = call_among(&[("config.lisp", &config), ("more.lisp", &more)], &["import", "@config.lisp"]);
        assert_eq!((imported.code, imported.err.as_str()), (0, ""));
        assert_eq!((imported.out.contains("- more.lisp"), imported.out.contains("deltaTargets")), (is_included, false));
    }
}

#[test]
fn settings_beside_an_odrl_file_become_one_manifest() {
    let config = ";; Ours.\n(add-delta-messenger \"http://a/\") (in-package :odrl-config) (setf *use-odrl-config-p* t)";
    let policy = clean();
    let imported = call_among(&[("config.lisp", config), ("config.ttl", &policy)], &["import", "@config.lisp"]);
    assert!(
        imported.err.is_empty() && imported.out.contains("- http://a/") && imported.out.contains("# Ours."),
        "{imported:?}"
    );
    let files = [("config.lisp", config), ("config.ttl", &policy), ("policy.yaml", &imported.out)];
    assert_eq!(call_among(&files, &["diff", "@config.lisp", "@policy.yaml"]).code, 0);
    assert_eq!(call_among(&files[..1], &["explain", "@config.lisp"]).code, 1);
}
