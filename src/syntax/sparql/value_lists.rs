//! Queries that are the same but for the roles that they list.

use std::collections::BTreeSet;

use super::tokens::{Kind, tokens};
use crate::diagnostic::budget::Budget;

/// A query, with the values of each `VALUES ?x { … }` of its outermost pattern taken out.
#[derive(Debug, Default)]
pub struct ValueLists {
    rest: Vec<String>,
    lists: Vec<BTreeSet<String>>,
}

impl ValueLists {
    pub fn of(query: &str) -> Self {
        let (tokens, mut found, mut depth) = (tokens(query), Self::default(), 0_usize);
        let mut rest = tokens.as_slice();
        while let Some((token, after)) = rest.split_first() {
            rest = after;
            found.rest.push(token.text.to_owned());
            depth = (depth + usize::from(token.text == "{")).saturating_sub(usize::from(token.text == "}"));
            let [variable, open, values @ ..] = after else { continue };
            if depth != 1 || !token.is_keyword("VALUES") || variable.kind != Kind::Variable || open.text != "{" {
                continue;
            }
            // Any other value may have several tokens.
            let count = values.iter().take_while(|it| matches!(it.kind, Kind::Iri | Kind::Name | Kind::String)).count();
            if let (values, [close, after @ ..]) = values.split_at(count)
                && close.text == "}"
            {
                found.rest.push(variable.text.to_owned());
                found.lists.push(values.iter().map(|value| value.text.to_owned()).collect());
                rest = after;
            }
        }
        found
    }

    /// Whether `wider` is the same query with further values, and so has a row wherever this one has.
    pub fn are_within(&self, wider: &Self, work: &mut Budget) -> bool {
        work.spend(self.rest.len() + self.lists.iter().map(BTreeSet::len).sum::<usize>()).is_some()
            && !self.rest.is_empty()
            && self.rest == wider.rest
            && self.lists.iter().zip(&wider.lists).all(|(ours, theirs)| ours.is_subset(theirs))
    }
}
