//! A term in a namespace that is nearly a well-known one.

use rustc_hash::FxHashSet;

use super::{Findings, Lint, Review};
use crate::model::namespaces;
use crate::syntax::rdf::split_iri;

pub static LINT: Lint = Lint::warning("misspelt-namespace", check)
    .effect("no data has this IRI, so it matches nothing")
    .help("correct the prefix");

/// Steps for comparing a namespace with all the well-known ones.
const NAMESPACE_WORK: usize = 1000;

/// Looks at the first term of each namespace.
fn check(review: &Review, found: &mut Findings) {
    let (better_explained, mut seen) =
        (super::not_in_domain::near_misses(review, &mut found.work), FxHashSet::default());
    for iri in review.terms().filter(|iri| !better_explained.contains_key(iri)) {
        let namespace = split_iri(iri).0;
        // Where the domain has the same slip, the data has it too.
        if !seen.insert(namespace)
            || found.work.spend(NAMESPACE_WORK).is_none()
            || review.domain.is_some_and(|it| it.has(iri))
        {
            continue;
        }
        if let Some(meant) = namespaces::meant_by(namespace).or_else(|| namespaces::run_together(iri)) {
            let says = format!("is in <{namespace}>, which is nearly a well-known namespace");
            found.add(|code| review.about_term(code, iri, &says).suggest(Some(format!("<{meant}>"))));
        }
    }
}
