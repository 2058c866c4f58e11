//! Valid SPARQL that Virtuoso refuses.

use super::{Findings, Lint, Review};
use crate::syntax::sparql::Doubt;

pub static LINT: Lint = Lint::warning("virtuoso-syntax", check)
    .effect("Virtuoso refuses the query, so there every request with a session fails")
    .help("remove this `;`");

fn check(review: &Review, found: &mut Findings) {
    for (query, doubt, token) in review.doubts() {
        if let Doubt::DanglingSemicolon = doubt {
            found.add(|code| query.diagnostic(code, token, "has a query with a `;` that no predicate follows"));
        }
    }
}
