//! The way from a policy's text to `config.lisp`. Pure: no cluster, no clock, no files.

mod atoms;
#[cfg(test)]
mod properties;
mod settings;
pub mod write;

pub use settings::included_files;
pub use write::{Config, last_form_bytes, revision_of};

use crate::api::{self, OdrlPolicySpec};
use crate::diagnostic::{Code, Diagnostic, Finding, Place, Report, budget, limits};
use crate::lint::{self, Surroundings, guarantees};
use crate::model::domain::Domain;
use crate::model::{Acl, Guarantee, Origins};
use crate::policy::odrl::{self, grants, lower};
use crate::syntax::decode::normalise;
use crate::syntax::rdf;

pub struct Compiled {
    pub acl: Acl,
    pub config: Config,
    pub origins: Origins,
    pub guarantees: Vec<Guarantee>,
}

pub struct Outcome {
    /// None if there is an error.
    pub compiled: Option<Compiled>,
    /// Placed in the policy's own text.
    pub findings: Vec<Finding>,
    /// Findings beyond the limit.
    pub omitted: usize,
    /// What compiling took, in the units of [`work`].
    work: usize,
}

impl Outcome {
    /// For a text that never got as far as the compiler.
    pub fn refused(report: &Report, file: &str, text: &str) -> Self {
        Self { compiled: None, findings: Finding::all(report, file, text), omitted: report.omitted(), work: 0 }
    }

    /// Of compiling the policy and reporting on it.
    pub fn work(&self) -> usize {
        budget::POLICY + self.work + self.findings.len() * budget::FINDING + self.omitted * budget::OMITTED_FINDING
    }
}

/// `file` is what findings call the policy's text. `allowed` adds to the spec's own silenced warnings.
pub fn compile(spec: &OdrlPolicySpec, file: &str, allowed: &[Code]) -> Outcome {
    compile_for(None, spec, file, allowed)
}

/// Also holds the policy's classes and predicates against the application's `domain`.
pub fn compile_for(domain: Option<&Domain>, spec: &OdrlPolicySpec, file: &str, allowed: &[Code]) -> Outcome {
    let silenced = spec.allow_warnings.iter().filter_map(|name| Code::warning_named(name));
    let mut report = Report::allowing(silenced.chain(allowed.iter().copied()).collect());
    let text = normalise(&spec.policy);
    let acl = read_acl(&text, Surroundings { server: &spec.server, domain }, &mut report);
    api::validate(spec, &mut report);
    let compiled = acl.map(|(acl, origins)| {
        let guarantees = guarantees::check(spec, &acl, &origins, &mut report);
        Compiled { config: write::write(&acl, &spec.server), acl, origins, guarantees }
    });
    if let Some(size) = compiled.as_ref().map(|it| it.config.text.len()).filter(|size| *size > limits::CONFIG_BYTES) {
        let message = format!("config.lisp would take {size} bytes, and a ConfigMap holds 1 MiB");
        report.add(Diagnostic::new(Code::LimitExceeded, Place::Whole, message).effect("Kubernetes would refuse it"));
    }
    Outcome {
        work: report.work() + compiled.as_ref().map_or(0, |it| it.config.text.len()),
        compiled: compiled.filter(|_| !report.has_errors()),
        findings: Finding::all(&report, file, &text),
        omitted: report.omitted(),
    }
}

fn read_acl(text: &str, around: Surroundings, report: &mut Report) -> Option<(Acl, Origins)> {
    let graph = rdf::parse(text, report)?;
    let policy = odrl::read(&graph, report);
    let grants = grants::merge(&policy);
    let (acl, origins) = lower::lower(&policy, &grants, &graph, report)?;
    lint::check(&acl, around, &policy, &grants, &graph, report);
    (!report.has_errors()).then_some((acl, origins))
}

/// For a spec from the cluster, which another version of the schema may have let in.
pub fn compile_stored(spec: serde_json::Value) -> Outcome {
    const FILE: &str = "spec.policy";
    match serde_path_to_error::deserialize::<_, OdrlPolicySpec>(spec) {
        Ok(spec) => compile(&spec, FILE, &[]),
        Err(error) => {
            let diagnostic =
                Diagnostic::new(Code::InvalidManifest, Place::Whole, format!("cannot be decoded: {error}"));
            let report = diagnostic.effect("what cannot be read may hold a restriction").into();
            Outcome::refused(&report, "spec", "")
        }
    }
}
