//! A group that a guarantee trusts, and that others may be able to join by writing what its query looks for.

use std::collections::BTreeSet;

use super::{Findings, Lint, Review};
use crate::access::joining;
use crate::diagnostic::limits;
use crate::diagnostic::text::{quoted, some_of};
use crate::model::Right;

pub static LINT: Lint = Lint::warning("joinable-group", check)
    .effect("a group's query sees every graph, so a writer can add the triples that it looks for")
    .help("put the query's triples in a GRAPH clause, on a graph that those others cannot write")
    .work(limits::JOINING_WORK)
    .needs_whole_policy();

fn check(review @ Review { access, .. }: &Review, found: &mut Findings) {
    let trusted: BTreeSet<_> = review.guarantees().flat_map(|(guarantee, _)| &guarantee.groups).collect();
    if trusted.is_empty() {
        return;
    }
    let trusted = access.acl.groups.iter().filter(|group| trusted.contains(&group.name));
    let joiners = joining::joiners(access, trusted, &review.server.types_for_prefixes, &mut found.work);
    for (guarantee, field) in review.guarantees() {
        for (group, writers) in joiners.iter().filter(|(group, _)| guarantee.groups.contains(**group)) {
            let mut outsiders = writers.iter().filter(|writer| !guarantee.allows(writer)).peekable();
            let Some(first) = outsiders.peek().copied() else { continue };
            found.add(|code| {
                let outsiders: indexmap::IndexSet<_> = outsiders.map(|writer| quoted(writer.group_name())).collect();
                let (group, outsiders, graph) = (quoted(group), some_of(outsiders), quoted(first.graph_name()));
                let rule = first.rule(Right::Write, review.origins).and_then(|rule| rule.name.as_ref());
                let rule = rule.map(|rule| format!(" under {rule}")).unwrap_or_default();
                let says = format!("trusts {group}, which {outsiders} may be able to join by writing to {graph}{rule}");
                review.about_field(code, field, "groups", &says)
            });
        }
    }
}
