//! Reading covers a whole graph, whichever predicates its assets name.

use std::collections::BTreeMap;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use rustc_hash::FxHashSet;

use super::{Findings, Lint, Review};
use crate::access::{Access, Permit};
use crate::diagnostic::text::some_of;
use crate::model::{Asset, Graph, Predicates};

pub static LINT: Lint = Lint::warning("read-covers-graph", check)
    .effect("predicates limit writes only: a reader sees every triple in the graph")
    .help("keep what must stay hidden in a graph of its own; if you only mean to limit writes, allow this warning");

fn check(review @ Review { origins, .. }: &Review, found: &mut Findings) {
    for (graph, predicates) in unhidden_predicates(&review.access) {
        let Some(graph) = origins.graphs.get(graph) else { continue };
        found.add(|code| {
            let names_one = |asset: &&Asset| {
                let mut named = asset.listed.iter().chain(asset.excluded.iter().map(|(_, iri)| iri));
                named.any(|iri| predicates.contains(iri.as_str()))
            };
            let first = origins.assets_of(graph).filter(names_one).min_by_key(|asset| asset.origin.span.order());
            let predicates = some_of(predicates.iter().map(|iri| review.term(iri)));
            let message = format!(
                "readers of {} see all of it, although its {}s list or exclude {predicates}",
                graph.origin.name,
                review.asset_word()
            );
            first.map_or(&graph.origin, |asset| &asset.origin).diagnostic(code, message)
        });
    }
}

/// For each graph that can be read, the predicates that its assets seem meant to hide.
///
/// A list only limits or routes writes, unless nobody writes. An exclusion routes them if another graph takes the
/// predicate instead.
fn unhidden_predicates<'a>(access: &Access<'a>) -> BTreeMap<&'a str, BTreeSet<&'a str>> {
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
