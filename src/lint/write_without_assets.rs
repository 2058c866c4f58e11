//! A right to write to a graph in which no triple is allowed.

use rustc_hash::FxHashSet;

use super::{Findings, Lint, Review};

pub static LINT: Lint = Lint::warning("write-without-assets", check)
    .effect("no triple matches, so nothing can be written there")
    .help("take odrl:modify out of the rule, or check the odrl:partOf of the assets that were meant for it")
    .lisp_help("take write out of the grant, or list the types in the define-graph")
    .needs_whole_policy();

fn check(review: &Review, found: &mut Findings) {
    let mut seen = FxHashSet::default();
    for permit in review.access.permits().filter(|permit| permit.writes() && permit.graph.shapes.is_empty()) {
        if seen.insert(permit.graph_name()) {
            found.add(|code| {
                let (group, graph) = (review.origins.group_name(permit.group_name()), review.graphs_of([&permit]));
                let message = format!("{group} may write to {graph}, which has no {}s", review.asset_word());
                review.write_rule(&permit).diagnostic(code, message)
            });
        }
    }
}
