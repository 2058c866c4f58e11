//! Warnings that must be given where an author would want them, and nowhere else.

use crate::call::call;

/// Whether importing the forms gives the warning.
fn warns(code: &str, forms: &str) -> bool {
    let group = |name: &str, parameters: &str, more: &str| {
        format!(
            r#"(supply-allowed-group "{name}" :parameters ({parameters}) :query "SELECT ?id {{ <SESSION_ID> <urn:id> ?id {more} }}")"#
        )
    };
    let groups = [
        group("staff", "", ""),
        group("vet", "", "; <urn:job> <urn:vet>"),
        group("tenant", "\"id\"", ""),
        group("owner", "\"id\"", "; <urn:owns> true"),
    ];
    let called = call(&["import", "-"], format!(r#"(define-prefixes :e "http://e/") {} {forms}"#, groups.concat()));
    assert_eq!(called.code, 0, "{called:?}");
    called.err.contains(&format!("[{code}]"))
}

fn graph(name: &str, iri: &str, shapes: &str, rights: &str, group: &str) -> String {
    format!(r#"(define-graph {name} ("http://g/{iri}") {shapes}) (grant ({rights}) :to {name} :for "{group}")"#)
}

#[test]
fn read_covers_graph_is_for_predicates_that_seem_meant_to_be_hidden() {
    let (listing, excluding) = (r#"("e:A" -> "e:pin")"#, r#"("e:A" x> "e:pin")"#);
    for (forms, expected) in [
        (graph("a", "a", excluding, "read write", "staff"), true),
        (graph("a", "a", listing, "read", "staff"), true),
        (graph("a", "a", listing, "read write", "staff"), false),
        (graph("a", "a", excluding, "read write", "staff") + &graph("b", "b", listing, "read write", "vet"), false),
        (graph("a", "a", excluding, "read write", "staff") + &graph("b", "a", listing, "read write", "vet"), true),
    ] {
        assert_eq!(warns("read-covers-graph", &forms), expected, "{forms}");
    }
}

#[test]
fn shared_graph_follows_tenants_and_collections_that_are_only_written() {
    let (one, other) = (r#"("e:A")"#, r#"("e:B")"#);
    for (forms, expected) in [
        (graph("a", "t/", one, "read", "tenant") + &graph("b", "t/", other, "read write", "owner"), true),
        (graph("a", "t/", one, "read", "tenant") + &graph("b", "t/", other, "read", "staff"), false),
        (graph("a", "t", one, "read", "staff") + &graph("b", "t", other, "write", "vet"), true),
        (graph("a", "t", "(_)", "read", "staff") + &graph("b", "t", other, "write", "vet"), false),
        (graph("a", "t", one, "read", "staff") + &graph("b", "t", other, "write", "staff"), true),
    ] {
        assert_eq!(warns("shared-graph", &forms), expected, "{forms}");
    }
}

#[test]
fn write_without_read_is_not_for_writers_who_read_as_another_group_or_need_no_type() {
    let read_by = |group: &str| format!(r#"(grant (read) :to a :for "{group}")"#);
    let by_prefix = r#"(type-cache::add-type-for-prefix "http://a/" "http://e/A")"#;
    for (shapes, writer, more, expected) in [
        (r#"("e:A")"#, "vet", read_by("staff"), false),
        (r#"("e:A")"#, "staff", read_by("vet"), true),
        (r#"("e:A")"#, "owner", read_by("tenant"), false),
        (r#"("e:A")"#, "owner", read_by("staff"), true),
        (r#"("e:A")"#, "staff", by_prefix.to_owned(), false),
        ("(_)", "staff", String::new(), false),
    ] {
        assert_eq!(
            warns("write-without-read", &(graph("a", "a/", shapes, "write", writer) + &more)),
            expected,
            "{writer} {more}"
        );
    }
}
