//! From the ODRL model to the ACL.

use super::grants::{self, MergedGrant};
use super::{Asset, Collection, Policy};
use crate::diagnostic::{Code, Diagnostic, Place, Report, budget, limits};
use crate::model::{Acl, Grant, Graph, Group, Members, Origins, Predicates, Rights, Rule, Shape};
use crate::policy::odrl;
use crate::syntax::rdf::{self, vocab};

/// For a policy with errors, gives what could be read.
pub fn lower(
    policy: &Policy,
    grants: &[MergedGrant],
    source: &rdf::Graph,
    report: &mut Report,
) -> Option<(Acl, Origins)> {
    report.charge(work_of_lowering(policy));
    if let Some(excess) = excess(policy, grants) {
        report.add(Diagnostic::new(
            Code::LimitExceeded,
            Place::Whole,
            format!("the policy multiplies out to {excess}"),
        ));
        return None;
    }
    let groups = grants::by_party(grants).filter_map(|(party, grants)| {
        let members = match &party.members {
            odrl::Members::Nobody => return None,
            odrl::Members::Everyone => Members::Everyone,
            odrl::Members::Query { queries, parameters } => {
                Members::Query { queries: owned(queries), parameters: owned(parameters) }
            }
        };
        Some(Group { name: party.name.clone(), members, grants: grants.iter().filter_map(lower_grant).collect() })
    });
    let graphs = policy.collections.iter().map(|it| (it.name.clone(), lower_graph(policy, it)));
    let acl = Acl { groups: groups.collect(), graphs: graphs.collect() };
    Some((acl, origins(policy, source)))
}

fn origins(policy: &Policy, source: &rdf::Graph) -> Origins {
    let mut origins = Origins::new(source.prefixes());
    origins.group_lines = policy.parties.iter().map(|party| (party.name.clone(), party.at.line as usize)).collect();
    for rule in &policy.rules {
        let Some(rights) = Rights::new(rule.read, rule.write) else { continue };
        let iri = source.iri(rule.at.subject).map(|iri| iri.strip_prefix(vocab::RELATIVE).unwrap_or(iri).to_owned());
        origins.rules.push(Rule { iri, line: rule.at.line as usize, rights });
        for party in rule.assignees.iter().filter_map(|assignee| policy.parties.get(*assignee)) {
            for collection in rule.targets.iter().filter_map(|target| policy.collections.get(*target)) {
                origins.grants(&party.name, &collection.name, rule.scopes.iter().copied());
            }
        }
    }
    origins
}

fn owned<'a, T: FromIterator<String>>(texts: impl IntoIterator<Item = &'a &'a str>) -> T {
    texts.into_iter().map(|text| (*text).to_owned()).collect()
}

fn lower_grant(grant: &MergedGrant) -> Option<Grant> {
    let rights = Rights::new(grant.read, grant.write.is_some())?;
    Some(Grant { graph: grant.target.1.name.clone(), rights, scopes: owned(grant.scopes) })
}

fn lower_graph(policy: &Policy, collection: &Collection) -> Graph {
    let mut shapes = Vec::new();
    for asset in policy.assets_of(collection) {
        for class in &asset.classes {
            let shape = |direction, predicates| Shape::new(class.map(str::to_owned), direction, predicates);
            match &asset.predicates {
                odrl::Predicates::Listed(paths) => shapes.extend(paths.iter().map(|(direction, predicate)| {
                    shape(*direction, predicate.map_or(Predicates::Any, |iri| Predicates::Only(iri.to_owned())))
                })),
                odrl::Predicates::Excluded(direction, excluded) => {
                    shapes.push(shape(*direction, Predicates::Except(owned(excluded))));
                }
            }
        }
    }
    let Collection { iri, delta, sparql, .. } = *collection;
    Graph { iri: iri.to_owned(), delta, sparql, shapes: shapes.into_iter().collect() }
}

/// Of multiplying the policy out, as far as the limits let it go.
fn work_of_lowering(policy: &Policy) -> usize {
    let (mut grants, mut shapes, mut bytes) = (0_usize, 0_usize, 0_usize);
    for rule in &policy.rules {
        let pairs = rule.assignees.len().saturating_mul(rule.targets.len());
        let combinations = pairs.saturating_mul(rule.scopes.len().max(1)).min(limits::GRANTS);
        grants += combinations;
        bytes += combinations * rule.scopes.iter().map(|scope| scope.len()).max().unwrap_or_default();
    }
    for asset in policy.collections.iter().flat_map(|collection| policy.assets_of(collection)) {
        let (predicates, predicate_bytes) = predicate_lengths(asset);
        let class_bytes: usize = asset.classes.iter().flatten().map(|iri| iri.len()).sum();
        shapes += asset.classes.len() * predicates;
        bytes += asset.classes.len() * predicate_bytes + predicates * class_bytes;
        if shapes > limits::SHAPES {
            break;
        }
    }
    grants.min(limits::GRANTS) * budget::GRANT
        + shapes.min(limits::SHAPES) * budget::SHAPE
        + bytes.min(limits::INPUT_BYTES)
}

/// Measures the ACL before it is built.
fn excess(policy: &Policy, grants: &[MergedGrant]) -> Option<String> {
    let (mut shapes, mut bytes) = (0_usize, 0_usize);
    for asset in policy.collections.iter().flat_map(|collection| policy.assets_of(collection)) {
        let (classes, predicates) = (asset.classes.len(), predicate_lengths(asset));
        shapes = shapes.saturating_add(classes.saturating_mul(predicates.0));
        if shapes > limits::SHAPES {
            return Some(format!("more than {} pairs of a class and a predicate", limits::SHAPES));
        }
        bytes +=
            classes * predicates.1 + predicates.0 * asset.classes.iter().flatten().map(|iri| iri.len()).sum::<usize>();
    }
    for grant in grants {
        bytes += grant.target.1.name.len() + grant.party.name.len();
        bytes += grant.scopes.iter().map(|scope| scope.len()).sum::<usize>();
    }
    (bytes > limits::INPUT_BYTES).then(|| "far more than the 1 MiB that a ConfigMap holds".to_owned())
}

/// How many predicates the asset names, and their bytes.
fn predicate_lengths(asset: &Asset) -> (usize, usize) {
    match &asset.predicates {
        odrl::Predicates::Listed(paths) => (paths.len(), paths.iter().filter_map(|(_, iri)| *iri).map(str::len).sum()),
        odrl::Predicates::Excluded(_, excluded) => (excluded.len(), excluded.iter().map(|iri| iri.len()).sum()),
    }
}
