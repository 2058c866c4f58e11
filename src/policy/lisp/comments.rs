//! Which part of the ACL each of a config's comments is about.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use indexmap::IndexSet;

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
    /// One of the config's own. Its comments go wherever its value does.
    Constant(String),
}

impl Owner {
    pub fn graph_mut(&mut self) -> Option<&mut String> {
        match self {
            Self::Graph(graph) | Self::Class(graph, _) | Self::Grant(_, graph, _) => Some(graph),
            Self::Top | Self::Group(_) | Self::Constant(_) => None,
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

/// The names of the constants that each is made from.
type Uses = BTreeMap<Owner, IndexSet<String>>;

#[derive(Default)]
pub struct Anchors {
    pub comments: Vec<Comment>,
    /// By their first line.
    parts: BTreeMap<Line, Part>,
    /// The lines of the outermost `let`, loop or call that is running.
    running: Option<RangeInclusive<Line>>,
    /// The first thing that a function has declared, for the statement that called it.
    computed: Option<Owner>,
    uses: Uses,
}

impl Anchors {
    pub fn set_running(&mut self, form: Option<&Form>) {
        self.running = form.map(|form| lines_of(&form.span));
    }

    pub fn add_uses(&mut self, parts: &[Part], constants: IndexSet<String>) {
        if let Some(part) = parts.first().filter(|_| !constants.is_empty()) {
            self.uses.entry(part.owner.clone()).or_default().extend(constants);
        }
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
        // A banner over a section is not about the constant that happens to come first.
        let is_apart = |part: &&Part| {
            matches!(part.owner, Owner::Constant(_)) && *part.lines.start() > here && ends_paragraph(comment)
        };
        part.filter(|part| !is_apart(part)).map(|part| &part.owner)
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
        let named = |mut owner: Owner| {
            if let Some(graph) = owner.graph_mut() {
                *graph = graph_names.get(graph).cloned().unwrap_or_default();
            }
            owner
        };
        for (owner, comments) in by_address.into_values() {
            by_owner.entry(named(owner.clone())).or_default().extend(comments);
        }
        let uses = self.uses.into_iter().map(|(owner, constants)| (named(owner), constants)).collect();
        Comments { by_owner, uses, ..Comments::default() }
    }
}

/// Whether an empty line comes between it and the next code. It looks at a few lines only.
fn ends_paragraph(comment: &Comment) -> bool {
    let after =
        comment.span.bytes().and_then(|bytes| comment.span.source.text().get(bytes.start..)).unwrap_or_default();
    after.lines().take(20).map(str::trim).find(|line| !line.starts_with(';')) == Some("")
}

/// A constant's comments are repeated for each use, until they have taken so much.
const REPEATED_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Comments {
    by_owner: BTreeMap<Owner, Vec<Comment>>,
    uses: Uses,
    /// The constants whose comments have been given.
    given: BTreeSet<Owner>,
    repeated_bytes: usize,
}

impl Comments {
    /// As lines of Turtle: its own, which are given once, and those of the constants that it is made from.
    pub fn take(&mut self, owner: &Owner) -> Vec<String> {
        [self.take_own(owner), self.take_constants(owner)].concat()
    }

    pub fn take_own(&mut self, owner: &Owner) -> Vec<String> {
        as_turtle(self.by_owner.remove(owner).unwrap_or_default())
    }

    pub fn take_constants(&mut self, owner: &Owner) -> Vec<String> {
        let (mut names, mut lines, mut position) = (self.uses.remove(owner).unwrap_or_default(), Vec::new(), 0);
        while let Some(name) = names.get_index(position).filter(|_| self.repeated_bytes <= REPEATED_BYTES) {
            let (constant, first) = (Owner::Constant(name.clone()), lines.len());
            lines.push(format!("# From {}", printable(&name.to_lowercase())));
            let comments = self.by_owner.get(&constant).into_iter().flatten().map(with_value).collect();
            lines
                .extend(as_turtle(comments).into_iter().map(|line| line.replacen('#', "#  ", 1).trim_end().to_owned()));
            let inputs = self.uses.get(&constant).cloned().unwrap_or_default();
            self.repeated_bytes += inputs.len() + lines.iter().skip(first).map(String::len).sum::<usize>();
            names.extend(inputs);
            self.given.insert(constant);
            position += 1;
        }
        lines
    }

    /// Those about the config as a whole, or about what is left out.
    pub fn rest(self) -> Vec<String> {
        let left = self.by_owner.into_iter().filter(|(owner, _)| !self.given.contains(owner));
        as_turtle(left.flat_map(|(_, comments)| comments).collect())
    }
}

/// A comment beside an item of a list says what that item is, so the item goes with it.
fn with_value(comment: &Comment) -> Comment {
    let before = comment.span.line_around().map(|[before, ..]| before).unwrap_or_default();
    let value = before.rsplit('"').nth(1).filter(|_| before.matches('"').count() == 2);
    Comment {
        text: value.map_or(comment.text.clone(), |value| format!("{value}: {}", comment.text.trim())),
        ..comment.clone()
    }
}

fn as_turtle(mut comments: Vec<Comment>) -> Vec<String> {
    comments.sort_by_cached_key(|comment| *lines_of(&comment.span).start());
    let lines = comments.iter().flat_map(|comment| comment.text.lines());
    lines.map(|line| format!("# {}", printable(&line.replace('\t', "  "))).trim_end().to_owned()).collect()
}
