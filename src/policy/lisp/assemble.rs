//! Joins the declared groups, graphs and grants into an ACL, and reports what does not join.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use indexmap::map::Entry;

use super::Loaded;
use super::acl_forms::{DeclaredGrant, Supply};
use super::loader::Loader;
use super::reader::Reader;
use super::unique_names::Unique;
use crate::diagnostic::text::quoted;
use crate::diagnostic::typos::closest;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{
    Grant, GraphOrigin, Group, GroupOrigin, Language, Members, Origin, Origins, Policy, Rights, Rule, Skipped,
};
use crate::policy::odrl::kebab_case;
use crate::syntax::rdf::Prefixes;

/// By name, in the order first supplied, each with that first supply.
type Groups = IndexMap<String, (Span, Members)>;

impl Loader<'_> {
    pub fn assemble(mut self) -> Option<Loaded> {
        // After an error, what seems unused or undefined may not be.
        if self.reader.report.has_errors() {
            return None;
        }
        self.report_unused_definitions();
        let Self { mut reader, mut skipped, side_files, anchors, .. } = self;
        skipped.extend(reader.unread_files());
        let (needed, spent): (Vec<_>, Vec<_>) = side_files.into_iter().partition(|file| file.is_needed);
        reader.server.include.retain(|name| spent.iter().all(|file| file.name != *name));
        let included = needed.into_iter().map(|file| (file.name, file.digest)).collect();
        let server = std::mem::take(&mut reader.server);
        let (backends, delta_targets) =
            (std::mem::take(&mut reader.backends), std::mem::take(&mut reader.delta_targets));
        let origins = Origins {
            language: Language::Lisp,
            source: reader.source.clone(),
            backends,
            delta_targets,
            ..Origins::default()
        };
        let policy = Policy { origins, server, skipped, included, ..Policy::default() };
        let mut loaded = Loaded { policy, uses_odrl: reader.declared.uses_odrl, ..Loaded::default() };
        let graph_names = reader.join(&mut loaded);
        loaded.comments = anchors.into_comments(&graph_names);
        (!reader.report.has_errors()).then_some(loaded)
    }
}

impl Reader<'_> {
    /// Those that are loaded after the ACL was last cleared, and are not beside the config.
    fn unread_files(&mut self) -> Vec<Skipped> {
        let unread = std::mem::take(&mut self.declared.includes).into_iter().map(|(span, file)| {
            let diagnostic = Diagnostic::new(
                Code::NotCarriedOver,
                &span,
                format!("{file} is not read, and may define part of the ACL"),
            )
            .effect("an OdrlPolicy has it in spec.server.include, and replaces any ACL that it defines")
            .help("put the file beside the config, where it is read");
            self.report.add(diagnostic);
            Skipped { span, outline: format!("(load \"{file}\")"), digest: None }
        });
        unread.collect()
    }

    /// Gives each graph symbol's name in the ACL.
    fn join(&mut self, loaded: &mut Loaded) -> BTreeMap<String, String> {
        let granted: BTreeSet<_> = self.declared.grants.iter().map(|grant| grant.group.clone()).collect();
        loaded.supplies = std::mem::take(&mut self.declared.groups);
        let groups = self.merge_groups(&loaded.supplies, &granted);
        loaded.prefixes = self.declared.prefixes.drain(..).collect();
        let declared = std::mem::take(&mut self.declared.grants);
        let (grants, mut dangling): (Vec<_>, Vec<_>) =
            declared.into_iter().partition(|grant| self.joins(grant, &groups));
        dangling.retain(|grant| grants.is_empty() && self.declared.graphs.contains_key(&grant.graph));

        let names = self.place_graphs(grants.iter().chain(&dangling), loaded);
        add_rules(&grants, &names, &mut loaded.policy.origins);
        loaded.policy.origins.prefixes = Prefixes::new(loaded.prefixes.iter().cloned());
        let mut by_group: BTreeMap<&str, Vec<&DeclaredGrant>> = BTreeMap::new();
        grants.iter().chain(&dangling).for_each(|grant| by_group.entry(&grant.group).or_default().push(grant));
        for (name, (span, members)) in groups {
            let origin = Origin { name: format!("group {}", quoted(&name)), span: span.clone() };
            loaded.policy.origins.groups.insert(name.clone(), GroupOrigin { origin, is_everyone_by_default: false });
            match by_group.remove(name.as_str()) {
                Some(grants) => loaded.policy.acl.groups.push(Group::new(name, members, merge_grants(&grants, &names))),
                None => {
                    self.flag::<()>(Code::NoEffect, &span, format!("the group {} has no grants", quoted(&name)));
                    loaded.idle_groups.push(Group::new(name, members, Vec::new()));
                }
            }
        }
        let absent = |(name, grants): (&str, Vec<_>)| (name.to_owned(), merge_grants(&grants, &names));
        loaded.absent_groups = by_group.into_iter().map(absent).collect();
        names
    }

    /// Members of any supply of a name get all of that name's grants.
    fn merge_groups(&mut self, supplies: &[Supply], granted: &BTreeSet<String>) -> Groups {
        let mut groups = Groups::new();
        for Supply { span, name, members, .. } in supplies {
            let (shown, matters, members) = (quoted(name), granted.contains(name), members.clone());
            let (first, earlier) = match groups.entry(name.clone()) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert((span.clone(), members));
                    continue;
                }
            };
            let again = format!("the group {shown} is also supplied on {}", self.line_in_words(first));
            match (earlier, members) {
                (earlier, members) if earlier.parameters() != members.parameters() && matters => {
                    let diagnostic = Diagnostic::new(Code::Inexpressible, span, again + ", with other parameters");
                    self.report.add(diagnostic.help("select the same names in both queries, or make it two groups"));
                }
                (Members::Query { queries, .. }, Members::Query { queries: more, .. }) => queries.extend(more),
                (earlier, _) => {
                    *earlier = Members::Everyone;
                    self.flag::<()>(Code::NoEffect, span, again + ", and one of the two makes it everyone");
                }
            }
        }
        groups
    }

    fn joins(&mut self, grant: &DeclaredGrant, groups: &Groups) -> bool {
        let graphs = &self.declared.graphs;
        let (has_group, has_graph) = (groups.contains_key(&grant.group), graphs.contains_key(&grant.graph));
        let dangling = |what: String, likely: Option<String>| {
            let message = format!("this grant is for {what}, which does not exist");
            Diagnostic::new(Code::NoEffect, &grant.span, message).suggest(likely)
        };
        if !has_group {
            let likely = || closest(&grant.group, groups.keys().map(String::as_str)).map(quoted);
            self.report.add_with(Code::NoEffect, || dangling(format!("the group {}", quoted(&grant.group)), likely()));
        }
        if !has_graph {
            let likely = || closest(&grant.graph, graphs.keys().map(String::as_str)).map(str::to_lowercase);
            self.report
                .add_with(Code::NoEffect, || dangling(format!("the graph {}", grant.graph.to_lowercase()), likely()));
        }
        has_group && has_graph
    }

    /// Gives each symbol's name in the ACL. Those stay inside the server, so they may be spelt as the language wants.
    fn place_graphs<'g>(
        &mut self,
        grants: impl Iterator<Item = &'g DeclaredGrant>,
        loaded: &mut Loaded,
    ) -> BTreeMap<String, String> {
        let used: BTreeSet<_> = grants.map(|grant| &grant.graph).collect();
        let (mut names, mut unique, mut terms) = (BTreeMap::new(), Unique::default(), Vec::new());
        let Policy { acl, origins, .. } = &mut loaded.policy;
        for (symbol, declared) in std::mem::take(&mut self.declared.graphs) {
            if !used.contains(&symbol) {
                self.flag::<()>(
                    Code::NoEffect,
                    &declared.span,
                    format!("nothing is granted on the graph {}", symbol.to_lowercase()),
                );
                continue;
            }
            declared.obstacles.into_iter().for_each(|obstacle| self.report.add(obstacle));
            let name = unique.name(&kebab_case(&symbol));
            acl.graphs.insert(name.clone(), declared.graph);
            let origin = Origin { name: format!("graph {}", symbol.to_lowercase()), span: declared.span };
            let assets = (origins.assets.len()..).take(declared.assets.len()).collect();
            origins.graphs.insert(name.clone(), GraphOrigin { origin, iri: declared.iri_span, assets });
            origins.assets.extend(declared.assets);
            terms.extend(declared.terms);
            names.insert(symbol, name);
        }
        terms.sort_by(|(a, at_a), (b, at_b)| a.cmp(b).then_with(|| at_a.order().cmp(&at_b.order())));
        terms.dedup_by(|later, first| later.0 == first.0);
        origins.terms = terms;
        names
    }
}

fn add_rules(grants: &[DeclaredGrant], names: &BTreeMap<String, String>, origins: &mut Origins) {
    for DeclaredGrant { span, group, graph, rights, scopes } in grants {
        if origins.rules.last().is_none_or(|last| last.span != *span || last.rights != *rights) {
            origins.rules.push(Rule { name: None, span: span.clone(), rights: *rights, order: None });
        }
        origins.grants(group, names.get(graph).unwrap_or(graph), scopes.iter().map(String::as_str));
    }
}

/// Writes come first, since only their order matters.
fn merge_grants(grants: &[&DeclaredGrant], names: &BTreeMap<String, String>) -> Vec<Grant> {
    let mut merged = IndexMap::new();
    for grant in grants.iter().filter(|grant| grant.rights.writes()).chain(grants) {
        let rights = merged.entry((&grant.graph, &grant.scopes)).or_insert(grant.rights);
        if *rights != grant.rights {
            *rights = Rights::ReadWrite;
        }
    }
    let grant = |((graph, scopes), rights): ((&String, &BTreeSet<String>), _)| {
        Some(Grant { graph: names.get(graph)?.clone(), rights, scopes: scopes.clone() })
    };
    merged.into_iter().filter_map(grant).collect()
}
