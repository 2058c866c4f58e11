//! Where the parts of an ACL were written. It has no bearing on what the ACL means.

use std::collections::BTreeMap;

use super::{Right, Rights};
use crate::syntax::rdf::Prefixes;

/// A permission of a policy, or a `grant` form of a `config.lisp`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub iri: Option<String>,
    pub line: usize,
    pub rights: Rights,
}

/// The files that a `config.lisp` loads. Their lines are numbered on from its own, each file's from this start.
#[derive(Clone, Debug, Default)]
pub struct FileStarts(Vec<(usize, String)>);

impl FileStarts {
    pub fn add(&mut self, start: usize, file: &str) {
        self.0.push((start, file.to_owned()));
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The file and the line in it. None for the config's own lines.
    pub fn locate(&self, line: usize) -> Option<(&str, usize)> {
        let (start, file) = self.0.iter().rfind(|(start, _)| *start <= line)?;
        Some((file, line + 1 - start))
    }
}

/// Positions in [`Origins::rules`] by scope. The empty scope stands for none.
type RulesByScope = BTreeMap<String, Vec<usize>>;

#[derive(Clone, Debug, Default)]
pub struct Origins {
    pub prefixes: Prefixes,
    pub files: FileStarts,
    pub rules: Vec<Rule>,
    pub group_lines: BTreeMap<String, usize>,
    /// By group, then by graph.
    granting: BTreeMap<String, BTreeMap<String, RulesByScope>>,
}

impl Origins {
    pub fn new(prefixes: Prefixes) -> Self {
        Self { prefixes, ..Self::default() }
    }

    /// Records that the last of [`Self::rules`] makes this grant.
    pub fn grants<'s>(&mut self, group: &str, graph: &str, scopes: impl ExactSizeIterator<Item = &'s str>) {
        let by_scope = self.granting.entry(group.to_owned()).or_default().entry(graph.to_owned()).or_default();
        let unscoped = (scopes.len() == 0).then_some("");
        for scope in scopes.chain(unscoped) {
            by_scope.entry(scope.to_owned()).or_default().extend(self.rules.len().checked_sub(1));
        }
    }

    /// Among [`Self::rules`], of those that give this right.
    pub fn positions(
        &self,
        group: &str,
        graph: &str,
        scope: Option<&str>,
        right: Right,
    ) -> impl Iterator<Item = usize> + use<'_> {
        let by_scope = self.granting.get(group).and_then(|graphs| graphs.get(graph));
        let all = by_scope.and_then(|by_scope| by_scope.get(scope.unwrap_or_default()));
        let gives = move |rule: &Rule| rule.rights.includes(right);
        all.into_iter().flatten().copied().filter(move |position| self.rules.get(*position).is_some_and(gives))
    }

    pub fn first_rule(&self, group: &str, graph: &str, scope: Option<&str>, right: Right) -> Option<&Rule> {
        self.positions(group, graph, scope, right)
            .filter_map(|position| self.rules.get(position))
            .min_by_key(|rule| rule.line)
    }

    pub fn name_of(&self, rule: &Rule) -> Option<String> {
        rule.iri.as_deref().map(|iri| self.prefixes.abbreviate(iri))
    }

    /// From the lines of a policy to those of the manifest that holds it.
    pub fn move_lines(&mut self, moved: impl Fn(usize) -> usize) {
        let lines = self.rules.iter_mut().map(|rule| &mut rule.line).chain(self.group_lines.values_mut());
        lines.for_each(|line| *line = moved(*line));
    }
}
