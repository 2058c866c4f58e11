//! Restrictions on a subject that no rule reaches. One typo in a subject would otherwise drop a restriction in silence.

use rustc_hash::FxHashMap;

use super::reader::Reader;
use super::terms::{self, Role, Verdict};
use super::unused::InUse;
use super::validity;
use crate::diagnostic::typos::NearNames;
use crate::diagnostic::{Code, limits};
use crate::syntax::rdf::{Graph, Node, Triple, split_iri, vocab};

/// Finds the resource in use that a subject may be a slip for.
pub struct Namesakes<'a> {
    graph: &'a Graph,
    in_use: &'a InUse,
    /// Made at the first search, which most policies never need.
    index: Option<Index>,
}

struct Index {
    by_iri: NearNames<Node>,
    by_name: FxHashMap<Node, Node>,
}

impl<'a> Namesakes<'a> {
    pub fn new(graph: &'a Graph, in_use: &'a InUse) -> Self {
        Self { graph, in_use, index: None }
    }

    /// One with the same `vcard:fn`, or nearly the same IRI.
    fn of(&mut self, node: Node) -> Option<Node> {
        let graph = self.graph;
        let local = |node| graph.iri(node).map(|iri| split_iri(iri).1);
        let index = self.index.get_or_insert_with(|| {
            let mut described: Vec<_> = self.in_use.nodes().filter(|node| !graph.about(*node).is_empty()).collect();
            described.sort_unstable();
            let names = described.iter().flat_map(|node| graph.values(*node, vocab::NAME));
            Index {
                by_name: names.map(|triple| (triple.object, triple.subject)).collect(),
                by_iri: NearNames::new(described.iter().filter_map(|node| Some((local(*node)?, *node)))),
            }
        });
        let twin = graph.values(node, vocab::NAME).iter().find_map(|name| index.by_name.get(&name.object));
        twin.or_else(|| index.by_iri.find(local(node)?)).copied()
    }
}

/// What the restrictions on a subject are about, the most serious first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    /// Scopes, queries and the like.
    Extension,
    Condition,
    /// A file may also hold shapes for validation.
    Shape,
    /// Anything may have a date.
    Validity,
}

impl Reader<'_, '_> {
    /// `node` is no rule, collection or asset.
    pub fn check_stray(&mut self, node: Node, restrictions: &[Triple], namesakes: &mut Namesakes) {
        let (graph, in_use) = (self.graph, namesakes.in_use);
        let is_history = |it: &&Triple| {
            graph.iri(it.predicate).is_some_and(validity::is_replaced_by) && in_use.role(it.object).is_some()
        };
        let topics =
            restrictions.iter().filter(|it| !is_history(it)).map(|triple| (self.topic(triple.predicate), triple));
        let Some((topic, restriction)) = topics.min() else { return self.note_idle_terms(node) };
        if self.explained.contains(&node) || self.check_pointing_at_rule(node, in_use) {
            return;
        }
        if topic == Topic::Shape && self.forbids_for_class_in_use(node) {
            let says = |graph: &Graph| format!("has {}, but is part of no graph", graph.name(restriction.predicate));
            return self.flag(Code::UnreachedRestriction, restriction, node, says);
        }
        let is_referred_to = graph.referring_to(node).iter().any(|triple| triple.subject != node);
        let belongs_elsewhere = match topic {
            Topic::Extension => false,
            Topic::Condition => self.is_part_of_restriction(node),
            Topic::Shape | Topic::Validity => is_referred_to,
        };
        if belongs_elsewhere {
            return;
        }
        let meant = namesakes.of(node);
        let is_bare = !is_referred_to && restrictions.len() == graph.about(node).len();
        let is_own_shape = topic == Topic::Shape
            && graph.about(node).iter().any(|it| graph.iri(it.predicate).is_some_and(terms::is_shacl_target));
        let code = match (topic, is_bare, meant.is_some()) {
            (Topic::Validity, true, true) => Code::StraySubject,
            (Topic::Validity, false, false) => return,
            (Topic::Validity, ..) => Code::UnreachedRestriction,
            (_, _, false) if is_own_shape => return,
            (_, _, true) if is_own_shape => Code::UnreachedRestriction,
            (_, false, false) => Code::UnreachedRestriction,
            _ => Code::StraySubject,
        };
        let says = |graph: &Graph| format!("has {}, but no rule reaches it", graph.name(restriction.predicate));
        self.flag_with(code, restriction, node, says, |it| it.suggest(meant.map(|meant| graph.name(meant))));
    }

    /// A shape that rules predicates out, for a class that an asset has: as its target, or by being that class.
    fn forbids_for_class_in_use(&self, node: Node) -> bool {
        let graph = self.graph;
        let objects = |predicate| graph.values(node, predicate).iter().map(|it| it.object);
        let allows_none = |shape| {
            let counts = graph.values(shape, vocab::MAX_COUNT);
            // So many are not gone through for each shape that shares them.
            counts.len() > limits::LIST_ITEMS || counts.iter().any(|it| graph.integer(it.object) == Some(0))
        };
        let forbids = graph.has(node, vocab::NOT) || objects(vocab::PROPERTY).chain([node]).any(allows_none);
        forbids && objects(vocab::TARGET_CLASS).chain([node]).any(|class| self.classes_in_use.contains(&class))
    }

    fn topic(&mut self, predicate: Node) -> Topic {
        let iri = self.graph.iri(predicate).unwrap_or_default();
        match self.verdict(predicate, Role::Other) {
            Verdict::Validity => Topic::Validity,
            _ if iri.starts_with(vocab::EXT) => Topic::Extension,
            _ if terms::is_shacl(iri) => Topic::Shape,
            _ => Topic::Condition,
        }
    }

    /// A constraint that names its rule, or a statement about one of the policy's triples. True if it is one.
    fn check_pointing_at_rule(&mut self, node: Node, in_use: &InUse) -> bool {
        let graph = self.graph;
        let links = graph.about(node).iter().filter(|it| in_use.role(it.object).is_some_and(Role::is_part_of_policy));
        let is_reifying = |link: &&Triple| matches!(link.predicate, vocab::SUBJECT | vocab::ANNOTATED_SOURCE);
        let reified = links.clone().find(is_reifying);
        let link =
            reified.or_else(|| links.clone().find(|it| self.verdict(it.predicate, Role::Other) == Verdict::Foreign));
        let Some((link, limit)) = link.and_then(|link| Some((link, self.condition_on(node, reified.is_some())?)))
        else {
            return false;
        };
        let says = |graph: &Graph| {
            format!("limits {} with {}, which cannot be enforced", graph.name(link.object), graph.name(limit.predicate))
        };
        self.flag(Code::Unenforceable, &limit, limit.predicate, says);
        true
    }

    /// Terms of the language that narrow nothing, on a subject where they do nothing.
    fn note_idle_terms(&mut self, node: Node) {
        if !self.lost_references {
            let idle = [vocab::TARGET, vocab::ASSIGNEE, vocab::ORDER, vocab::GROUP_NAME];
            let triples = idle.into_iter().filter_map(|term| self.graph.values(node, term).first());
            self.unknown_terms.extend(triples.map(|triple| (triple.predicate, *triple, None)));
        }
    }
}
