//! A graph IRI that waits for parameters, granted to a group that has none.

use rustc_hash::FxHashSet;

use super::{Findings, Lint, Review};

pub static LINT: Lint = Lint::warning("prefix-without-parameters", check)
    .effect("all its members share one graph, whichever tenant they belong to")
    .help("give the group the ext:queryParameters that tell its tenants apart")
    .lisp_help("give the group the :parameters that tell its tenants apart");

fn check(review: &Review, found: &mut Findings) {
    let mut seen = FxHashSet::default();
    for (group, grant, graph) in review.access.acl.grants() {
        if graph.iri.ends_with('/') && group.members.parameters().is_empty() && seen.insert(&grant.graph) {
            found.add(|code| {
                let iri = &graph.iri;
                let (graph, group) = (review.graph_iri(&grant.graph), review.origins.group_name(&group.name));
                let message =
                    format!("the IRI of {} ends in /, but {group} has no parameters to complete it", graph.name);
                let mut others = review.access.acl.grants().filter(|(_, _, other)| other.iri == *iri);
                let tenants = others.find(|(other, ..)| !other.members.parameters().is_empty());
                let effect = tenants.map(|(other, ..)| {
                    let other = review.origins.group_name(&other.name);
                    format!("its members get only the one graph <{iri}>, and none of the graphs that {other} has")
                });
                graph.diagnostic(code, message).effect_if_any(effect)
            });
        }
    }
}
