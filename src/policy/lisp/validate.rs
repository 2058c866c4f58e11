//! The errors in a config that is good Lisp: in its queries, names and IRIs.

use std::collections::{BTreeMap, BTreeSet};

use super::Loaded;
use crate::diagnostic::{Code, Quoting, Report, limits, text};
use crate::model::{Origin, Policy};
use crate::policy::queries;

/// Puts those that pass into the origins, for the lints.
pub fn read_queries(Loaded { policy: Policy { acl, origins, .. }, supplies, .. }: &mut Loaded, report: &mut Report) {
    let mut unread: BTreeMap<_, BTreeSet<_>> =
        acl.groups.iter().map(|group| (&group.name, group.members.queries().collect())).collect();
    let mut work = limits::QUERY_WORK;
    for supply in supplies.iter() {
        let Some((group, unread)) = origins.groups.get(&supply.name).zip(unread.get_mut(&supply.name)) else {
            continue;
        };
        for text in supply.members.queries().filter(|text| unread.remove(text)) {
            let (at_query, at_parameters) =
                (group.origin.at(&supply.query_span), group.origin.at(&supply.parameters_span));
            if let Some(mut query) = queries::read(text, at_query, Quoting::Lisp, &mut work, report) {
                queries::add_parameters(&mut query, supply.members.parameters(), &at_parameters, report);
                origins.queries.push(query);
            }
        }
    }
}

pub fn check_names(Policy { acl, origins, .. }: &Policy, report: &mut Report) {
    let mut check = |text: &str, what: &str, written: &Origin| {
        let (code, problem) = match text.len() {
            0 => (Code::InvalidValue, "is empty".to_owned()),
            length if length > limits::TERM_BYTES => {
                (Code::LimitExceeded, format!("has over {} bytes", limits::TERM_BYTES))
            }
            _ => return,
        };
        report.add_with(code, || written.diagnostic(code, format!("{what} of {} {problem}", written.name)));
    };
    for (group, written) in acl.groups.iter().filter_map(|group| Some((group, origins.groups.get(&group.name)?))) {
        check(&group.name, "the name", &written.origin);
        group.grants.iter().flat_map(|grant| &grant.scopes).for_each(|scope| check(scope, "a scope", &written.origin));
    }
    for (graph, written) in acl.graphs.iter().filter_map(|(name, graph)| Some((graph, origins.graphs.get(name)?))) {
        if oxiri::Iri::parse(graph.iri.as_str()).is_err() {
            let message =
                format!("{} has {}, which is not an absolute IRI", written.origin.name, text::quoted(&graph.iri));
            report.add(
                written.origin.at(&written.iri).diagnostic(Code::InvalidValue, message).help("write the IRI in full"),
            );
        }
    }
}
