//! What a lint says of itself, and how it is run.

use super::Review;
use crate::diagnostic::budget::{self, Budget};
use crate::diagnostic::{Code, Description, Diagnostic, Report, Severity, limits};
use crate::model::Language;

type Check = fn(&Review, &mut Findings);

pub struct Lint {
    description: Description,
    lisp_help: Option<&'static str>,
    needs_whole_policy: bool,
    work: Budget,
    check: Check,
}

/// Of one lint.
pub struct Findings<'r> {
    /// For a search that can take long. If it runs out, the user is told.
    pub work: Budget,
    code: Code,
    /// Replaces the code's own.
    help: Option<&'static str>,
    report: &'r mut Report,
}

impl Findings<'_> {
    /// `make` is given the lint's code, and is called only for a diagnostic that will be shown.
    pub fn add(&mut self, make: impl FnOnce(Code) -> Diagnostic) {
        self.report.add_with(self.code, || {
            let diagnostic = make(self.code);
            let help = self.help.filter(|_| diagnostic.help == self.code.description().help);
            diagnostic.help_if_any(help)
        });
    }
}

impl Lint {
    pub const fn warning(name: &'static str, check: Check) -> Self {
        let description = Description { severity: Severity::Warning, name, effect: "", help: "" };
        Self { description, lisp_help: None, needs_whole_policy: false, work: limits::SEARCH_WORK, check }
    }

    pub const fn error(name: &'static str, check: Check) -> Self {
        let mut lint = Self::warning(name, check);
        lint.description.severity = Severity::Error;
        lint
    }

    /// What would happen.
    pub const fn effect(mut self, effect: &'static str) -> Self {
        self.description.effect = effect;
        self
    }

    /// How to mend it.
    pub const fn help(mut self, help: &'static str) -> Self {
        self.description.help = help;
        self
    }

    /// For a `config.lisp`, if the help speaks of ODRL.
    pub const fn lisp_help(self, help: &'static str) -> Self {
        Self { lisp_help: Some(help), ..self }
    }

    /// For a lint about what is missing, which would only echo an error that leaves a part out.
    pub const fn needs_whole_policy(self) -> Self {
        Self { needs_whole_policy: true, ..self }
    }

    pub const fn work(self, work: Budget) -> Self {
        Self { work, ..self }
    }

    pub fn code(&'static self) -> Code {
        Code::Lint(&self.description)
    }

    pub fn run(&'static self, review: &Review, is_whole: bool, report: &mut Report) {
        if report.allows(self.code()) || (self.needs_whole_policy && !is_whole) {
            return;
        }
        let help = self.lisp_help.filter(|_| review.origins.language == Language::Lisp);
        let mut found = Findings { work: self.work.clone(), code: self.code(), help, report };
        (self.check)(review, &mut found);
        let (work, whole) = (found.work, review.origins.source.whole());
        report.charge(work.spent() * budget::SEARCH_STEP);
        match work.ran_out() {
            // An error that cannot be ruled out refuses the policy.
            Some(excess) if self.description.severity == Severity::Error => {
                report.add(Diagnostic::new(Code::LimitExceeded, &whole, excess));
            }
            _ => report.add_if_ran_out(&work, self.description.name, &whole),
        }
    }
}
