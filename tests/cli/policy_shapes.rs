//! The SHACL that says which predicates can be written.

use crate::call::{SMALLEST, call};

/// The specifications of the one graph, or the code of the first error.
fn compiled(shape: &str) -> String {
    let called = call(&["compile", "-"], format!("{SMALLEST}ex:loan {shape} ."));
    if let Some((_, error)) = called.err.split_once("error[") {
        return error.split(']').next().unwrap().to_owned();
    }
    let specifications = called.out.lines().filter_map(|line| line.strip_prefix("  (\"http://library.example/Loan\" "));
    specifications.collect::<Vec<_>>().join(" ").replace("http://library.example/", "").replace([')', '"'], "")
}

#[test]
fn valid_shacl_compiles_to_what_it_says() {
    let (due, no_fine) = ("sh:property [ sh:path ex:due ]", "sh:property [ sh:path ex:fine ; sh:maxCount 0 ]");
    for (shape, expected) in [
        (format!("{no_fine} ; sh:not [ sh:path ex:pin ; sh:minCount 1 ]"), "x> fine x> pin"),
        ("sh:not [ sh:property [ sh:path ex:fine ; sh:minCount 1 ] ]".to_owned(), "x> fine"),
        ("sh:property [ sh:path [ sh:inversePath ex:has ] ; sh:maxCount 0 ]".to_owned(), "<x has"),
        (format!("sh:closed true ; {due} ; sh:ignoredProperties ( ex:note )"), "-> due -> note"),
        (format!("sh:closed true ; {due} ; {no_fine} ; sh:ignoredProperties ( ex:fine )"), "-> due"),
        (format!("sh:closed true ; {no_fine}"), ""),
        ("sh:closed true".to_owned(), ""),
        (format!("sh:closed false ; {due}"), "-> due"),
        ("sh:property [ sh:path ex:due ; sh:minCount 0 ]".to_owned(), "-> due"),
    ] {
        assert_eq!(compiled(&shape), expected, "{shape}");
    }
}

#[test]
fn counts_and_closures_that_mean_something_else_are_refused() {
    for (shape, code) in [
        ("sh:property [ sh:path ex:due ; sh:maxCount 1 ]", "unenforceable"),
        ("sh:property [ sh:path ex:due ; sh:maxCount 0, 1 ]", "unenforceable"),
        ("sh:property [ sh:path ex:due ; sh:minCount 1 ]", "unenforceable"),
        ("sh:not [ sh:path ex:due ; sh:maxCount 0 ]", "unenforceable"),
        ("sh:not [ sh:property [ sh:path ex:due ; sh:maxCount 0 ] ]", "unenforceable"),
        ("sh:not [ sh:path ex:due ; sh:minCount 2 ]", "unenforceable"),
        ("sh:not [ sh:minCount 1 ; sh:property [ sh:path ex:due ] ]", "unenforceable"),
        ("sh:not [ sh:closed true ; sh:property [ sh:path ex:due ] ]", "unenforceable"),
        ("sh:property [ sh:path ex:due ], [ sh:path ex:fine ; sh:maxCount 0 ]", "invalid-shape"),
        ("sh:closed true ; sh:property [ sh:path ext:all ], [ sh:path ex:fine ; sh:maxCount 0 ]", "invalid-shape"),
        ("sh:ignoredProperties ( ex:note )", "invalid-shape"),
        ("sh:closed true ; sh:ignoredProperties ex:note", "invalid-value"),
        ("sh:closed 'yes'", "invalid-value"),
    ] {
        assert_eq!(compiled(shape), code, "{shape}");
    }
}
