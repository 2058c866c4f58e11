//! Writes that fail, go to an unexpected graph, or are open to all.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Review, searches};
use crate::access::{Permit, write_conflicts};
use crate::diagnostic::{Code, text};
use crate::policy::odrl::grants::{self, MergedGrant};
use crate::policy::odrl::{Members, Party, diagnostic_at};
use crate::syntax::rdf::{self, Triple};
use crate::syntax::sparql::Patterns;

/// A grant that writes, and its rule.
type Write<'a> = (&'a MergedGrant<'a>, Triple);

/// `None` stands for requests without a scope.
fn scopes<'p>(grant: &MergedGrant<'p>) -> impl Iterator<Item = Option<&'p str>> + use<'p> {
    grant.scopes.iter().copied().map(Some).chain(grant.scopes.is_empty().then_some(None))
}

fn targets(source: &rdf::Graph, grants: &[Write]) -> String {
    let mut seen = FxHashSet::default();
    let distinct = grants.iter().filter(|(grant, _)| seen.insert(grant.target.0));
    text::some_of(distinct.map(|(grant, _)| source.name(grant.target.1.at.subject)))
}

fn writes<'a, 'p>(grants: &'a [MergedGrant<'p>]) -> impl Iterator<Item = (&'a MergedGrant<'p>, Triple)> {
    grants.iter().filter_map(|grant| Some((grant, grant.write?)))
}

impl<'a> Review<'a> {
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
        let (by_prefix, mut patterns) = (&self.server.types_for_prefixes, Patterns::default());
        let mut readers: FxHashMap<_, Vec<&str>> = FxHashMap::default();
        for blind in searches::blind_writers(self.access, by_prefix, &mut patterns, &mut self.work) {
            readers.insert((blind.writer.group_name(), blind.writer.graph_name(), blind.writer.scope), blind.readers);
        }
        for (party, grants) in grants::by_party(self.grants).filter(|_| !readers.is_empty()) {
            let readers_of = |grant: &MergedGrant<'a>| {
                scopes(grant).find_map(|scope| readers.get(&(party.name.as_str(), grant.target.1.name.as_str(), scope)))
            };
            let blind: Vec<_> = writes(grants).filter(|(grant, _)| readers_of(grant).is_some()).collect();
            let Some((first, at)) = blind.first() else { continue };
            let source = self.source;
            self.report.add_with(Code::WriteWithoutRead, || {
                let name = source.name(party.at.subject);
                let message = format!("{name} may write but not read {}", targets(source, &blind));
                let diagnostic = diagnostic_at(source, Code::WriteWithoutRead, at, at.subject, message);
                match readers_of(first).filter(|readers| !readers.is_empty()) {
                    Some(readers) => diagnostic.help(format!(
                        "{} is read by {}. If each member of {name} is also in such a group, allow this warning",
                        source.name(first.target.1.at.subject),
                        text::some_of(readers.iter().map(|reader| text::quoted(reader)))
                    )),
                    None => diagnostic,
                }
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

    /// Rivals within one group whose order is left to their names.
    fn ambiguous_pair(
        &mut self,
        party: &'a Party,
        grants: &'a [MergedGrant<'a>],
    ) -> Option<([Write<'a>; 2], Option<&'a str>)> {
        let mut tied: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (grant, at) in writes(grants) {
            scopes(grant).for_each(|scope| tied.entry((scope, grant.order)).or_default().push((grant, at)));
        }
        tied.into_iter().filter(|(_, tied)| tied.len() > 1).find_map(|((scope, _), tied)| {
            let by_graph: FxHashMap<_, _> = tied.iter().map(|it| (it.0.target.1.name.as_str(), *it)).collect();
            let own = self.access.of_group(&party.name, scope);
            self.work.spend(own.len())?;
            let is_tied = |permit: &Permit| permit.writes() && by_graph.contains_key(permit.graph_name());
            let writers: Vec<_> = own.iter().copied().filter(is_tied).collect();
            let rivalry = write_conflicts::rivalries(&writers, &mut self.work).into_iter().next()?;
            let write = |position: usize| by_graph.get(writers.get(position)?.graph_name()).copied();
            Some(([write(rivalry.first)?, write(rivalry.second)?], rivalry.class))
        })
    }

    pub(super) fn ambiguous_writes(&mut self) {
        for (party, grants) in grants::by_party(self.grants) {
            let Some((pair @ [_, (_, at)], class)) = self.ambiguous_pair(party, grants) else { continue };
            self.warn(Code::AmbiguousWriteOrder, &at, at.subject, |source| {
                let class = class.map_or("any type".to_owned(), |iri| source.abbreviate(iri));
                format!("{} may write {class} to both {}", source.name(party.at.subject), targets(source, &pair))
            });
        }
    }
}
