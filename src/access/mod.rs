//! Who can do what under an ACL, as sparql-parser 0.0.15 decides it.
//!
//! [`request`] answers for one request. The other modules answer for every caller, and `properties` holds them to it.

pub mod denial_reasons;
pub mod domain;
pub mod guarantees;
pub mod joining;
mod place;
#[cfg(test)]
mod properties;
pub mod request;
pub mod rights_by_group;
#[cfg(test)]
pub mod small_world;
mod triples;
pub mod write_conflicts;
pub mod write_moves;

use std::collections::BTreeMap;
use std::ops::Range;

pub use place::Place;
use rustc_hash::FxHashMap;
pub use triples::{PredicateSet, Writable};

use crate::model::{Acl, Grant, Graph, Group, Members, Origins, Right, Rule};

/// `None` stands for requests without a scope.
pub type Scope<'a> = Option<&'a str>;

/// A grant under one of its scopes, with its group and its graph.
#[derive(Clone, Copy, Debug)]
pub struct Permit<'a> {
    pub group: &'a Group,
    pub grant: &'a Grant,
    pub graph: &'a Graph,
    pub scope: Scope<'a>,
}

impl<'a> Permit<'a> {
    pub fn reads(&self) -> bool {
        self.grant.rights.reads()
    }

    pub fn writes(&self) -> bool {
        self.grant.rights.writes()
    }

    pub fn is_for_everyone(&self) -> bool {
        self.group.members == Members::Everyone
    }

    pub fn group_name(&self) -> &'a str {
        &self.group.name
    }

    pub fn graph_name(&self) -> &'a str {
        &self.grant.graph
    }

    /// Those that give it this right, each with its position among the policy's.
    pub fn rules<'o>(&self, right: Right, origins: &'o Origins) -> impl Iterator<Item = (usize, &'o Rule)> + use<'o> {
        origins.rules_for(self.group_name(), self.graph_name(), self.scope, right)
    }

    /// The one that is written first.
    pub fn rule<'o>(&self, right: Right, origins: &'o Origins) -> Option<&'o Rule> {
        self.rules(right, origins).map(|(_, rule)| rule).min_by_key(|rule| rule.span.order())
    }

    pub fn place(&self) -> Place<'a> {
        Place { start: &self.graph.iri, values: self.group.members.parameters().len(), pinned: &self.group.pinned }
    }

    /// Whether the two write to the same graph for every caller. Free parameters make a graph the group's own.
    pub fn lands_with(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.place(), other.place());
        (ours.unpinned() == theirs.unpinned() && self.group.name == other.group.name)
            || ours.only_graph().is_some_and(|graph| Some(graph) == theirs.only_graph())
    }

    /// And whether they also announce and store their writes alike.
    pub fn goes_alike(&self, other: &Self) -> bool {
        self.lands_with(other) && (self.graph.delta, self.graph.sparql) == (other.graph.delta, other.graph.sparql)
    }
}

pub struct Access<'a> {
    pub acl: &'a Acl,
    by_scope: BTreeMap<Scope<'a>, Vec<Permit<'a>>>,
    /// Where each group's permits are among those of a scope.
    by_group: FxHashMap<(&'a str, Scope<'a>), Range<usize>>,
}

impl<'a> Access<'a> {
    pub fn new(acl: &'a Acl) -> Self {
        let mut by_scope: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut by_group = FxHashMap::default();
        for (group, grant, graph) in acl.grants() {
            for scope in grant.each_scope() {
                let permits = by_scope.entry(scope).or_default();
                by_group.entry((group.name.as_str(), scope)).or_insert(permits.len()..0).end = permits.len() + 1;
                permits.push(Permit { group, grant, graph, scope });
            }
        }
        Self { acl, by_scope, by_group }
    }

    pub fn scopes(&self) -> impl Iterator<Item = Scope<'a>> {
        self.by_scope.keys().copied()
    }

    /// All that a request with this scope can use, in the order in which the server tries them.
    pub fn under(&self, scope: Scope<'a>) -> &[Permit<'a>] {
        self.by_scope.get(&scope).map_or(&[], Vec::as_slice)
    }

    pub fn of_group(&self, group: &'a str, scope: Scope<'a>) -> &[Permit<'a>] {
        let range = self.by_group.get(&(group, scope)).cloned();
        range.and_then(|range| self.under(scope).get(range)).unwrap_or_default()
    }

    pub fn writers(&self, scope: Scope<'a>) -> Vec<Permit<'a>> {
        self.under(scope).iter().copied().filter(Permit::writes).collect()
    }

    /// Those that someone may write to, by name.
    pub fn written_graphs(&self) -> BTreeMap<&'a str, &'a Graph> {
        self.permits().filter(Permit::writes).map(|permit| (permit.graph_name(), permit.graph)).collect()
    }

    pub fn permits(&self) -> impl Iterator<Item = Permit<'a>> {
        self.by_scope.values().flatten().copied()
    }
}
