//! The ODRL and SHACL model, and reading it from a graph.
//!
//! Reading reports every problem and leaves out whatever it could not read whole. So a policy that came with errors is
//! good for further warnings, and never for output.

mod annotations;
mod audit;
mod collections;
mod declarations;
mod grants;
mod indirect_restrictions;
mod lists;
mod lower;
mod origins;
mod parameters;
mod parties;
mod reader;
mod rules;
mod shapes;
mod terms;
mod unreached_restrictions;
mod unused;
mod validity;

use std::collections::BTreeSet;

pub use parties::{kebab_case, says_everyone};

use rustc_hash::FxHashMap;

use crate::diagnostic::budget::{self, Budget};
use crate::diagnostic::{Code, Diagnostic, Report, Source, limits};
use crate::model::{Acl, Direction, Members, Origins, Query};
use crate::syntax::rdf::{self, Node, Triple};

#[derive(Default)]
pub struct Policy<'g> {
    pub rules: Vec<Rule<'g>>,
    pub parties: Vec<Party>,
    pub collections: Vec<Collection<'g>>,
    pub assets: Vec<Asset<'g>>,
    /// The first triple that names each class and predicate of the assets.
    pub terms: FxHashMap<Node, Triple>,
    pub queries: Vec<Query>,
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
pub struct Party {
    /// The triple that names it.
    pub at: Triple,
    pub name: String,
    pub order: Option<i64>,
    /// None for a group that nobody is in.
    pub members: Option<Members>,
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

/// For a policy with errors, gives what could be read.
pub fn read(source: &Source, report: &mut Report) -> Option<(Acl, Origins)> {
    let graph = &rdf::parse(source, report)?;
    if graph.foreign_terms() > limits::FOREIGN_TERMS {
        let message = format!("the policy has more than {} different predicates and types", limits::FOREIGN_TERMS);
        report.add(Diagnostic::new(Code::LimitExceeded, &source.whole(), message));
        return None;
    }
    let mut reader = reader::Reader::new(graph, report);
    reader.check_terms_are_absolute();
    reader.read_policies();
    reader.check_names_differ();
    reader.check_repeated_parameters();
    reader.check_leftovers();
    reader.report.charge(reader.query_work.spent() * budget::QUERY_TOKEN + reader.grants.spent() * budget::GRANT);
    for excess in [&reader.paths, &reader.grants].into_iter().filter_map(Budget::ran_out) {
        reader.report.add(Diagnostic::new(Code::LimitExceeded, &source.whole(), excess));
    }
    lower::lower(reader.policy, graph, report)
}

impl<'g> Policy<'g> {
    pub fn assets_of(&self, collection: &Collection) -> impl Iterator<Item = &Asset<'g>> {
        collection.assets.iter().filter_map(|asset| self.assets.get(*asset))
    }
}
