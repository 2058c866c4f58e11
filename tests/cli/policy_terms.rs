//! No triple is passed over in silence, unless it is known to be harmless or is about something else.

use crate::call::{clean, codes, diagnostics, read};
use crate::diagnostics::{RESOURCES, full};

const PREFIXES: &str = "@prefix dct: <http://purl.org/dc/terms/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix schema: <http://schema.org/> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix https: <https://w3.org/ns/odrl/2/> .\n";

fn found(added: &str) -> Vec<String> {
    codes(format!("{PREFIXES}{}{added}", clean()))
}

#[test]
fn a_restriction_is_an_error_however_it_reaches_the_resource() {
    for (added, code) in [
        ("ex:policy dct:valid '2020' .", "unenforceable"),
        ("ex:staff schema:validThrough '2020' .", "unenforceable"),
        ("ex:rule dct:temporal [] .", "unenforceable"),
        ("ex:next dct:replaces ex:rule .", "unenforceable"),
        ("ex:rule odrl:uid ex:id . ex:id odrl:duty [] ; rdfs:label 'x' .", "unenforceable"),
        ("ex:rule odrl:uid 'id' . [] odrl:uid 'id' ; schema:expires '2020' .", "unenforceable"),
        ("[] odrl:uid 'http://library.example/rule' ; odrl:constraint [] .", "unenforceable"),
        ("ex:first owl:sameAs ex:rule, ex:second . ex:second ext:scope 's' .", "misplaced-term"),
        ("ex:twin owl:sameAs ex:rule ; a odrl:Prohibition .", "unsupported-type"),
        ("ex:a rdfs:subPropertyOf ex:b . ex:b rdfs:subPropertyOf ex:a, odrl:duty . ex:rule ex:a [] .", "unenforceable"),
        ("ext:scope owl:equivalentProperty ex:for . ex:rule ex:for 's' .", "unenforceable"),
        ("ex:ends a owl:AnnotationProperty ; rdfs:subPropertyOf dct:valid . ex:rule ex:ends 1 .", "unenforceable"),
        ("ex:limits owl:inverseOf odrl:constraint . ex:hours ex:limits ex:rule .", "unenforceable"),
        ("ex:bans rdfs:subPropertyOf odrl:prohibition . ex:board ex:bans ex:rule ; rdfs:label 'x' .", "unenforceable"),
        ("ex:board https:prohibition ex:rule ; rdfs:label 'x' .", "unenforceable"),
        ("ex:Ban rdfs:subClassOf odrl:Prohibition . ex:rule a ex:Ban .", "unsupported-type"),
        ("ex:Draft owl:equivalentClass odrl:Offer . ex:policy a ex:Draft .", "unsupported-type"),
        ("ex:rule ex:terms [ ex:period [ schema:endDate '2020' ] ] .", "unenforceable"),
        ("ex:loans ex:under ex:terms . ex:terms odrl:refinement [] .", "unenforceable"),
        ("ex:hours odrl:leftOperand odrl:dateTime ; ex:appliesTo ex:rule .", "unenforceable"),
        (
            "[] rdf:subject ex:policy ; rdf:predicate odrl:permission ; rdf:object ex:rule ; dct:valid 1 .",
            "unenforceable",
        ),
        ("ex:rlue schema:validThrough '2020' .", "stray-subject"),
    ] {
        assert_eq!(found(added), [code], "{added}");
    }
}

#[test]
fn any_other_term_or_type_on_a_resource_in_use_is_a_warning() {
    let usual = codes(full());
    for resource in RESOURCES.iter().filter(|resource| **resource != "ex:path") {
        for said in ["ex:onlyDuring 1", "a ex:Draft", "<http://purl.org/dc/terms/audience> 1"] {
            let mut warnings = codes(format!("{}{resource} {said} .", full()));
            warnings.retain(|code| !usual.contains(code));
            assert_eq!(warnings, ["unknown-term"], "{resource} {said}");
        }
    }
}

#[test]
fn what_no_rule_reaches_is_a_warning_if_it_may_have_been_meant_to_count() {
    for (added, code) in [
        ("ex:doc dct:references ex:lending . ex:lending odrl:constraint [] .", "unreached-restriction"),
        ("ex:unrelated a sh:NodeShape ; sh:closed true .", "unreached-restriction"),
        ("ex:lending schema:validThrough '2020' .", "unreached-restriction"),
        ("ex:board ex:decided [ odrl:action odrl:read ] .", "unlisted-permission"),
        ("ex:rlue ext:order 1 .", "unknown-term"),
        ("ex:loans dct:temporal [] .", "unknown-term"),
    ] {
        assert_eq!(found(added), [code], "{added}");
    }
}

#[test]
fn notes_history_and_other_data_give_nothing() {
    for added in [
        "ex:ticket a owl:AnnotationProperty . ex:rule ex:ticket 12 .",
        "ex:why rdfs:subPropertyOf rdfs:comment . ex:rule ex:why 'x' .",
        "ex:policy1 dct:isReplacedBy ex:policy .",
        "ex:policy dct:replaces ex:policy1 . ex:policy1 dct:valid '2020' .",
        "ex:card a ex:Card ; schema:validThrough '2020' ; ex:issuedTo ex:staff .",
        "ex:rule odrl:uid ex:id . ex:id rdfs:label 'x' ; odrl:action odrl:read .",
        "ex:Loan a owl:Class ; ex:table 'loans' .",
    ] {
        assert_eq!(found(added), [""; 0], "{added}");
    }
}

#[test]
fn a_misspelt_subject_is_found_among_any_number_of_others() {
    let name = |n: u64| format!("{:x}", n.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let assets: String =
        (1..700).map(|n| format!("ex:a{} odrl:partOf ex:loans ; sh:targetClass ex:C .\n", name(n))).collect();
    let others: String = (700..1000).map(|n| format!("ex:a{} ext:scope 's' ; rdfs:label 'x' .\n", name(n))).collect();
    let slip = format!("ex:b{} a sh:NodeShape ; sh:closed true .", name(699));
    assert_eq!(found(&format!("{assets}{others}{slip}"))[0], "stray-subject");
}

#[test]
fn a_group_without_a_query_must_say_that_it_is_everyone() {
    let open = |more: &str| {
        found(&format!(
            "ex:policy odrl:permission [ odrl:action odrl:read ; odrl:target ex:loans ; odrl:assignee [ a odrl:PartyCollection ; {more} ] ] ."
        ))
    };
    for said in ["vcard:fn 'Public user'", "vcard:fn 'all_users'", "vcard:fn 'clerks' ; ext:constraint 'always'"] {
        assert_eq!(open(said), [""; 0], "{said}");
    }
    for unsaid in [
        "vcard:fn 'public relations'",
        "vcard:fn 'all-staff'",
        "vcard:fn 'users'",
        "vcard:fn 'public' ; ext:groupName 'admin'",
    ] {
        assert_eq!(open(unsaid), ["implicit-everyone"], "{unsaid}");
    }
}

#[test]
fn a_relative_iri_may_name_a_resource_and_nothing_that_the_server_gets() {
    assert_eq!(codes(clean().replace("ex:loans", "<loans>").replace("ex:staff", "<../#staff>")), [""; 0]);
    for added in [
        "ex:loan sh:targetClass <Hold> .",
        "ex:loan sh:property [ sh:path <#due> ] .",
        "ex:rule ext:scope <//service> .",
        "ex:rule <#until> 1 .",
        "ex:rule a <Prohibition> .",
    ] {
        assert_eq!(found(added), ["invalid-value"], "{added}");
    }
    let relative_graph = diagnostics(clean().replace("<http://library.example/graphs/loans>", "<graphs/loans>"));
    assert_eq!(relative_graph[0]["message"], "ex:loans has <graphs/loans> as its ext:graphPrefix");
}

/// Taking a restriction out makes a policy compile, to more than its author wrote.
#[test]
fn no_error_advises_to_remove_what_it_is_about() {
    for case in crate::call::files("tests/cases/refused", "ttl") {
        for diagnostic in diagnostics(read(&case)).iter().filter(|it| it["severity"] == "error") {
            let help = diagnostic["help"].as_str().unwrap();
            assert!(!help.contains("remove") || help == "to allow nothing, remove the asset", "{case:?}: {help}");
        }
    }
}

#[test]
fn an_exclusion_in_a_shape_of_its_own_is_not_dropped_in_silence() {
    for shape in [
        "ex:apart a odrl:Asset ; sh:targetClass ex:Loan ; sh:property [ sh:path ex:fine ; sh:maxCount 0 ] .",
        "ex:apart sh:targetClass ex:Loan ; sh:not [ sh:path ex:fine ] .",
        "ex:apart a sh:PropertyShape ; sh:targetClass ex:Loan ; sh:path ex:fine ; sh:maxCount 0 .",
        "ex:Loan a sh:NodeShape ; sh:property [ sh:path ex:fine ; sh:maxCount 0 ] .",
    ] {
        assert_eq!(crate::call::codes(crate::call::clean() + shape), ["unreached-restriction"], "{shape}");
    }
}
