//! Who gains and who loses what, between two policies.

use std::collections::BTreeMap;

use super::{guarantees, members, rights, settings, skipped, write_order};
use crate::access::rights_by_group::{self, Contents};
use crate::access::{Access, Permit, Place};
use crate::diagnostic::Span;
use crate::diagnostic::budget::Budget;
use crate::model::{Policy, Right};
use crate::tools::render::document::plain;
use crate::tools::render::phrases::Lister;

/// In the order in which they are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    Wider,
    /// It takes a person to tell.
    Unknown,
    /// The application has something that no rule lets it store.
    Unwritable,
    Narrower,
    #[default]
    Other,
}

/// What changes. Its name is part of the JSON.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Group,
    Members,
    Parameters,
    Joining,
    Read,
    Write,
    WriteOrder,
    Assets,
    GraphOptions,
    Guarantee,
    Domain,
    Setting,
    #[default]
    Code,
}

impl From<Right> for Kind {
    fn from(right: Right) -> Self {
        match right {
            Right::Read => Self::Read,
            Right::Write => Self::Write,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Old,
    New,
}

/// Where a change is written.
#[derive(Debug)]
pub struct Source {
    pub side: Side,
    pub rule: Option<String>,
    /// If it is another than the one that was named.
    pub file: Option<String>,
    pub line: usize,
}

#[derive(Debug, Default)]
pub struct Change {
    pub effect: Effect,
    pub kind: Kind,
    pub summary: String,
    /// The start of the summary that says who, if several changes may share it.
    pub subject: Option<String>,
    pub details: Vec<String>,
    pub group: Option<String>,
    pub scope: Option<String>,
    /// Its IRI.
    pub graph: Option<String>,
    /// The IRIs of a term of the domain.
    pub class: Option<String>,
    pub predicate: Option<String>,
    pub old_queries: Vec<String>,
    pub new_queries: Vec<String>,
    pub source: Option<Source>,
}

impl Change {
    pub fn new(effect: Effect, kind: Kind, summary: String) -> Self {
        Self { effect, kind, summary, ..Self::default() }
    }

    /// If the search for changes of this kind ran out of work, it takes a person to tell.
    pub fn unfinished(kind: Kind, work: &Budget) -> Option<Self> {
        work.ran_out().map(|excess| Self::new(Effect::Unknown, kind, excess))
    }

    /// `permit` is one of `version`'s.
    pub fn about(self, permit: &Permit, right: Right, version: &Version) -> Self {
        let origins = &version.policy.origins;
        let rule = permit.rule(right, origins);
        Self {
            group: Some(permit.group.name.clone()),
            scope: permit.scope.map(str::to_owned),
            graph: Some(permit.graph.iri.clone()),
            source: rule.map(|rule| Source { rule: rule.name.clone(), ..version.at(&rule.span) }),
            ..self
        }
    }

    pub fn plain(&self) -> String {
        plain(&self.summary)
    }
}

/// One of the two policies that are compared.
pub struct Version<'a> {
    pub side: Side,
    pub policy: &'a Policy,
    pub access: Access<'a>,
    pub contents: BTreeMap<Place<'a>, Contents<'a>>,
}

impl<'a> Version<'a> {
    pub fn new(side: Side, policy: &'a Policy) -> Self {
        let access = Access::new(&policy.acl);
        Self { side, policy, contents: rights_by_group::contents(&access), access }
    }

    pub fn at(&self, span: &Span) -> Source {
        let file = (span.file() != self.policy.origins.source.file()).then(|| span.file().to_owned());
        Source { side: self.side, rule: None, file, line: span.line().unwrap_or_default() }
    }
}

pub fn changes(old: &Policy, new: &Policy) -> Vec<Change> {
    let (before, after, mut lister) = (Version::new(Side::Old, old), Version::new(Side::New, new), Lister::default());
    let mut changes = members::changes(&before, &after);
    changes.extend(rights::changes(&before, &after, &mut lister));
    write_order::add(&mut changes, &before, &after, &mut lister);
    changes.extend(rights::unfelt_changes(&before, &after, &changes, &mut lister));
    if old.acl != new.acl {
        changes.extend(members::new_joiners(&before, &after));
    }
    changes.extend(guarantees::changes(&old.guarantees, &new.guarantees));
    changes.extend(skipped::changes(&before, &after));
    changes.extend(settings::changes(&old.server, &new.server));
    changes.sort_by_key(|change| change.effect);
    changes
}
