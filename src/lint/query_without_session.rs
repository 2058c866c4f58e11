//! A query that does not look at the caller.

use super::{Findings, Lint, Review};
use crate::syntax::sparql::Doubt;

pub static LINT: Lint = Lint::warning("query-without-session", check)
    .effect("it matches every session or none")
    .help("tie the pattern to <SESSION_ID>");

fn check(review: &Review, found: &mut Findings) {
    for (query, doubt, token) in review.doubts() {
        if let Doubt::NoSession = doubt {
            found.add(|code| query.diagnostic(code, token, "has a query without <SESSION_ID>"));
        }
    }
}
