//! The ODRL and SHACL model, and reading it from a graph.
//!
//! Reading reports every problem and leaves out whatever it could not read whole. So a policy that came with errors is
//! good for further warnings, and never for output.

mod annotations;
mod audit;
mod collections;
mod declarations;
pub mod grants;
mod indirect_restrictions;
mod lists;
pub mod lower;
mod parameters;
mod parties;
mod queries;
mod reader;
mod rules;
mod shapes;
mod terms;
mod unreached_restrictions;
mod unused;
mod validity;

use std::collections::BTreeSet;

pub use parties::{kebab_case, says_everyone};
pub use reader::diagnostic_at;

use crate::diagnostic::budget::{self, Budget};
use crate::diagnostic::{Code, Diagnostic, Place, Report, limits};
use crate::model::Direction;
use crate::syntax::rdf::{Graph, Triple};

#[derive(Debug, Default)]
pub struct Policy<'g> {
    pub rules: Vec<Rule<'g>>,
    pub parties: Vec<Party<'g>>,
    pub collections: Vec<Collection<'g>>,
    pub assets: Vec<Asset<'g>>,
}

#[derive(Debug)]
pub struct Rule<'g> {
    pub at: Triple,
    pub read: bool,
    pub write: bool,
    /// Positions in [`Policy::parties`].
    pub assignees: Vec<usize>,
    /// Positions in [`Policy::collections`].
    pub targets: Vec<usize>,
    pub scopes: BTreeSet<&'g str>,
    pub order: Option<i64>,
}

#[derive(Debug)]
pub struct Party<'g> {
    /// The triple that names it.
    pub at: Triple,
    pub name: String,
    pub order: Option<i64>,
    pub members: Members<'g>,
}

#[derive(Debug)]
pub enum Members<'g> {
    Nobody,
    Everyone,
    Query { queries: BTreeSet<&'g str>, parameters: Vec<&'g str> },
}

impl<'g> Members<'g> {
    pub fn parameters(&self) -> &[&'g str] {
        match self {
            Self::Query { parameters, .. } => parameters,
            Self::Nobody | Self::Everyone => &[],
        }
    }
}

#[derive(Debug)]
pub struct Collection<'g> {
    /// The triple that names it.
    pub at: Triple,
    pub name: String,
    pub iri: &'g str,
    pub iri_at: Triple,
    pub delta: bool,
    pub sparql: bool,
    /// Positions in [`Policy::assets`].
    pub assets: Vec<usize>,
}

/// An IRI, or `None` for `ext:all`.
pub type Wildcard<'g> = Option<&'g str>;

#[derive(Debug)]
pub struct Asset<'g> {
    pub at: Triple,
    pub classes: Vec<Wildcard<'g>>,
    pub predicates: Predicates<'g>,
}

#[derive(Debug)]
pub enum Predicates<'g> {
    Listed(Vec<(Direction, Wildcard<'g>)>),
    Excluded(Direction, BTreeSet<&'g str>),
}

pub fn read<'g>(graph: &'g Graph, report: &mut Report) -> Policy<'g> {
    if graph.foreign_terms() > limits::FOREIGN_TERMS {
        let message = format!("the policy has more than {} different predicates and types", limits::FOREIGN_TERMS);
        report.add(Diagnostic::new(Code::LimitExceeded, Place::Whole, message));
        return Policy::default();
    }
    let mut reader = reader::Reader::new(graph, report);
    reader.check_terms_are_absolute();
    reader.read_policies();
    reader.check_names_differ();
    reader.check_repeated_parameters();
    reader.check_leftovers();
    reader.report.charge(reader.query_work.spent() * budget::QUERY_TOKEN);
    for excess in [&reader.paths, &reader.grants].into_iter().filter_map(Budget::ran_out) {
        reader.report.add(Diagnostic::new(Code::LimitExceeded, Place::Whole, excess));
    }
    reader.policy
}

impl<'g> Policy<'g> {
    pub fn assets_of(&self, collection: &Collection) -> impl Iterator<Item = &Asset<'g>> {
        collection.assets.iter().filter_map(|asset| self.assets.get(*asset))
    }
}
