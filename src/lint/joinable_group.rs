//! A group that a guarantee trusts, and that someone may be able to change by writing what its query looks for.

use super::{Findings, Lint, Review};
use crate::access::joining::{Joiner, Joining};
use crate::diagnostic::limits;
use crate::diagnostic::text::{quoted, some_of};
use crate::model::{Group, Guarantee, Subject};

pub static LINT: Lint = Lint::warning("joinable-group", check)
    .effect("a writer may be able to become a member, or to give a member the values of another tenant")
    .work(limits::JOINING_WORK)
    .needs_whole_policy();

fn check(review: &Review, found: &mut Findings) {
    // One about members counts those who can join its groups by itself.
    let trusting: Vec<_> = review.guarantees().filter(|(it, _)| !matches!(it.subject, Subject::Members(_))).collect();
    if trusting.iter().all(|(guarantee, _)| guarantee.groups.is_empty()) {
        return;
    }
    let Some(joining) = Joining::new(&review.access, &mut found.work) else { return };
    // Such a guarantee says who is meant to change the group, and is an error if anyone else can.
    let has_own =
        |group: &&Group| review.guarantees().any(|(it, _)| it.subject == Subject::Members(group.name.clone()));
    for group in review.access.acl.groups.iter().filter(|group| !has_own(group)) {
        for (guarantee, field) in trusting.iter().filter(|(guarantee, _)| guarantee.groups.contains(&group.name)) {
            let is_trusted = |scope: &str| guarantee.scopes.contains(scope);
            let Some(mut joiners) = joining.joiners(group, is_trusted, &mut found.work) else { return };
            joiners.retain(|joiner| undermines(joiner, group, guarantee));
            let Some(first) = joiners.first() else { continue };
            found.add(|code| {
                let writers = some_of(joiners.iter().map(|joiner| review.joiner(joiner, group)));
                let message = format!("{field} trusts {}, which may be changed by {writers}", quoted(&group.name));
                let help =
                    review.how_to_close(first, &joining) + ". Or, if they are meant to, allow them in a Join guarantee";
                review.seen_pattern(first).diagnostic(code, message).help(help)
            });
            break;
        }
    }
}

/// A member is trusted with their own graphs, but not with choosing which those are.
fn undermines(Joiner { permit, .. }: &Joiner, group: &Group, guarantee: &Guarantee) -> bool {
    let chooses_own_values = permit.group_name() == group.name && !group.members.parameters().is_empty();
    !guarantee.allows(permit) || (chooses_own_values && permit.scope.is_none_or(|it| !guarantee.scopes.contains(it)))
}
