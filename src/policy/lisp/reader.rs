//! What reading the ACL's forms and the settings needs: the values of their arguments, and a place for the result.

use std::collections::BTreeMap;

use super::acl_forms::Declared;
use super::sources::Sources;
use super::values::Constant;
use crate::diagnostic::{Code, Diagnostic, Place, Report, limits};
use crate::model::Server;
use crate::syntax::lisp::eval::{Evaluator, Stop};
use crate::syntax::lisp::read::Form;

pub struct Reader<'r, 's> {
    pub report: &'r mut Report,
    pub sources: &'r mut Sources<'s>,
    pub evaluator: Evaluator,
    pub package: String,
    pub server: Server,
    pub declared: Declared,
    /// The package of each of the config's own names, by what it names.
    homes: BTreeMap<(&'static str, String), String>,
    has_reported_limit: bool,
}

impl<'r, 's> Reader<'r, 's> {
    pub fn new(report: &'r mut Report, sources: &'r mut Sources<'s>) -> Self {
        let evaluator = Evaluator::new(limits::written_out_bytes(sources.text.len()));
        let (server, declared, homes, has_reported_limit) = Default::default();
        Self { report, sources, evaluator, package: "CL-USER".to_owned(), server, declared, homes, has_reported_limit }
    }

    pub fn flag<T>(&mut self, code: Code, line: usize, message: impl AsRef<str>) -> Option<T> {
        self.report.add(Diagnostic::new(code, Place::line(line), message));
        None
    }

    /// Symbols are told apart by name alone, so one name in two packages is refused. `kind` is what it names.
    pub fn claim(&mut self, kind: &'static str, symbol: &Form) {
        let Some(name) = symbol.symbol().filter(|_| symbol.keyword().is_none()) else { return };
        let package = symbol.package().unwrap_or(&self.package).to_lowercase();
        let home = self.homes.entry((kind, name.to_owned())).or_insert_with(|| package.clone());
        if *home != package {
            let message = format!("the {kind} {} is in two packages, {home} and {package}", symbol.outline());
            let diagnostic = Diagnostic::new(Code::ComputedAcl, Place::line(symbol.line), message);
            self.report.add(
                diagnostic
                    .effect("to Lisp these are two, but they would be read as one")
                    .help("keep to one package, or rename one of them"),
            );
        }
    }

    pub fn home_of(&self, kind: &'static str, name: &str) -> String {
        self.homes.get(&(kind, name.to_owned())).map(|package| package.to_uppercase()).unwrap_or_default()
    }

    pub fn spend(&mut self, line: usize, bytes: usize) -> Option<()> {
        self.evaluator.spend(bytes).ok().or_else(|| self.flag_limit(line))
    }

    pub fn flag_limit<T>(&mut self, line: usize) -> Option<T> {
        let excess =
            self.evaluator.budget.ran_out().filter(|_| !std::mem::replace(&mut self.has_reported_limit, true))?;
        self.flag(Code::LimitExceeded, line, excess)
    }

    /// `subject` starts a sentence about what depends on the value: "the query is computed by (f)".
    pub fn flag_stop<T>(&mut self, stop: &Stop, form: &Form, subject: &str) -> Option<T> {
        match stop {
            Stop::Spent => self.flag_limit(form.line),
            Stop::Invalid { line, problem } => self.flag(Code::InvalidConfig, *line, problem),
            Stop::Unsupported { what, .. } if *what == form.outline() => {
                self.flag(Code::ComputedAcl, form.line, subject)
            }
            Stop::Unsupported { line, what } => {
                let message = format!("{subject}, with {what} on {}", self.sources.line_in_words(*line));
                self.flag(Code::ComputedAcl, form.line, message)
            }
        }
    }

    /// For a value that can be done without. Only what would stop the server too is reported.
    pub fn optional(&mut self, form: &Form) -> Option<Form> {
        match self.evaluator.value(form) {
            Ok(value) => Some(value),
            Err(Stop::Unsupported { .. }) => None,
            Err(stop) => self.flag_stop(&stop, form, ""),
        }
    }

    /// For a value that the ACL depends on. `what` names it.
    pub fn required<T>(&mut self, form: &Form, what: &str, convert: impl FnOnce(Constant) -> Option<T>) -> Option<T> {
        match self.evaluator.value(form) {
            Ok(value) => Constant::quoted(&value)
                .filter(Constant::is_flat)
                .and_then(convert)
                .or_else(|| self.flag(Code::InvalidConfig, form.line, format!("{what} cannot be {}", value.outline()))),
            Err(stop) => self.flag_stop(&stop, form, &format!("{what} is computed by {}", form.outline())),
        }
    }
}
