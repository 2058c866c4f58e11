//! The way from a policy's text to `config.lisp`. Pure: no cluster, no clock, no files.

mod atoms;
mod guarantees;
pub mod lisp;
#[cfg(test)]
mod properties;
mod settings;
pub mod write;

pub use settings::included_files;
pub use write::{Config, last_form_bytes, revision_of};

use crate::api::{self, OdrlPolicySpec};
use crate::diagnostic::{Code, Diagnostic, Report, Source, budget, limits};
use crate::lint;
use crate::model::Policy;
use crate::model::domain::Domain;
use crate::policy::odrl;
use crate::syntax::decode::normalise;
use crate::syntax::yaml::Fields;

pub struct Compiled {
    pub policy: Policy,
    pub config: Config,
}

pub struct Outcome {
    /// None if there is an error.
    pub compiled: Option<Compiled>,
    pub report: Report,
}

impl From<Diagnostic> for Outcome {
    fn from(error: Diagnostic) -> Self {
        Self { compiled: None, report: error.into() }
    }
}

/// For a spec that stands in no manifest. `file` is what messages call its policy.
pub fn compile(spec: &OdrlPolicySpec, file: &str) -> Outcome {
    compile_with(spec, &Fields::unplaced(file), &[], None)
}

/// `allowed` adds to the spec's own silenced warnings. The policy's terms are held against the application's `domain`.
pub fn compile_with(spec: &OdrlPolicySpec, fields: &Fields, allowed: &[Code], domain: Option<&Domain>) -> Outcome {
    compile_source(
        &fields.source_of("spec.policy", normalise(&spec.policy).into_owned()),
        spec,
        fields,
        allowed,
        domain,
    )
}

/// For a file that holds the policy alone, with its line ends normalised.
pub fn compile_bare(source: &Source, allowed: &[Code], domain: Option<&Domain>) -> Outcome {
    compile_source(source, &OdrlPolicySpec::default(), &Fields::default(), allowed, domain)
}

/// `source` stands for the spec's policy.
fn compile_source(
    source: &Source,
    spec: &OdrlPolicySpec,
    fields: &Fields,
    allowed: &[Code],
    domain: Option<&Domain>,
) -> Outcome {
    let silenced = spec.allow_warnings.iter().filter_map(|name| lint::warning_named(name));
    let mut report = Report::allowing(silenced.chain(allowed.iter().copied()).collect());
    report.charge(budget::POLICY);
    let compiled = odrl::read(source, &mut report).and_then(|(acl, mut origins)| {
        origins.fields = fields.clone();
        let placed = |field: &str, urls: &[String]| {
            Vec::from_iter(
                urls.iter()
                    .zip(0..)
                    .map(|(url, index)| (url.clone(), fields.span(&format!("spec.server.{field}[{index}]")))),
            )
        };
        origins.backends = placed("backends", &spec.server.backends);
        origins.delta_targets = placed("deltaTargets", &spec.server.delta_targets);
        let mut policy = Policy { acl, origins, server: spec.server.clone(), ..Policy::default() };
        let is_whole = !report.has_errors();
        if is_whole {
            guarantees::add(&spec.guarantees, &mut policy, &mut report);
        }
        lint::check(&policy, domain, is_whole, &mut report);
        let config = is_whole.then(|| config_of(&policy, &mut report))??;
        Some(Compiled { policy, config })
    });
    api::validate(spec, fields, &mut report);
    Outcome { compiled: compiled.filter(|_| !report.has_errors()), report }
}

/// None if it is too large.
fn config_of(policy: &Policy, report: &mut Report) -> Option<Config> {
    let config = write::write(&policy.acl, &policy.server);
    report.charge(config.text.len());
    if config.text.len() > limits::CONFIG_BYTES {
        let message = format!("config.lisp would take {} bytes, and a ConfigMap holds 1 MiB", config.text.len());
        let whole = policy.origins.source.whole();
        report.add(Diagnostic::new(Code::LimitExceeded, &whole, message).effect("Kubernetes would refuse it"));
        return None;
    }
    Some(config)
}

/// For a spec from the cluster, which another version of the schema may have let in.
pub fn compile_stored(spec: serde_json::Value) -> Outcome {
    match serde_path_to_error::deserialize::<_, OdrlPolicySpec>(spec) {
        Ok(spec) => compile(&spec, "spec.policy"),
        Err(error) => Diagnostic::new(
            Code::InvalidManifest,
            &Source::new("spec", "").whole(),
            format!("cannot be decoded: {error}"),
        )
        .effect("what cannot be read may hold a restriction")
        .into(),
    }
}
