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
use crate::diagnostic::text::quoted;
use crate::diagnostic::{Code, Diagnostic, Report, Source, limits};
use crate::model::Policy;
use crate::policy::lisp::{Beside, Loaded};
use crate::syntax::yaml::Fields;
use crate::{compiler, lint};

/// Gives a spec only if it means the same as the config.
pub fn import(source: &Source, beside: Beside, name: &str, report: &mut Report) -> Option<OdrlPolicySpec> {
    let (mut loaded, _) = compiler::lisp::check(source, beside, None, report)?;
    let (comments, server) = (std::mem::take(&mut loaded.comments), loaded.policy.server.clone());
    if let Some(odrl) = &loaded.odrl {
        let policy = odrl.text().trim_end_matches('\n').to_owned() + "\n" + &turtle::postscript(comments.rest());
        return Some(OdrlPolicySpec { policy, server, ..OdrlPolicySpec::default() });
    }
    warn_of_moved_supplies(&loaded, report);
    let spec = OdrlPolicySpec { policy: turtle::write(&loaded, comments, name), server, ..OdrlPolicySpec::default() };
    confirm(&spec, &loaded, report);
    (!report.has_errors()).then_some(spec)
}

/// Reports unless the spec compiles back to the same ACL.
fn confirm(spec: &OdrlPolicySpec, loaded: &Loaded, report: &mut Report) {
    let whole = loaded.policy.origins.source.whole();
    let outcome = compiler::compile_with(spec, &Fields::default(), &lint::warnings().collect::<Vec<_>>(), None);
    for error in outcome.report.sorted() {
        let message = format!("in the policy, {}", error.message);
        report.add(Diagnostic { span: whole.clone(), message, ..error.clone() });
    }
    let Some(compiled) = outcome.compiled else { return };
    let [ours, theirs] =
        [compiled.policy.acl, loaded.policy.acl.clone()].map(|acl| Policy { acl, ..Policy::default() });
    let changes = diff::changes(&theirs, &ours);
    if !changes.is_empty() || (ours.acl.graphs != theirs.acl.graphs && loaded.absent_groups.is_empty()) {
        let first = changes.first().map_or("a graph differs".to_owned(), diff::Change::plain);
        report.add(Diagnostic::new(Code::Inexpressible, &whole, format!("the policy would not be the same: {first}")));
    }
}

/// In a policy a group has one place in the write order, and takes that of its first supply.
fn warn_of_moved_supplies(Loaded { policy, supplies, .. }: &Loaded, report: &mut Report) {
    // The positions of each group's first supply and its last.
    let mut supplied = BTreeMap::new();
    for (position, supply) in supplies.iter().enumerate() {
        supplied.entry(supply.name.as_str()).or_insert((position, position)).1 = position;
    }
    let (access, mut work) = (Access::new(&policy.acl), limits::SEARCH_WORK);
    let mut overtaken = BTreeMap::new();
    for writers in access.scopes().filter(|_| supplied.len() < supplies.len()).map(|scope| access.writers(scope)) {
        for rivalry in write_conflicts::rivalries(&writers, &mut work) {
            let names = [rivalry.first, rivalry.second].map(|at| writers.get(at).map(|it| it.group_name()));
            let [Some(first), Some(second)] = names else { continue };
            let Some(((_, last), (between, _))) = supplied.get(first).zip(supplied.get(second)) else { continue };
            if first != second && between < last {
                overtaken.entry(*last).or_insert(second);
            }
        }
    }
    report.add_if_ran_out(&work, "a supply that changes its place", &policy.origins.source.whole());
    for (supply, second) in overtaken.into_iter().filter_map(|(last, second)| Some((supplies.get(last)?, second))) {
        let message =
            format!("this supply of {} comes after {}, but will come before it", quoted(&supply.name), quoted(second));
        let diagnostic = Diagnostic::new(Code::NotCarriedOver, &supply.span, message)
            .effect("for someone in both groups through this supply alone, a write may go to another graph")
            .help("if anyone is, make this supply a group of its own");
        report.add(diagnostic);
    }
}
