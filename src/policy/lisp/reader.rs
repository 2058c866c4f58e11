//! What reading the ACL's forms and the settings needs: the values of their arguments, and a place for the result.

use std::collections::BTreeMap;

use super::Beside;
use super::acl_forms::Declared;
use super::values::Constant;
use crate::diagnostic::{Code, Diagnostic, Report, Source, Span, limits};
use crate::model::Server;
use crate::syntax::lisp::eval::{Evaluator, Stop};
use crate::syntax::lisp::read::Form;

pub struct Reader<'r> {
    pub report: &'r mut Report,
    /// The config itself, and not a file that it loads.
    pub source: &'r Source,
    pub beside: Beside<'r>,
    pub evaluator: Evaluator,
    pub package: String,
    pub server: Server,
    pub declared: Declared,
    /// As in [`crate::model::Origins`].
    pub backends: Vec<(String, Span)>,
    pub delta_targets: Vec<(String, Span)>,
    /// The package of each of the config's own names, by what it names.
    homes: BTreeMap<(&'static str, String), String>,
    pub has_reported_limit: bool,
}

impl<'r> Reader<'r> {
    pub fn new(report: &'r mut Report, source: &'r Source, beside: Beside<'r>) -> Self {
        let evaluator = Evaluator::new(limits::written_out_bytes(source.text().len()));
        let (server, declared, backends, delta_targets, homes, has_reported_limit) = Default::default();
        Self {
            report,
            source,
            beside,
            evaluator,
            package: "CL-USER".to_owned(),
            server,
            declared,
            backends,
            delta_targets,
            homes,
            has_reported_limit,
        }
    }

    pub fn flag<T>(&mut self, code: Code, span: &Span, message: impl AsRef<str>) -> Option<T> {
        self.report.add(Diagnostic::new(code, span, message));
        None
    }

    /// "line 3", or "line 3 of roles.lisp".
    pub fn line_in_words(&self, span: &Span) -> String {
        let line = format!("line {}", span.line().unwrap_or_default());
        if span.source == *self.source { line } else { format!("{line} of {}", span.file()) }
    }

    /// Symbols are told apart by name alone, so one name in two packages is refused. `kind` is what it names.
    pub fn claim(&mut self, kind: &'static str, symbol: &Form) {
        let Some(name) = symbol.symbol().filter(|_| symbol.keyword().is_none()) else { return };
        let package = symbol.package().unwrap_or(&self.package).to_lowercase();
        let home = self.homes.entry((kind, name.to_owned())).or_insert_with(|| package.clone());
        if *home != package {
            let message = format!("the {kind} {} is in two packages, {home} and {package}", symbol.outline());
            let diagnostic = Diagnostic::new(Code::ComputedAcl, &symbol.span, message);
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

    pub fn spend(&mut self, span: &Span, bytes: usize) -> Option<()> {
        self.evaluator.spend(bytes).ok().or_else(|| self.flag_limit(span))
    }

    pub fn flag_limit<T>(&mut self, span: &Span) -> Option<T> {
        let excess =
            self.evaluator.budget.ran_out().filter(|_| !std::mem::replace(&mut self.has_reported_limit, true))?;
        self.flag(Code::LimitExceeded, span, excess)
    }

    /// `subject` starts a sentence about what depends on the value: "the query is computed by (f)".
    pub fn flag_stop<T>(&mut self, stop: &Stop, form: &Form, subject: &str) -> Option<T> {
        match stop {
            Stop::Spent => self.flag_limit(&form.span),
            Stop::Invalid { span, problem } => self.flag(Code::InvalidConfig, span, problem),
            Stop::Unsupported { what, .. } if *what == form.outline() => {
                self.flag(Code::ComputedAcl, &form.span, subject)
            }
            Stop::Unsupported { span, what } => {
                let message = format!("{subject}, with {what} on {}", self.line_in_words(span));
                self.flag(Code::ComputedAcl, &form.span, message)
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
        self.required_with_span(form, what, convert).map(|(value, _)| value)
    }

    /// The span is that of the string that the value comes from, or else `form`'s.
    pub fn required_with_span<T>(
        &mut self,
        form: &Form,
        what: &str,
        convert: impl FnOnce(Constant) -> Option<T>,
    ) -> Option<(T, Span)> {
        let value = match self.evaluator.value(form) {
            Ok(value) => value,
            Err(stop) => return self.flag_stop(&stop, form, &format!("{what} is computed by {}", form.outline())),
        };
        let Some(converted) = Constant::quoted(&value).filter(Constant::is_flat).and_then(convert) else {
            return self.flag(Code::InvalidConfig, &form.span, format!("{what} cannot be {}", value.outline()));
        };
        Some((converted, if value.span.text().starts_with('"') { value.span } else { form.span.clone() }))
    }
}
