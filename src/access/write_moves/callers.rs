//! Finds a caller for whom a write goes from one given writer to another.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::kinds::Route;
use crate::access::{Access, Permit, Scope};
use crate::diagnostic::budget::Budget;
use crate::model::Members;

/// What the new ACL takes away, so that a later writer may get the write.
pub struct Losses<'a> {
    /// Groups that someone may have left, each with whether that is sure.
    pub members: BTreeMap<&'a str, bool>,
    /// The groups that lose a read, by its scope.
    pub reads: BTreeMap<Scope<'a>, BTreeSet<&'a str>>,
}

/// They are also in the groups that are everyone.
#[derive(Clone, Debug)]
pub struct Caller<'a> {
    pub groups: Vec<&'a str>,
    /// Those of `groups` that they are in no longer.
    pub left: Vec<&'a str>,
    /// Their header gives the groups in this order, and then those that were everyone.
    pub is_cached: bool,
}

const OLD: usize = 0;
const NEW: usize = 1;

struct Side<'a, 's> {
    access: &'s Access<'a>,
    ranks: FxHashMap<&'a str, usize>,
    everyone: Vec<&'a str>,
}

/// Of the old ACL and the new.
pub struct Groups<'a, 's> {
    sides: [Side<'a, 's>; 2],
    losses: &'s Losses<'a>,
}

impl<'a, 's> Groups<'a, 's> {
    pub fn new(accesses: [&'s Access<'a>; 2], losses: &'s Losses<'a>) -> Self {
        let side = |access: &'s Access<'a>| {
            let groups = || access.acl.groups.iter();
            let everyone = groups().filter(|it| it.members == Members::Everyone).map(|it| it.name.as_str()).collect();
            Side { access, ranks: groups().map(|it| it.name.as_str()).zip(0..).collect(), everyone }
        };
        Self { sides: accesses.map(side), losses }
    }

    pub fn may_be_left(&self, group: &str) -> bool {
        self.losses.members.contains_key(group)
    }

    pub fn is_surely_narrower(&self, group: &str) -> bool {
        self.losses.members.get(group) == Some(&true)
    }

    pub fn that_may_read_less(&self, scope: Scope<'a>) -> Vec<&'a str> {
        let readers = self.sides[OLD].access.under(scope).iter().filter(|it| it.reads()).map(Permit::group_name);
        let loses = |group: &&str| self.losses.reads.get(&scope).is_some_and(|groups| groups.contains(group));
        Vec::from_iter(readers.filter(|group| loses(group) || self.is_surely_narrower(group)).collect::<BTreeSet<_>>())
    }

    /// The most ordinary one. With `readers`, they are also in one of those groups, and read less than before.
    pub fn caller(
        &self,
        scope: Scope<'a>,
        routes: &[Route<'a>; 2],
        [was, now]: [&Permit<'a>; 2],
        readers: Option<&[&'a str]>,
        work: &mut Budget,
    ) -> Option<Caller<'a>> {
        let (former, group) = (was.group_name(), now.group_name());
        let member = Caller { groups: vec![former, group], left: Vec::new(), is_cached: false };
        let leaver =
            (former != group && self.may_be_left(former)).then(|| Caller { left: vec![former], ..member.clone() });
        let cached = Caller { is_cached: true, ..member.clone() };
        let mut callers = Vec::from_iter([Some(member), leaver, Some(cached)].into_iter().flatten());
        if let Some(readers) = readers {
            work.spend(10 * readers.len())?;
            let each_reader = |caller| readers.iter().flat_map(move |reader| self.with_reader(caller, reader));
            callers = callers.iter().flat_map(each_reader).collect();
        }
        for caller in callers {
            let orders = [OLD, NEW].map(|side| self.order(&caller, side));
            work.spend(20 + 2 * (orders[OLD].len() + orders[NEW].len()))?;
            let (before, after) = (takers(&routes[OLD], &orders[OLD]), takers(&routes[NEW], &orders[NEW]));
            let has_moved = before.first().map(Permit::group_name) == Some(former)
                && after.first().map(Permit::group_name) == Some(group);
            // A write that is lost in one graph and gained in another is reported as that.
            let kept = takers(&routes[NEW], &orders[OLD]);
            let is_news =
                before.iter().any(|it| it.lands_with(now)) || after.iter().chain(&kept).any(|it| it.lands_with(was));
            if has_moved && is_news && (readers.is_none() || self.reads_less(scope, &caller, &orders, work)?) {
                return Some(caller);
            }
        }
        None
    }

    fn with_reader(&self, caller: &Caller<'a>, reader: &'a str) -> impl Iterator<Item = Caller<'a>> + use<'a> {
        let member = Caller { groups: [&caller.groups[..], &[reader]].concat(), ..caller.clone() };
        let can_leave = !caller.is_cached && self.is_surely_narrower(reader);
        let leaver = can_leave.then(|| Caller { left: [&caller.left[..], &[reader]].concat(), ..member.clone() });
        [member].into_iter().chain(leaver)
    }

    /// The caller's groups, as the server tries them.
    fn order(&self, caller: &Caller<'a>, side: usize) -> Vec<&'a str> {
        let Some(Side { ranks, everyone, .. }) = self.sides.get(side).filter(|_| !caller.is_cached) else {
            return [&caller.groups[..], &self.sides[OLD].everyone].concat();
        };
        let own = caller.groups.iter().filter(|group| side == OLD || !caller.left.contains(group));
        let mut groups: Vec<_> = own.chain(everyone).copied().collect();
        groups.sort_by_key(|group| ranks.get(group));
        groups
    }

    fn reads_less(
        &self,
        scope: Scope<'a>,
        caller: &Caller,
        orders: &[Vec<&'a str>; 2],
        work: &mut Budget,
    ) -> Option<bool> {
        let mut reads = self.sides.iter().zip(orders).map(|(side, groups)| {
            let permits = groups.iter().flat_map(|group| side.access.of_group(group, scope));
            Vec::from_iter(permits.filter(|permit| permit.reads()))
        });
        let (before, after) = (reads.next()?, reads.next()?);
        work.spend(before.len() * (1 + after.len()))?;
        // A member may keep one value and lose another.
        let may_lose_value =
            |it: &Permit| !caller.is_cached && it.place().values > 0 && self.is_surely_narrower(it.group_name());
        Some(before.iter().any(|old| may_lose_value(old) || !after.iter().any(|new| new.lands_with(old))))
    }
}

/// In the order tried.
fn takers<'a>(route: &Route<'a>, groups: &[&str]) -> Vec<Permit<'a>> {
    groups.iter().filter_map(|group| route.get(*group)).flatten().map(|(_, writer)| *writer).collect()
}
