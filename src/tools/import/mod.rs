//! `import`: from a `config.lisp` to a policy that means the same.

mod names;
mod orders;
#[cfg(test)]
mod properties;
mod turtle;

use std::collections::BTreeMap;

use super::diff;
use crate::access::{Access, write_conflicts};
use crate::api::OdrlPolicySpec;
use crate::compiler::{self, Compiled, Outcome};
use crate::diagnostic::text::quoted;
use crate::diagnostic::{Code, Diagnostic, Place, Report, limits};
use crate::model::domain::Domain;
use crate::model::policy::Setup;
use crate::policy::lisp::{Loaded, Sources, load};
use crate::syntax::decode::normalise;

/// The names under which later versions of sparql-parser look for a policy.
const ODRL_FILES: [&str; 2] = ["config.ttl", "config.nt"];

/// For a config that holds only settings: the name and the text of the policy beside it.
fn policy_beside(loaded: &Loaded, sources: &Sources) -> Option<(String, String)> {
    if loaded.has_grants() {
        return None;
    }
    ODRL_FILES.iter().find_map(|name| (sources.beside)(name))
}

/// With the findings of `report` before those of `policy`, whose result it keeps.
fn outcome(sources: &Sources, report: &Report, policy: Option<Outcome>) -> Outcome {
    let mut outcome = policy.unwrap_or_else(|| Outcome::refused(&Report::default(), "", ""));
    outcome.findings.splice(..0, sources.findings(report));
    outcome.omitted += report.omitted();
    outcome.compiled = outcome.compiled.filter(|_| !report.has_errors());
    outcome
}

/// For `diff`, `explain`, `can` and `test`. The outcome holds only findings.
pub fn setup(mut sources: Sources, allowed: &[Code]) -> (Option<Setup>, Outcome) {
    let mut report = Report::allowing(allowed.to_vec());
    let Some(loaded) = load(&mut sources, &mut report) else { return (None, outcome(&sources, &report, None)) };
    let Some((file, policy)) = policy_beside(&loaded, &sources) else {
        let is_whole = !loaded.uses_odrl || refuse_empty(&loaded, &mut report).is_some();
        return (is_whole.then_some(loaded.setup), outcome(&sources, &report, None));
    };
    let spec = OdrlPolicySpec { policy, server: loaded.setup.server.clone(), ..OdrlPolicySpec::default() };
    let mut outcome = outcome(&sources, &report, Some(compiler::compile(&spec, &file, allowed)));
    let setup = outcome.compiled.take().map(|Compiled { acl, mut origins, .. }| {
        let start = sources.append(&file, "");
        origins.move_lines(|line| start + line - 1);
        origins.files = sources.starts;
        Setup { acl, origins, ..loaded.setup }
    });
    (setup, outcome)
}

pub struct Imported {
    pub spec: OdrlPolicySpec,
    /// It has a result only if that means the same as the config.
    pub outcome: Outcome,
    /// Those that the config supplies, and the policy leaves out since they have no grants.
    pub idle_groups: Vec<String>,
}

pub fn import(mut sources: Sources, name: &str, allowed: &[Code], domain: Option<&Domain>) -> Imported {
    let mut report = Report::allowing(allowed.to_vec());
    let (mut spec, mut idle_groups) = Default::default();
    let compiled = load(&mut sources, &mut report).and_then(|mut loaded| {
        idle_groups = loaded.idle_groups.iter().map(|group| group.name.clone()).collect();
        spec = OdrlPolicySpec { server: loaded.setup.server.clone(), ..OdrlPolicySpec::default() };
        let Some((file, policy)) = policy_beside(&loaded, &sources) else {
            return translate(&mut loaded, name, &mut spec, domain, &mut report);
        };
        spec.policy = normalise(&policy).trim_end_matches('\n').to_owned() + "\n";
        let outcome = compiler::compile_for(domain, &spec, &file, allowed);
        spec.policy.insert_str(0, &turtle::heading(loaded.comments.rest()));
        Some(outcome)
    });
    Imported { spec, outcome: outcome(&sources, &report, compiled), idle_groups }
}

fn refuse_empty(loaded: &Loaded, report: &mut Report) -> Option<()> {
    if loaded.has_grants() {
        return Some(());
    }
    let help = "if sparql-parser reads an ODRL file for this application, put that beside the config as config.ttl";
    report.add(Diagnostic::new(Code::NoPermissions, Place::Whole, "the config grants nothing").help(help));
    None
}

/// Writes the policy into `spec`, and confirms that it compiles back to the same ACL. Findings go to `report`.
fn translate(
    loaded: &mut Loaded,
    name: &str,
    spec: &mut OdrlPolicySpec,
    domain: Option<&Domain>,
    report: &mut Report,
) -> Option<Outcome> {
    refuse_empty(loaded, report)?;
    // The compiler would say so too, but only after the whole policy has been written and read.
    if compiler::write::write(&loaded.setup.acl, &spec.server).text.len() > 2 * limits::CONFIG_BYTES {
        let message = "written out, the config is far more than the 1 MiB that a ConfigMap holds";
        report.add(Diagnostic::new(Code::LimitExceeded, Place::Whole, message));
        return None;
    }
    warn_of_moved_supplies(loaded, report);
    let comments = std::mem::take(&mut loaded.comments);
    let (policy, origins) = turtle::write(loaded, comments, name);
    spec.policy = policy;
    // An idle group has been reported as that.
    let mut outcome = compiler::compile_for(domain, spec, "", &[Code::UnusedCollection]);
    for finding in outcome.findings.drain(..) {
        let origin = finding.line.and_then(|line| *origins.range(..=line).next_back()?.1);
        report.add(finding.diagnostic.traced_to_lisp(origin.map_or(Place::Whole, Place::line)));
    }
    let [ours, theirs] =
        [&outcome.compiled.as_ref()?.acl, &loaded.setup.acl].map(|acl| Setup { acl: acl.clone(), ..Setup::default() });
    let changes = diff::changes(&theirs, &ours);
    if !changes.is_empty() || (ours.acl.graphs != theirs.acl.graphs && loaded.absent_groups.is_empty()) {
        let first = changes.first().map_or("a graph differs".to_owned(), diff::Change::plain);
        report.add(Diagnostic::new(
            Code::Inexpressible,
            Place::Whole,
            format!("the policy would not be the same: {first}"),
        ));
    }
    Some(outcome)
}

/// In a policy a group has one place in the write order, and takes that of its first supply.
fn warn_of_moved_supplies(Loaded { setup, resupplied, .. }: &Loaded, report: &mut Report) {
    let (access, mut work) = (Access::new(&setup.acl), limits::SEARCH_WORK);
    let mut overtaken = BTreeMap::new();
    for writers in access.scopes().filter(|_| !resupplied.is_empty()).map(|scope| access.writers(scope)) {
        for rivalry in write_conflicts::rivalries(&writers, &mut work) {
            let names = [rivalry.first, rivalry.second].map(|at| writers.get(at).map(|it| it.group_name()));
            let [Some(first), Some(second)] = names else { continue };
            let Some(line) = resupplied.get(first).filter(|_| first != second) else { continue };
            if setup.origins.group_lines.get(second).is_some_and(|supplied| supplied < line) {
                overtaken.entry((*line, first)).or_insert(second);
            }
        }
    }
    report.add_if_ran_out(&work, "a supply that changes its place");
    for ((line, first), second) in overtaken {
        let message =
            format!("this supply of {} comes after {}, but will come before it", quoted(first), quoted(second));
        let diagnostic = Diagnostic::new(Code::NotCarriedOver, Place::line(line), message)
            .effect("for someone in both groups through this supply alone, a write may go to another graph")
            .help("if anyone is, make this supply a group of its own");
        report.add(diagnostic);
    }
}
