//! Where each part of the model stands in the Turtle.

use super::{Policy, Predicates, says_everyone};
use crate::model::{Asset, GraphOrigin, GroupOrigin, Language, Members, Origin, Origins, Rights, Rule};
use crate::syntax::rdf::{Graph, Node, Triple, vocab};

/// The triple's subject, where `term` is written in that triple.
pub fn origin(graph: &Graph, triple: &Triple, term: Node) -> Origin {
    Origin { name: graph.name(triple.subject), span: graph.span(triple, term) }
}

pub fn of(policy: Policy, graph: &Graph) -> Origins {
    let (source, prefixes) = (graph.source.clone(), graph.prefixes.clone());
    let mut origins = Origins { language: Language::Odrl, source, prefixes, ..Origins::default() };
    for party in &policy.parties {
        let says_so = graph.has(party.at.subject, vocab::CONSTRAINT) || says_everyone(&party.name);
        let is_everyone_by_default = party.members == Some(Members::Everyone) && !says_so;
        let group = GroupOrigin { origin: origin(graph, &party.at, party.at.object), is_everyone_by_default };
        origins.groups.insert(party.name.clone(), group);
    }
    for collection in &policy.collections {
        let (origin, iri) = (origin(graph, &collection.at, collection.at.object), &collection.iri_at);
        let written = GraphOrigin { origin, iri: graph.span(iri, iri.object), assets: collection.assets.clone() };
        origins.graphs.insert(collection.name.clone(), written);
    }
    for rule in &policy.rules {
        let Some(rights) = Rights::new(rule.read, rule.write) else { continue };
        let iri = graph.iri(rule.at.subject).map(|iri| iri.strip_prefix(vocab::RELATIVE).unwrap_or(iri));
        let (name, span) = (iri.map(|iri| origins.prefixes.abbreviate(iri)), graph.span(&rule.at, rule.at.subject));
        origins.rules.push(Rule { name, span, rights, order: rule.order });
        for party in rule.assignees.iter().filter_map(|assignee| policy.parties.get(*assignee)) {
            for collection in rule.targets.iter().filter_map(|target| policy.collections.get(*target)) {
                origins.grants(&party.name, &collection.name, rule.scopes.iter().copied());
            }
        }
    }
    let mention = |(term, at): (&Node, &Triple)| Some((graph.iri(*term)?.to_owned(), graph.span(at, *term)));
    let assets = policy.assets.iter().map(|asset| asset_of(asset, graph)).collect();
    Origins { assets, terms: policy.terms.iter().filter_map(mention).collect(), queries: policy.queries, ..origins }
}

fn asset_of(asset: &super::Asset, graph: &Graph) -> Asset {
    let classes = asset.classes.iter().map(|class| class.map(str::to_owned)).collect();
    let mut written = Asset { origin: origin(graph, &asset.at, asset.at.subject), classes, ..Asset::default() };
    match &asset.predicates {
        Predicates::Listed(paths) => written.listed.extend(paths.iter().filter_map(|(_, iri)| iri.map(str::to_owned))),
        Predicates::Excluded(direction, iris) => {
            written.excluded.extend(iris.iter().map(|iri| (*direction, (*iri).to_owned())))
        }
    }
    written
}
