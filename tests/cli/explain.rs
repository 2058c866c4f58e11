use crate::call::{call, clean};

fn explain(policy: &str, args: &[&str]) -> String {
    let called = call(&[&["explain", "-"], args].concat(), policy);
    assert_eq!(called.code, 0, "{}", called.err);
    called.out
}

/// Everyone reads `books`, which has the IRI of `loans`.
fn shared_iri() -> String {
    clean()
        + "ex:policy odrl:permission [ odrl:action odrl:read ; odrl:assignee [ a odrl:PartyCollection ; vcard:fn 'public' ] ;
          odrl:target [ vcard:fn 'books' ; ext:graphPrefix <http://library.example/graphs/loans> ] ] ."
}

#[test]
fn many_long_names_still_fit_the_terminal() {
    let group =
        |n| format!("ex:rule odrl:assignee [ a odrl:PartyCollection ; vcard:fn '{}{n}' ] .", "圖書館".repeat(n));
    let shown = explain(&(clean() + &(1..20).map(group).collect::<String>()), &[]);
    assert!(
        shown.lines().all(|line| line.chars().map(|it| 1 + usize::from(!it.is_ascii())).sum::<usize>() <= 80),
        "{shown}"
    );
    assert_eq!(shown.matches("read write").count(), 20);
}

#[test]
fn narrowing_gives_the_detail_and_keeps_what_bears_on_it() {
    let policy = shared_iri() + "ex:loan sh:not [ sh:path ex:fine ] .";
    for args in [["--group", "staff"], ["--graph", "loans"], ["--graph", "http://library.example/graphs/loans"]] {
        let shown = explain(&policy, &args);
        for expected in ["SELECT ?account", "Reads all of loans", "Reads all of books", "Loan: any predicate but"] {
            assert!(shown.contains(expected), "{args:?}: {shown}");
        }
    }
    assert!(!explain(&policy, &["--group", "public"]).contains("staff"));
    let wrong = call(&["explain", "-", "--group", "Staff"], policy);
    assert!(wrong.code == 2 && wrong.err.contains("Did you mean \"staff\"?"));
}

#[test]
fn the_detail_names_the_graph_that_gets_a_write_first() {
    let policy =
        clean() + "ex:rule odrl:target ex:a . ex:a vcard:fn 'a' ; ext:graphPrefix ex:a . ex:loan odrl:partOf ex:a .";
    assert!(explain(&policy, &["--graph", "loans"]).contains("a triple that also fits a goes there instead"));
    assert!(!explain(&policy, &["--graph", "a"]).contains("instead"));
}

#[test]
fn users_text_stays_text_in_tables_and_diagrams() {
    let policy = clean() + r#"ex:staff ext:groupName "a|\"]) <b>\u001b" ."#;
    assert!(explain(&policy, &["--format", "markdown"]).contains(r#"| Graph | `a\|"]) <b>\u{1b}` |"#));
    assert!(!explain(&policy, &[]).contains('\u{1b}'));
    let expected = r#"flowchart LR
  group0(["a#124;#34;#93;#41; #60;b#62;#92;u#123;1b#125;"])
  graph0[("loans<br>http#58;//library.example/graphs/loans")]
  group0 ==>|"read all, write"| graph0
"#;
    assert_eq!(explain(&policy, &["--format", "mermaid"]), expected);
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = call(&["completions", shell], "").out;
        assert!(script.contains("explain") && script.contains("deny-warnings"), "{shell}");
    }
}
