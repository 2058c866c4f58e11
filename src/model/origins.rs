//! Where the parts of a policy were written, and what their author calls them. It has no bearing on what they mean.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Direction, Right, Rights};
use crate::diagnostic::{Code, Diagnostic, Quoting, Source, Span};
use crate::syntax::rdf::Prefixes;
use crate::syntax::sparql;
use crate::syntax::yaml::Fields;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Language {
    #[default]
    Odrl,
    Lisp,
}

#[derive(Default)]
pub struct Origins {
    pub language: Language,
    /// The file that was named. A `config.lisp` may load others.
    pub source: Source,
    pub prefixes: Prefixes,
    /// By their name in the ACL, as are the graphs.
    pub groups: BTreeMap<String, GroupOrigin>,
    pub graphs: BTreeMap<String, GraphOrigin>,
    pub assets: Vec<Asset>,
    /// Each class and predicate that an asset names, where it is first written.
    pub terms: Vec<(String, Span)>,
    pub rules: Vec<Rule>,
    pub queries: Vec<Query>,
    /// In the order of the policy's guarantees: each one's path, such as `spec.guarantees[0]`.
    pub guarantees: Vec<String>,
    /// The URLs that the server is given, also in a file that the config loads.
    pub backends: Vec<(String, Span)>,
    pub delta_targets: Vec<(String, Span)>,
    /// Of the manifest.
    pub fields: Fields,
    /// Positions in `rules`, by group, graph and scope. The empty scope stands for none.
    pub granting: BTreeMap<String, BTreeMap<String, BTreeMap<String, Vec<usize>>>>,
}

#[derive(Clone, Default)]
pub struct Origin {
    /// As a message says it.
    pub name: String,
    pub span: Span,
}

#[derive(Default)]
pub struct GroupOrigin {
    pub origin: Origin,
    /// It is everyone for want of a query, and does not say that it is meant to be.
    pub is_everyone_by_default: bool,
}

#[derive(Default)]
pub struct GraphOrigin {
    pub origin: Origin,
    pub iri: Span,
    /// Positions in [`Origins::assets`].
    pub assets: Vec<usize>,
}

/// A node shape, or a type's specification in a `define-graph`.
#[derive(Default)]
pub struct Asset {
    pub origin: Origin,
    /// `None` stands for any type.
    pub classes: Vec<Option<String>>,
    pub listed: Vec<String>,
    pub excluded: Vec<(Direction, String)>,
}

/// A permission, or a `grant` form.
pub struct Rule {
    pub name: Option<String>,
    pub span: Span,
    pub rights: Rights,
    pub order: Option<i64>,
}

/// A group's query that sparql-parser can load.
pub struct Query {
    /// The group's name, and the query's string.
    pub origin: Origin,
    pub quoting: Quoting,
    pub parameters: Vec<String>,
    pub analysis: sparql::Query,
}

impl Origin {
    pub fn diagnostic(&self, code: Code, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::new(code, &self.span, message).resource(&self.name)
    }

    /// The same part, at another of its spans.
    pub fn at(&self, span: &Span) -> Self {
        Self { name: self.name.clone(), span: span.clone() }
    }
}

impl Rule {
    pub fn origin(&self) -> Origin {
        Origin { name: self.name.clone().unwrap_or_else(|| "this rule".to_owned()), span: self.span.clone() }
    }
}

impl Query {
    /// The group, at the bytes `token` of the query.
    pub fn at(&self, token: &Range<usize>) -> Origin {
        self.origin.at(&self.origin.span.token(&self.analysis.source, self.quoting, token.clone()))
    }

    /// `says` continues a sentence about its group.
    pub fn diagnostic(&self, code: Code, token: &Range<usize>, says: &str) -> Diagnostic {
        self.at(token).diagnostic(code, format!("{} {says}", self.origin.name))
    }

    pub fn departure(&self, code: Code, token: &Range<usize>, departure: &sparql::Departure) -> Diagnostic {
        let says = format!("has a query with {}", departure.in_words(self.analysis.text_at(token)));
        self.diagnostic(code, token, &says).effect(departure.effect).help(departure.help)
    }
}

impl Origins {
    /// Records that the last of [`Self::rules`] makes this grant.
    pub fn grants<'s>(&mut self, group: &str, graph: &str, scopes: impl ExactSizeIterator<Item = &'s str>) {
        let by_scope = self.granting.entry(group.to_owned()).or_default().entry(graph.to_owned()).or_default();
        let unscoped = (scopes.len() == 0).then_some("");
        for scope in scopes.chain(unscoped) {
            by_scope.entry(scope.to_owned()).or_default().extend(self.rules.len().checked_sub(1));
        }
    }

    /// Those that give this right, each with its position.
    pub fn rules_for(
        &self,
        group: &str,
        graph: &str,
        scope: Option<&str>,
        right: Right,
    ) -> impl Iterator<Item = (usize, &Rule)> + use<'_> {
        let by_scope = self.granting.get(group).and_then(|graphs| graphs.get(graph));
        let positions = by_scope.and_then(|by_scope| by_scope.get(scope.unwrap_or_default())).into_iter().flatten();
        let rules = positions.filter_map(|position| Some((*position, self.rules.get(*position)?)));
        rules.filter(move |(_, rule)| rule.rights.includes(right))
    }

    /// As a message says it.
    pub fn group_name<'a>(&'a self, group: &'a str) -> &'a str {
        self.groups.get(group).map_or(group, |it| &it.origin.name)
    }

    pub fn graph_name<'a>(&'a self, graph: &'a str) -> &'a str {
        self.graphs.get(graph).map_or(graph, |it| &it.origin.name)
    }

    pub fn assets_of(&self, graph: &GraphOrigin) -> impl Iterator<Item = &Asset> {
        graph.assets.iter().filter_map(|position| self.assets.get(*position))
    }
}
