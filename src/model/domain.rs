//! What the application around a policy says of its data: mu-cl-resources' domain, and mu-search's groups.

use std::collections::{BTreeMap, BTreeSet};

use super::namespaces;
use crate::diagnostic::budget::Budget;
use crate::diagnostic::{Span, typos};
use crate::syntax::rdf::split_iri;

/// Classes or predicates, by IRI, each with its first mention.
#[derive(Default)]
pub struct Terms(pub BTreeMap<String, Span>);

#[derive(Default)]
pub struct Domain {
    pub classes: Terms,
    pub predicates: Terms,
    /// By name.
    pub resources: BTreeMap<String, Resource>,
}

#[derive(Default)]
pub struct Resource {
    /// One, unless its prefix has several meanings.
    pub classes: Vec<(String, Span)>,
    /// The names of the resources whose classes its instances have too.
    pub parents: Vec<String>,
    pub properties: Vec<Property>,
}

/// An attribute or a relationship.
pub struct Property {
    pub predicate: String,
    pub span: Span,
    /// The name of the resource at its other end.
    pub target: Option<String>,
    /// Its triples start at that other end.
    pub is_inverse: bool,
}

impl Terms {
    /// The term that `iri` was probably meant to be. One that its graph has as well is not: then both are on purpose.
    pub fn near_miss(&self, iri: &str, [in_graph, in_policy]: [&BTreeSet<&str>; 2], work: &mut Budget) -> Option<&str> {
        if self.0.contains_key(iri) {
            return None;
        }
        work.spend(self.0.len())?;
        let (namespace, local) = split_iri(iri);
        let distance = |known: &str| match split_iri(known) {
            (theirs, name) if theirs == namespace => {
                typos::slips(local, name).filter(|slips| is_slip(*slips, local, name))
            }
            (theirs, name) if name == local && namespaces::are_alike(namespace, theirs) => Some(0),
            // Many vocabularies have an Error, so this counts only if the policy has that term nowhere.
            (_, name) if name == local && !in_policy.contains(known) => Some(3),
            _ => None,
        };
        let candidates = self.0.keys().map(String::as_str).filter(|known| !in_graph.contains(known));
        candidates.filter_map(|known| Some((distance(known)?, known))).min().map(|(_, known)| known)
    }
}

/// Two edits turn one short word into another.
fn is_slip(slips: usize, written: &str, meant: &str) -> bool {
    slips < 2 || written.len().min(meant.len()) >= 8
}

impl Domain {
    pub fn has(&self, iri: &str) -> bool {
        self.classes.0.contains_key(iri) || self.predicates.0.contains_key(iri)
    }
}
