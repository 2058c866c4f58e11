//! Two graphs of the ACL with one IRI, so that a reader of one sees both.

use std::collections::BTreeMap;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Findings, Lint, Review};
use crate::access::rights_by_group::measured;
use crate::access::{Access, Permit, Place, Scope};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::text::quoted;
use crate::model::Graph;

pub static LINT: Lint = Lint::warning("shared-graph", check)
    .effect("reading covers the whole graph, so a reader of either sees what both hold")
    .help("give each graph its own ext:graphPrefix")
    .lisp_help("give each define-graph its own IRI")
    .needs_whole_policy();

fn check(review @ Review { origins, .. }: &Review, found: &mut Findings) {
    for permits in shared_places(&review.access).values() {
        let Some(Exposure { reader, exposed }) = exposure(permits, &mut found.work) else { continue };
        let Some((read, exposed)) = origins.graphs.get(reader.graph_name()).zip(origins.graphs.get(exposed)) else {
            continue;
        };
        found.add(|code| {
            let last = std::cmp::max_by_key(read, exposed, |graph| graph.iri.order());
            let (group, assets, iri) = (quoted(reader.group_name()), review.asset_word(), &reader.graph.iri);
            let (read, exposed) = (&read.origin.name, &exposed.origin.name);
            let message =
                format!("{group} may read {read}, and so sees the {assets}s of {exposed}: both have the IRI <{iri}>");
            last.origin.at(&last.iri).diagnostic(code, message)
        });
    }
}

/// The permits of each place that more than one collection has.
fn shared_places<'a>(access: &Access<'a>) -> BTreeMap<Place<'a>, Vec<Permit<'a>>> {
    let mut collections: FxHashMap<&str, usize> = FxHashMap::default();
    access.acl.graphs.values().for_each(|graph| *collections.entry(&graph.iri).or_default() += 1);
    let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
    if collections.len() < access.acl.graphs.len() {
        for permit in access.permits().filter(|it| collections.get(it.graph.iri.as_str()).is_some_and(|n| *n > 1)) {
            places.entry(permit.place().unpinned()).or_default().push(permit);
        }
    }
    places
}

/// A reader of one collection who sees the assets of another, since both are one graph.
struct Exposure<'a> {
    reader: Permit<'a>,
    exposed: &'a str,
}

fn exposure<'a>(permits: &[Permit<'a>], work: &mut Budget) -> Option<Exposure<'a>> {
    let mut graphs_at: BTreeMap<Place, BTreeMap<&str, &Graph>> = BTreeMap::new();
    // What a group may read, and under no name what everyone may.
    let mut granted: BTreeMap<(Option<&str>, Scope), BTreeMap<&str, &Graph>> = BTreeMap::new();
    for permit in permits {
        graphs_at.entry(permit.place()).or_default().insert(permit.graph_name(), permit.graph);
        if permit.reads() {
            let holder = (!permit.is_for_everyone()).then(|| permit.group_name());
            granted.entry((holder, permit.scope)).or_default().insert(permit.graph_name(), permit.graph);
        }
    }
    let size: usize = graphs_at.iter().map(|(place, graphs)| place.size() + graphs.len()).sum();
    let mut compared = BTreeSet::new();
    for reader in permits.iter().filter(|permit| permit.reads()) {
        let holders = [Some(reader.group_name()), None].map(|group| granted.get(&(group, reader.scope)));
        let meant: BTreeMap<_, _> = holders.into_iter().flatten().flatten().collect();
        work.spend(size * reader.place().size())?;
        if !compared.insert((reader.place(), Vec::from_iter(meant.keys().copied()))) {
            continue;
        }
        let expected = measured(meant.values().map(|graph| **graph).collect(), work)?;
        let seen = graphs_at.iter().filter(|(place, _)| reader.place().meets(place)).flat_map(|(_, graphs)| graphs);
        for (exposed, graph) in seen.filter(|(name, _)| !meant.contains_key(name)) {
            let held = measured(vec![graph], work)?;
            work.spend(held.work_against(&expected))?;
            if !held.without(&expected).is_empty() {
                return Some(Exposure { reader: *reader, exposed });
            }
        }
    }
    None
}
