//! The table of what each group can do with each graph, under one scope.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use crate::access::rights_by_group::Contents;
use crate::access::{Permit, Place};
use crate::diagnostic::budget::Budget;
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

/// Once the report has drawn its fill of cells, it lists the grants instead.
pub fn matrix<'a>(
    permits: &[Permit<'a>],
    contents: &BTreeMap<Place<'a>, Contents<'a>>,
    room: &mut Budget,
) -> Vec<Block> {
    let groups: IndexSet<_> = permits.iter().map(Permit::group_name).collect();
    let read: BTreeSet<_> = permits.iter().filter(|it| it.reads()).map(|it| (it.group_name(), it.place())).collect();
    let graphs_at = |place: &Place<'a>| contents.get(place).map(|contents| contents.graphs.keys().copied());
    let places: BTreeSet<_> = permits.iter().map(Permit::place).collect();
    let most_rows: usize = places.iter().filter_map(graphs_at).map(|graphs| graphs.len()).sum();
    if room.spend(most_rows * groups.len()).is_none() {
        let item =
            |it: &Permit| format!("{}: {} on {}", name(it.group_name()), it.grant.rights.name(), name(it.graph_name()));
        return permits.iter().map(|permit| Block::Item(0, item(permit))).collect();
    }

    let mut cells: BTreeMap<&str, BTreeMap<&str, Cell>> = BTreeMap::new();
    for permit in permits {
        let cell = cells.entry(permit.graph_name()).or_default().entry(permit.group_name()).or_default();
        cell.reads |= permit.reads();
        cell.writes |= permit.writes();
    }
    for (group, place) in read {
        for graph in graphs_at(&place).into_iter().flatten() {
            cells.entry(graph).or_default().entry(group).or_default().sees = true;
        }
    }
    let row =
        |title: String, cells: &mut dyn Iterator<Item = String>| [title].into_iter().chain(cells).collect::<Vec<_>>();
    let mut rows = vec![row("Graph".to_owned(), &mut groups.iter().map(|group| name(group)))];
    for (graph, cells) in &cells {
        let cell = |group: &&str| cells.get(group).copied().unwrap_or_default().in_words().to_owned();
        rows.push(row(name(graph), &mut groups.iter().map(cell)));
    }
    let any_indirect = cells.values().flat_map(BTreeMap::values).any(|cell| cell.sees && !cell.reads);
    let note = "(read): not granted, but the group reads another graph with the same IRI.";
    [Block::Table(rows)].into_iter().chain(any_indirect.then(|| Block::Paragraph(note.to_owned()))).collect()
}
