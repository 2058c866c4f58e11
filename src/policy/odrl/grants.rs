//! Multiplies rules out, merges them into grants, and sorts those.

use std::collections::{BTreeMap, BTreeSet};

use super::{Collection, Party, Policy};

pub struct MergedGrant<'p> {
    pub party: &'p Party,
    pub target: &'p Collection<'p>,
    pub scopes: &'p BTreeSet<&'p str>,
    pub read: bool,
    pub write: bool,
    pub order: Option<i64>,
}

/// By rising order, then those without one. This sorting is part of the language, and never changes.
pub fn rank(order: Option<i64>) -> (bool, Option<i64>) {
    (order.is_none(), order)
}

/// In the order in which they are written.
pub fn merge<'p>(policy: &'p Policy<'p>) -> Vec<MergedGrant<'p>> {
    let mut merged = BTreeMap::new();
    for rule in &policy.rules {
        let parties = rule.assignees.iter().filter_map(|assignee| Some((*assignee, policy.parties.get(*assignee)?)));
        for (assignee, party) in parties.filter(|(_, party)| party.members.is_some()) {
            for (position, target) in
                rule.targets.iter().filter_map(|target| Some((*target, policy.collections.get(*target)?)))
            {
                let empty = MergedGrant { party, target, scopes: &rule.scopes, read: false, write: false, order: None };
                let grant = merged.entry((assignee, position, &rule.scopes)).or_insert(empty);
                grant.read |= rule.read;
                if rule.write {
                    grant.write = true;
                    grant.order = std::cmp::min_by_key(grant.order, rule.order, |order| rank(*order));
                }
            }
        }
    }
    let mut grants: Vec<_> = merged.into_values().collect();
    grants.sort_by_key(|it| (rank(it.party.order), &it.party.name, rank(it.order), &it.target.name, it.scopes));
    grants
}

pub fn by_party<'a, 'p>(grants: &'a [MergedGrant<'p>]) -> impl Iterator<Item = (&'p Party, &'a [MergedGrant<'p>])> {
    grants.chunk_by(|a, b| std::ptr::eq(a.party, b.party)).filter_map(|grants| Some((grants.first()?.party, grants)))
}
