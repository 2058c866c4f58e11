//! Valid SPARQL that Virtuoso refuses.

use super::{Findings, Lint, Review};
use crate::syntax::sparql::Doubt;

pub static LINT: Lint = Lint::warning("virtuoso-syntax", check);

fn check(review: &Review, found: &mut Findings) {
    for (query, doubt, token) in review.doubts() {
        if let Doubt::Refused(refusal) = doubt {
            found.add(|code| query.departure(code, token, refusal));
        }
    }
}
