//! A graph IRI onto whose last segment the values of parameters are glued.

use rustc_hash::FxHashSet;

use super::{Findings, Lint, Review};

pub static LINT: Lint = Lint::warning("prefix-without-separator", check)
    .effect("parameter values are glued straight onto the IRI's last segment, so members get another graph than the one with this IRI")
    .help("end ext:graphPrefix with `/`, unless existing data already lives in such graphs")
    .lisp_help("end the IRI with `/`, unless existing data already lives in such graphs");

fn check(review: &Review, found: &mut Findings) {
    let mut seen = FxHashSet::default();
    for (group, grant, graph) in review.access.acl.grants() {
        if !graph.iri.ends_with(['/', '#']) && !group.members.parameters().is_empty() && seen.insert(&grant.graph) {
            found.add(|code| {
                let (graph, group) = (review.graph_iri(&grant.graph), review.origins.group_name(&group.name));
                graph.diagnostic(
                    code,
                    format!("the IRI of {} ends in neither / nor #, and {group} adds parameters to it", graph.name),
                )
            });
        }
    }
}
