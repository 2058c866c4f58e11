//! Who can do what.

mod diagram;
mod json;
mod matrix;
mod places;
mod selection;

use std::collections::BTreeMap;

pub use diagram::mermaid;
use indexmap::IndexSet;
pub use json::{Context, explain_json};
pub use selection::Selection;

use self::matrix::matrix;
use self::selection::Joiner;
use super::render::document::{Block, Document, iri, name};
use super::render::phrases::{Lister, graph_pattern, with_scope};
use crate::access::{Access, Writable, rights_by_group};
use crate::diagnostic::{limits, text};
use crate::model::{Group, Members, Policy};

pub const READS_COVER_GRAPHS: &str = "Reading covers the whole graph: types and predicates limit writes only.";

pub fn explain_document(selection: &Selection) -> Document {
    let (acl, mut document) = (&selection.policy.acl, Document::new(selection.policy.origins.prefixes.clone()));
    if acl.groups.is_empty() {
        document.add(Block::Paragraph("Nothing is granted.".to_owned()));
        return document;
    }
    if selection.is_narrowed {
        let mut lister = Lister::default();
        acl.groups.iter().for_each(|group| detail(selection, group, &mut lister, &mut document));
    } else {
        overview(selection, &mut document);
    }
    let mut notes = READS_COVER_GRAPHS.to_owned() + " A caller has the rights of every group that they are in.";
    if acl.grants().any(|(_, grant, _)| !grant.scopes.is_empty()) {
        notes += " A request with a scope gets only the rules for that scope.";
    }
    notes.extend(selection.unfinished.iter().map(|excess| format!(" This is not complete: {excess}.")));
    document.add(Block::Paragraph(notes));
    document
}

fn members(group: &Group) -> String {
    let Members::Query { queries, parameters } = &group.members else {
        return "everyone, with or without a session".to_owned();
    };
    let which = if queries.len() > 1 { "any of its queries" } else { "its query" };
    let values = parameters.iter().map(|parameter| name(parameter)).collect::<Vec<_>>().join(" and ");
    let own =
        if parameters.is_empty() { String::new() } else { format!("; its graphs are separate for each {values}") };
    format!("sessions that {which} matches{own}")
}

fn overview(selection @ Selection { policy: Policy { acl, .. }, .. }: &Selection, document: &mut Document) {
    let access = Access::new(acl);
    let (contents, mut cells) = (rights_by_group::contents(&access), limits::TABLE_CELLS);
    let parameters = matrix::parameters(acl);
    for scope in access.scopes() {
        let title = scope.map_or("Requests without a scope".to_owned(), |scope| format!("Scope {}", name(scope)));
        document.add(Block::Heading(title));
        document.extend(matrix(access.under(scope), &contents, &parameters, &mut cells));
    }
    document.add(Block::Heading("Groups".to_owned()));
    for group in &acl.groups {
        document
            .add(Block::Item(0, format!("{}{}: {}", name(&group.name), openness(selection, group), members(group))));
    }
    if selection.joiners.values().any(|joiners| !joiners.is_empty()) {
        let note = "Someone may be able to join an open group by writing. `--group NAME` says who.";
        document.add(Block::Paragraph(note.to_owned()));
    }
    document.add(Block::Heading("Graphs".to_owned()));
    let mut patterns: BTreeMap<_, IndexSet<_>> = BTreeMap::new();
    for (group, grant, graph) in acl.grants() {
        patterns.entry(&grant.graph).or_default().insert(iri(&graph_pattern(&graph.iri, group)));
    }
    let item = |(graph, patterns): (&String, IndexSet<_>)| {
        Block::Item(0, format!("{}: {}", name(graph), Vec::from_iter(patterns).join(", ")))
    };
    document.extend(patterns.into_iter().map(item));
}

/// None for a group that is everyone, or that the search did not reach.
fn is_closed(selection: &Selection, group: &Group) -> Option<bool> {
    selection.joiners.get(&group.name).filter(|_| group.members != Members::Everyone).map(Vec::is_empty)
}

fn openness(selection: &Selection, group: &Group) -> &'static str {
    is_closed(selection, group).map_or("", |is_closed| if is_closed { " (closed)" } else { " (open)" })
}

fn joining(selection: &Selection, group: &Group, lister: &mut Lister) -> Vec<Block> {
    let Some(is_closed) = is_closed(selection, group) else { return Vec::new() };
    let verdict = match is_closed {
        true => "Closed: no write that the policy allows changes its members or their values",
        false => "Open: these may be able to change its members or their values, by writing what a query looks for",
    };
    let joiner = |it: &Joiner| {
        let through = it.through.as_deref().map(|other| format!(", by way of {}", name(other))).unwrap_or_default();
        format!("{}{}, in {}{through}", name(&it.group), with_scope(it.scope.as_deref()), name(&it.graph))
    };
    let joiners = lister.fitting(selection.joiners.get(&group.name).into_iter().flatten().map(joiner));
    let joiners = joiners.unwrap_or_else(|| lister.no_room()).into_iter().map(|line| Block::Item(1, line));
    [Block::Item(0, verdict.to_owned())].into_iter().chain(joiners).collect()
}

fn detail(
    selection @ Selection { policy: Policy { acl, .. }, tried_before, .. }: &Selection,
    group: &Group,
    lister: &mut Lister,
    document: &mut Document,
) {
    document.add(Block::Heading(format!("Group {}", name(&group.name))));
    document.add(Block::Item(0, format!("Members: {}", members(group))));
    document.extend(group.members.queries().map(|query| Block::Code(0, query.clone())));
    document.extend(joining(selection, group, lister));
    for (grant, graph) in group.grants.iter().filter_map(|grant| Some((grant, acl.graphs.get(&grant.graph)?))) {
        let place = format!("{}, {}", name(&grant.graph), iri(&graph_pattern(&graph.iri, group)));
        let scopes = grant.scopes.iter().map(|scope| name(scope)).collect::<Vec<_>>().join(" or ");
        let when = if scopes.is_empty() { String::new() } else { format!(", with scope {scopes}") };
        if grant.rights.reads() {
            document.add(Block::Item(0, format!("Reads all of {place}{when}")));
        }
        if grant.rights.writes() {
            document.add(Block::Item(0, format!("Writes in {place}{when}")));
            let triples = if lister.is_full() { lister.no_room() } else { lister.triples(&Writable::of([graph])) };
            let caveats = [
                (graph.shapes.is_empty(), "nothing: the graph has no assets"),
                (!graph.delta, "no deltas are sent for these writes"),
                (!graph.sparql, "these writes do not reach the triplestore"),
            ];
            let caveats = caveats.into_iter().filter(|(holds, _)| *holds).map(|(_, caveat)| caveat.to_owned());
            let rivals = tried_before.get(&(group.name.clone(), grant.graph.clone())).map(|earlier| {
                format!(
                    "a triple that also fits {} goes there instead",
                    text::some_of(earlier.iter().map(|it| name(it)))
                )
            });
            document.extend(triples.into_iter().chain(caveats).chain(rivals).map(|line| Block::Item(1, line)));
        }
    }
}
