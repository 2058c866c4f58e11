//! Restrictions that reach a resource in use without standing on it: through another name for it, from a triple that
//! points at it, or behind a term that we do not know.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reader::Reader;
use super::terms::{self, Role, Verdict};
use super::unused::InUse;
use super::validity;
use crate::diagnostic::Code;
use crate::syntax::rdf::{Graph, Node, Triple, vocab};

impl Reader<'_, '_> {
    /// Audits each other name for a resource as that resource, and takes it into use.
    pub fn check_other_names(&mut self, in_use: &mut InUse) {
        let mut named: Vec<_> =
            self.declarations.same.keys().filter_map(|node| Some((*node, in_use.role(*node)?))).collect();
        named.sort_unstable_by_key(|(node, _)| *node);
        let mut queue: VecDeque<_> = named.into_iter().map(|(node, role)| (node, node, role)).collect();
        while let Some((name, resource, role)) = queue.pop_front() {
            for other in self.declarations.same.remove(&name).unwrap_or_default() {
                if role != Role::Path && in_use.add(other, role) {
                    self.audit_other_name(other, resource, role);
                    queue.push_back((other, resource, role));
                }
            }
        }
    }

    fn audit_other_name(&mut self, name: Node, resource: Node, role: Role) {
        let graph = self.graph;
        for triple in graph.about(name) {
            if triple.predicate == vocab::TYPE {
                self.audit_type(triple, role);
                continue;
            }
            match self.verdict(triple.predicate, role) {
                // Said of the resource itself too, so nothing is lost.
                _ if graph.holds(resource, triple.predicate, triple.object) => {}
                Verdict::Misplaced(_) if !graph.iri(triple.predicate).is_some_and(terms::is_restriction) => {
                    self.unknown_terms.push((triple.predicate, *triple, None));
                }
                Verdict::Misplaced(_) => {
                    let says = |graph: &Graph| {
                        format!(
                            "is another name for {}, and has {}",
                            graph.name(resource),
                            graph.name(triple.predicate)
                        )
                    };
                    let help = || format!("move it to {}", graph.name(resource));
                    self.flag_with(Code::MisplacedTerm, triple, triple.predicate, says, |it| it.help(help()));
                }
                _ if self.is_first_of_its_predicate(triple) => _ = self.audit_term(triple, role),
                _ => {}
            }
        }
    }

    fn is_first_of_its_predicate(&self, triple: &Triple) -> bool {
        self.graph.values(triple.subject, triple.predicate).first() == Some(triple)
    }

    /// Such as `dct:replaces`, whose object is void.
    pub fn check_triples_that_limit_their_object(&mut self, in_use: &InUse) {
        let graph = self.graph;
        let mut limits_object = FxHashMap::default();
        for triple in graph.triples().iter().filter(|it| !it.predicate.is_vocabulary() && it.subject != it.object) {
            let limits = *limits_object.entry(triple.predicate).or_insert_with(|| {
                self.declarations.limit_object.contains_key(&triple.predicate)
                    || graph.iri(triple.predicate).is_some_and(validity::voids_object)
            });
            if limits && in_use.role(triple.object).is_some_and(Role::is_part_of_policy) {
                let says = |graph: &Graph| {
                    format!("has {} {}, which is still in use", graph.name(triple.predicate), graph.name(triple.object))
                };
                let help = "take what no longer holds out of the policy";
                self.flag_with(Code::Unenforceable, triple, triple.predicate, says, |it| it.help(help));
            }
        }
    }

    /// Follows each unknown term through resources that nothing reads. A condition or a date there is an error.
    pub fn check_behind_unknown_terms(&mut self, in_use: &InUse) {
        let graph = self.graph;
        let starts: Vec<Triple> = self.unknown_terms.iter().map(|(_, triple, _)| *triple).collect();
        let mut seen = FxHashSet::default();
        for start in starts.into_iter().filter(|triple| triple.predicate != vocab::TYPE) {
            let is_rule = matches!(in_use.role(start.subject), Some(Role::Policy | Role::Rule));
            let mut stack: Vec<_> = graph.values(start.subject, start.predicate).iter().map(|it| it.object).collect();
            while let Some(node) = stack.pop() {
                if in_use.role(node).is_some() || graph.has(node, vocab::ACTION) || !seen.insert((node, is_rule)) {
                    continue;
                }
                // A named resource has dates of its own.
                let dates_count = is_rule && graph.iri(node).is_none();
                if let Some(limit) = self.condition_on(node, dates_count) {
                    let says = |graph: &Graph| {
                        let (term, limit) = (graph.name(start.predicate), graph.name(limit.predicate));
                        format!("has {term}, which leads to {limit} and cannot be enforced")
                    };
                    self.flag(Code::Unenforceable, &start, start.predicate, says);
                    self.explained.extend([start.predicate, node]);
                    break;
                }
                let onward =
                    graph.about(node).iter().filter(|it| self.verdict(it.predicate, Role::Other) != Verdict::Harmless);
                stack.extend(onward.filter(|it| it.predicate != vocab::TYPE).map(|it| it.object));
            }
        }
    }

    /// A triple with one of ODRL's conditions, or with a date.
    pub fn condition_on(&mut self, node: Node, dates_count: bool) -> Option<Triple> {
        let graph = self.graph;
        graph.about(node).iter().copied().find(|triple| match self.verdict(triple.predicate, Role::Other) {
            Verdict::Validity => dates_count,
            Verdict::Unenforceable | Verdict::Misspelt(_) => !graph.iri(triple.predicate).is_some_and(terms::is_shacl),
            _ => false,
        })
    }
}
