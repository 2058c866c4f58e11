//! A query that needs no data about the caller.

use super::{Findings, Lint, Review};
use crate::syntax::sparql::Doubt;

pub static LINT: Lint = Lint::warning("query-always-matches", check)
    .effect("any visitor with a session is a member, without logging in")
    .help("require a triple about <SESSION_ID>, outside any OPTIONAL, BIND or aggregate");

fn check(review: &Review, found: &mut Findings) {
    for (query, doubt, token) in review.doubts() {
        if let Doubt::AlwaysMatches = doubt {
            found.add(|code| {
                query.diagnostic(code, token, "has a query that gives a row even for a <SESSION_ID> without any data")
            });
        }
    }
}
