//! Files as users give them: a policy, or manifests that hold policies.

mod domain_files;
mod manifest;
mod mu_search;
mod schema;
mod workloads;

use std::path::Path;

pub use mu_search::unknown_search_groups;
pub use workloads::{Bundle, Judgement};

use crate::api::OdrlPolicySpec;
use crate::compiler::{self, Outcome};
use crate::diagnostic::{Code, Diagnostic, Place, Report};
use crate::syntax::decode::decode;

/// One policy of a file, with its findings placed in that file.
pub struct Checked {
    /// The manifest's `metadata.name`.
    pub name: Option<String>,
    pub spec: OdrlPolicySpec,
    pub outcome: Outcome,
}

impl Checked {
    fn refused(report: &Report, file: &str, text: &str) -> Self {
        let outcome = Outcome::refused(report, file, text);
        Self { name: None, spec: OdrlPolicySpec::default(), outcome }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Rdf,
    Manifests,
}

impl Format {
    pub fn by_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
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

/// Compiles every policy in the file. Manifests of other kinds only go into the bundle.
pub fn check(file: &str, bytes: Vec<u8>, allowed: &[Code], bundle: &mut Bundle) -> Vec<Checked> {
    match decode(bytes) {
        Ok(text) => check_text(file, text, allowed, bundle),
        Err(diagnostic) => vec![Checked::refused(&Report::from(*diagnostic), file, "")],
    }
}

pub fn check_text(file: &str, text: String, allowed: &[Code], bundle: &mut Bundle) -> Vec<Checked> {
    bundle.add_input(text.len());
    if let Some(excess) = bundle.budget.ran_out() {
        return vec![Checked::refused(&over_budget(Place::Whole, excess).into(), file, "")];
    }
    match Format::of(file, &text) {
        Format::Manifests => manifest::check(file, &text, allowed, bundle),
        Format::Rdf => {
            let spec = OdrlPolicySpec { policy: text, ..OdrlPolicySpec::default() };
            // Its settings are elsewhere.
            let allowed = [allowed, &[Code::UntypedSession]].concat();
            let outcome = compiler::compile_for(bundle.domain.as_ref(), &spec, file, &allowed);
            bundle.budget.spend(outcome.work());
            vec![Checked { name: None, outcome, spec }]
        }
    }
}

fn over_budget(place: Place, excess: String) -> Diagnostic {
    Diagnostic::new(Code::LimitExceeded, place, excess)
        .effect("this policy and the rest of its file are not checked")
        .help("give fewer policies at a time")
}
