//! Interned terms, and triples indexed by subject and by object.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::positions::{Position, positions};
use super::{Prefixes, vocab};
use crate::diagnostic::{Source, Span};

/// Numbered in order of appearance, so nothing that reaches the output may be sorted by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Triple {
    pub subject: Node,
    pub predicate: Node,
    pub object: Node,
    /// How many triples were read before it.
    pub position: u32,
}

pub struct Builder {
    terms: IndexSet<Term, FxBuildHasher>,
    triples: Vec<Triple>,
}

impl Builder {
    pub fn new() -> Self {
        let term = |(namespace, local): &(&str, &str)| NamedNode::new_unchecked([*namespace, local].concat()).into();
        Self { terms: vocab::TERMS.iter().map(term).collect(), triples: Vec::new() }
    }

    pub fn add(&mut self, triple: oxrdf::Triple) {
        let mut intern = |term: Term| Node(self.terms.insert_full(term).0 as u32);
        let subject = intern(triple.subject.into());
        let predicate = intern(triple.predicate.into());
        let object = intern(triple.object);
        self.triples.push(Triple { subject, predicate, object, position: self.triples.len() as u32 });
    }

    /// Checks what a lenient parser does not.
    pub fn has_valid_terms(&self) -> bool {
        let is_iri = |iri: &str| oxiri::Iri::parse(iri).is_ok();
        self.terms.iter().skip(vocab::TERMS.len()).all(|term| match term {
            Term::NamedNode(iri) => is_iri(iri.as_str()),
            Term::Literal(literal) => match (literal.language(), literal.datatype()) {
                (Some(language), _) => Literal::new_language_tagged_literal("", language).is_ok(),
                (None, datatype) => {
                    datatype == xsd::STRING || (datatype != rdf::LANG_STRING && is_iri(datatype.as_str()))
                }
            },
            Term::BlankNode(_) => true,
        })
    }

    pub fn finish(self, prefixes: Prefixes, source: &Source) -> Graph {
        let Self { terms, mut triples } = self;
        let written = triples.iter().map(|it| [it.subject, it.predicate]).zip(positions(source.text())).collect();
        triples.sort_unstable();
        triples.dedup_by_key(|triple| (triple.subject, triple.predicate, triple.object));
        let by_object = Index::new(&triples, terms.len(), |triple| triple.object);
        let by_subject = Index::new(&triples, terms.len(), |triple| triple.subject);
        let with_usual_prefixes = prefixes.clone().with(vocab::PREFIXES);
        Graph { terms, by_subject, by_object, prefixes, with_usual_prefixes, source: source.clone(), written }
    }
}

/// Triples grouped by one of their nodes, keeping their order within each group.
struct Index {
    triples: Vec<Triple>,
    ends: Vec<usize>,
}

impl Index {
    fn new(triples: &[Triple], nodes: usize, key: impl Fn(&Triple) -> Node) -> Self {
        let mut triples = triples.to_vec();
        triples.sort_by_key(&key);
        let mut end = 0;
        let group_end = |node: u32| {
            while triples.get(end).is_some_and(|triple| key(triple).0 == node) {
                end += 1;
            }
            end
        };
        let ends = (0..nodes as u32).map(group_end).collect();
        Self { triples, ends }
    }

    fn get(&self, node: Node) -> &[Triple] {
        let end_of = |index: usize| self.ends.get(index).copied().unwrap_or_default();
        let index = node.0 as usize;
        self.triples.get(index.checked_sub(1).map_or(0, end_of)..end_of(index)).unwrap_or_default()
    }
}

pub struct Graph {
    terms: IndexSet<Term, FxBuildHasher>,
    by_subject: Index,
    by_object: Index,
    /// The author's own, as (prefix, namespace).
    pub prefixes: Prefixes,
    pub(super) with_usual_prefixes: Prefixes,
    pub source: Source,
    /// For each triple as it was read, its subject and its predicate, and where its three terms stand.
    written: Vec<([Node; 2], Position)>,
}

impl Graph {
    /// Where `term` is written in this triple. Any other term gives the object.
    pub fn span(&self, triple: &Triple, term: Node) -> Span {
        let Some((terms, bytes)) = self.written.get(triple.position as usize) else { return self.source.whole() };
        let bytes = bytes.get(terms.iter().position(|it| *it == term).unwrap_or(2)).cloned().unwrap_or_default();
        self.source.span(bytes.start as usize..bytes.end as usize)
    }

    pub(super) fn term(&self, node: Node) -> Option<&Term> {
        self.terms.get_index(node.0 as usize)
    }

    pub fn iri(&self, node: Node) -> Option<&str> {
        match self.term(node)? {
            Term::NamedNode(iri) => Some(iri.as_str()),
            _ => None,
        }
    }

    /// The text of a literal.
    pub fn text(&self, node: Node) -> Option<&str> {
        match self.term(node)? {
            Term::Literal(literal) => Some(literal.value()),
            _ => None,
        }
    }

    pub fn integer(&self, node: Node) -> Option<i64> {
        self.text(node)?.parse().ok()
    }

    pub fn has_language(&self, node: Node) -> bool {
        matches!(self.term(node), Some(Term::Literal(literal)) if literal.language().is_some())
    }

    /// Whether it was written as a relative IRI, and so means nothing outside the policy.
    pub fn is_relative(&self, node: Node) -> bool {
        self.iri(node).is_some_and(|iri| iri.starts_with(vocab::RELATIVE))
    }

    /// The node of this IRI, if a triple has it.
    pub fn named(&self, iri: &str) -> Option<Node> {
        self.terms.get_index_of(&Term::from(NamedNode::new_unchecked(iri))).map(|index| Node(index as u32))
    }

    pub fn triples(&self) -> &[Triple] {
        &self.by_subject.triples
    }

    /// The triples of each subject in turn.
    pub fn descriptions(&self) -> impl Iterator<Item = (Node, &[Triple])> {
        let groups = self.by_subject.triples.chunk_by(|a, b| a.subject == b.subject);
        groups.filter_map(|group| Some((group.first()?.subject, group)))
    }

    /// The triples with this subject, grouped by predicate.
    pub fn about(&self, subject: Node) -> &[Triple] {
        self.by_subject.get(subject)
    }

    /// The triples with this object.
    pub fn referring_to(&self, object: Node) -> &[Triple] {
        self.by_object.get(object)
    }

    pub fn values(&self, subject: Node, predicate: Node) -> &[Triple] {
        let about = self.about(subject);
        let start = about.partition_point(|triple| triple.predicate < predicate);
        let end = about.partition_point(|triple| triple.predicate <= predicate);
        about.get(start..end).unwrap_or_default()
    }

    pub fn has(&self, subject: Node, predicate: Node) -> bool {
        !self.values(subject, predicate).is_empty()
    }

    pub fn is_a(&self, subject: Node, class: Node) -> bool {
        self.holds(subject, vocab::TYPE, class)
    }

    pub fn holds(&self, subject: Node, predicate: Node, object: Node) -> bool {
        self.values(subject, predicate).binary_search_by_key(&object, |triple| triple.object).is_ok()
    }

    /// How many different predicates and types lie outside the vocabulary.
    pub fn foreign_terms(&self) -> usize {
        let terms =
            self.by_subject.triples.iter().map(|it| if it.predicate == vocab::TYPE { it.object } else { it.predicate });
        terms.filter(|term| !term.is_vocabulary()).collect::<FxHashSet<_>>().len()
    }

    /// The triples that give something this type.
    pub fn instances(&self, class: Node) -> impl Iterator<Item = &Triple> {
        self.referring_to(class).iter().filter(|triple| triple.predicate == vocab::TYPE)
    }
}
