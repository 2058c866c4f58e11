//! A parameter whose value can spell the graph of another collection.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use super::{Findings, Lint, Review};
use crate::access::{Access, Permit, Place};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::text::quoted;
use crate::model::Right;

pub static LINT: Lint = Lint::warning("reachable-graph", check)
    .effect("whoever gets that value has the group's rights on that graph too")
    .help("give one of them an IRI that the other does not start with, or pin the value in the query with VALUES")
    .needs_whole_policy();

/// By the IRI of their collection, each with that collection's name.
type Places<'a> = BTreeMap<&'a str, BTreeMap<Place<'a>, &'a str>>;

fn check(review @ Review { access, .. }: &Review, found: &mut Findings) {
    let mut free = access.permits().filter(|permit| permit.place().has_free_value()).peekable();
    if free.peek().is_none() {
        return;
    }
    let mut places = Places::new();
    for permit in access.permits() {
        places.entry(&permit.graph.iri).or_default().entry(permit.place()).or_insert(permit.graph_name());
    }
    let mut reported = BTreeSet::new();
    for permit in free {
        if reported.contains(&permit.graph.iri) {
            continue;
        }
        let Some((other, graph)) = reached(&permit, &places, access, &mut found.work) else { continue };
        reported.insert(&permit.graph.iri);
        found.add(|code| {
            let (own, values) = (review.graph_iri(permit.graph_name()), permit.place().values_for(&graph));
            let (group, value) = (review.origins.group_name(permit.group_name()), values.unwrap_or_default().join("/"));
            let (value, other) = (quoted(&value), review.origins.graph_name(other));
            own.diagnostic(
                code,
                format!("with the value {value}, {group} gets <{graph}> of {other} through {}", own.name),
            )
        });
    }
}

/// The name of a collection on which the permit gives a right that its group lacks, and a graph of both.
fn reached<'a>(
    permit: &Permit<'a>,
    places: &Places<'a>,
    access: &Access<'a>,
    work: &mut Budget,
) -> Option<(&'a str, String)> {
    let (start, own) = (permit.graph.iri.as_str(), access.of_group(permit.group_name(), permit.scope));
    let longer = places.range::<str, _>((Bound::Excluded(start), Bound::Unbounded));
    for (place, name) in longer.take_while(|(iri, _)| iri.starts_with(start)).flat_map(|(_, places)| places) {
        work.spend(10 * place.size() * permit.place().size() + own.len())?;
        let has = |right| own.iter().any(|it| it.graph.iri == place.start && it.grant.rights.includes(right));
        let gains = [Right::Read, Right::Write].into_iter().any(|it| permit.grant.rights.includes(it) && !has(it));
        if let Some(graph) = permit.place().shared_graph(place).filter(|_| gains) {
            return Some((name, graph));
        }
    }
    None
}
