//! From an existing `config.lisp` to an ACL and settings, and on to a policy. The Lisp is read, and never run.

mod acl_forms;
mod assemble;
mod loader;
mod names;
mod orders;
#[cfg(test)]
mod properties;
mod settings;
mod turtle;
mod values;

use std::collections::BTreeMap;

use crate::access::{Access, rivals};
use crate::api::OdrlPolicySpec;
use crate::diagnostic::{Code, Diagnostic, Place, Report};
use crate::setup::Setup;
use crate::text::quoted;
use crate::work::Allowance;
use crate::{compiler, limits, lisp, review};

/// What sparql-parser would load, less what has no effect.
pub struct Loaded {
    pub setup: Setup,
    /// The config's own, in the order defined.
    prefixes: Vec<(String, String)>,
    /// For groups that are supplied more than once, the line of the last time.
    resupplied: BTreeMap<String, usize>,
    graph_lines: BTreeMap<String, usize>,
}

pub fn load(text: &str, report: &mut Report) -> Option<Loaded> {
    let forms = lisp::read::read(text).map_err(|error| {
        let diagnostic = if error.is_limit {
            Diagnostic::new(Code::LimitExceeded, Place::line(error.line), error.problem)
        } else {
            let message = format!("not valid Lisp: {}", error.problem);
            Diagnostic::new(Code::Syntax, Place::line(error.line), message).help("mend the syntax from here on")
        };
        report.add(diagnostic);
    });
    let mut loader = loader::Loader::new(report, text.len());
    forms.ok()?.iter().for_each(|form| loader.load(form));
    loader.assemble()
}

/// The spec is given only if it compiles back to the same ACL.
pub fn import(text: &str, name: &str, report: &mut Report) -> Option<OdrlPolicySpec> {
    let mut loaded = load(text, report)?;
    // It has been reported, and is no reason to refuse.
    loaded.setup.skipped.clear();
    let Setup { acl, server, .. } = &loaded.setup;
    if acl.groups.is_empty() {
        let help = "if sparql-parser reads an ODRL file for this application, wrap that with `odrl-operator manifest`";
        report.add(Diagnostic::new(Code::NoPermissions, Place::Whole, "the config grants nothing").help(help));
        return None;
    }
    // The compiler would say so too, but only after the whole policy has been written and read.
    if lisp::write(acl, server).text.len() > 2 * limits::CONFIG_BYTES {
        let message = "written out, the config is far more than the 1 MiB that a ConfigMap holds";
        report.add(Diagnostic::new(Code::LimitExceeded, Place::Whole, message));
        return None;
    }
    warn_of_moved_supplies(&loaded, report);
    let (policy, origins) = turtle::write(&loaded, name);
    let spec = OdrlPolicySpec { policy, server: server.clone(), ..OdrlPolicySpec::default() };
    let outcome = compiler::compile(&spec, "", &[]);
    for finding in outcome.findings {
        let origin = finding.line.and_then(|line| origins.range(..=line).next_back());
        report.add(finding.diagnostic.traced_to_lisp(origin.map_or(Place::Whole, |(_, line)| Place::line(*line))));
    }
    let compiled = Setup { acl: outcome.compiled?.acl, server: server.clone(), ..Setup::default() };
    let changes = review::changes(&loaded.setup, &compiled);
    if !changes.is_empty() || compiled.acl.graphs != acl.graphs {
        let first = changes.first().map_or("a graph differs".to_owned(), review::Change::plain);
        report.add(Diagnostic::new(
            Code::Inexpressible,
            Place::Whole,
            format!("the policy would not be the same: {first}"),
        ));
        return None;
    }
    Some(spec)
}

/// In a policy a group has one place in the write order, and takes that of its first supply.
fn warn_of_moved_supplies(Loaded { setup, resupplied, .. }: &Loaded, report: &mut Report) {
    let (access, mut work) = (Access::new(&setup.acl), Allowance::of(limits::WARNING_WORK));
    let mut overtaken = BTreeMap::new();
    for writers in access.scopes().filter(|_| !resupplied.is_empty()).map(|scope| access.writers(scope)) {
        for rivalry in rivals::rivalries(&writers, &mut work) {
            let names = [rivalry.first, rivalry.second].map(|at| writers.get(at).map(|it| it.group_name()));
            let [Some(first), Some(second)] = names else { continue };
            let Some(line) = resupplied.get(first).filter(|_| first != second) else { continue };
            if setup.origins.group_lines.get(second).is_some_and(|supplied| supplied < line) {
                overtaken.entry((*line, first)).or_insert(second);
            }
        }
    }
    for ((line, first), second) in overtaken {
        let message =
            format!("this supply of {} comes after {}, but will come before it", quoted(first), quoted(second));
        let diagnostic = Diagnostic::new(Code::NotCarriedOver, Place::line(line), message)
            .effect("for someone in both groups through this supply alone, a write may go to another graph")
            .help("if anyone is, make this supply a group of its own");
        report.add(diagnostic);
    }
}
