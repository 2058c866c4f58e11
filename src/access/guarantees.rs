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
            Self::Class(_) => None,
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

pub struct Verdict<'a> {
    pub breaches: Vec<Breach<'a>>,
    /// Whether the ACL has such a graph, or a graph that may hold the class.
    pub matches: bool,
}

/// A shape that asks for the object's type takes a subject of any class.
fn shape_holding<'g>(graph: &'g Graph, class: &str) -> Option<&'g Shape> {
    let names_it = |shape: &&Shape| shape.class.as_deref() == Some(class);
    let takes_any = |shape: &&Shape| shape.class.is_none() || shape.direction == Direction::Incoming;
    graph.shapes.iter().find(names_it).or_else(|| graph.shapes.iter().find(takes_any))
}

impl Guarantee {
    pub fn allows(&self, permit: &Permit) -> bool {
        self.groups.contains(permit.group_name()) || permit.scope.is_some_and(|scope| self.scopes.contains(scope))
    }

    /// None if the work runs out.
    pub fn judge<'a>(&self, access: &Access<'a>, work: &mut Budget) -> Option<Verdict<'a>> {
        let holding = self.graphs_holding_class(access, work)?;
        // A collection of a group that is never supplied may still be filled, with mu-auth-sudo.
        let ungranted = access.acl.graphs.iter().map(|(name, graph)| (name.as_str(), Place::exactly(&graph.iri)));
        let granted = access.permits().map(|permit| (permit.graph_name(), permit.place()));
        let granted_names: BTreeSet<_> = access.permits().map(|permit| permit.graph_name()).collect();
        let mut homes = granted.chain(ungranted.filter(|(name, _)| !granted_names.contains(name)));
        let (protected, matches): (BTreeMap<Place, Option<&Shape>>, _) = match self.subject.place() {
            Some(place) => ([(place, None)].into(), homes.any(|(_, home)| home.shared_graph(&place).is_some())),
            None => {
                let holds = |(name, place)| Some((place, Some(*holding.get(name)?)));
                (homes.filter_map(holds).collect(), !holding.is_empty())
            }
        };
        let mut breaches = Vec::new();
        for permit in access.permits() {
            work.spend(20)?;
            if !permit.grant.rights.includes(self.right) || self.allows(&permit) {
                continue;
            }
            work.spend(protected.len() * (1 + permit.graph.iri.len() / 256))?;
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
        Some(Verdict { breaches, matches })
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
