//! Claims about every possible caller, and the permits that break them.
//!
//! No claim rests on the order of writes: a permit counts even if an earlier one would take all that it takes.

use std::collections::{BTreeMap, BTreeSet};

use super::{Access, Permit, Place};
use crate::diagnostic::budget::Budget;
use crate::model::{Direction, Graph, Guarantee, Right, Shape, Subject};

impl Subject {
    fn place(&self) -> Option<Place<'_>> {
        match self {
            Self::Graph(iri) => Some(Place::exactly(iri)),
            Self::GraphPrefix(start) => Some(Place::starting_with(start)),
            Self::Class(_) | Self::Members(_) => None,
        }
    }
}

/// A request that breaks a guarantee.
pub struct Breach<'a> {
    pub permit: Permit<'a>,
    /// The graph that it reaches.
    pub graph: String,
    /// What lets a write through, or what lets the class be stored where it is read.
    pub shape: Option<&'a Shape>,
}

/// A shape that asks for the object's type takes a subject of any class.
fn shape_holding<'g>(graph: &'g Graph, class: &str) -> Option<&'g Shape> {
    let names_it = |shape: &&Shape| shape.class.as_deref() == Some(class);
    let takes_any = |shape: &&Shape| shape.class.is_none() || shape.direction == Direction::Incoming;
    graph.shapes.iter().find(names_it).or_else(|| graph.shapes.iter().find(takes_any))
}

/// Each graph's name, with each place that it has.
fn homes<'a>(access: &Access<'a>) -> impl Iterator<Item = (&'a str, Place<'a>)> {
    // A graph of a group that is never supplied may still be filled, with mu-auth-sudo.
    let granted_names: BTreeSet<_> = access.permits().map(|permit| permit.graph_name()).collect();
    let ungranted = access.acl.graphs.iter().filter(move |(name, _)| !granted_names.contains(name.as_str()));
    let granted = access.permits().map(|permit| (permit.graph_name(), permit.place()));
    granted.chain(ungranted.map(|(name, graph)| (name.as_str(), Place::exactly(&graph.iri))))
}

impl Guarantee {
    pub fn allows(&self, permit: &Permit) -> bool {
        self.groups.contains(permit.group_name()) || permit.scope.is_some_and(|scope| self.scopes.contains(scope))
    }

    /// Whether the ACL has such a graph, or a graph that may hold the class.
    pub fn is_about_something_in(&self, access: &Access) -> bool {
        match (&self.subject, self.subject.place()) {
            (Subject::Class(class), _) => access.acl.graphs.values().any(|it| shape_holding(it, class).is_some()),
            (_, place) => homes(access).any(|(_, home)| place.is_some_and(|it| home.shared_graph(&it).is_some())),
        }
    }

    /// For one about graphs or a class. None if the work runs out.
    pub fn breaches<'a>(&self, access: &Access<'a>, work: &mut Budget) -> Option<Vec<Breach<'a>>> {
        let holding = self.graphs_holding_class(access, work)?;
        let protected: BTreeMap<Place, Option<&Shape>> = match self.subject.place() {
            Some(place) => [(place, None)].into(),
            None => homes(access).filter_map(|(name, place)| Some((place, Some(*holding.get(name)?)))).collect(),
        };
        let protected_size: usize = protected.keys().map(Place::size).sum();
        let mut breaches = Vec::new();
        for permit in access.permits() {
            work.spend(20)?;
            if !permit.grant.rights.includes(self.right) || self.allows(&permit) {
                continue;
            }
            work.spend(protected_size * permit.place().size() * (1 + permit.graph.iri.len() / 256))?;
            let reached =
                || protected.iter().find_map(|(place, shape)| Some((permit.place().shared_graph(place)?, *shape)));
            let found = match (self.right, &self.subject) {
                (Right::Read, _) => reached(),
                (Right::Write, Subject::Class(_)) if holding.contains_key(permit.graph_name()) => {
                    let anywhere = permit.place().shared_graph(&permit.place());
                    anywhere.zip(holding.get(permit.graph_name()).map(|shape| Some(*shape)))
                }
                // Also for a class that is stored there: a delete may claim any type for its resource.
                (Right::Write, _) => reached().map(|(graph, _)| graph).zip(permit.graph.shapes.first().map(Some)),
            };
            breaches.extend(found.map(|(graph, shape)| Breach { permit, graph, shape }));
        }
        Some(breaches)
    }

    /// By name, each with a shape that lets the class in.
    fn graphs_holding_class<'a>(&self, access: &Access<'a>, work: &mut Budget) -> Option<BTreeMap<&'a str, &'a Shape>> {
        let mut holding = BTreeMap::new();
        for (name, graph) in &access.acl.graphs {
            work.spend(10)?;
            if let Subject::Class(class) = &self.subject {
                work.spend(graph.shapes.len())?;
                holding.extend(shape_holding(graph, class).map(|shape| (name.as_str(), shape)));
            }
        }
        Some(holding)
    }
}
