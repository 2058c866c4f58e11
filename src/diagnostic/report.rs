//! The diagnostics of one run.

use super::budget::{self, Budget};
use super::{Code, Diagnostic, Severity, Span, limits};

/// Keeps them up to a limit, and counts the rest.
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

    pub fn allows(&self, code: Code) -> bool {
        code.severity() == Severity::Warning && self.allowed.contains(&code)
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        self.add_with(diagnostic.code, || diagnostic);
    }

    /// For diagnostics that are costly to make, such as those that search for a suggestion.
    pub fn add_with(&mut self, code: Code, make: impl FnOnce() -> Diagnostic) {
        if self.allows(code) {
            return;
        }
        let kept = match code.severity() {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        if kept.len() < limits::DIAGNOSTICS {
            kept.push(make());
        } else {
            self.omitted += 1;
        }
    }

    pub fn append(&mut self, other: Self) {
        other.errors.into_iter().chain(other.warnings).for_each(|diagnostic| self.add(diagnostic));
        self.omitted += other.omitted;
        self.charge(other.work);
    }

    /// `sought` is what the search was for.
    pub fn add_if_ran_out(&mut self, work: &Budget, sought: &str, span: &Span) {
        if let Some(excess) = work.ran_out() {
            self.add(Diagnostic::new(Code::UnfinishedCheck, span, format!("{excess}, for {sought}")));
        }
    }

    /// Counts towards the budget of the call, in the units of [`crate::diagnostic::budget`].
    pub fn charge(&mut self, work: usize) {
        self.work = self.work.saturating_add(work);
    }

    /// Of the run, and of showing what it found.
    pub fn work(&self) -> usize {
        self.work + (self.errors.len() + self.warnings.len()) * budget::FINDING + self.omitted * budget::OMITTED_FINDING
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
        all.sort_by_cached_key(|it| (it.code.severity(), it.span.order(), it.code.name(), &it.message));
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
