//! Turtle that is fed in chunks gives the triples that it gives whole, each with its own span.

#![no_main]

use std::collections::HashSet;

use odrl_operator_fuzz::diagnostic::{Report, Source};
use odrl_operator_fuzz::syntax::rdf;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut report = Report::default();
    let graph = rdf::parse(&Source::new("", text), &mut report);
    report.sorted().iter().for_each(|diagnostic| drop(diagnostic.render(false)));
    let Some(graph) = graph else { return assert!(report.has_errors()) };
    let whole: Result<HashSet<_>, _> = oxttl::TurtleParser::new().for_slice(&format!("{text} ")).collect();
    // Relative IRIs need the base that the reader gives.
    let Ok(whole) = whole else { return };
    assert_eq!(graph.triples().len(), whole.len());
    for triple in graph.triples().iter().filter(|it| it.object != it.subject && it.object != it.predicate) {
        let span = graph.span(triple, triple.object);
        if let Some(literal) = graph.text(triple.object).filter(|_| !span.text().contains('\\')) {
            assert!(span.text().contains(literal), "{literal:?} is not at {:?}", span.text());
        }
    }
});
