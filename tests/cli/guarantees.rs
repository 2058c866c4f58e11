use crate::call::{call, clean, codes, diagnostics, manifest};

const ONLY_STAFF_READ: &str = "{ access: Read, class: 'ex:Loan', groups: [staff] }";

fn guaranteed(added: &str, guarantee: &str) -> String {
    let guest = "ex:guest vcard:fn 'guest' ; ext:definedBy 'SELECT ?id { <SESSION_ID> <urn:id> ?id }' .";
    let guest = if added.contains("ex:guest") { guest } else { "" };
    let allowed = "[prefix-without-separator, reachable-graph, shared-graph, write-without-read, read-covers-graph, joinable-group]";
    manifest(
        "a",
        &format!("{}{guest}\n{added}", clean()),
        &format!("  guarantees: [{guarantee}]\n  allowWarnings: {allowed}\n"),
    )
}

/// A rule for guests on a collection of its own.
fn other(actions: &str, iri: &str, more: &str) -> String {
    format!(
        "ex:policy odrl:permission ex:open . ex:open odrl:assignee ex:guest ; odrl:action {actions} ; odrl:target ex:other .
        ex:other vcard:fn 'other' ; ext:graphPrefix <http://library.example/{iri}> . {more}"
    )
}

#[test]
fn each_way_round_a_guarantee_is_refused_with_its_rule_and_a_request() {
    let only_staff_write = "{ access: Write, graph: 'http://library.example/graphs/loans', groups: [staff] }";
    let (with_id, wildcard) =
        ("ex:guest ext:queryParameters ( 'id' ) .", "[] odrl:partOf ex:other ; sh:targetClass ext:all .");
    let inverse =
        "[] odrl:partOf ex:other ; sh:targetClass ex:Tag ; sh:property [ sh:path [ sh:inversePath ex:tag ] ] .";
    for (added, guarantee, request) in [
        (other("odrl:read", "graphs/loans", ""), ONLY_STAFF_READ, "can read <http://library.example/graphs/loans>"),
        (other("odrl:read", "graphs/", with_id), ONLY_STAFF_READ, r#"a member of "guest" with ?id = "loans" can read"#),
        (
            other("odrl:modify", "graphs/loans", "[] odrl:partOf ex:other ; sh:targetClass ex:Note ."),
            "{ access: Write, class: 'ex:Loan', groups: [staff] }",
            "may be passed off as one",
        ),
        (other("odrl:read", "misc", wildcard), ONLY_STAFF_READ, "where a ex:Loan may be stored"),
        (other("odrl:read", "misc", inverse), ONLY_STAFF_READ, "a ex:Loan that points at a ex:Tag"),
        (other("odrl:modify", "graphs/", &format!("{with_id} {wildcard}")), only_staff_write, "can write any resource"),
        (
            other("odrl:read", "graphs/x", "ex:open ext:scope 's' ."),
            "{ access: Read, graphPrefix: 'ex:graphs/', groups: [staff] }",
            "scope \"s\"",
        ),
    ] {
        let found = diagnostics(guaranteed(&added, guarantee));
        let [only] = found.as_slice() else { panic!("{found:#?}") };
        assert_eq!((&only["code"], &only["resource"]), (&"broken-guarantee".into(), &"ex:open".into()));
        assert!(only["effect"].as_str().unwrap().contains(request), "{only}");
        assert!(only["source"].as_str().unwrap().contains("ex:open odrl:assignee"), "{only}");
    }
}

#[test]
fn a_guarantee_that_holds_is_silent_and_changes_no_byte() {
    let added = other("odrl:read", "graphs/loans", "ex:open ext:scope 's' .");
    let [with, without] =
        ["{ access: Read, class: 'ex:Loan', groups: [staff], scopes: [s] }", ""].map(|it| guaranteed(&added, it));
    assert_eq!(codes(&with), [""; 0]);
    assert_eq!(call(&["compile", "-"], with).out, call(&["compile", "-"], without).out);
}

#[test]
fn a_guarantee_with_a_slip_does_not_pass_in_silence() {
    let wildcard = "ex:loan sh:targetClass ext:all .";
    for (added, guarantee, code) in [
        ("", "{ access: Read, graph: 'ex:graphs/laons' }", "idle-guarantee"),
        (wildcard, "{ access: Read, class: 'ex:Laon', groups: [staff] }", "idle-guarantee"),
        ("", "{ access: Read, class: 'ex:Loan', groups: [staff, stfaf] }", "idle-guarantee"),
        (
            "ex:staff ext:queryParameters ( 'account' ) .",
            "{ access: Read, graph: 'ex:graphs/loans', groups: [staff] }",
            "idle-guarantee",
        ),
        ("", "{ access: Read, class: 'xe:Loan' }", "invalid-setting"),
        ("", "{ access: Read, class: 'ex:Loan', graph: 'ex:a' }", "invalid-setting"),
        ("", "{ access: Read, groups: [staff] }", "invalid-setting"),
        ("", "{ access: read, class: 'ex:Loan' }", "invalid-manifest"),
    ] {
        assert_eq!(codes(guaranteed(added, guarantee)), [code], "{guarantee}");
    }
}

#[test]
fn a_trusted_group_warns_if_others_can_write_what_any_of_its_patterns_matches() {
    let (open, listed) = ("", "; sh:property [ sh:path ex:text ]");
    for (asset, query, is_joinable) in [
        (open, "<SESSION_ID> <urn:role> 1", true),
        (listed, "<SESSION_ID> <urn:role> 1", false),
        (open, "GRAPH <urn:sessions> { <SESSION_ID> <urn:role> 1 }", false),
        (open, "GRAPH <http://library.example/notes> { <SESSION_ID> <urn:role> 1 }", true),
        (open, "<SESSION_ID> <urn:account> ?a GRAPH <urn:accounts> { ?a <urn:role> 1 }", true),
        (open, "GRAPH ?any { <SESSION_ID> <urn:role> 1 }", true),
        (open, "GRAPH <urn:sessions> { <SESSION_ID> <urn:account> ?a } ?a <urn:role> 1", true),
        (open, "GRAPH <urn:sessions> { <SESSION_ID> <urn:role> 1 ; <urn:of> ?a } ?a <urn:name> ?n", true),
        (open, "GRAPH <urn:s> { <SESSION_ID> <urn:of> ?a } FILTER NOT EXISTS { ?a <urn:banned> 1 }", true),
        (open, "GRAPH <urn:s> { <SESSION_ID> <urn:of>/<urn:in>*/<urn:id> ?a MINUS { ?a ?p 1 } }", false),
        (open, "GRAPH <urn:s> { <SESSION_ID> <urn:of> ?a FILTER(<urn:function>(?a)) }", true),
        (listed, "<SESSION_ID> <urn:of>/(<urn:in>|<http://library.example/text>) ?a", true),
        (listed, "<SESSION_ID> !<urn:of> ?a", true),
        (open, "{ GRAPH <urn:sessions> { <SESSION_ID> <urn:role> 1 } } UNION { <SESSION_ID> <urn:key> ?k }", true),
    ] {
        let added =
            other("odrl:modify", "notes", &format!("[] odrl:partOf ex:other ; sh:targetClass ex:Note {asset} ."))
                + &format!("ex:rule odrl:assignee [ vcard:fn 'boss' ; ext:definedBy 'SELECT * {{ {query} }}' ] .");
        let policy = guaranteed(&added, "{ access: Read, class: 'ex:Loan', groups: [staff, boss] }")
            .replace(", joinable-group", "");
        let found = diagnostics(&policy)
            .iter()
            .any(|it| it["message"].as_str().unwrap().contains(r#"trusts "boss", which may be changed by "guest""#));
        assert_eq!(found, is_joinable, "{query}");
    }
}

/// `boss` is confined to a graph of `hr`, whose own query is `of_hr`.
fn with_hr(of_hr: &str, parameters: &str, guarantee: &str) -> String {
    let policy = clean() + &format!(
        "ex:rule odrl:assignee [ vcard:fn 'boss' ; ext:definedBy 'SELECT * {{ GRAPH <urn:roles> {{ <SESSION_ID> <urn:role> 2 }} }}' ] .
        ex:hr vcard:fn 'hr' ; ext:definedBy \"SELECT ?id {{ {of_hr} }}\" {parameters} .
        ex:policy odrl:permission [ odrl:assignee ex:hr ; odrl:action odrl:read, odrl:modify ; odrl:target ex:roles ] .
        ex:roles vcard:fn 'roles' ; ext:graphPrefix <urn:roles> . [] odrl:partOf ex:roles ; sh:targetClass ex:Role ."
    );
    manifest("a", &policy, &format!("  guarantees: [{guarantee}]\n  allowWarnings: [prefix-without-separator]\n"))
}

#[test]
fn a_guarantee_about_joining_counts_whoever_can_join_a_group_that_it_allows() {
    let (open, confined) = ("<SESSION_ID> <urn:id> ?id", "GRAPH <urn:ids> { <SESSION_ID> <urn:id> ?id }");
    let only_hr = "{ access: Join, group: boss, groups: [hr] }";
    let trusting = "{ access: Read, class: 'ex:Loan', groups: [staff, boss] }";
    let about_boss = |guarantees: &str| {
        diagnostics(with_hr(confined, "", guarantees)).iter().any(|it| it.to_string().contains("boss"))
    };
    assert!(about_boss(trusting) && !about_boss(&format!("{trusting}, {only_hr}")));
    for (of_hr, guarantee, writer, pattern) in [
        (confined, "{ access: Join, group: boss }", r#""hr" writing to "roles""#, "<urn:role>"),
        (open, only_hr, r#""staff" writing to "loans" by way of "hr""#, "<urn:id>"),
    ] {
        let found = diagnostics(with_hr(of_hr, "", guarantee));
        let [only] = found.as_slice() else { panic!("{found:#?}") };
        assert_eq!(only["code"], "broken-guarantee");
        assert!(
            only["effect"].as_str().unwrap().contains(writer) && only["source"].as_str().unwrap().contains(pattern),
            "{only}"
        );
    }
    for (guarantee, code) in [
        ("{ access: Join, group: bos }", "idle-guarantee"),
        ("{ access: Join, groups: [boss] }", "invalid-setting"),
        ("{ access: Read, class: 'ex:Loan', group: boss, groups: [staff, boss] }", "invalid-setting"),
    ] {
        assert_eq!(codes(with_hr(confined, "", guarantee))[0], code, "{guarantee}");
    }
}

#[test]
fn an_open_group_with_a_free_value_opens_every_other() {
    let is_broken = |of_hr| {
        let policy = with_hr(of_hr, "; ext:queryParameters 'id'", "{ access: Join, group: boss }");
        codes(policy.replace("graphPrefix <urn:roles>", "graphPrefix <urn:files/>")) == ["broken-guarantee"]
    };
    assert!(is_broken("<SESSION_ID> <urn:id> ?id"));
    assert!(!is_broken("<SESSION_ID> <urn:id> ?id VALUES ?id { 'a' 'b' }"));
    assert!(!is_broken("GRAPH <urn:ids> { <SESSION_ID> <urn:id> ?id }"));
}
