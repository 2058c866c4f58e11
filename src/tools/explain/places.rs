//! The matrix as JSON: a row for each graph of the store, however many graphs of the policy have its IRI.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::{Value, json};

use crate::access::{Access, Permit, Place, Scope};
use crate::model::{Origins, Right};
use crate::tools::render::phrases::graph_pattern;

pub struct Places<'a> {
    rows: IndexMap<Place<'a>, Row<'a>>,
    views: BTreeMap<Scope<'a>, View<'a>>,
}

struct Row<'a> {
    pattern: String,
    graphs: BTreeSet<&'a str>,
}

#[derive(Default)]
struct View<'a> {
    /// Each with whether it is everyone.
    groups: IndexMap<&'a str, bool>,
    /// By the position of their row, and by group.
    cells: BTreeMap<(usize, &'a str), Cell>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Cell {
    read: bool,
    write: bool,
    /// The group reads another row, whose parameters can have the same values.
    may_read: bool,
    /// Positions among the policy's rules.
    rules: BTreeSet<usize>,
    /// The names of the graphs whose assets say what it may write.
    writes_as: BTreeSet<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    before: Option<Before>,
}

#[derive(Default, Serialize)]
struct Before {
    read: bool,
    write: bool,
}

impl<'a> Places<'a> {
    pub fn new(access: &Access<'a>, before: Option<&Access<'a>>, origins: &Origins) -> Self {
        let old_permits = || before.into_iter().flat_map(Access::permits);
        let mut rows = IndexMap::new();
        for permit in access.permits().chain(old_permits()) {
            let new_row = || Row { pattern: graph_pattern(&permit.graph.iri, permit.group), graphs: BTreeSet::new() };
            rows.entry(permit.place()).or_insert_with(new_row).graphs.insert(permit.graph_name());
        }
        rows.sort_unstable_keys();
        let mut places = Self { rows, views: BTreeMap::new() };
        for permit in access.permits() {
            let cell = places.cell(&permit, permit.place());
            (cell.read, cell.write) = (cell.read || permit.reads(), cell.write || permit.writes());
            cell.rules.extend(
                [Right::Read, Right::Write].into_iter().flat_map(|it| permit.rules(it, origins)).map(|(at, _)| at),
            );
            cell.writes_as.extend(permit.writes().then(|| permit.graph_name().to_owned()));
        }
        places.add_overlaps(access);
        for permit in old_permits() {
            let before = places.cell(&permit, permit.place()).before.get_or_insert_default();
            (before.read, before.write) = (before.read || permit.reads(), before.write || permit.writes());
        }
        places
    }

    fn cell(&mut self, permit: &Permit<'a>, place: Place<'a>) -> &mut Cell {
        let view = self.views.entry(permit.scope).or_default();
        view.groups.entry(permit.group_name()).or_insert(permit.is_for_everyone());
        view.cells.entry((self.rows.get_index_of(&place).unwrap_or_default(), permit.group_name())).or_default()
    }

    /// Only pinned values make several rows of one IRI and number of values, so there are few.
    fn add_overlaps(&mut self, access: &Access<'a>) {
        let places: Vec<_> = self.rows.keys().copied().collect();
        let mut overlapping = BTreeMap::new();
        for alike in places.chunk_by(|a, b| a.unpinned() == b.unpinned()).filter(|alike| alike.len() > 1) {
            for place in alike {
                overlapping
                    .insert(place, Vec::from_iter(alike.iter().filter(|other| *other != place && place.meets(other))));
            }
        }
        for reader in access.permits().filter(Permit::reads) {
            for other in overlapping.get(&reader.place()).into_iter().flatten() {
                self.cell(&reader, **other).may_read = true;
            }
        }
    }

    pub fn places(&self) -> Value {
        let place =
            |(place, row): (&Place, &Row)| json!({ "iri": row.pattern, "start": place.start, "graphs": row.graphs });
        self.rows.iter().map(place).collect()
    }

    pub fn scopes(&self) -> Value {
        let view = |(scope, View { groups, cells }): (&Scope, &View)| {
            let mut columns = Vec::from_iter(groups);
            columns.sort_by_key(|(_, is_everyone)| !**is_everyone);
            let rows: IndexSet<_> = cells.keys().map(|(row, _)| row).collect();
            let cell = |((place, group), cell): (&(usize, &str), &Cell)| {
                let mut entry = json!({ "place": place, "group": group });
                entry.as_object_mut()?.append(json!(cell).as_object_mut()?);
                Some(entry)
            };
            json!({
                "scope": scope, "groups": columns.iter().map(|(name, _)| **name).collect::<Value>(), "places": Vec::from_iter(rows),
                "cells": cells.iter().filter_map(cell).collect::<Value>(),
            })
        };
        self.views.iter().map(view).collect()
    }
}
