//! What makes sparql-parser fail on a config that is good Lisp.

use std::collections::BTreeMap;

use super::Loaded;
use crate::diagnostic::{Code, Quoting, Report, limits, text};
use crate::model::Policy;
use crate::policy::queries;

/// Also gives the lints each query that passes.
pub fn validate(Loaded { policy: Policy { acl, origins, .. }, supplies, .. }: &mut Loaded, report: &mut Report) {
    let mut unread: BTreeMap<_, std::collections::BTreeSet<_>> =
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
