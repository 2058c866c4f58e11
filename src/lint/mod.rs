//! Where sparql-parser will do something else than the author probably meant. Each lint has a file.

mod ambiguous_write_order;
mod broken_guarantee;
mod definition;
mod exclusion_undone;
mod idle_guarantee;
mod implicit_everyone;
mod joinable_group;
mod joiners;
mod misspelt_namespace;
mod not_in_domain;
mod prefix_without_parameters;
mod prefix_without_separator;
mod public_write;
mod query_always_matches;
mod query_without_session;
mod reachable_graph;
mod read_covers_graph;
mod review;
mod several_queries;
mod shared_graph;
mod suspicious_class;
mod unbound_parameter;
mod uncreatable_class;
mod unjoined_pattern;
pub mod untyped_session;
mod unusual_query;
pub mod unwritable_class;
mod virtuoso_prefix;
mod virtuoso_syntax;
mod write_without_assets;
mod write_without_read;

use definition::{Findings, Lint};
use review::Review;

use crate::diagnostic::{Code, Report, Severity};
use crate::model::Policy;
use crate::model::domain::Domain;

/// All but `unwritable_class`, which looks at several policies at once.
static LINTS: &[&Lint] = &[
    &ambiguous_write_order::LINT,
    &broken_guarantee::LINT,
    &exclusion_undone::LINT,
    &idle_guarantee::LINT,
    &implicit_everyone::LINT,
    &joinable_group::LINT,
    &misspelt_namespace::LINT,
    &not_in_domain::LINT,
    &prefix_without_parameters::LINT,
    &prefix_without_separator::LINT,
    &public_write::LINT,
    &query_always_matches::LINT,
    &query_without_session::LINT,
    &reachable_graph::LINT,
    &read_covers_graph::LINT,
    &several_queries::LINT,
    &shared_graph::LINT,
    &suspicious_class::LINT,
    &unbound_parameter::LINT,
    &uncreatable_class::LINT,
    &unjoined_pattern::LINT,
    &untyped_session::LINT,
    &unusual_query::LINT,
    &virtuoso_prefix::LINT,
    &virtuoso_syntax::LINT,
    &write_without_assets::LINT,
    &write_without_read::LINT,
];

/// `is_whole` is false if errors have left parts of the policy out.
pub fn check(policy: &Policy, domain: Option<&Domain>, is_whole: bool, report: &mut Report) {
    let review = Review::new(policy, domain);
    LINTS.iter().for_each(|lint| lint.run(&review, is_whole, report));
}

/// Those of the lints, and all others.
pub fn warnings() -> impl Iterator<Item = Code> {
    let codes = Code::LISTED.iter().copied().chain(LINTS.iter().map(|lint| lint.code()));
    codes.filter(|code| code.severity() == Severity::Warning)
}

pub fn warning_named(name: &str) -> Option<Code> {
    warnings().find(|code| code.name() == name)
}

/// Whether the operator can give this warning. It has no domain.
pub fn is_given_in_cluster(code: Code) -> bool {
    code.is_about_policies() && code != not_in_domain::LINT.code()
}
