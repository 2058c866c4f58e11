//! The part of an ACL that bears on one group or one graph.

use std::collections::{BTreeMap, BTreeSet};

use crate::access::joining::{self, Joining};
use crate::access::{Access, write_conflicts};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::limits;
use crate::model::{Acl, Members, Policy};
use crate::tools::render::phrases::unknown;

pub struct Selection {
    pub policy: Policy,
    pub is_narrowed: bool,
    /// For a group and a graph, the graphs that get that group's writes first where both fit.
    pub tried_before: TriedBefore,
    /// By the name of the group that they may be able to change. A group is missing if the search did not reach it.
    pub joiners: BTreeMap<String, Vec<Joiner>>,
    /// Why a search did not finish, for each that did not.
    pub unfinished: Vec<String>,
}

type TriedBefore = BTreeMap<(String, String), BTreeSet<String>>;

pub struct Joiner {
    pub group: String,
    pub scope: Option<String>,
    /// The name of a graph that it can write the query's triples to.
    pub graph: String,
    /// The group whose query sees those triples, if that is another.
    pub through: Option<String>,
}

fn tried_before(access: &Access, work: &mut Budget) -> TriedBefore {
    let mut all = TriedBefore::new();
    for writers in access.scopes().map(|scope| access.writers(scope)) {
        for of_group in writers.chunk_by(|a, b| a.group_name() == b.group_name()) {
            let rivalries = write_conflicts::rivalries(of_group, work).into_iter();
            for (first, second) in rivalries.filter_map(|it| of_group.get(it.first).zip(of_group.get(it.second))) {
                let loser = (second.group.name.clone(), second.grant.graph.clone());
                all.entry(loser).or_default().insert(first.grant.graph.clone());
            }
        }
    }
    all
}

fn joiners(access: &Access, work: &mut Budget) -> BTreeMap<String, Vec<Joiner>> {
    let Some(joining) = Joining::new(access, work) else { return BTreeMap::new() };
    let mut all = BTreeMap::new();
    for group in &access.acl.groups {
        let copy = |it: joining::Joiner, work: &mut Budget| {
            // Copying and showing one costs more than finding it.
            work.spend(150 + it.permit.group.name.len() + it.permit.grant.graph.len() + it.group.name.len())?;
            Some(Joiner {
                group: it.permit.group.name.clone(),
                scope: it.permit.scope.map(str::to_owned),
                graph: it.permit.grant.graph.clone(),
                through: (it.group.name != group.name).then(|| it.group.name.clone()),
            })
        };
        let found = joining.joiners(group, |_| false, work);
        let copies = found.and_then(|found| found.into_iter().map(|it| copy(it, work)).collect());
        all.extend(copies.map(|copies| (group.name.clone(), copies)));
    }
    all
}

impl Selection {
    /// A group's members also have what everyone has, and a graph is also reached through others with its IRI.
    pub fn new(mut policy: Policy, group: Option<&str>, graph: Option<&str>) -> Result<Self, String> {
        let is_narrowed = group.is_some() || graph.is_some();
        let access = Access::new(&policy.acl);
        let (mut ordering, mut joining) = (limits::SEARCH_WORK, limits::JOINING_WORK);
        let tried_before = if is_narrowed { tried_before(&access, &mut ordering) } else { TriedBefore::new() };
        let joiners = joiners(&access, &mut joining);
        let unfinished = [ordering, joining].iter().filter_map(Budget::ran_out).collect();
        let acl = &mut policy.acl;
        if let Some(wanted) = group {
            if !acl.groups.iter().any(|group| group.name == wanted) {
                return Err(unknown("group", wanted, acl.groups.iter().map(|group| &group.name)));
            }
            acl.groups.retain(|group| group.name == wanted || group.members == Members::Everyone);
            acl.groups.sort_by_key(|group| group.name != wanted);
        }
        if let Some(wanted) = graph {
            let found = acl.graphs.get(wanted).or_else(|| acl.graphs.values().find(|graph| graph.iri == wanted));
            let iri = found.ok_or_else(|| unknown("graph", wanted, acl.graphs.keys()))?.iri.clone();
            acl.graphs.retain(|_, graph| graph.iri == iri);
        }
        let Acl { groups, graphs } = acl;
        groups.iter_mut().for_each(|group| group.grants.retain(|grant| graphs.contains_key(&grant.graph)));
        groups.retain(|group| !group.grants.is_empty());
        let granted: BTreeSet<_> = groups.iter().flat_map(|group| &group.grants).map(|grant| &grant.graph).collect();
        graphs.retain(|name, _| granted.contains(name));
        Ok(Self { policy, is_narrowed, tried_before, joiners, unfinished })
    }
}
