//! From the ODRL model to the ACL.

use super::grants::{self, MergedGrant};
use super::{Asset, Collection, Policy, origins};
use crate::diagnostic::{Code, Diagnostic, Report, budget, limits};
use crate::model::{Acl, Grant, Graph, Group, Origins, Predicates, Rights, Shape};
use crate::policy::{odrl, pins};
use crate::syntax::rdf::{self};

pub fn lower(policy: Policy, source: &rdf::Graph, report: &mut Report) -> Option<(Acl, Origins)> {
    let grants = grants::merge(&policy);
    if let Some(excess) = excess(&policy, &grants, report) {
        let message = format!("the policy multiplies out to {excess}");
        report.add(Diagnostic::new(Code::LimitExceeded, &source.source.whole(), message));
        return None;
    }
    let groups = grants::by_party(&grants).filter_map(|(party, grants)| {
        let grants = grants.iter().filter_map(lower_grant).collect();
        Some(Group::new(party.name.clone(), party.members.clone()?, grants))
    });
    let graphs = policy.collections.iter().map(|it| (it.name.clone(), lower_graph(&policy, it)));
    let mut acl = Acl { groups: groups.collect(), graphs: graphs.collect() };
    pins::add(&mut acl);
    Some((acl, origins::of(policy, source)))
}

fn owned<'a, T: FromIterator<String>>(texts: impl IntoIterator<Item = &'a &'a str>) -> T {
    texts.into_iter().map(|text| (*text).to_owned()).collect()
}

fn lower_grant(grant: &MergedGrant) -> Option<Grant> {
    let rights = Rights::new(grant.read, grant.write)?;
    Some(Grant { graph: grant.target.name.clone(), rights, scopes: owned(grant.scopes) })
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

/// Measures the ACL before it is built, and charges for building it.
fn excess(policy: &Policy, grants: &[MergedGrant], report: &mut Report) -> Option<String> {
    let (mut shapes, mut bytes) = (0_usize, 0_usize);
    let mut assets = policy.collections.iter().flat_map(|collection| policy.assets_of(collection));
    while let Some(asset) = assets.next().filter(|_| shapes <= limits::SHAPES) {
        let (predicates, predicate_bytes) = predicate_lengths(asset);
        let class_bytes: usize = asset.classes.iter().flatten().map(|iri| iri.len()).sum();
        shapes += asset.classes.len() * predicates;
        bytes += asset.classes.len() * predicate_bytes + predicates * class_bytes;
    }
    for grant in grants {
        bytes += grant.target.name.len() + grant.party.name.len();
        bytes += grant.scopes.iter().map(|scope| scope.len()).sum::<usize>();
    }
    report.charge(shapes.min(limits::SHAPES) * budget::SHAPE + bytes.min(limits::INPUT_BYTES));
    if shapes > limits::SHAPES {
        return Some(format!("more than {} pairs of a class and a predicate", limits::SHAPES));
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
