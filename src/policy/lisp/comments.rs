//! Which part of the ACL each of a config's comments is about.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::diagnostic::Span;
use crate::diagnostic::text::printable;
use crate::syntax::lisp::read::{Comment, Form};

/// Graphs go by their symbol while the config is read, and by their name in the policy afterwards.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Top,
    Graph(String),
    /// A graph, and one of its classes or any.
    Class(String, Option<String>),
    Group(String),
    /// A group, a graph and the first scope.
    Grant(String, String, Option<String>),
}

impl Owner {
    pub fn graph_mut(&mut self) -> Option<&mut String> {
        match self {
            Self::Graph(graph) | Self::Class(graph, _) | Self::Grant(_, graph, _) => Some(graph),
            Self::Top | Self::Group(_) => None,
        }
    }
}

/// A statement, or a class within one, with what it declares.
pub struct Part {
    lines: RangeInclusive<Line>,
    owner: Owner,
}

impl Part {
    pub fn new(form: &Form, owner: Owner) -> Self {
        Self { lines: lines_of(&form.span), owner }
    }
}

/// A file's number, and a line in it.
type Line = (usize, usize);

fn lines_of(span: &Span) -> RangeInclusive<Line> {
    let ((file, _), (first, last)) = (span.order(), span.lines().unwrap_or_default());
    (file, first)..=(file, last)
}

#[derive(Default)]
pub struct Anchors {
    pub comments: Vec<Comment>,
    /// By their first line.
    parts: BTreeMap<Line, Part>,
    /// The lines of the outermost `let`, loop or call that is running.
    running: Option<RangeInclusive<Line>>,
    /// The first thing that a function has declared, for the statement that called it.
    computed: Option<Owner>,
}

impl Anchors {
    pub fn set_running(&mut self, form: Option<&Form>) {
        self.running = form.map(|form| lines_of(&form.span));
    }

    /// `parts` are what the statement declared.
    pub fn add(&mut self, form: &Form, parts: Vec<Part>) {
        if self.running.as_ref().is_some_and(|running| !running.contains(lines_of(&form.span).start())) {
            self.computed = self.computed.take().or(parts.into_iter().next().map(|part| part.owner));
            return;
        }
        let has_statements = self.parts.range(lines_of(&form.span)).next().is_some();
        let fallback = self.computed.take().or((!has_statements).then_some(Owner::Top));
        for part in parts.into_iter().chain(fallback.map(|owner| Part::new(form, owner))) {
            self.parts.entry(*part.lines.start()).or_insert(part);
        }
    }

    fn owner_of(&self, comment: &Comment) -> Option<&Owner> {
        let here @ (file, line) = *lines_of(&comment.span).start();
        let before = self.parts.range((file, 0)..=here).next_back().map(|(_, part)| part);
        let after = self.parts.range((file, line + 1)..(file + 1, 0)).next().map(|(_, part)| part);
        let is_above_class = after.is_some_and(|next| matches!(next.owner, Owner::Class(..)));
        let is_within =
            |part: &&Part| part.lines.contains(&here) && !(is_above_class && matches!(part.owner, Owner::Graph(_)));
        let part = if comment.is_trailing { before } else { before.filter(is_within).or(after) };
        part.map(|part| &part.owner)
    }

    /// `graph_names` gives each symbol's name in the policy.
    pub fn into_comments(self, graph_names: &BTreeMap<String, String>) -> Comments {
        let mut by_owner: BTreeMap<_, Vec<_>> = BTreeMap::new();
        // By address, so that a long name is copied once and not for each comment.
        let mut by_address = BTreeMap::new();
        for comment in &self.comments {
            let owner = self.owner_of(comment).unwrap_or(&Owner::Top);
            by_address.entry(std::ptr::from_ref(owner)).or_insert((owner, Vec::new())).1.push(comment.clone());
        }
        for (owner, comments) in by_address.into_values() {
            let mut owner = owner.clone();
            if let Some(graph) = owner.graph_mut() {
                *graph = graph_names.get(graph).cloned().unwrap_or_default();
            }
            by_owner.entry(owner).or_default().extend(comments);
        }
        Comments(by_owner)
    }
}

#[derive(Default)]
pub struct Comments(BTreeMap<Owner, Vec<Comment>>);

impl Comments {
    /// As lines of Turtle. Each comment is given once.
    pub fn take(&mut self, owner: &Owner) -> Vec<String> {
        as_turtle(self.0.remove(owner).unwrap_or_default())
    }

    /// Those about the config as a whole, or about what is left out.
    pub fn rest(self) -> Vec<String> {
        as_turtle(self.0.into_values().flatten().collect())
    }
}

fn as_turtle(mut comments: Vec<Comment>) -> Vec<String> {
    comments.sort_by_cached_key(|comment| *lines_of(&comment.span).start());
    let lines = comments.iter().flat_map(|comment| comment.text.lines());
    lines.map(|line| format!("# {}", printable(&line.replace('\t', "  "))).trim_end().to_owned()).collect()
}
