//! Problems found in a policy: what is wrong, where, what would happen and how to mend it.

pub mod budget;
mod code;
mod excerpt;
mod finding;
pub mod limits;
pub mod text;
pub mod typos;

use std::ops::Range;

pub use code::{Code, Severity};
use excerpt::{Excerpt, Syntax};
pub use finding::Finding;

use self::budget::Budget;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// The text as a whole.
    Whole,
    /// A field of the resource, such as `spec.server.include[0]`.
    Field(String),
    /// A line of the text, from 1. `focus` is the word to point at: on that line, or shortly before it.
    Line { line: usize, focus: Option<String> },
}

impl Place {
    pub fn line(line: usize) -> Self {
        Self::Line { line, focus: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Diagnostic {
    pub place: Place,
    /// Narrows the place down to a token inside a string.
    excerpt: Option<Box<Excerpt>>,
    pub code: Code,
    pub message: String,
    pub resource: Option<String>,
    pub effect: String,
    pub help: String,
}

/// Parts quote users' text, which may be long or hold line breaks.
fn tidy(part: impl AsRef<str>) -> String {
    text::shorten(&text::printable(text::start(part.as_ref(), 1000)), 600)
}

impl Diagnostic {
    pub fn new(code: Code, place: Place, message: impl AsRef<str>) -> Self {
        let (effect, help) = (code.effect().to_owned(), code.help().to_owned());
        Self { place, excerpt: None, code, message: tidy(message), resource: None, effect, help }
    }

    pub fn resource(self, resource: impl AsRef<str>) -> Self {
        Self { resource: Some(tidy(resource)), ..self }
    }

    pub fn effect(self, effect: impl AsRef<str>) -> Self {
        Self { effect: tidy(effect), ..self }
    }

    pub fn help(self, help: impl AsRef<str>) -> Self {
        Self { help: tidy(help), ..self }
    }

    /// Without one, the code's own effect stays.
    pub fn effect_if_any(self, effect: Option<impl AsRef<str>>) -> Self {
        match effect {
            Some(effect) => self.effect(effect),
            None => self,
        }
    }

    /// Without one, the code's own help stays.
    pub fn help_if_any(self, help: Option<impl AsRef<str>>) -> Self {
        match help {
            Some(help) => self.help(help),
            None => self,
        }
    }

    /// Points at the bytes `token` of `string`, the value of a Turtle string in the statement at its place.
    pub fn inside(self, string: &str, token: Option<Range<usize>>) -> Self {
        let excerpt = |token: Range<usize>| {
            Box::new(Excerpt { start: token.start, end: token.end, string: string.to_owned(), syntax: Syntax::Turtle })
        };
        Self { excerpt: token.map(excerpt), ..self }
    }

    /// Moves it from an imported policy to the form in the `config.lisp` that the policy was made from.
    pub fn traced_to_lisp(self, place: Place) -> Self {
        let excerpt = self.excerpt.map(|excerpt| Box::new(Excerpt { syntax: Syntax::Lisp, ..*excerpt }));
        Self { place, excerpt, ..self }
    }

    /// Replaces the help when there is a likely candidate.
    pub fn suggest(self, candidate: Option<impl AsRef<str>>) -> Self {
        self.help_if_any(candidate.map(|candidate| format!("did you mean {}?", candidate.as_ref())))
    }
}

/// Collects the diagnostics of one run, up to a limit.
#[derive(Debug, Default)]
pub struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    allowed: Vec<Code>,
    omitted: usize,
    work: usize,
}

impl Report {
    pub fn allowing(allowed: Vec<Code>) -> Self {
        Self { allowed, ..Self::default() }
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        self.add_with(diagnostic.code, || diagnostic);
    }

    /// For diagnostics that are costly to make, such as those that search for a suggestion.
    pub fn add_with(&mut self, code: Code, make: impl FnOnce() -> Diagnostic) {
        let kept = match code.severity() {
            Severity::Error => &mut self.errors,
            Severity::Warning if self.allowed.contains(&code) => return,
            Severity::Warning => &mut self.warnings,
        };
        if kept.len() < limits::DIAGNOSTICS {
            kept.push(make());
        } else {
            self.omitted += 1;
        }
    }

    /// `sought` is what the search was for.
    pub fn add_if_ran_out(&mut self, work: &Budget, sought: &str) {
        if let Some(excess) = work.ran_out() {
            self.add(Diagnostic::new(Code::UnfinishedCheck, Place::Whole, format!("{excess}, for {sought}")));
        }
    }

    /// Counts towards the budget of the call, in the units of [`crate::diagnostic::budget`].
    pub fn charge(&mut self, work: usize) {
        self.work = self.work.saturating_add(work);
    }

    pub fn work(&self) -> usize {
        self.work
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn omitted(&self) -> usize {
        self.omitted
    }

    /// Errors first, each severity in the order of the text.
    pub fn sorted(&self) -> Vec<&Diagnostic> {
        let mut all: Vec<_> = self.errors.iter().chain(&self.warnings).collect();
        all.sort_by_key(|diagnostic| (diagnostic.code.severity(), *diagnostic));
        all.dedup();
        all
    }
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Self {
        let mut report = Self::default();
        report.add(diagnostic);
        report
    }
}
