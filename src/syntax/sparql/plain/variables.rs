//! Which variables of a part of a query have a value in each of its rows.

use std::collections::BTreeMap;

use super::departure::{COMPUTED_IN_OPTIONAL, UNBOUND_JOIN};
use super::{Departure, Reader};
use crate::syntax::sparql::tokens::Token;

#[derive(Default)]
pub struct Variables<'t> {
    /// Each with a mention, and whether it always has a value.
    by_name: BTreeMap<&'t str, (Token<'t>, bool)>,
    /// No row comes about without some triple.
    pub needs_triple: bool,
}

fn name<'t>(variable: &Token<'t>) -> &'t str {
    variable.variable().unwrap_or_default()
}

impl<'t> Variables<'t> {
    pub fn one(variable: Token<'t>, has_value: bool) -> Self {
        Self { by_name: [(name(&variable), (variable, has_value))].into(), needs_triple: false }
    }

    /// None if it is not mentioned.
    pub fn has_value(&self, variable: &Token) -> Option<bool> {
        self.by_name.get(name(variable)).map(|(_, has_value)| *has_value)
    }

    pub fn add_without_value(&mut self, more: Self) {
        for (name, (token, _)) in more.by_name {
            self.by_name.entry(name).or_insert((token, false));
        }
    }

    pub fn either(mut self, mut other: Self) -> Self {
        for (name, (_, has_value)) in &mut self.by_name {
            *has_value &= other.by_name.remove(name).is_some_and(|(_, has_value)| has_value);
        }
        self.by_name.extend(other.by_name.into_iter().map(|(name, (token, _))| (name, (token, false))));
        Self { needs_triple: self.needs_triple && other.needs_triple, ..self }
    }
}

impl<'t> Reader<'t> {
    pub(super) fn join(&mut self, known: &mut Variables<'t>, more: Variables<'t>) {
        self.check_shared(known, &more);
        known.needs_triple |= more.needs_triple;
        known.by_name.extend(more.by_name);
    }

    pub(super) fn join_optional(&mut self, known: &mut Variables<'t>, optional: Variables<'t>) {
        self.check_shared(known, &optional);
        for (token, _) in optional.by_name.values().filter(|(token, _)| known.has_value(token).is_some()) {
            if self.computed.contains(&token.variable()) {
                self.depart(&COMPUTED_IN_OPTIONAL, *token);
            }
        }
        known.add_without_value(optional);
    }

    /// Virtuoso joins as SQL does, where a missing value equals nothing.
    pub(super) fn check_shared(&mut self, known: &Variables, more: &Variables) {
        for (token, has_value) in more.by_name.values() {
            if known.has_value(token).is_some_and(|had_value| !(had_value && *has_value)) {
                self.depart(&UNBOUND_JOIN, *token);
            }
        }
    }

    pub(super) fn require_value(&mut self, known: &Variables, variable: Token, otherwise: &'static Departure) {
        if known.has_value(&variable) != Some(true) {
            self.depart(otherwise, variable);
        }
    }
}
