//! A group with more than one query.

use super::{Findings, Lint, Review};
use crate::model::Language;

pub static LINT: Lint = Lint::warning("several-queries", check)
    .effect("whoever matches any one of them is a member")
    .help("if all must hold, join them into one query");

fn check(review: &Review, found: &mut Findings) {
    for group in review.access.acl.groups.iter().filter(|group| group.members.queries().count() > 1) {
        found.add(|code| {
            let written = review.group(&group.name);
            let second =
                review.origins.queries.iter().map(|query| &query.origin).filter(|it| it.name == written.name).nth(1);
            let count = group.members.queries().count();
            let message = match review.origins.language {
                Language::Odrl => format!("{} has {count} ext:definedBy queries", written.name),
                Language::Lisp => format!("{} is supplied with {count} queries", written.name),
            };
            second.unwrap_or(&written).diagnostic(code, message)
        });
    }
}
