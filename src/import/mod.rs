//! From an existing `config.lisp` to an ACL and settings, and on to a policy. The Lisp is read, and never run.

mod acl_forms;
mod assemble;
mod loader;
mod names;
#[cfg(test)]
mod properties;
mod settings;
mod turtle;
mod values;

use std::collections::BTreeMap;

use crate::acl::{Acl, Contest};
use crate::api::{OdrlPolicySpec, Server};
use crate::diagnostic::{Code, Diagnostic, Place, Report};
use crate::text::quoted;
use crate::{compiler, limits, lisp, review};

/// What sparql-parser would load, less what has no effect.
pub struct Loaded {
    pub acl: Acl,
    pub server: Server,
    /// The config's own, in the order defined.
    prefixes: Vec<(String, String)>,
    group_lines: BTreeMap<String, usize>,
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
    let loaded = load(text, report)?;
    if loaded.acl.groups.is_empty() {
        let help = "if sparql-parser reads an ODRL file for this application, wrap that with `odrl-operator manifest`";
        report.add(Diagnostic::new(Code::NoPermissions, Place::Whole, "the config grants nothing").help(help));
        return None;
    }
    // The compiler would say so too, but only after the whole policy has been written and read.
    if lisp::write(&loaded.acl, &loaded.server).text.len() > 2 * limits::CONFIG_BYTES {
        let message = "written out, the config is far more than the 1 MiB that a ConfigMap holds";
        report.add(Diagnostic::new(Code::LimitExceeded, Place::Whole, message));
        return None;
    }
    let Some(contests) = loaded.acl.contests() else {
        let message = format!("the config has more than {} grants that write", limits::COMPARED_WRITERS);
        report.add(Diagnostic::new(Code::LimitExceeded, Place::Whole, message));
        return None;
    };
    warn_of_moved_supplies(&loaded, &contests, report);
    let (policy, origins) = turtle::write(&loaded, &contests, name);
    let spec = OdrlPolicySpec { policy, server: loaded.server.clone(), ..OdrlPolicySpec::default() };
    let outcome = compiler::compile(&spec, "", &[]);
    for finding in outcome.findings {
        let origin = finding.line.and_then(|line| origins.range(..=line).next_back());
        report.add(finding.diagnostic.traced_to_lisp(origin.map_or(Place::Whole, |(_, line)| Place::line(*line))));
    }
    let compiled = outcome.compiled?.acl;
    let changes = review::changes((&loaded.acl, &loaded.server), (&compiled, &spec.server));
    if !changes.is_empty() || compiled.graphs != loaded.acl.graphs {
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
fn warn_of_moved_supplies(loaded: &Loaded, contests: &[Contest], report: &mut Report) {
    let mut overtaken = BTreeMap::new();
    for contests in contests.chunk_by(|a, b| std::ptr::eq(a.first.group, b.first.group)) {
        let Some((first, line)) = contests.first().and_then(|it| loaded.resupplied.get_key_value(&it.first.group.name))
        else {
            continue;
        };
        let is_earlier =
            |second: &&String| *second != first && loaded.group_lines.get(*second).is_some_and(|it| it < line);
        let mut rivals = contests.iter().map(|contest| &contest.second.group.name);
        overtaken.extend(rivals.find(is_earlier).map(|second| ((*line, first), second)));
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
