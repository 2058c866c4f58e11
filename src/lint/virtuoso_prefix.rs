//! A prefix that only Virtuoso knows without a declaration.

use super::{Findings, Lint, Review};
use crate::syntax::sparql::Doubt;

pub static LINT: Lint = Lint::warning("virtuoso-prefix", check)
    .effect("Virtuoso declares it itself; on another triplestore every request with a session fails")
    .help("add a PREFIX line to the query");

fn check(review: &Review, found: &mut Findings) {
    for (query, doubt, token) in review.doubts() {
        if let Doubt::VirtuosoPrefixes(prefixes) = doubt {
            found.add(|code| query.diagnostic(code, token, &format!("has a query that does not declare {prefixes}")));
        }
    }
}
