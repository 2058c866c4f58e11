//! A query outside the plain part of SPARQL, which the triplestore may run otherwise than we do.

use super::{Findings, Lint, Review};
use crate::syntax::sparql::Doubt;

pub static LINT: Lint = Lint::warning("unusual-query", check);

fn check(review: &Review, found: &mut Findings) {
    for query in &review.origins.queries {
        for (doubt, token) in &query.analysis.doubts {
            match doubt {
                // Another lint has said something graver, and the query must be written anew.
                Doubt::AlwaysMatches | Doubt::IdleMinus => break,
                Doubt::NotPlain(departure) => found.add(|code| query.departure(code, token, departure)),
                _ => {}
            }
        }
    }
}
