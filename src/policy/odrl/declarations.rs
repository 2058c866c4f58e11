//! What a policy says about its own terms and names: kinds of property and class, and other names for a resource.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::{self, ClassVerdict, Role};
use super::{annotations, validity};
use crate::syntax::rdf::{Graph, Node, vocab};

#[derive(Default)]
pub struct Declarations {
    /// For a property that limits its subject because it is a kind of another: that other.
    pub limit_subject: FxHashMap<Node, Node>,
    /// The same for one that limits its object.
    pub limit_object: FxHashMap<Node, Node>,
    /// For a class that is a kind of one that cannot be compiled: that one.
    pub refused_classes: FxHashMap<Node, Node>,
    pub annotations: FxHashSet<Node>,
    /// Links between names for one resource, in both directions.
    pub same: FxHashMap<Node, Vec<Node>>,
}

/// A term, and whether it is read from its object to its subject.
type Directed = (Node, bool);

impl Declarations {
    pub fn new(graph: &Graph) -> Self {
        let mut declarations = Self::default();
        let mut kinds: FxHashMap<Node, Vec<Directed>> = FxHashMap::default();
        for triple in graph.triples() {
            let (subject, object) = (triple.subject, triple.object);
            match triple.predicate {
                vocab::SUB_PROPERTY_OF | vocab::SUB_CLASS_OF => kinds.entry(object).or_default().push((subject, false)),
                vocab::EQUIVALENT_PROPERTY | vocab::EQUIVALENT_CLASS | vocab::INVERSE_OF | vocab::SAME_AS => {
                    let is_inverse = triple.predicate == vocab::INVERSE_OF;
                    kinds.entry(object).or_default().push((subject, is_inverse));
                    kinds.entry(subject).or_default().push((object, is_inverse));
                }
                _ => {}
            }
            if matches!(triple.predicate, vocab::UID | vocab::SAME_AS) {
                // A uid is often written as a string.
                let object = graph.text(object).and_then(|iri| graph.named(iri)).unwrap_or(object);
                declarations.same.entry(subject).or_default().push(object);
                declarations.same.entry(object).or_default().push(subject);
            }
        }
        declarations.annotations.extend(graph.instances(vocab::ANNOTATION_PROPERTY).map(|triple| triple.subject));
        declarations.inherit(graph, &kinds);
        declarations
    }

    fn inherit(&mut self, graph: &Graph, kinds: &FxHashMap<Node, Vec<Directed>>) {
        let mut general: Vec<_> = kinds.keys().filter_map(|term| Some((*term, graph.iri(*term)?))).collect();
        general.sort_unstable();
        let those = |test: fn(&str) -> bool, is_inverse: bool| {
            general.iter().filter(move |(_, iri)| test(iri)).map(move |(term, _)| (*term, is_inverse))
        };
        let limiting = those(terms::is_restriction, false).chain(those(validity::voids_object, true));
        for ((term, is_inverse), root) in descendants(kinds, limiting) {
            let limits = if is_inverse { &mut self.limit_object } else { &mut self.limit_subject };
            limits.insert(term, root);
        }
        let is_refused = |iri: &str| {
            [Role::Policy, Role::Rule].iter().any(|role| terms::judge_class(iri, *role) == ClassVerdict::Refused)
        };
        self.refused_classes.extend(descendants(kinds, those(is_refused, false)).map(|((term, _), root)| (term, root)));
        self.annotations
            .extend(descendants(kinds, those(annotations::is_annotation, false)).map(|((term, _), _)| term));
    }
}

/// Each term that is a kind of one of the `roots`, with that root.
fn descendants(
    kinds: &FxHashMap<Node, Vec<Directed>>,
    roots: impl Iterator<Item = Directed>,
) -> impl Iterator<Item = (Directed, Node)> {
    let mut queue: VecDeque<_> = roots.map(|root| (root, root.0)).collect();
    let mut seen: FxHashSet<_> = queue.iter().map(|(term, _)| *term).collect();
    let mut found = Vec::new();
    while let Some(((term, is_inverse), root)) = queue.pop_front() {
        for (kind, inverts) in kinds.get(&term).into_iter().flatten() {
            let kind = (*kind, is_inverse != *inverts);
            if seen.insert(kind) {
                queue.push_back((kind, root));
                found.push((kind, root));
            }
        }
    }
    found.into_iter()
}
