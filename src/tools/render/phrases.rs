//! The parts of an ACL as they stand in a sentence.

use std::collections::BTreeSet;

use super::document::{iri, name};
use crate::access::{Permit, Scope, Writable};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::text::{self, counted};
use crate::diagnostic::{limits, typos};
use crate::model::{Direction, Group};

/// With a place for each of the group's parameters, or its one value: `http://…/organizations/{library}/mail`.
pub fn graph_pattern(iri: &str, group: &Group) -> String {
    let place = |(position, parameter): (usize, &String)| {
        let mut values = group.pinned.iter().map(|values| values.get(position)?.as_ref());
        let only = values.next().flatten().filter(|first| values.all(|other| other == Some(first)));
        only.cloned().unwrap_or_else(|| format!("{{{parameter}}}"))
    };
    format!("{iri}{}", group.members.parameters().iter().enumerate().map(place).collect::<Vec<_>>().join("/"))
}

pub fn graph_of(permit: &Permit) -> String {
    iri(&graph_pattern(&permit.graph.iri, permit.group))
}

pub fn with_scope(scope: Scope) -> String {
    scope.map(|scope| format!(" with scope {}", name(scope))).unwrap_or_default()
}

/// "public (everyone) with scope mail".
pub fn holder_of(permit: &Permit) -> String {
    let everyone = if permit.is_for_everyone() { " (everyone)" } else { "" };
    format!("{}{everyone}{}", name(permit.group_name()), with_scope(permit.scope))
}

pub fn class(class: Option<&str>) -> String {
    class.map_or("any type".to_owned(), iri)
}

/// Spells out classes and predicates until a report has had its fill of them, and counts them from then on.
pub struct Lister(Budget);

impl Default for Lister {
    fn default() -> Self {
        Self(limits::LISTED_BYTES)
    }
}

impl Lister {
    pub fn is_full(&self) -> bool {
        self.0.is_spent()
    }

    /// What stands in the place of a list once the report is full.
    pub fn no_room(&self) -> Vec<String> {
        Vec::from_iter(self.0.ran_out())
    }

    /// None once the report is full.
    pub fn fitting(&mut self, lines: impl Iterator<Item = String>) -> Option<Vec<String>> {
        lines.map(|line| self.0.spend(32 + line.len()).map(|()| line)).collect()
    }

    pub fn classes(&mut self, classes: &BTreeSet<Option<&str>>) -> String {
        let listed = self.fitting(classes.iter().copied().map(class));
        listed.map_or_else(|| counted(classes.len(), "type"), |listed| listed.join(", "))
    }

    /// One line for each type and direction.
    pub fn triples(&mut self, writable: &Writable) -> Vec<String> {
        let lines = writable.parts().map(|(its, direction, predicates)| {
            let (class, side) = (class(its), if direction == Direction::Incoming { " as the object" } else { "" });
            let named = predicates.named.iter().map(|it| iri(it)).collect::<Vec<_>>().join(", ");
            match (predicates.all_but, named.is_empty()) {
                (true, true) => format!("{class}{side}: any predicate"),
                (true, false) => format!("{class}{side}: any predicate but {named}"),
                (false, _) => format!("{class}{side}: {named}"),
            }
        });
        let listed = if self.is_full() { writable.is_empty().then(Vec::new) } else { self.fitting(lines) };
        listed.unwrap_or_else(|| self.no_room())
    }
}

pub fn unknown<'a>(what: &str, wanted: &str, known: impl Iterator<Item = &'a String> + Clone) -> String {
    let hint = match typos::closest(wanted, known.clone().map(String::as_str)) {
        Some(likely) => format!("Did you mean {}?", text::quoted(likely)),
        None => format!("There are {}.", text::some_of(known.map(|name| text::quoted(name)))),
    };
    format!("there is no {what} {}. {hint}", text::quoted(wanted))
}
