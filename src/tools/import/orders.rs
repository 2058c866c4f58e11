//! The `ext:order` numbers that keep a config's order of writes.

use std::collections::{BTreeMap, BTreeSet};

use crate::access::{Access, Permit, write_conflicts};
use crate::diagnostic::limits;
use crate::model::{Acl, Grant};

/// A policy sorts by name whatever has no number. So writers are numbered in two cases:
/// - Their names sort in another order than the config's. That matters for any two, since a resource can have two types.
/// - They share a class, so that renaming one later would move its writes.
pub struct Orders<'a> {
    pub groups: BTreeMap<&'a str, usize>,
    pub grants: BTreeMap<(&'a str, &'a Grant), usize>,
}

impl<'a> Orders<'a> {
    pub fn new(acl: &'a Acl) -> Self {
        let (access, mut work) = (Access::new(acl), limits::SEARCH_WORK);
        let (mut across_groups, mut within_group) = (false, BTreeSet::new());
        for writers in access.scopes().map(|scope| access.writers(scope)) {
            let sorts_as = |writer: &Permit<'a>| (writer.group_name(), writer.graph_name());
            let neighbours = writers.iter().zip(writers.iter().skip(1));
            let unsorted = neighbours.filter(|(first, second)| sorts_as(first) > sorts_as(second));
            let rivalries = write_conflicts::rivalries(&writers, &mut work).into_iter();
            let rivals = rivalries.filter_map(|it| writers.get(it.first).zip(writers.get(it.second)));
            let has_one_graph = writers.iter().zip(writers.iter().skip(1)).all(|(one, other)| one.goes_alike(other));
            for (first, second) in unsorted.chain(rivals).filter(|_| !has_one_graph) {
                if first.group_name() == second.group_name() {
                    within_group.insert(first.group_name());
                } else {
                    across_groups = true;
                }
            }
        }
        // Numbers are never wrong, so every writer gets one if the search did not finish.
        across_groups |= work.is_spent();
        // In tens, to leave room for later ones.
        let tens = || (10..).step_by(10);
        let writing = acl.groups.iter().filter(|group| group.grants.iter().any(|grant| grant.rights.writes()));
        let numbered = writing.clone().filter(|group| work.is_spent() || within_group.contains(group.name.as_str()));
        let grants = numbered.flat_map(|group| {
            let writes = group.grants.iter().filter(|grant| grant.rights.writes());
            writes.map(|grant| (group.name.as_str(), grant)).zip(tens())
        });
        let groups = writing.filter(|_| across_groups).map(|group| group.name.as_str()).zip(tens());
        Self { groups: groups.collect(), grants: grants.collect() }
    }
}
