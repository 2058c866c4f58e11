//! A term that is nearly one of the application's.

use std::collections::BTreeMap;
use std::collections::BTreeSet;

use super::{Findings, Lint, Review};
use crate::diagnostic::budget::Budget;

pub static LINT: Lint = Lint::warning("not-in-domain", check)
    .effect("the application writes the other IRI, which this one does not match")
    .help("use the domain's IRI");

fn check(review: &Review, found: &mut Findings) {
    for (iri, meant) in near_misses(review, &mut found.work) {
        found.add(|code| review.about_term(code, iri, "is not in the domain").suggest(Some(review.term(meant))));
    }
}

/// Each with the term that was probably meant.
pub fn near_misses<'a>(review: &Review<'a>, work: &mut Budget) -> BTreeMap<&'a str, &'a str> {
    let mut misses = BTreeMap::new();
    let Some(domain) = review.domain else { return misses };
    let in_policy: BTreeSet<_> = review.terms().collect();
    let written = review.access.written_graphs();
    let shapes = written.values().flat_map(|graph| &graph.shapes);
    let writable: BTreeSet<_> =
        shapes.flat_map(|it| it.class.as_deref().into_iter().chain(it.predicates.named())).collect();
    for (name, graph) in &review.access.acl.graphs {
        // The right term does a writer no good in a graph that nobody writes.
        let elsewhere = if written.contains_key(name.as_str()) { &writable } else { &in_policy };
        let classes: BTreeSet<_> = graph.shapes.iter().filter_map(|shape| shape.class.as_deref()).collect();
        let predicates: BTreeSet<_> = graph.shapes.iter().flat_map(|shape| shape.predicates.named()).collect();
        for (in_graph, known) in [(&classes, &domain.classes), (&predicates, &domain.predicates)] {
            for iri in in_graph {
                if let Some(meant) = known.near_miss(iri, [in_graph, elsewhere], work) {
                    misses.entry(*iri).or_insert(meant);
                }
            }
        }
    }
    misses
}
