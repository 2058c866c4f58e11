use crate::call::{Called, SMALLEST, call, files, manifest, read};

/// Compiles a case without its header, and checks that the messages hold the word that the header names.
fn compile_case(text: &str) -> Called {
    let Some((header, rest)) = text.split_once(" names: ").filter(|(header, _)| header.starts_with('#')) else {
        return call(&["compile", "-"], text);
    };
    let (word, policy) = rest.split_once('\n').unwrap();
    let called = call(&["compile", "-"], policy);
    let severity = header.rsplit(' ').next().unwrap();
    assert!(called.err.contains(&format!("{severity}[")) && called.err.contains(word), "{header}: {}", called.err);
    called
}

#[test]
fn each_case_gives_its_config_byte_for_byte() {
    for path in files("tests/cases/compiles", "ttl") {
        let called = compile_case(&read(&path));
        assert!(called.err.is_empty() || !read(&path).contains("# It gives no warning."), "{path:?}: {}", called.err);
        assert_eq!((called.code, called.out), (0, read(path.with_extension("lisp"))), "{path:?}: {}", called.err);
    }
}

#[test]
fn each_refused_case_gives_one_error_and_no_output() {
    for path in files("tests/cases/refused", "ttl") {
        let called = compile_case(&read(&path));
        assert_eq!((called.code, called.out.as_str()), (1, ""), "{path:?}");
        assert_eq!(called.err.matches("error[").count(), 1, "{path:?}: {}", called.err);
    }
}

#[test]
fn a_wrong_call_or_unreadable_file_is_status_2() {
    for args in [&["compile"][..], &["compile", "no-such-file"], &["compile", "src"], &["compile", "-", "--allow", "x"]]
    {
        let called = call(args, SMALLEST);
        assert_eq!((called.code, called.out.as_str()), (2, ""), "{args:?}");
    }
    assert!(call(&["compile", "deploy/example/database.yaml"], "").err.contains("holds no OdrlPolicy"));
}

#[test]
fn one_of_several_manifests_is_chosen_by_name() {
    let both = [manifest("one", SMALLEST, ""), manifest("two", &SMALLEST.replace("Loan", "Hold"), "")].join("---\n");
    assert_eq!(call(&["compile", "-"], &both).code, 2);
    assert!(call(&["compile", "-", "--name", "two"], &both).out.contains("/Hold"));
}

#[test]
fn every_setting_is_written_before_the_acl() {
    let server = r#"  server:
    backends: ["http://a/sparql", "http://b/sparql"]
    maxConcurrentConnections: 4
    readTimeoutSeconds: 90
    connectTimeoutSeconds: 5
    deltaTargets: ["http://delta-notifier/"]
    logDeltas: true
    logDeltaMessageBus: false
    logIncomingRequests: true
    logSparqlQueries: false
    stringMaxSize: 0
    allowConstructQuery: false
    unwrittenDataActions: [Log]
    typesForPrefixes: [{ prefix: "http://s/", type: "http://s/Session" }]
    include: [extra.lisp]
"#;
    let expected = r#"(in-package :cl-user)
(setf client::*backend* (list "http://a/sparql" "http://b/sparql"))
(setf client::*max-concurrent-connections* 4)
(setf client::*log-sparql-query-roundtrip* nil)
(setf server::*log-incoming-requests-p* t)
(setf delta-messenger::*log-delta-messenger-message-bus-processing* nil)
(setf dexador.util:*default-read-timeout* 90)
(setf dexador.util:*default-connect-timeout* 5)
(setf support::*string-max-size* nil)
(setf handle-update-unit::*allow-construct-query-p* nil)
(setf handle-update-unit::*unwritten-data-actions* '(:log))
(delta-messenger::add-delta-messenger "http://delta-notifier/")
(delta-messenger::add-delta-logger)
(type-cache::add-type-for-prefix "http://s/" "http://s/Session")
(load "/config/extra.lisp")

(in-package :acl)
(setf *access-specifications* nil *graphs* nil *rights* nil)
"#;
    let called = call(&["compile", "-"], manifest("library", SMALLEST, server));
    assert!(called.out.contains(expected), "{called:?}");
}

#[test]
fn groups_and_grants_are_written_by_order_and_then_by_name() {
    let prefixes: String = SMALLEST.lines().filter(|line| line.starts_with("@prefix")).collect();
    let graphs =
        ["a", "b", "c", "d"].map(|it| format!("ex:{it} vcard:fn '{it}' ; ext:graphPrefix ex:{it}Graph .")).concat();
    let policy = format!(
        "{prefixes} {graphs}
        ex:x a odrl:PartyCollection ; vcard:fn 'x' . ex:y a odrl:PartyCollection ; vcard:fn 'y' ; ext:order 99 .
        ex:policy a odrl:Set ; odrl:permission
          [ odrl:assignee ex:x, ex:y ; odrl:action odrl:read ; odrl:target ex:b ; ext:order -5 ],
          [ odrl:assignee ex:x ; odrl:action odrl:modify ; odrl:target ex:a, ex:d ],
          [ odrl:assignee ex:x ; odrl:action odrl:modify ; odrl:target ex:c, ex:d ; ext:order 10 ],
          [ odrl:assignee ex:x ; odrl:action odrl:modify ; odrl:target ex:d ; ext:order 9 ] ."
    );
    let config = call(&["compile", "-"], policy).out;
    let grants: Vec<_> = config
        .lines()
        .filter(|line| line.starts_with("(grant"))
        .map(|line| line.split(' ').collect::<Vec<_>>())
        .collect();
    let order: Vec<_> = grants.iter().map(|words| [words[5].trim_matches(['"', ')']), words[3]].concat()).collect();
    assert_eq!(order, ["yb", "xd", "xc", "xa", "xb"]);
}
