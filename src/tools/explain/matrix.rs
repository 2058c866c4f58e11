//! The table of what each group can do with each graph, under one scope.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use crate::access::rights_by_group::Contents;
use crate::access::{Permit, Place};
use crate::diagnostic::budget::Budget;
use crate::model::Acl;
use crate::tools::render::document::{Block, name};

#[derive(Clone, Copy, Default)]
struct Cell {
    reads: bool,
    /// Through another graph with the same IRI.
    sees: bool,
    writes: bool,
}

impl Cell {
    fn in_words(self) -> &'static str {
        match (self.reads, self.sees, self.writes) {
            (true, _, true) => "read write",
            (true, _, false) => "read",
            (false, true, true) => "(read) write",
            (false, true, false) => "(read)",
            (false, false, true) => "write",
            (false, false, false) => "-",
        }
    }
}

/// For each collection, the parameters that it is granted with, by their number.
pub type Parameters<'a> = BTreeMap<&'a str, BTreeMap<usize, &'a [String]>>;

pub fn parameters(acl: &Acl) -> Parameters<'_> {
    let mut all = Parameters::new();
    for (group, grant, _) in acl.grants() {
        let names = group.members.parameters();
        all.entry(&grant.graph).or_default().entry(names.len()).or_insert(names);
    }
    all
}

fn label(graph: &str, values: usize, parameters: &Parameters) -> String {
    match parameters.get(graph).filter(|all| all.len() > 1).and_then(|all| all.get(&values)) {
        None => name(graph),
        Some([]) => format!("{} (bare IRI)", name(graph)),
        Some(names) => name(&names.iter().fold(graph.to_owned(), |label, it| format!("{label}/{{{it}}}"))),
    }
}

/// Once the report has drawn its fill of cells, it lists the rights by group instead.
pub fn matrix<'a>(
    permits: &[Permit<'a>],
    contents: &BTreeMap<Place<'a>, Contents<'a>>,
    parameters: &Parameters,
    room: &mut Budget,
) -> Vec<Block> {
    let groups: IndexSet<_> = permits.iter().map(Permit::group_name).collect();
    let read: BTreeSet<_> = permits.iter().filter(|it| it.reads()).map(|it| (it.group_name(), it.place())).collect();
    let graphs_at = |place: &Place<'a>| contents.get(place).map(|contents| contents.graphs.keys().copied());
    let places: BTreeSet<_> = permits.iter().map(Permit::place).collect();
    let most_rows: usize = places.iter().filter_map(graphs_at).map(|graphs| graphs.len()).sum();
    let has_room = room.spend(most_rows * groups.len()).is_some();

    let mut cells = Cells::new();
    for permit in permits {
        let cell = cells
            .entry((permit.graph_name(), permit.place().values))
            .or_default()
            .entry(permit.group_name())
            .or_default();
        cell.reads |= permit.reads();
        cell.writes |= permit.writes();
    }
    for (group, place) in read.into_iter().filter(|_| has_room) {
        for graph in graphs_at(&place).into_iter().flatten() {
            cells.entry((graph, place.values)).or_default().entry(group).or_default().sees = true;
        }
    }
    let list = by_group(&cells, &groups, parameters);
    if !has_room {
        return list;
    }
    let row =
        |title: String, cells: &mut dyn Iterator<Item = String>| [title].into_iter().chain(cells).collect::<Vec<_>>();
    let mut rows = vec![row("Graph".to_owned(), &mut groups.iter().map(|group| name(group)))];
    for ((graph, values), cells) in &cells {
        let cell = |group: &&str| cells.get(group).copied().unwrap_or_default().in_words().to_owned();
        rows.push(row(label(graph, *values, parameters), &mut groups.iter().map(cell)));
    }
    let any_indirect = cells.values().flat_map(BTreeMap::values).any(|cell| cell.sees && !cell.reads);
    let note = "(read): no rule says so, but the group reads another graph with the same IRI.";
    [Block::Table(rows, list)].into_iter().chain(any_indirect.then(|| Block::Paragraph(note.to_owned()))).collect()
}

/// By a graph's name and its number of values, since each number gives other graphs; and then by group.
type Cells<'a> = BTreeMap<(&'a str, usize), BTreeMap<&'a str, Cell>>;

fn by_group(cells: &Cells, groups: &IndexSet<&str>, parameters: &Parameters) -> Vec<Block> {
    let mut graphs: BTreeMap<&str, BTreeMap<&str, Vec<String>>> = BTreeMap::new();
    for ((graph, values), cells) in cells {
        for (group, cell) in cells {
            graphs
                .entry(group)
                .or_default()
                .entry(cell.in_words())
                .or_default()
                .push(label(graph, *values, parameters));
        }
    }
    let mut blocks = Vec::new();
    for group in groups {
        blocks.push(Block::Item(0, name(group)));
        let rights = graphs.remove(group).into_iter().flatten();
        blocks.extend(rights.map(|(rights, graphs)| Block::Item(1, format!("{rights}: {}", graphs.join(", ")))));
    }
    blocks
}
