//! What sparql-parser enforces: groups, graphs and the grants between them.

pub mod domain;
mod guarantee;
pub mod namespaces;
mod origins;
mod policy;
mod server;
pub mod variables;

use std::collections::{BTreeMap, BTreeSet};

pub use origins::{Asset, GraphOrigin, GroupOrigin, Language, Origin, Origins, Query, Rule};

pub use guarantee::{Guarantee, Subject};
pub use policy::{Policy, Skipped};
pub use server::{Server, TypeForPrefix, UnwrittenDataAction, is_default, is_includable};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Acl {
    /// Where two writable graphs match a triple, the earlier group wins, then its earlier grant.
    pub groups: Vec<Group>,
    pub graphs: BTreeMap<String, Graph>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub name: String,
    pub members: Members,
    pub grants: Vec<Grant>,
    /// Each member's values fit one of these. Without any, the values are free.
    pub pinned: Vec<Pinned>,
}

/// For each parameter of a group, its value, or `None` for any.
pub type Pinned = Vec<Option<String>>;

impl Group {
    /// `policy::pins` works out the rest.
    pub fn new(name: String, members: Members, grants: Vec<Grant>) -> Self {
        Self { name, members, grants, pinned: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Members {
    Everyone,
    /// Whoever one of the queries matches.
    Query {
        queries: BTreeSet<String>,
        parameters: Vec<String>,
    },
}

impl Members {
    pub fn queries(&self) -> impl Iterator<Item = &String> {
        let queries = if let Self::Query { queries, .. } = self { Some(queries) } else { None };
        queries.into_iter().flatten()
    }

    pub fn parameters(&self) -> &[String] {
        match self {
            Self::Query { parameters, .. } => parameters,
            Self::Everyone => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Grant {
    pub graph: String,
    pub rights: Rights,
    /// None: requests without a scope.
    pub scopes: BTreeSet<String>,
}

impl Grant {
    /// `None` stands for requests without a scope.
    pub fn each_scope(&self) -> impl Iterator<Item = Option<&str>> {
        self.scopes.iter().map(|scope| Some(scope.as_str())).chain(self.scopes.is_empty().then_some(None))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Right {
    Read,
    Write,
}

impl Right {
    pub fn verb(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rights {
    Read,
    Write,
    ReadWrite,
}

impl Rights {
    pub fn new(read: bool, write: bool) -> Option<Self> {
        match (read, write) {
            (true, true) => Some(Self::ReadWrite),
            (true, false) => Some(Self::Read),
            (false, true) => Some(Self::Write),
            (false, false) => None,
        }
    }

    pub fn reads(self) -> bool {
        self != Self::Write
    }

    pub fn writes(self) -> bool {
        self != Self::Read
    }

    pub fn includes(self, right: Right) -> bool {
        if right == Right::Read { self.reads() } else { self.writes() }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::ReadWrite => "read write",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Graph {
    /// A group's parameter values are appended to it.
    pub iri: String,
    pub delta: bool,
    pub sparql: bool,
    /// A triple may be written if any of them matches. They do not limit reading.
    pub shapes: BTreeSet<Shape>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    /// None: any resource.
    pub class: Option<String>,
    pub direction: Direction,
    pub predicates: Predicates,
}

/// Whether the resource of the class is the triple's subject or its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Outgoing,
    Incoming,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Predicates {
    Any,
    Only(String),
    Except(BTreeSet<String>),
}

impl Predicates {
    /// `None` stands for a predicate that no shape names.
    pub fn allows(&self, predicate: Option<&str>) -> bool {
        match self {
            Self::Any => true,
            Self::Only(iri) => predicate == Some(iri),
            Self::Except(excluded) => predicate.is_none_or(|iri| !excluded.contains(iri)),
        }
    }

    pub fn named(&self) -> Vec<&str> {
        match self {
            Self::Any => Vec::new(),
            Self::Only(iri) => vec![iri],
            Self::Except(excluded) => excluded.iter().map(String::as_str).collect(),
        }
    }
}

impl Graph {
    /// Its shapes and the predicates that they name: a measure of the work of reading them.
    pub fn size(&self) -> usize {
        let excluded = |shape: &Shape| if let Predicates::Except(all) = &shape.predicates { all.len() } else { 0 };
        self.shapes.iter().map(|shape| 1 + excluded(shape)).sum()
    }
}

impl Shape {
    /// Without a class the direction means nothing, so only one is used.
    pub fn new(class: Option<String>, direction: Direction, predicates: Predicates) -> Self {
        let direction = if class.is_some() { direction } else { Direction::Outgoing };
        Self { class, direction, predicates }
    }
}

impl Acl {
    pub fn grants(&self) -> impl Iterator<Item = (&Group, &Grant, &Graph)> {
        let grants = self.groups.iter().flat_map(|group| group.grants.iter().map(move |grant| (group, grant)));
        grants.filter_map(|(group, grant)| Some((group, grant, self.graphs.get(&grant.graph)?)))
    }

    pub fn grant_count(&self) -> usize {
        self.groups.iter().map(|group| group.grants.len()).sum()
    }
}
