//! A group without a query, whose name does not say that it is everyone.

use super::{Findings, Lint, Review};

pub static LINT: Lint = Lint::warning("implicit-everyone", check)
    .effect("every visitor gets its rights, without logging in")
    .help("give it a query with ext:definedBy; if everyone is meant, say so with ext:constraint \"always\"");

fn check(review: &Review, found: &mut Findings) {
    for group in review.origins.groups.values().filter(|group| group.is_everyone_by_default) {
        found.add(|code| {
            group.origin.diagnostic(code, format!("{} has no query, so it is everyone", group.origin.name))
        });
    }
}
