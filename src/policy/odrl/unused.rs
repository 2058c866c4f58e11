//! What reading did not reach. It is unrelated to the policy, or it is reported.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::origins::origin;
use super::reader::{Reader, similar};
use super::terms::{Role, Verdict};
use super::unreached_restrictions::Namesakes;
use crate::diagnostic::{Code, text};
use crate::syntax::rdf::{Graph, Node, Triple, vocab};

/// The resources that reading reached, each with its role.
pub struct InUse(FxHashMap<Node, Role>);

impl InUse {
    pub fn role(&self, node: Node) -> Option<Role> {
        self.0.get(&node).copied()
    }

    /// False if it was in use already.
    pub fn add(&mut self, node: Node, role: Role) -> bool {
        let is_new = !self.0.contains_key(&node);
        self.0.entry(node).and_modify(|known| *known = role.min(*known)).or_insert(role);
        is_new
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.0.keys().copied()
    }
}

impl Reader<'_, '_> {
    pub fn check_leftovers(&mut self) {
        let graph = self.graph;
        let mut in_use = InUse(FxHashMap::with_capacity_and_hasher(self.audited.len(), Default::default()));
        self.audited.keys().chain(self.read.keys()).for_each(|(node, role)| _ = in_use.add(*node, *role));
        self.check_other_names(&mut in_use);
        self.check_triples_that_limit_their_object(&in_use);
        self.check_behind_unknown_terms(&in_use);

        let mut namesakes = Namesakes::new(graph, &in_use);
        let mut unknown_collections: BTreeMap<Node, Vec<&Triple>> = BTreeMap::new();
        for (node, triples) in graph.descriptions() {
            if in_use.role(node).is_none() {
                let restrictions = self.audit_unused(triples);
                if !self.check_unused_whole(node, triples) {
                    self.check_stray(node, &restrictions, &mut namesakes);
                }
            }
            for part in graph.values(node, vocab::PART_OF) {
                let is_known = in_use.role(part.object).is_some() || is_asset_collection(graph, part.object);
                if !is_known && graph.has(node, vocab::TARGET_CLASS) {
                    unknown_collections.entry(part.object).or_default().push(part);
                }
            }
        }
        for (collection, parts) in unknown_collections {
            self.unknown_collection(collection, &parts);
        }
        self.report_unknown_terms();
    }

    /// Reports what is wrong on any subject, and gives the other triples that would narrow access.
    fn audit_unused(&mut self, triples: &[Triple]) -> Vec<Triple> {
        let mut restrictions = Vec::new();
        for triple in triples.iter().filter(|triple| !Role::Other.reads().contains(&triple.predicate)) {
            if triple.predicate == vocab::TYPE {
                self.audit_type(triple, Role::Other);
                continue;
            }
            match self.verdict(triple.predicate, Role::Other) {
                Verdict::Unknown(Some((namespace, local))) if namespace != vocab::SH || local == "targetClass" => {
                    let likely = self.graph.abbreviate(&[namespace, local].concat());
                    self.unknown_terms.push((triple.predicate, *triple, Some(likely)));
                }
                verdict if !verdict.narrows() => {}
                verdict if self.is_prohibition(triple.predicate) => self.refuse_unenforceable(triple, verdict),
                _ => restrictions.push(*triple),
            }
        }
        restrictions
    }

    /// Warns of a rule or a collection that is unused. False if the resource is none of those, and no asset.
    fn check_unused_whole(&mut self, node: Node, triples: &[Triple]) -> bool {
        let graph = self.graph;
        let Some(at) = triples.iter().min_by_key(|triple| triple.position) else { return false };
        if graph.is_a(node, vocab::PERMISSION_CLASS) || graph.has(node, vocab::ACTION) {
            if !self.lost_references && !self.is_part_of_restriction(node) {
                self.flag(Code::UnlistedPermission, at, node, |_| "is a rule that no policy lists".to_owned());
            }
        } else if graph.is_a(node, vocab::PARTY_COLLECTION) || is_asset_collection(graph, node) {
            // An unlisted permission that refers to it has its own warning.
            let is_from_rule = |it: &Triple| it.predicate != vocab::PART_OF && graph.has(it.subject, vocab::ACTION);
            if !self.lost_references && !graph.referring_to(node).iter().any(is_from_rule) {
                self.flag(Code::UnusedCollection, at, node, |_| "is a group or graph that no rule uses".to_owned());
            }
        } else {
            // An asset's collection has the warning.
            return graph.has(node, vocab::PART_OF) && graph.has(node, vocab::TARGET_CLASS);
        }
        true
    }

    /// Such as a duty or a constraint, whose owner is the one to report.
    pub fn is_part_of_restriction(&mut self, node: Node) -> bool {
        let graph = self.graph;
        let mut links = graph.referring_to(node).iter().filter(|triple| triple.subject != node).map(|it| it.predicate);
        links.any(|link| {
            link == vocab::FIRST || (!Role::Other.reads().contains(&link) && self.verdict(link, Role::Other).narrows())
        })
    }

    fn unknown_collection(&mut self, collection: Node, parts: &[&Triple]) {
        let graph = self.graph;
        let Some(first) = parts.iter().min_by_key(|triple| triple.position) else { return };
        let says = |graph: &Graph| {
            let subject = match parts.len() - 1 {
                0 => "is".to_owned(),
                others => format!("and {} are", text::counted(others, "other asset")),
            };
            format!("{subject} part of {}, which is not a graph (odrl:AssetCollection)", graph.name(collection))
        };
        let collections = graph.instances(vocab::ASSET_COLLECTION).map(|triple| triple.subject);
        let refine = |it: crate::diagnostic::Diagnostic| it.suggest(similar(graph, collection, collections));
        self.flag_with(Code::UnknownCollection, first, collection, says, refine);
    }

    fn report_unknown_terms(&mut self) {
        let graph = self.graph;
        let mut uses = std::mem::take(&mut self.unknown_terms);
        uses.retain(|(term, ..)| !self.explained.contains(term));
        uses.sort_by_key(|(term, triple, _)| (*term, triple.position));
        uses.dedup_by_key(|(term, triple, _)| (*term, triple.subject));
        for same_term in uses.chunk_by(|a, b| a.0 == b.0) {
            let [(term, triple, likely), others @ ..] = same_term else { continue };
            self.report.add_with(Code::UnknownTerm, || {
                let elsewhere = match others.len() {
                    0 => String::new(),
                    count => format!(" and {}", text::counted(count, "other resource")),
                };
                let problem =
                    if term.is_vocabulary() { "has no effect there" } else { "is not in the policy language" };
                let message = format!("{}, on {}{elsewhere}, {problem}", graph.name(*term), graph.name(triple.subject));
                origin(graph, triple, *term).diagnostic(Code::UnknownTerm, message).suggest(likely.as_ref())
            });
        }
    }
}

fn is_asset_collection(graph: &Graph, node: Node) -> bool {
    graph.is_a(node, vocab::ASSET_COLLECTION) || graph.has(node, vocab::GRAPH_PREFIX)
}
