//! Where an ACL allows more, or less, than its author probably thinks.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::access::request::RDF_TYPE;
use crate::access::rights_by_group::measured;
use crate::access::{Access, Permit, Place, Scope};
use crate::diagnostic::budget::Budget;
use crate::model::{Direction, Graph, Group, Predicates, Shape, TypeForPrefix};
use crate::syntax::sparql::Patterns;

/// The permits of each place that more than one collection has.
fn shared_places<'a>(access: &Access<'a>) -> BTreeMap<Place<'a>, Vec<Permit<'a>>> {
    let mut collections: FxHashMap<&str, usize> = FxHashMap::default();
    access.acl.graphs.values().for_each(|graph| *collections.entry(&graph.iri).or_default() += 1);
    let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
    if collections.len() < access.acl.graphs.len() {
        for permit in access.permits().filter(|it| collections.get(it.graph.iri.as_str()).is_some_and(|n| *n > 1)) {
            places.entry(permit.place()).or_default().push(permit);
        }
    }
    places
}

/// A reader of one collection who sees the assets of another, since both are one graph.
pub struct Exposure<'a> {
    pub reader: Permit<'a>,
    pub exposed: &'a str,
}

/// One for each place at most.
pub fn exposures<'a>(access: &Access<'a>, work: &mut Budget) -> Vec<Exposure<'a>> {
    shared_places(access).values().filter_map(|permits| exposure(permits, work)).collect()
}

fn exposure<'a>(permits: &[Permit<'a>], work: &mut Budget) -> Option<Exposure<'a>> {
    let graphs: BTreeMap<&str, &Graph> = permits.iter().map(|it| (it.graph_name(), it.graph)).collect();
    // What is granted to a group, and under no name what everyone reads.
    let mut granted: BTreeMap<(Option<&str>, Scope), BTreeSet<&str>> = BTreeMap::new();
    for permit in permits {
        granted.entry((Some(permit.group_name()), permit.scope)).or_default().insert(permit.graph_name());
        if permit.is_for_everyone() && permit.reads() {
            granted.entry((None, permit.scope)).or_default().insert(permit.graph_name());
        }
    }
    let mut compared = BTreeSet::new();
    for reader in permits.iter().filter(|permit| permit.reads()) {
        let holders = [Some(reader.group_name()), None].map(|group| granted.get(&(group, reader.scope)));
        let meant: BTreeSet<&str> = holders.into_iter().flatten().flatten().copied().collect();
        work.spend(graphs.len())?;
        if !compared.insert(meant.clone()) {
            continue;
        }
        let expected = measured(meant.iter().filter_map(|name| graphs.get(name).copied()).collect(), work)?;
        for (exposed, graph) in graphs.iter().filter(|(name, _)| !meant.contains(*name)) {
            let held = measured(vec![graph], work)?;
            work.spend(held.work_against(&expected))?;
            if !held.without(&expected).is_empty() {
                return Some(Exposure { reader: *reader, exposed });
            }
        }
    }
    None
}

/// For each graph that can be read, the predicates that its assets seem meant to hide.
///
/// A list only limits or routes writes, unless nobody writes. An exclusion routes them if another graph takes the
/// predicate instead.
pub fn unhidden_predicates<'a>(access: &Access<'a>) -> BTreeMap<&'a str, BTreeSet<&'a str>> {
    let having = |right: fn(&Permit<'a>) -> bool| -> FxHashMap<&str, &Graph> {
        access.permits().filter(right).map(|permit| (permit.graph_name(), permit.graph)).collect()
    };
    let (read, written) = (having(Permit::reads), having(Permit::writes));
    let mut homes = None;
    let mut unhidden: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (name, graph) in read {
        for shape in &graph.shapes {
            match &shape.predicates {
                Predicates::Only(listed) if !written.contains_key(name) => {
                    unhidden.entry(name).or_default().insert(listed.as_str());
                }
                Predicates::Except(excluded) => {
                    let homes = homes.get_or_insert_with(|| Homes::new(written.values().copied()));
                    let stays = |predicate: &&String| !homes.is_elsewhere(shape.class.as_deref(), predicate, graph);
                    for predicate in excluded.iter().filter(stays) {
                        unhidden.entry(name).or_default().insert(predicate);
                    }
                }
                Predicates::Only(_) | Predicates::Any => {}
            }
        }
    }
    unhidden
}

/// The IRIs of the graphs that take a predicate by name, and of those that take all of a class.
#[derive(Default)]
struct Homes<'a> {
    of_predicate: FxHashMap<&'a str, FxHashSet<&'a str>>,
    of_class: FxHashMap<Option<&'a str>, FxHashSet<&'a str>>,
}

impl<'a> Homes<'a> {
    fn new(graphs: impl Iterator<Item = &'a Graph>) -> Self {
        let mut homes = Self::default();
        for (graph, shape) in graphs.flat_map(|graph| graph.shapes.iter().map(move |shape| (graph, shape))) {
            match &shape.predicates {
                Predicates::Only(predicate) => _ = homes.of_predicate.entry(predicate).or_default().insert(&graph.iri),
                Predicates::Any => _ = homes.of_class.entry(shape.class.as_deref()).or_default().insert(&graph.iri),
                Predicates::Except(_) => {}
            }
        }
        homes
    }

    fn is_elsewhere(&self, class: Option<&'a str>, predicate: &str, graph: &Graph) -> bool {
        let homes = [self.of_predicate.get(predicate), self.of_class.get(&class)];
        let mut homes = homes.into_iter().flatten().peekable();
        homes.peek().is_some() && homes.all(|iris| !iris.contains(graph.iri.as_str()))
    }
}

/// A writer who may be unable to look up the types that their writes need.
pub struct BlindWriter<'a> {
    pub writer: Permit<'a>,
    /// The first few groups that do read the graph, under the same scope.
    pub readers: Vec<&'a str>,
}

pub fn blind_writers<'a>(
    access: &Access<'a>,
    by_prefix: &[TypeForPrefix],
    patterns: &mut Patterns<'a>,
    work: &mut Budget,
) -> Vec<BlindWriter<'a>> {
    let implied: FxHashSet<&str> = by_prefix.iter().map(|it| it.r#type.as_str()).collect();
    let mut needs_types: FxHashMap<&str, bool> = FxHashMap::default();
    let mut blind = Vec::new();
    for scope in access.scopes() {
        let mut writers = access.under(scope).iter().filter(|permit| !permit.reads()).peekable();
        if writers.peek().is_none() {
            continue;
        }
        let (mut readers, mut own) = (FxHashMap::<Place, Vec<&Group>>::default(), FxHashSet::default());
        for reader in access.under(scope).iter().filter(|permit| permit.reads()) {
            // Everyone's reads stand under no name.
            let name = (!reader.is_for_everyone()).then(|| reader.group_name());
            if own.insert((name, reader.place())) {
                readers.entry(reader.place()).or_default().push(reader.group);
            }
        }
        for writer in writers {
            let is_stored = |class: &String| !implied.contains(class.as_str());
            let has_classes = || writer.graph.shapes.iter().filter_map(|shape| shape.class.as_ref()).any(is_stored);
            let reads = [Some(writer.group_name()), None].iter().any(|name| own.contains(&(*name, writer.place())));
            if reads || !*needs_types.entry(writer.graph_name()).or_insert_with(has_classes) {
                continue;
            }
            let readers = readers.get(&writer.place()).map_or(&[][..], Vec::as_slice);
            let mut verdicts = readers.iter().map_while(|reader| includes(reader, writer.group, patterns, work));
            if !verdicts.any(|includes| includes) {
                let readers = readers.iter().take(6).map(|group| group.name.as_str()).collect();
                blind.push(BlindWriter { writer: *writer, readers });
            }
        }
    }
    blind
}

/// Whether every member of `inner` is visibly in `outer` too, with the same values. None if the work runs out.
fn includes<'a>(outer: &'a Group, inner: &'a Group, patterns: &mut Patterns<'a>, work: &mut Budget) -> Option<bool> {
    work.spend(10)?;
    let values = || outer.members.parameters().iter().zip(inner.members.parameters());
    let mut queries = inner.members.queries().peekable();
    let mut all_implied = queries.peek().is_some();
    for narrow in queries {
        let mut implied = false;
        for wide in outer.members.queries() {
            work.spend(10)?;
            let is_same = wide == narrow && values().all(|(ours, theirs)| ours == theirs);
            implied =
                implied || is_same || patterns.of(narrow, work)?.implies(&*patterns.of(wide, work)?, values(), work);
        }
        all_implied &= implied;
    }
    Some(all_implied)
}

/// The graphs that someone may write to, by name.
pub fn written_graphs<'a>(access: &Access<'a>) -> BTreeMap<&'a str, &'a Graph> {
    access.permits().filter(Permit::writes).map(|permit| (permit.graph_name(), permit.graph)).collect()
}

/// Classes with a list of writable predicates, whose type nobody can write and no prefix gives.
pub fn uncreatable_classes<'a>(access: &Access<'a>, by_prefix: &[TypeForPrefix]) -> BTreeSet<&'a str> {
    let written = written_graphs(access);
    let shapes = || written.values().flat_map(|graph| &graph.shapes).filter(|it| it.direction == Direction::Outgoing);
    let is_list = |shape: &&Shape| matches!(shape.predicates, Predicates::Only(_));
    let mut listed: BTreeSet<_> = shapes().filter(is_list).filter_map(|shape| shape.class.as_deref()).collect();
    for typing in shapes().filter(|shape| shape.predicates.allows(Some(RDF_TYPE))) {
        match &typing.class {
            Some(class) => _ = listed.remove(class.as_str()),
            None => listed.clear(),
        }
    }
    by_prefix.iter().for_each(|given| _ = listed.remove(given.r#type.as_str()));
    listed
}
