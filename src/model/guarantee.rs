//! A claim about every possible caller.

use std::collections::BTreeSet;

use super::Right;
use crate::diagnostic::text::some_of;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Graph(String),
    GraphPrefix(String),
    Class(String),
    /// Who is in the group of this name, and with which values. It goes with [`Right::Write`].
    Members(String),
}

impl Subject {
    /// Whether a claim about this is also one about `other`.
    pub fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::GraphPrefix(start), Self::Graph(iri) | Self::GraphPrefix(iri)) => iri.starts_with(start),
            _ => self == other,
        }
    }
}

/// Whoever has `right` on `subject` has it through one of `groups`, or under one of `scopes`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Guarantee {
    pub right: Right,
    pub subject: Subject,
    pub groups: BTreeSet<String>,
    pub scopes: BTreeSet<String>,
}

impl Guarantee {
    /// Whether this one forbids all that `other` does.
    pub fn implies(&self, other: &Self) -> bool {
        self.right == other.right
            && self.subject.covers(&other.subject)
            && self.groups.is_subset(&other.groups)
            && self.scopes.is_subset(&other.scopes)
    }

    /// `show` is given each IRI and each name.
    pub fn in_words(&self, show: impl Fn(&str) -> String) -> String {
        let groups = self.groups.iter().map(|group| show(group));
        let allowed = some_of(groups.chain(self.scopes.iter().map(|scope| format!("the scope {}", show(scope)))));
        let who = if allowed.is_empty() { "nobody".to_owned() } else { format!("only {allowed}") };
        let what = match &self.subject {
            Subject::Graph(iri) => format!("the graph {}", show(iri)),
            Subject::GraphPrefix(start) => format!("graphs that start with {}", show(start)),
            Subject::Class(iri) => format!("the class {}", show(iri)),
            Subject::Members(group) => return format!("{who} may change who is in {} by writing data", show(group)),
        };
        format!("{who} may {} {what}", self.right.verb())
    }
}
