//! A class with a list of writable predicates, whose type nobody can write and no prefix gives.

use std::collections::BTreeSet;

use super::{Findings, Lint, Review};
use crate::access::request::RDF_TYPE;
use crate::model::{Direction, Predicates, Shape};

pub static LINT: Lint = Lint::warning("uncreatable-class", check)
    .effect("such a resource can be changed, but a request that creates one fails")
    .help("if these resources are only to be changed, allow this warning")
    .needs_whole_policy();

fn check(review: &Review, found: &mut Findings) {
    let written = review.access.written_graphs();
    let shapes = || written.values().flat_map(|graph| &graph.shapes).filter(|it| it.direction == Direction::Outgoing);
    let is_list = |shape: &&Shape| matches!(shape.predicates, Predicates::Only(_));
    let mut listed: BTreeSet<_> = shapes().filter(is_list).filter_map(|shape| shape.class.as_deref()).collect();
    for typing in shapes().filter(|shape| shape.predicates.allows(Some(RDF_TYPE))) {
        match &typing.class {
            Some(class) => _ = listed.remove(class.as_str()),
            None => listed.clear(),
        }
    }
    review.server.types_for_prefixes.iter().for_each(|given| _ = listed.remove(given.r#type.as_str()));
    for class in listed.into_iter().filter(|class| *class != super::untyped_session::SESSION_CLASS) {
        found.add(|code| {
            review.about_written_class(code, class, "cannot be created: its writable predicates leave out rdf:type")
        });
    }
}
