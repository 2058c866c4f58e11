//! Files as users give them: a policy, or manifests that hold policies.

mod folders;
mod manifest;
mod schema;
mod unquoted;
mod workloads;

use std::path::Path;

pub use folders::{Holds, files_in};
pub use manifest::objects;
pub use workloads::{Bundle, Judgement, pod_spec};

use crate::compiler::{self, Outcome};
use crate::diagnostic::{Code, Diagnostic, Source, Span};
use crate::lint;
use crate::policy::other_languages::{refuse_elixir, refuse_lisp};

/// One policy of a file.
pub struct Checked {
    /// The manifest's `metadata.name`.
    pub name: Option<String>,
    pub outcome: Outcome,
}

impl Checked {
    /// That it was read from.
    pub fn file(&self) -> Option<&str> {
        let compiled = self.outcome.compiled.as_ref().map(|it| it.policy.origins.source.file());
        compiled.or_else(|| Some(self.outcome.report.sorted().first()?.span.file()))
    }
}

impl From<Diagnostic> for Checked {
    fn from(error: Diagnostic) -> Self {
        Self { name: None, outcome: error.into() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Rdf,
    Manifests,
}

impl Format {
    pub fn by_extension(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "nt" | "ttl" => Some(Self::Rdf),
            "yaml" | "yml" => Some(Self::Manifests),
            _ => None,
        }
    }

    pub fn of(file: &str, text: &str) -> Self {
        let has_key = |key: &str| {
            text.lines().any(|line| line.strip_prefix(key).is_some_and(|rest| rest.starts_with(": ")))
                || (text.trim_start().starts_with('{') && text.contains(&format!("\"{key}\"")))
        };
        match Self::by_extension(Path::new(file)) {
            Some(format) => format,
            None if has_key("kind") && has_key("apiVersion") => Self::Manifests,
            None => Self::Rdf,
        }
    }
}

/// In lower case. Empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Compiles every policy in the file. Manifests of other kinds only go into the bundle.
pub fn check(source: &Source, allowed: &[Code], bundle: &mut Bundle) -> Vec<Checked> {
    bundle.add_input(source.text().len());
    if let Some(excess) = bundle.budget.ran_out() {
        return vec![over_budget(&source.whole(), excess).into()];
    }
    if let Some(refusal) = refuse_elixir(source).or_else(|| refuse_lisp(source)) {
        return vec![refusal.into()];
    }
    match Format::of(source.file(), source.text()) {
        Format::Manifests => manifest::check(source, allowed, bundle),
        Format::Rdf => {
            // Its settings are elsewhere.
            let allowed = [allowed, &[lint::untyped_session::LINT.code()]].concat();
            let outcome = compiler::compile_bare(source, &allowed, bundle.domain.as_ref());
            bundle.budget.spend(outcome.report.work());
            vec![Checked { name: None, outcome }]
        }
    }
}

fn over_budget(span: &Span, excess: String) -> Diagnostic {
    Diagnostic::new(Code::LimitExceeded, span, excess)
        .effect("this policy and the rest of its file are not checked")
        .help("give fewer policies at a time")
}
