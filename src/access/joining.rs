//! Who can make themselves a member of a group, by writing the triples that its query looks for.
//!
//! Whether the rest of a query holds for them depends on the data, so this tells who may be able to.

use std::collections::BTreeMap;
use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::request::RDF_TYPE;
use super::{Access, Permit, Place, PredicateSet, Writable};
use crate::diagnostic::budget::Budget;
use crate::model::{Direction, Graph, Group, TypeForPrefix};
use crate::syntax::sparql::{Pattern, Patterns, Slot};

/// It only turns a resource that the query has found already into a value.
const MU_UUID: &str = "http://mu.semte.ch/vocabularies/core/uuid";

/// Where mu-identifier makes sessions.
const SESSIONS: &str = "http://mu.semte.ch/sessions/";

/// The predicates that the writers of a graph can give to a resource.
struct Forgeable<'a> {
    /// To any, such as their session: they can first give it a type that the graph takes.
    on_any: PredicateSet<'a>,
    /// To one that has the right type already, or that points at one.
    on_some: PredicateSet<'a>,
}

impl<'a> Forgeable<'a> {
    fn new(graph: &'a Graph, by_prefix: &[TypeForPrefix]) -> Self {
        let is_of_sessions = |it: &&TypeForPrefix| it.prefix.starts_with(SESSIONS) || SESSIONS.starts_with(&it.prefix);
        let of_sessions: BTreeSet<_> = by_prefix.iter().filter(is_of_sessions).map(|it| it.r#type.as_str()).collect();
        let writable = Writable::of([graph]);
        let types_anything = writable.parts().any(|(class, _, it)| class.is_none() && it.contains(RDF_TYPE));
        let mut forgeable = Self { on_any: PredicateSet::default(), on_some: writable.predicates() };
        for (class, direction, predicates) in writable.parts() {
            let can_have_class = class.is_none_or(|class| of_sessions.contains(class))
                || direction == Direction::Incoming
                || types_anything
                || predicates.contains(RDF_TYPE);
            if can_have_class {
                forgeable.on_any.add(predicates);
            }
        }
        forgeable
    }

    fn covers(&self, pattern: &Pattern) -> bool {
        let predicates = if pattern.subject == Slot::Session { &self.on_any } else { &self.on_some };
        match &pattern.predicate {
            Slot::Constant(iri) => predicates.contains(iri),
            Slot::Path(iris) if !iris.is_empty() => iris.iter().any(|iri| predicates.contains(iri)),
            _ => !predicates.is_empty(),
        }
    }
}

/// The patterns that tell members from others: those that ask for a certain value, if there are any.
fn deciding(branch: &[Pattern]) -> Vec<&Pattern> {
    let has = |pattern: &Pattern, iri: &str| matches!(&pattern.predicate, Slot::Constant(it) if it == iri);
    let asks_value = |it: &&Pattern| matches!(it.object, Slot::Constant(_)) && !has(it, RDF_TYPE) && !has(it, MU_UUID);
    let asking: Vec<_> = branch.iter().filter(asks_value).collect();
    if asking.iter().any(|it| it.subject == Slot::Session) {
        return asking;
    }
    // A session can also be pointed at a resource that has the value.
    if !asking.is_empty() {
        return asking
            .into_iter()
            .chain(branch.iter().filter(|it| [&it.subject, &it.object].contains(&&Slot::Session)))
            .collect();
    }
    branch.iter().filter(|it| !has(it, MU_UUID) || it.subject == Slot::Session).collect()
}

/// By the name of the group that can be joined: one writer of each other group and scope that can do it.
pub type Joiners<'a> = IndexMap<&'a str, Vec<Permit<'a>>>;

/// The search ends where the work runs out.
pub fn joiners<'a>(
    access: &Access<'a>,
    groups: impl IntoIterator<Item = &'a Group>,
    by_prefix: &[TypeForPrefix],
    work: &mut Budget,
) -> Joiners<'a> {
    let writers: Vec<_> = access.permits().filter(|permit| permit.writes() && permit.graph.sparql).collect();
    let mut forgeable = BTreeMap::new();
    let (mut patterns, mut all) = (Patterns::default(), Joiners::new());
    for group in groups {
        let Some(queries) = group.members.queries().map(|query| patterns.of(query, work)).collect::<Option<Vec<_>>>()
        else {
            return all;
        };
        let branches = queries.iter().flat_map(|query| &query.branches);
        let deciding: Vec<_> = branches.flat_map(|branch| deciding(branch)).collect();
        if deciding.is_empty() {
            continue;
        }
        let cost: usize = deciding.iter().map(|pattern| pattern.size()).sum();
        let mut found = IndexMap::new();
        for writer in writers.iter().filter(|writer| writer.group.name != group.name) {
            let preparing = if forgeable.contains_key(writer.graph_name()) { 0 } else { by_prefix.len() };
            if work.spend(10 + cost + preparing).is_none() {
                return all;
            }
            let forgeable =
                forgeable.entry(writer.graph_name()).or_insert_with(|| Forgeable::new(writer.graph, by_prefix));
            let is_seen = |pattern: &Pattern| {
                let reaches = |iri: &String| writer.place().shared_graph(&Place::exactly(iri)).is_some();
                pattern.graphs.is_empty() || pattern.graphs.iter().any(reaches)
            };
            if deciding.iter().any(|pattern| forgeable.covers(pattern) && is_seen(pattern)) {
                found.entry((writer.group_name(), writer.scope)).or_insert(*writer);
            }
        }
        if !found.is_empty() {
            all.insert(&group.name, found.into_values().collect());
        }
    }
    all
}
