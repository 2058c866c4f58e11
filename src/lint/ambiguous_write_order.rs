//! Two graphs that take the same write of one group, and whose order is left to their names.

use std::collections::BTreeMap;

use super::{Findings, Lint, Review};
use crate::access::{Permit, write_conflicts};
use crate::model::{Language, Right};

pub static LINT: Lint = Lint::warning("ambiguous-write-order", check)
    .effect("only the first graph gets the write, so renaming a graph would move new data")
    .help("give the rule that should win a lower ext:order");

fn check(review @ Review { access, origins, .. }: &Review, found: &mut Findings) {
    // Lisp gives every grant its place.
    if origins.language == Language::Lisp {
        return;
    }
    let mut tied: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for permit in access.permits().filter(Permit::writes) {
        let order = permit.rules(Right::Write, origins).filter_map(|(_, rule)| rule.order).min();
        tied.entry((permit.group_name(), permit.scope, order)).or_default().push(permit);
    }
    let mut reported = None;
    for ((group, ..), writers) in tied.into_iter().filter(|(_, writers)| writers.len() > 1) {
        if reported == Some(group) {
            continue;
        }
        let Some(rivalry) = write_conflicts::rivalries(&writers, &mut found.work).into_iter().next() else { continue };
        let Some((first, second)) = writers.get(rivalry.first).zip(writers.get(rivalry.second)) else { continue };
        reported = Some(group);
        found.add(|code| {
            let class = rivalry.class.map_or("any type".to_owned(), |iri| review.term(iri));
            let (group, graphs) = (origins.group_name(group), review.graphs_of([first, second]));
            review.write_rule(second).diagnostic(code, format!("{group} may write {class} to both {graphs}"))
        });
    }
}
