//! A write that is open to every visitor.

use super::{Findings, Lint, Review};
use crate::model::Members;

pub static LINT: Lint = Lint::warning("public-write", check)
    .effect("any visitor can change that data, without logging in")
    .help("give the group a query with ext:definedBy, or the rule an ext:scope")
    .lisp_help("give the group a :query, or put the grant in a with-scope");

fn check(review: &Review, found: &mut Findings) {
    for group in review.access.acl.groups.iter().filter(|group| group.members == Members::Everyone) {
        let writes: Vec<_> =
            review.access.of_group(&group.name, None).iter().filter(|permit| permit.writes()).collect();
        let Some(first) = writes.first() else { continue };
        found.add(|code| {
            let (group, graphs) = (review.origins.group_name(&group.name), review.graphs_of(writes.iter().copied()));
            review.write_rule(first).diagnostic(code, format!("{group} is everyone, and may write to {graphs}"))
        });
    }
}
