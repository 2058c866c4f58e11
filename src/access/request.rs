//! How one request is decided.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};

use super::{Access, Permit, Scope};
use crate::model::{Direction, Graph, Shape, TypeForPrefix};

pub const RDF_TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

/// An entry of `mu-auth-allowed-groups`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Membership {
    pub group: String,
    pub values: Vec<String>,
}

/// A literal has no type, so all that matters of one is that it is no IRI.
#[derive(Clone, Debug, PartialEq)]
pub struct Triple {
    pub subject: String,
    pub predicate: String,
    pub object: Option<String>,
}

impl Triple {
    /// The resource whose type a shape with this direction asks for.
    pub fn resource(&self, direction: Direction) -> Option<&str> {
        match direction {
            Direction::Outgoing => Some(&self.subject),
            Direction::Incoming => self.object.as_deref(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct StoredType {
    pub class: String,
    /// None for data that names no graph, which counts as readable.
    pub graph: Option<String>,
}

/// By resource.
pub type StoredTypes = BTreeMap<String, Vec<StoredType>>;

/// The classes that each resource of a request is known to have.
#[derive(Default)]
pub struct Types<'t>(BTreeMap<&'t str, BTreeSet<&'t str>>);

impl<'t> Types<'t> {
    /// Those stored in a graph that `is_seen`, those that the triples give, and those by prefix.
    pub fn new(
        triples: &'t [Triple],
        stored: &'t StoredTypes,
        by_prefix: &'t [TypeForPrefix],
        is_seen: impl Fn(&str) -> bool,
    ) -> Self {
        let mut types = BTreeMap::new();
        for resource in triples.iter().flat_map(|it| [Some(it.subject.as_str()), it.object.as_deref()]).flatten() {
            types.entry(resource).or_insert_with(|| -> BTreeSet<&str> {
                let stored = stored.get(resource).into_iter().flatten();
                let seen = stored.filter(|it| it.graph.as_deref().is_none_or(&is_seen)).map(|it| it.class.as_str());
                let implied = by_prefix.iter().filter(|it| resource.starts_with(&it.prefix));
                seen.chain(implied.map(|it| it.r#type.as_str())).collect()
            });
        }
        for triple in triples.iter().filter(|triple| triple.predicate == RDF_TYPE) {
            types.entry(&triple.subject).or_default().extend(triple.object.as_deref());
        }
        Self(types)
    }

    pub fn of(&self, resource: &str) -> impl Iterator<Item = &'t str> {
        self.0.get(resource).into_iter().flatten().copied()
    }

    /// Whether the shape is about the triple's subject or object, whatever its predicate.
    pub fn fit(&self, shape: &Shape, triple: &Triple) -> bool {
        let known = || self.0.get(triple.resource(shape.direction)?);
        shape.class.as_deref().is_none_or(|class| known().is_some_and(|classes| classes.contains(class)))
    }

    pub fn matching<'g>(&self, graph: &'g Graph, triple: &Triple) -> Option<&'g Shape> {
        graph.shapes.iter().find(|shape| shape.predicates.allows(Some(&triple.predicate)) && self.fit(shape, triple))
    }
}

/// A permit in the hands of one caller.
#[derive(Clone, Copy, Debug)]
pub struct Held<'a> {
    pub permit: Permit<'a>,
    pub values: &'a [String],
}

impl Held<'_> {
    pub fn graph(&self) -> String {
        self.permit.graph.iri.clone() + &self.values.join("/")
    }
}

pub struct Request<'a> {
    pub groups: &'a IndexSet<Membership>,
    pub(super) group_names: BTreeSet<&'a str>,
    pub scope: Scope<'a>,
    /// In the order in which the server tries them.
    pub held: Vec<Held<'a>>,
    /// By IRI, each with the first permit that reads it.
    pub readable: IndexMap<String, Held<'a>>,
}

impl<'a> Request<'a> {
    /// `groups` are in the order in which the server tries them.
    pub fn new(access: &Access<'a>, groups: &'a IndexSet<Membership>, scope: Scope<'a>) -> Self {
        let mut held = Vec::new();
        for Membership { group, values } in groups {
            held.extend(access.of_group(group, scope).iter().map(|permit| Held { permit: *permit, values }));
        }
        let mut readable = IndexMap::new();
        for reader in held.iter().filter(|held| held.permit.reads()) {
            readable.entry(reader.graph()).or_insert(*reader);
        }
        let group_names = groups.iter().map(|membership| membership.group.as_str()).collect();
        Self { groups, group_names, scope, held, readable }
    }

    pub fn writers(&self) -> impl Iterator<Item = &Held<'a>> {
        self.held.iter().filter(|held| held.permit.writes())
    }

    /// The server looks types up in readable graphs only.
    pub fn types<'t>(
        &self,
        triples: &'t [Triple],
        stored: &'t StoredTypes,
        by_prefix: &'t [TypeForPrefix],
    ) -> Types<'t> {
        Types::new(triples, stored, by_prefix, |graph| self.readable.contains_key(graph))
    }

    /// The first writer whose graph matches, for an insert and a delete alike.
    pub fn taker(&self, triple: &Triple, types: &Types) -> Option<Held<'a>> {
        self.writers().find(|held| types.matching(held.permit.graph, triple).is_some()).copied()
    }
}
