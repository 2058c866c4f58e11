//! Asset collections: the graphs.

use rustc_hash::FxHashMap;

use super::Collection;
use super::reader::Reader;
use super::terms::Role;
use crate::diagnostic::{Code, text};
use crate::syntax::rdf::{Graph, Triple, vocab};

impl<'g> Reader<'g, '_> {
    pub fn read_collection(&mut self, reference: &Triple) -> Option<usize> {
        let (graph, node) = (self.graph, reference.object);
        self.once(node, Role::Collection, |reader| {
            if !graph.is_a(node, vocab::ASSET_COLLECTION) && !graph.has(node, vocab::GRAPH_PREFIX) {
                return reader.undefined(reference, vocab::ASSET_COLLECTION);
            }
            let passed = reader.audit(node, Role::Collection);
            let name = reader.kebab_name(reference);
            let iri = reader.required(reference, vocab::GRAPH_PREFIX, Self::graph_iri);
            let delta = reader.switch(node, vocab::GENERATE_DELTA);
            let sparql = reader.switch(node, vocab::GENERATE_SPARQL);
            let parts = graph.referring_to(node).iter().filter(|triple| triple.predicate == vocab::PART_OF);
            let assets = parts.filter_map(|part| reader.read_asset(part)).collect();
            let ((name, at), (iri, iri_at)) = (name.filter(|_| passed)?, iri?);
            let collection = Collection { at, name, iri, iri_at, delta: delta?, sparql: sparql?, assets };
            reader.policy.collections.push(collection);
            Some(reader.policy.collections.len() - 1)
        })
    }

    /// sparql-parser puts it between `<` and `>` in every query, so a string must be an IRI too.
    fn graph_iri(&mut self, triple: &Triple) -> Option<&'g str> {
        let iri = self.iri_or_string(triple)?;
        if self.graph.text(triple.object).is_some() && oxiri::Iri::parse(iri).is_err() {
            return self.invalid(triple, "an absolute IRI");
        }
        Some(iri)
    }

    pub fn check_names_differ(&mut self) {
        let groups = duplicates(self.policy.parties.iter().map(|party| (party.name.as_str(), party.at)));
        let graphs = duplicates(self.policy.collections.iter().map(|graph| (graph.name.as_str(), graph.at)));
        let effects = ["the members of each would get the rights of both", "one graph would replace the other"];
        for (clashes, effect) in [groups, graphs].into_iter().zip(effects) {
            for (name, first, second) in clashes {
                let says = |graph: &Graph| format!("and {} are both named {name}", graph.name(first.subject));
                self.flag_with(Code::DuplicateName, &second, second.predicate, says, |it| it.effect(effect));
            }
        }
    }
}

fn duplicates<'a>(named: impl Iterator<Item = (&'a str, Triple)>) -> Vec<(String, Triple, Triple)> {
    let mut seen = FxHashMap::default();
    let clash = |(name, at): (&'a str, Triple)| {
        let first = *seen.entry(name).or_insert(at);
        (first != at).then(|| (text::quoted(name), first, at))
    };
    named.filter_map(clash).collect()
}
