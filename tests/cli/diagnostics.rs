use std::collections::BTreeSet;

use crate::call::{call, call_among, clean, codes, diagnostics, files, manifest, read};

/// The language and the text of the first fenced block.
fn block(markdown: &str) -> (&str, &str) {
    markdown.split("```").nth(1).expect("an example").split_once('\n').unwrap()
}

#[test]
fn the_manual_has_every_code_with_an_example_that_gives_it() {
    let manual = read("docs/diagnostics.md");
    let mut sections = manual.split("\n### ");
    let base = block(sections.next().unwrap().split_once("## The examples").unwrap().1).1;
    assert_eq!(codes(base), [""; 0]);
    let mut documented = BTreeSet::new();
    for section in sections {
        let code = section.lines().next().unwrap();
        let input = match block(section) {
            ("turtle", added) => format!("{base}{added}").into_bytes(),
            ("yaml", fields) => manifest("a", base, fields.trim_start_matches("spec:\n")).into_bytes(),
            ("turtle guaranteed", added) => {
                let guarantee = section.split_once("The guarantee is `").unwrap().1.split('`').next().unwrap();
                manifest("a", &format!("{base}{added}"), &format!("  guarantees: [{guarantee}]\n")).into_bytes()
            }
            ("turtle manifest", added) => manifest("a", &format!("{base}{added}"), "").into_bytes(),
            (label @ ("json domain" | "json search"), json) => {
                let flags: &[&str] = if label == "json domain" { &["--unwritable", "--domain"] } else { &["--search"] };
                let args = [&["check", "@policy.ttl"], flags, &["@given.json"]].concat();
                let said = call_among(&[("policy.ttl", base), ("given.json", json)], &args).err;
                assert!(said.contains(&format!("[{code}]: ")), "{code}: {said}");
                documented.insert(code.to_owned());
                continue;
            }
            ("yaml compose", compose) => {
                let config = call(&["compile", "-"], base).out;
                let files = [("config/authorization/config.lisp", config.as_str()), ("docker-compose.yml", compose)];
                let said = call_among(&files, &["check", "--app", "@"]).err;
                assert!(said.matches("]: ").count() == 1 && said.contains(&format!("[{code}]: ")), "{code}: {said}");
                documented.insert(code.to_owned());
                continue;
            }
            ("yaml test", callers) => {
                let said = crate::test::run(base, callers, &["--coverage"]).err;
                assert!(said.matches("]: ").count() == 1 && said.contains(&format!("[{code}]: ")), "{code}: {said}");
                documented.insert(code.to_owned());
                continue;
            }
            ("yaml workload", pod) => {
                let policy = manifest("library", base, "  server: { include: [extra.lisp] }\n");
                format!("{policy}---\napiVersion: v1\nkind: Pod\nmetadata: {{ name: database }}\n{pod}").into_bytes()
            }
            ("lisp", added) => {
                let said = call(
                    &["import", "-"],
                    format!("{}{added}", block(manual.split_once("## In a `config.lisp`").unwrap().1).1),
                )
                .err;
                assert!(said.matches("]: ").count() == 1 && said.contains(&format!("[{code}]: ")), "{code}: {said}");
                documented.insert(code.to_owned());
                continue;
            }
            (_, latin1) => latin1.chars().map(|character| character as u8).collect(),
        };
        let mut found = codes(input);
        found.retain(|other| other == code || !section.contains(&format!("`{other}`")));
        assert_eq!(found, [code]);
        documented.insert(code.to_owned());
    }
    let catalogue = read("src/diagnostic/code.rs");
    let entries = catalogue.lines().filter(|line| line.starts_with("    Error ") || line.starts_with("    Warning "));
    let lints: Vec<_> = files("src/lint", "rs").into_iter().map(read).collect();
    let lints = lints.iter().filter_map(|text| Some(text.split_once("pub static LINT")?.1));
    assert_eq!(documented, entries.chain(lints).map(|entry| entry.split('"').nth(1).unwrap().to_owned()).collect());
}

/// A resource of every sort, each with a name.
pub fn full() -> String {
    clean()
        + "ex:bin a odrl:AssetCollection ; vcard:fn 'bin' ; ext:graphPrefix ex:binGraph .
        ex:policy odrl:permission [ odrl:action odrl:modify ; odrl:target ex:bin ; odrl:assignee ex:staff ; ext:scope 's' ] .
        ex:listing odrl:partOf ex:bin ; sh:targetClass ex:A ; sh:property ex:shape . ex:shape sh:path ex:path .
        ex:path sh:inversePath ex:has .
        ex:excluding odrl:partOf ex:bin ; sh:targetClass ex:B ; sh:not ex:not . ex:not sh:property [ sh:path ex:fine ] .\n"
}

pub const RESOURCES: [&str; 9] =
    ["ex:policy", "ex:rule", "odrl:read", "ex:staff", "ex:loans", "ex:loan", "ex:shape", "ex:path", "ex:not"];

pub fn errors(added: &str) -> Vec<String> {
    let found = diagnostics(full() + added).into_iter().filter(|it| it["severity"] == "error");
    found.map(|it| it["code"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_restriction_that_would_be_passed_over_is_an_error_on_every_sort_of_resource() {
    for resource in RESOURCES {
        for (term, code) in [
            ("odrl:constraint", "unenforceable"),
            ("odrl:refinement", "unenforceable"),
            ("odrl:inheritFrom", "unenforceable"),
            ("sh:maxCount", "unenforceable"),
            ("odrl:Constraints", "misspelt-term"),
            ("ext:scopes", "misspelt-term"),
            ("sh:definedBy", "misspelt-term"),
            ("<https://www.w3.org/ns/odrl/2/duty>", "misspelt-term"),
            (if resource == "ex:rule" { "ext:definedBy" } else { "ext:scope" }, "misplaced-term"),
        ] {
            assert_eq!(errors(&format!("{resource} {term} 'x' .")), [code], "{resource} {term}");
        }
    }
}

#[test]
fn annotations_are_fine_on_every_sort_of_resource() {
    let notes =
        "<http://www.w3.org/2000/01/rdf-schema#comment> 'x' ; odrl:uid ex:id ; a <http://www.w3.org/ns/prov#Entity>";
    assert_eq!(codes(full() + &RESOURCES.map(|resource| format!("{resource} {notes} .")).concat()), codes(full()));
}

#[test]
fn other_ways_to_open_a_policy_by_accident_are_errors() {
    let open = "ex:rule odrl:assignee ex:open . ex:open a odrl:PartyCollection ; vcard:fn 'open'";
    assert_eq!(errors(&format!("{open} .")), [""; 0]);
    for (added, code) in [
        (format!("{open} ; ext:members 'x' ."), "misspelt-term"),
        (format!("{open} ; ex:when 'SELECT * {{ <SESSION_ID> ?p ?o }}' ."), "misspelt-term"),
        (format!("{open} ; vcard:hasMember ex:clerk ."), "listed-members"),
        (format!("{open} ; ext:constraint 'query' ."), "missing-value"),
        (format!("{open} ; ext:constraint 'Never' ."), "invalid-value"),
        (format!("{open} . ex:opne ext:definedBy 'x' ; ex:note 'x' ."), "stray-subject"),
        (format!("{open} . ex:elsewhere ext:definedby 'x' ."), "stray-subject"),
        ("ex:rule odrl:assignee ex:clerk . ex:clerk a odrl:Party ; vcard:fn 'clerk' .".into(), "undefined-resource"),
        ("ex:staff ext:constraint 'always' ; ext:queryParameters 'account' .".into(), "invalid-parameters"),
        ("ex:loans ext:queryParameters 'account' .".into(), "invalid-parameters"),
        ("ex:rule a odrl:Prohibition .".into(), "unsupported-type"),
        ("ex:rule ext:scope '' .".into(), "invalid-value"),
        ("ex:rule ext:scope () .".into(), "invalid-value"),
        ("ex:rule odrl:action [ ex:value odrl:read ; odrl:refinement [] ] .".into(), "unenforceable"),
        ("ex:polcy odrl:prohibition ex:rule ; ex:note 'x' .".into(), "unenforceable"),
        ("ex:second a odrl:Set ; odrl:prohibition [] .".into(), "unenforceable"),
        ("ex:rule ex:when [ odrl:leftOperand odrl:purpose ] .".into(), "unenforceable"),
        ("ex:rule odrl:payAmount 5 .".into(), "unenforceable"),
        ("ex:loan sh:propertyShape [ sh:path ex:due ] .".into(), "misspelt-term"),
        ("ex:laon a sh:NodeShape ; sh:not [ sh:path ex:fine ] .".into(), "stray-subject"),
        (format!("{open} ; odrl:partOf ex:staff ."), "unenforceable"),
        (format!("{open} . ex:elsewhere vcard:fn 'open' ; ext:definedBy 'x' ."), "stray-subject"),
        ("ex:lone sh:not ex:not .".into(), "stray-subject"),
        ("ex:not sh:property [ sh:path ext:All ] .".into(), "misspelt-term"),
        ("ex:not sh:property [ sh:path ( ex:a ex:b ) ] .".into(), "invalid-shape"),
        ("ex:loan sh:not [] .".into(), "invalid-shape"),
        ("ex:loan sh:property ex:due .".into(), "invalid-shape"),
        ("ex:loans ext:generateSparql 'no' .".into(), "invalid-value"),
    ] {
        assert_eq!(errors(&added), [code], "{added}");
    }
}

#[test]
fn one_run_reports_each_cause_once() {
    let policy = clean()
        .replace("odrl:target ex:loans", "odrl:target ex:laons")
        .replace("vcard:fn \"staff\"", "vcard:FN 'staff'");
    let helps: Vec<_> = diagnostics(policy + "ex:rule odrl:duty [] .").iter().map(|it| it["help"].clone()).collect();
    assert_eq!(helps.len(), 3, "{helps:?}");
    assert_eq!(helps[..2], ["did you mean ex:loans?", "did you mean vcard:fn for vcard:FN?"]);

    let lines: Vec<_> = diagnostics("<a:a> <a:b> c .\n<a:a> <a:b> <a:c> .\n<a:a> \"b\" <a:c> .\n")
        .iter()
        .map(|it| it["line"].clone())
        .collect();
    assert_eq!(lines, [1, 3]);
    assert_eq!(codes(clean().replace("@prefix vcard", "@prefix card")), ["syntax"]);
}

#[test]
fn warnings_keep_quiet_where_all_is_well() {
    let second = "ex:b vcard:fn 'b' ; ext:graphPrefix ex:bGraph . ex:loan odrl:partOf ex:b .
        ex:policy odrl:permission [ odrl:action odrl:read, odrl:modify ; odrl:assignee ex:staff ; odrl:target ex:b";
    assert_eq!(codes(clean() + second + "] ."), ["ambiguous-write-order"]);
    for settled in ["; ext:order 1 ] .", "; ext:scope 's' ] ."] {
        assert_eq!(codes(clean() + second + settled), [""; 0]);
    }
    assert_eq!(
        codes(clean() + "ex:validation a sh:NodeShape ; sh:targetClass ex:A ; sh:property [ sh:minCount 1 ] ."),
        [""; 0]
    );
    assert_eq!(codes(clean() + "ex:elsewhere ext:definedBy 'x' ; ex:note 'x' ."), ["unreached-restriction"]);
    assert_eq!(codes(clean() + "ex:policy ext:source 'x' ; ext:language 'x' ."), ["unknown-term"; 2]);
    let everyone_reads = "ex:policy odrl:permission [ odrl:action odrl:read ; odrl:target ex:loans ;
        odrl:assignee [ a odrl:PartyCollection ; vcard:fn 'public' ] ] .";
    assert_eq!(codes(clean().replace("odrl:read, ", "") + everyone_reads), [""; 0]);
}
