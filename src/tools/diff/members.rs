//! Changes in who is in a group.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::changes::{Change, Effect, Kind, Version};
use crate::access::joining::{Joiner, Joining};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::{limits, text};
use crate::model::{Group, Members, Right};
use crate::syntax::sparql;
use crate::tools::render::document::name;
use crate::tools::render::phrases::{graph_of, graph_pattern, holder_of};

const CACHED_GROUPS: &str = "Running sessions keep their cached groups: whoever is in this group now stays in it until their \
    session's groups are worked out again.";

pub fn changes(old: &Version, new: &Version) -> Vec<Change> {
    let [before, after] = [old, new].map(|version| -> BTreeMap<&str, &Group> {
        version.policy.acl.groups.iter().map(|group| (group.name.as_str(), group)).collect()
    });
    let mut work = [limits::QUERY_WORK, limits::QUERY_WORK];
    let mut changes = Vec::new();
    for group in before.keys().chain(after.keys()).copied().collect::<BTreeSet<_>>() {
        let (was, now) = (before.get(group).copied(), after.get(group).copied());
        if was.zip(now).is_some_and(|(was, now)| was.members == now.members) {
            continue;
        }
        let version = if now.is_some() { new } else { old };
        let written = version.policy.origins.groups.get(group);
        let found = of_group(group, was, now, &mut work);
        changes.extend(
            found.into_iter().map(|it| Change { source: written.map(|group| version.at(&group.origin.span)), ..it }),
        );
    }
    changes
}

/// In the order in which they run, by their tokens, so that layout and comments are no difference.
type Queries<'a> = IndexMap<Vec<String>, &'a String>;

fn queries<'a>(group: Option<&'a Group>, work: &mut Budget) -> Queries<'a> {
    let queries = group.into_iter().flat_map(|group| group.members.queries());
    queries.map(|query| (sparql::words(query, work), query)).collect()
}

fn only_in(one: &Queries, other: &Queries) -> Vec<String> {
    one.iter().filter(|(words, _)| !other.contains_key(*words)).map(|(_, query)| (*query).clone()).collect()
}

fn of_group(
    group: &str,
    old: Option<&Group>,
    new: Option<&Group>,
    [old_work, new_work]: &mut [Budget; 2],
) -> Vec<Change> {
    let (before, after) = (queries(old, old_work), queries(new, new_work));
    let (old_queries, new_queries) = (only_in(&before, &after), only_in(&after, &before));
    let difference = match (old.map(|it| &it.members), new.map(|it| &it.members)) {
        (None, Some(Members::Everyone)) => Some((Effect::Wider, Kind::Group, "is a new group, of everyone")),
        (None, _) => Some((Effect::Wider, Kind::Group, "is a new group")),
        (_, None) => Some((Effect::Narrower, Kind::Group, "is no longer a group")),
        (Some(Members::Query { .. }), Some(Members::Everyone)) => {
            Some((Effect::Wider, Kind::Members, "is now everyone, with or without a session"))
        }
        (Some(Members::Everyone), Some(Members::Query { .. })) => {
            Some((Effect::Narrower, Kind::Members, "was everyone, and now has a query"))
        }
        _ => match (old_queries.is_empty(), new_queries.is_empty()) {
            (true, true) => None,
            (true, false) => Some((Effect::Wider, Kind::Members, "has a further query")),
            (false, true) => Some((Effect::Narrower, Kind::Members, "has a query less")),
            (false, false) => Some((Effect::Unknown, Kind::Members, "has a changed query")),
        },
    };
    let change = |(effect, kind, says): (Effect, Kind, &str)| Change {
        group: Some(group.to_owned()),
        details: new
            .filter(|_| kind != Kind::Group)
            .map_or(Vec::new(), |new| vec![stakes(new), CACHED_GROUPS.to_owned()]),
        ..Change::new(effect, kind, format!("{} {says}", name(group)))
    };
    let keeps_queries = new_queries.is_empty();
    let old_queries = if new.is_some() { old_queries } else { Vec::new() };
    let mut changes = Vec::from_iter(difference.map(|it| Change { old_queries, new_queries, ..change(it) }));
    let Some((old, new)) = old.zip(new) else { return changes };
    if old.members.parameters() != new.members.parameters() {
        let [before, after] = [old, new].map(|group| name(&graph_pattern("IRI", group)));
        let says = format!("has other parameters, so its graphs are {after}, not {before}");
        changes.push(change((Effect::Unknown, Kind::Parameters, &says)));
    } else if keeps_queries && writes_by_value(new) && !before.keys().take(after.len()).eq(after.keys()) {
        let says = "runs another query first, so a member with several values may write to another of their graphs";
        changes.push(change((Effect::Unknown, Kind::WriteOrder, says)));
    }
    changes
}

fn writes_by_value(group: &Group) -> bool {
    !group.members.parameters().is_empty() && group.grants.iter().any(|grant| grant.rights.writes())
}

/// What membership of the group is worth.
fn stakes(group: &Group) -> String {
    let grants = group
        .grants
        .iter()
        .map(|grant| format!("{} {}", grant.rights.name().replace(' ', " and "), name(&grant.graph)));
    format!("Its members can {}.", text::some_of(grants))
}

/// Groups that open. Most are open anyway, so a further writer counts only if it is everyone, or if a guarantee cares.
pub fn new_joiners(old: &Version, new: &Version) -> Vec<Change> {
    let (mut changes, mut work) = (Vec::new(), limits::JOINING_WORK);
    add_new_joiners(old, new, &mut changes, &mut work);
    changes.extend(Change::unfinished(Kind::Joining, &work));
    changes
}

fn add_new_joiners(old: &Version, new: &Version, changes: &mut Vec<Change>, work: &mut Budget) -> Option<()> {
    let (before, after) = (Joining::new(&old.access, work)?, Joining::new(&new.access, work)?);
    let had_query = |group: &&Group| group.members != Members::Everyone;
    let old_groups: BTreeMap<_, _> = old.policy.acl.groups.iter().filter(had_query).map(|it| (&it.name, it)).collect();
    for group in &new.policy.acl.groups {
        let Some(old_group) = old_groups.get(&group.name) else { continue };
        let known = before.joiners(old_group, |_| false, work)?;
        let known: BTreeSet<_> = known.iter().map(|it| (it.permit.group_name(), it.permit.scope)).collect();
        let is_trusted = new.policy.guarantees.iter().any(|guarantee| guarantee.groups.contains(&group.name));
        let mut further = after.joiners(group, |_| false, work)?;
        further.retain(|Joiner { permit, .. }| {
            let is_anyone = permit.is_for_everyone() && permit.scope.is_none();
            !known.contains(&(permit.group_name(), permit.scope)) && (known.is_empty() || is_trusted || is_anyone)
        });
        let Some(first) = further.first() else { continue };
        let writers = text::some_of(further.iter().map(|joiner| holder_of(&joiner.permit)));
        let summary = format!("{writers} may now be able to change who is in {}", name(&group.name));
        let (seeing, graph) = (name(&first.group.name), graph_of(&first.permit));
        let details = vec![format!("The query of {seeing} sees triples that can be written to {graph}.")];
        let change = Change::new(Effect::Unknown, Kind::Joining, summary).about(&first.permit, Right::Write, new);
        changes.push(Change { group: Some(group.name.clone()), details, ..change });
    }
    Some(())
}
