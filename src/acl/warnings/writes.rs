//! Writes that fail, go to an unexpected graph, or are open to all.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Review;
use crate::acl::grants::{self, MergedGrant};
use crate::diagnostic::Code;
use crate::odrl::Members;
use crate::rdf::{self, Triple};
use crate::{limits, text};

/// `None` stands for requests without a scope.
fn scopes<'p>(grant: &MergedGrant<'p>) -> impl Iterator<Item = Option<&'p str>> + use<'p> {
    grant.scopes.iter().copied().map(Some).chain(grant.scopes.is_empty().then_some(None))
}

fn targets(source: &rdf::Graph, grants: &[(&MergedGrant, Triple)]) -> String {
    let mut seen = FxHashSet::default();
    let distinct = grants.iter().filter(|(grant, _)| seen.insert(grant.target.0));
    text::some_of(distinct.map(|(grant, _)| source.name(grant.target.1.at.subject)))
}

fn writes<'a, 'p>(grants: &'a [MergedGrant<'p>]) -> impl Iterator<Item = (&'a MergedGrant<'p>, Triple)> {
    grants.iter().filter_map(|grant| Some((grant, grant.write?)))
}

impl Review<'_> {
    pub(super) fn public_writes(&mut self) {
        for (party, grants) in grants::by_party(self.grants).filter(|(it, _)| matches!(it.members, Members::Everyone)) {
            let open: Vec<_> = writes(grants).filter(|(grant, _)| grant.scopes.is_empty()).collect();
            let Some((_, at)) = open.first() else { continue };
            self.warn(Code::PublicWrite, at, at.subject, |source| {
                format!("{} is everyone, and may write to {}", source.name(party.at.subject), targets(source, &open))
            });
        }
    }

    pub(super) fn writes_without_read(&mut self) {
        // A group's own reads, and everyone's under no name.
        let mut readable = FxHashSet::default();
        for grant in self.grants.iter().filter(|grant| grant.read) {
            let reader = (!matches!(grant.party.members, Members::Everyone)).then_some(grant.party.name.as_str());
            readable.extend(scopes(grant).map(|scope| (reader, grant.target.1.iri, scope)));
        }
        for (party, grants) in grants::by_party(self.grants) {
            let reads = |iri, scope| {
                readable.contains(&(Some(party.name.as_str()), iri, scope))
                    || (party.members.parameters().is_empty() && readable.contains(&(None, iri, scope)))
            };
            let blind =
                writes(grants).filter(|(grant, _)| scopes(grant).any(|scope| !reads(grant.target.1.iri, scope)));
            let blind: Vec<_> = blind.collect();
            let Some((_, at)) = blind.first() else { continue };
            self.warn(Code::WriteWithoutRead, at, at.subject, |source| {
                format!("{} may write but not read {}", source.name(party.at.subject), targets(source, &blind))
            });
        }
    }

    pub(super) fn writes_without_assets(&mut self) {
        let mut seen = FxHashSet::default();
        for (grant, at) in writes(self.grants).filter(|(grant, _)| grant.target.1.assets.is_empty()) {
            if seen.insert(grant.target.0) {
                self.warn(Code::WriteWithoutAssets, &at, at.subject, |source| {
                    let (rule, collection) = (source.name(at.subject), source.name(grant.target.1.at.subject));
                    format!("{rule} allows writing to {collection}, which has no assets")
                });
            }
        }
    }

    pub(super) fn prefixes_without_separator(&mut self) {
        let mut seen = FxHashSet::default();
        for grant in self.grants.iter().filter(|grant| !grant.party.members.parameters().is_empty()) {
            let (position, collection) = grant.target;
            if !collection.iri.ends_with(['/', '#']) && seen.insert(position) {
                self.warn(Code::PrefixWithoutSeparator, &collection.iri_at, collection.iri_at.predicate, |source| {
                    let (name, party) = (source.name(collection.at.subject), source.name(grant.party.at.subject));
                    format!("the IRI of {name} ends in neither / nor #, and its assignee {party} has parameters")
                });
            }
        }
    }

    pub(super) fn prefixes_without_parameters(&mut self) {
        let mut seen = FxHashSet::default();
        for grant in self.grants.iter().filter(|grant| grant.party.members.parameters().is_empty()) {
            let (position, collection) = grant.target;
            if collection.iri.ends_with('/') && seen.insert(position) {
                self.warn(Code::PrefixWithoutParameters, &collection.iri_at, collection.iri_at.predicate, |source| {
                    let (name, party) = (source.name(collection.at.subject), source.name(grant.party.at.subject));
                    format!("the IRI of {name} ends in /, but its assignee {party} has no parameters to complete it")
                });
            }
        }
    }

    pub(super) fn ambiguous_writes(&mut self) {
        // Many groups write to the same graphs, which are then compared once.
        let mut clashes = FxHashMap::default();
        let mut work_left = limits::WRITE_ORDER_WORK;
        for (party, grants) in grants::by_party(self.grants) {
            let mut rivals: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (grant, at) in writes(grants) {
                scopes(grant).for_each(|scope| rivals.entry((scope, grant.order)).or_default().push((grant, at)));
            }
            let clash = rivals.values().filter(|rivals| rivals.len() > 1).find_map(|rivals| {
                let graphs: Vec<usize> = rivals.iter().map(|(grant, _)| grant.target.0).collect();
                let clash = *clashes.entry(graphs).or_insert_with_key(|graphs| {
                    let work =
                        graphs.iter().filter_map(|it| self.graphs.get(*it)).map(|graph| graph.shapes.len()).sum();
                    work_left = work_left.checked_sub(work)?;
                    shared_class(self.graphs, graphs)
                });
                let (first, second, class) = clash?;
                Some(([*rivals.get(first)?, *rivals.get(second)?], class))
            });
            let Some((pair @ [_, (_, at)], class)) = clash else { continue };
            self.warn(Code::AmbiguousWriteOrder, &at, at.subject, |source| {
                let class = class.map_or("any type".to_owned(), |iri| source.abbreviate(iri));
                format!("{} may write {class} to both {}", source.name(party.at.subject), targets(source, &pair))
            });
        }
    }
}

/// The first two of `rivals` that have different IRIs and take the same class, as positions in `rivals`.
fn shared_class<'a>(graphs: &'a [crate::acl::Graph], rivals: &[usize]) -> Option<(usize, usize, Option<&'a str>)> {
    let mut takers: FxHashMap<Option<&str>, (usize, &str)> = FxHashMap::default();
    for (position, graph) in rivals.iter().filter_map(|rival| graphs.get(*rival)).enumerate() {
        let elsewhere = |taker: &&(usize, &str)| taker.1 != graph.iri;
        for class in graph.shapes.iter().map(|shape| shape.class.as_deref()) {
            let earlier = match class {
                Some(_) => [class, None].iter().find_map(|key| Some((takers.get(key).filter(elsewhere)?.0, class))),
                None if takers.contains_key(&None) => takers.get(&None).filter(elsewhere).map(|taker| (taker.0, None)),
                None => {
                    takers.iter().filter(|(_, taker)| elsewhere(taker)).map(|(class, taker)| (taker.0, *class)).min()
                }
            };
            if let Some((earlier, class)) = earlier {
                return Some((earlier, position, class));
            }
            takers.entry(class).or_insert((position, &graph.iri));
        }
    }
    None
}
