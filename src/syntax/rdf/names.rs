//! Resources as their author would write them.

use oxrdf::Term;

use super::{Graph, Node};
use crate::diagnostic::text;

/// The namespace and the local name.
pub fn split_iri(iri: &str) -> (&str, &str) {
    iri.split_at(iri.rfind(['/', '#', ':']).map_or(0, |separator| separator + 1))
}

impl Graph {
    pub fn name(&self, node: Node) -> String {
        match self.term(node) {
            Some(Term::NamedNode(iri)) => self.abbreviate(iri.as_str()),
            Some(Term::Literal(literal)) => text::quoted(literal.value()),
            _ => match self.named_owner(node) {
                Some(owner) => format!("a blank node under {owner}"),
                None => "a blank node".to_owned(),
            },
        }
    }

    /// With the author's prefixes, then the usual ones that they have not given another meaning.
    pub fn abbreviate(&self, iri: &str) -> String {
        self.with_usual_prefixes.name(iri)
    }

    fn named_owner(&self, mut node: Node) -> Option<String> {
        for _ in 0..8 {
            node = self.referring_to(node).first()?.subject;
            if let Some(iri) = self.iri(node) {
                return Some(self.abbreviate(iri));
            }
        }
        None
    }
}
