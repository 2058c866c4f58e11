//! Gives each group the values that its queries allow its parameters.

use std::collections::BTreeSet;

use crate::diagnostic::budget::Budget;
use crate::diagnostic::limits;
use crate::model::{Acl, Members, Pinned};
use crate::syntax::sparql;

/// Past a limit the values count as free, which can only make a group reach more graphs than it does.
pub fn add(acl: &mut Acl) {
    let (mut work, mut room) = (limits::PINNING_WORK, limits::PINNED_VALUES);
    for group in acl.groups.iter_mut().filter(|group| !group.members.parameters().is_empty()) {
        group.pinned = combinations(&group.members, room, &mut work).unwrap_or_default();
        room -= group.pinned.len();
    }
}

/// None if a query pins nothing, or if there are more than `room`.
fn combinations(members: &Members, room: usize, work: &mut Budget) -> Option<Vec<Pinned>> {
    let mut all = BTreeSet::new();
    for query in members.queries() {
        let mut rows = vec![Pinned::new()];
        for values in sparql::parameter_values(query, members.parameters(), work) {
            let choices = values.map_or(vec![None], |values| values.into_iter().map(Some).collect());
            if all.len() + rows.len() * choices.len() > room {
                return None;
            }
            let extended = |row: &Pinned, choice: &Option<String>| row.iter().chain([choice]).cloned().collect();
            rows = rows.iter().flat_map(|row| choices.iter().map(|choice| extended(row, choice))).collect();
        }
        if rows.iter().any(|row| row.iter().all(Option::is_none)) {
            return None;
        }
        all.extend(rows);
    }
    Some(Vec::from_iter(all))
}
