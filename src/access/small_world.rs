//! For property tests: a world so small that every request can be tried. It has three groups, three graphs, two classes
//! and two predicates.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;

use super::request::{Membership, StoredType, StoredTypes, Triple};
use crate::model::{Acl, Direction, Grant, Graph, Group, Members, Predicates, Rights, Shape};

pub const GROUPS: &[&str] = &["a", "b", "c"];
pub const GRAPHS: &[&str] = &["x", "y", "z"];
/// With a parameter, the first can spell the second.
pub const IRIS: &[&str] = &["g/", "g/1", "h"];
pub const CLASSES: &[&str] = &["C", "D"];
pub const QUERIES: &[&str] = &["SELECT ?v { <SESSION_ID> <urn:1> ?v }", "SELECT ?v { <SESSION_ID> <urn:2> ?v }"];
pub const SCOPES: [Option<&str>; 2] = [None, Some("s")];

pub fn text(choices: &'static [&'static str]) -> impl Strategy<Value = String> {
    select(choices).prop_map(str::to_owned)
}

pub fn graph() -> impl Strategy<Value = Graph> {
    let predicates = select(vec![
        Predicates::Any,
        Predicates::Any,
        Predicates::Only("p".into()),
        Predicates::Except(["p".into()].into()),
    ]);
    let direction = select(&[Direction::Outgoing, Direction::Outgoing, Direction::Outgoing, Direction::Incoming][..]);
    let shape = (prop::option::weighted(0.8, text(CLASSES)), direction, predicates);
    let shapes = btree_set(shape.prop_map(|(class, direction, it)| Shape::new(class, direction, it)), 0..3);
    (text(IRIS), prop::bool::weighted(0.9), shapes).prop_map(|(iri, sparql, shapes)| Graph {
        iri,
        delta: true,
        sparql,
        shapes,
    })
}

pub fn members() -> impl Strategy<Value = Members> {
    let query = (btree_set(text(QUERIES), 1..3), vec(text(&["v"]), 0..2));
    prop_oneof![1 => Just(Members::Everyone), 3 => query.prop_map(|(queries, parameters)| Members::Query { queries, parameters })]
}

pub fn grant() -> impl Strategy<Value = Grant> {
    let rights = select(&[Rights::Read, Rights::Write, Rights::ReadWrite, Rights::ReadWrite][..]);
    let scopes = prop::option::weighted(0.15, text(&["s"])).prop_map(BTreeSet::from_iter);
    (text(GRAPHS), rights, scopes).prop_map(|(graph, rights, scopes)| Grant { graph, rights, scopes })
}

pub fn acl() -> impl Strategy<Value = Acl> {
    (vec((members(), vec(grant(), 1..3)), 2..4), vec(graph(), 3)).prop_map(|(groups, graphs)| Acl {
        groups: GROUPS
            .iter()
            .zip(groups)
            .map(|(name, (members, grants))| Group::new((*name).into(), members, grants))
            .collect(),
        graphs: GRAPHS.iter().map(|name| (*name).to_owned()).zip(graphs).collect(),
    })
}

#[derive(Debug)]
pub enum Who {
    /// The queries that match, each with the value 1 or 2 that its position gives.
    Session(Vec<&'static str>),
    Header(Vec<&'static str>),
}

impl Who {
    pub fn all() -> Vec<Self> {
        let sessions = [&[][..], &QUERIES[..1], &QUERIES[1..], QUERIES].map(|queries| Self::Session(queries.to_vec()));
        let pairs = GROUPS.iter().flat_map(|one| GROUPS.iter().map(|other| Self::Header(vec![*one, *other])));
        sessions.into_iter().chain(pairs).collect()
    }

    pub fn groups(&self, acl: &Acl) -> IndexSet<Membership> {
        let member = |group: &Group, value: &str| Membership {
            group: group.name.clone(),
            values: group.members.parameters().iter().map(|_| value.into()).collect(),
        };
        match self {
            Self::Header(names) => names
                .iter()
                .filter_map(|name| acl.groups.iter().find(|it| it.name == *name))
                .map(|it| member(it, "1"))
                .collect(),
            Self::Session(matching) => {
                let of_group = |group: &Group| {
                    let rows = group.members.queries().filter(|query| matching.contains(&query.as_str()));
                    let values = rows.map(|query| if query == QUERIES[0] { "1" } else { "2" });
                    values
                        .chain((group.members == Members::Everyone).then_some(""))
                        .map(|it| member(group, it))
                        .collect::<Vec<_>>()
                };
                acl.groups.iter().flat_map(of_group).collect()
            }
        }
    }
}

/// The subject `s` and the object `o`, each with these types in these graphs.
pub fn stores() -> Vec<StoredTypes> {
    let homes = [None, Some("g/1"), Some("h")];
    let typed = |class: &str, graph: Option<&str>| StoredType { class: class.into(), graph: graph.map(str::to_owned) };
    let mut some: Vec<_> = CLASSES.iter().flat_map(|class| homes.map(|graph| vec![typed(class, graph)])).collect();
    some.extend([vec![], vec![typed("C", None), typed("D", None)], vec![typed("C", Some("h")), typed("D", None)]]);
    let objects = [vec![], vec![typed("C", None)], vec![typed("C", Some("g/1")), typed("D", None)]];
    let pairs = some.iter().flat_map(|subject| objects.iter().map(move |object| (subject, object)));
    pairs.map(|(subject, object)| [("s".into(), subject.clone()), ("o".into(), object.clone())].into()).collect()
}

pub fn triples() -> [Triple; 2] {
    ["p", "q"].map(|predicate| Triple { subject: "s".into(), predicate: predicate.into(), object: Some("o".into()) })
}
