//! `ext:queryParameters`: the variables whose values complete a graph's IRI.

use std::collections::BTreeSet;

use super::origins::origin;
use super::reader::Reader;
use crate::diagnostic::{Code, limits, text};
use crate::model::Query;
use crate::policy::queries;
use crate::syntax::rdf::{Graph, Node, Triple, vocab};

struct Declared<'g> {
    names: Vec<&'g str>,
    /// False for repeated values, which have no order in RDF.
    ordered: bool,
    at: Triple,
}

fn as_list(names: &[&str]) -> String {
    format!("( {})", names.iter().map(|name| text::quoted(name) + " ").collect::<String>())
}

impl<'g> Reader<'g, '_> {
    pub fn read_parameters(&mut self, party: Node, queries: &mut [Query]) -> Option<Vec<&'g str>> {
        let Some(Declared { mut names, ordered, at }) = self.declared_parameters(party)? else {
            return Some(Vec::new());
        };
        let (written, mut selected) = (origin(self.graph, &at, at.predicate), true);
        for query in queries.iter_mut() {
            selected &= queries::add_parameters(query, &names, &written, self.report);
        }
        if selected && !ordered {
            names = self.in_select_order(&names, &at, queries)?;
        }
        selected.then_some(names)
    }

    fn in_select_order(&mut self, names: &[&'g str], at: &Triple, queries: &[Query]) -> Option<Vec<&'g str>> {
        let order_of = |Query { analysis: query, .. }: &Query| {
            let listed = |variable: &str| names.iter().copied().find(|name| *name == variable);
            (!query.selects_all).then(|| query.selected_names().filter_map(listed).collect::<Vec<_>>())
        };
        let orders: BTreeSet<_> = queries.iter().map(order_of).collect();
        let repeats = |graph: &Graph| format!("has several values of {}", graph.name(at.predicate));
        if let (1, Some(Some(order))) = (orders.len(), orders.first()) {
            let help = format!("write them as a list: {}", as_list(order));
            self.flag_with(Code::UnorderedParameters, at, at.predicate, repeats, |it| it.help(help));
            return Some(order.clone());
        }
        let says = |graph: &Graph| format!("{}, and no single SELECT clause gives their order", repeats(graph));
        self.flag_with(Code::InvalidParameters, at, at.predicate, says, |it| {
            it.effect("their order decides the graph's IRI").help(format!("write them as a list: {}", as_list(names)))
        });
        None
    }

    fn declared_parameters(&mut self, node: Node) -> Option<Option<Declared<'g>>> {
        let triples = self.graph.values(node, vocab::QUERY_PARAMETERS);
        let declared = match triples {
            [] => return Some(None),
            [at] if self.graph.text(at.object).is_none() => {
                Declared { names: self.list(at, Self::string)?, ordered: true, at: *at }
            }
            [at, ..] if triples.len() > limits::LIST_ITEMS => return self.too_many(at),
            [at, ..] => {
                let names: BTreeSet<_> = self.each(triples, Self::string)?.into_iter().collect();
                Declared { ordered: names.len() == 1, names: names.into_iter().collect(), at: *at }
            }
        };
        Some(Some(declared))
    }

    /// An asset collection may repeat its assignees' parameters, and nothing else.
    pub fn check_repeated_parameters(&mut self) {
        let repeats = |target: &&usize| {
            let collection = self.policy.collections.get(**target);
            collection.is_some_and(|collection| self.graph.has(collection.at.subject, vocab::QUERY_PARAMETERS))
        };
        let pairs: BTreeSet<(usize, usize)> = (self.policy.rules.iter())
            .flat_map(|rule| rule.targets.iter().filter(repeats).map(move |target| (*target, rule)))
            .flat_map(|(target, rule)| rule.assignees.iter().map(move |assignee| (target, *assignee)))
            .collect();
        for (target, assignee) in pairs {
            self.compare_parameters(target, assignee);
        }
    }

    fn compare_parameters(&mut self, target: usize, assignee: usize) -> Option<()> {
        let declared = self.declared_parameters(self.policy.collections.get(target)?.at.subject)??;
        let party = self.policy.parties.get(assignee)?;
        let (party, actual) = (party.at.subject, party.members.as_ref()?.parameters().to_vec());
        let actual: Vec<_> = actual.iter().map(String::as_str).collect();
        let as_set = |names: &[&str]| names.iter().map(ToString::to_string).collect::<BTreeSet<_>>();
        if if declared.ordered { declared.names != actual } else { as_set(&declared.names) != as_set(&actual) } {
            let says = |graph: &Graph| {
                let (term, party) = (graph.name(vocab::QUERY_PARAMETERS), graph.name(party));
                format!("has {term} {}, but its group {party} has {}", as_list(&declared.names), as_list(&actual))
            };
            self.flag_with(Code::InvalidParameters, &declared.at, vocab::QUERY_PARAMETERS, says, |it| {
                it.effect("only the group's parameters count, so it would get another graph than this describes")
                    .help("give the group the parameters that this graph's IRI needs")
            });
        }
        Some(())
    }
}
