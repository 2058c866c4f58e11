//! Holds `diff` to the answers for single requests.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use proptest::collection::vec;
use proptest::prelude::*;

use super::changes::{Side, Version};
use super::{Effect, write_order};
use crate::access::request::{Membership, Request, StoredType, StoredTypes};
use crate::access::small_world::*;
use crate::access::write_moves::{Caller, Move, Types, moves};
use crate::access::{Access, Permit};
use crate::diagnostic::limits;
use crate::model::{Acl, Grant, Graph, Members, Policy};
use crate::testing::seeded;
use crate::tools::diff;

/// Most of these take something away, as that is where `diff` could be too calm.
fn edited(mut acl: Acl, (kind, at, graph, members, grant): (u8, usize, Graph, Members, Grant)) -> Acl {
    let (position, has_several) = (at % acl.groups.len(), acl.groups.len() > 1);
    let (group, shapes) = (&mut acl.groups[position], &mut acl.graphs.get_mut(GRAPHS[at % 3]).unwrap().shapes);
    match kind {
        0 => acl.groups.rotate_left(1),
        1 => group.grants.reverse(),
        2 if group.grants.len() > 1 => _ = group.grants.remove(at % 2),
        2 | 3 => group.grants[0].rights = grant.rights,
        4 => _ = shapes.pop_first(),
        5 => _ = shapes.pop_last(),
        6 => group.members = members,
        7 if has_several => _ = acl.groups.remove(position),
        8 => group.grants.push(grant),
        _ => _ = acl.graphs.insert(grant.graph, graph),
    }
    acl
}

/// For each store and triple, the graph that takes it and whether that is stored.
fn writes(request: &Request, stores: &[StoredTypes]) -> Vec<Option<(String, bool)>> {
    let triples = triples();
    let of_store = |stored| {
        let types = request.types(&triples, stored, &[]);
        triples.each_ref().map(|triple| request.taker(triple, &types).map(|it| (it.graph(), it.permit.graph.sparql)))
    };
    stores.iter().flat_map(of_store).collect()
}

fn everyone(acl: &Acl) -> impl Iterator<Item = &str> {
    acl.groups.iter().filter(|group| group.members == Members::Everyone).map(|group| group.name.as_str())
}

fn member(group: &str, acl: &Acl, value: &str) -> Membership {
    let parameters = acl.groups.iter().filter(|it| it.name == group).flat_map(|it| it.members.parameters());
    Membership { group: group.into(), values: parameters.map(|_| value.into()).collect() }
}

/// Each group has a value of its own. One that loses members had a further value, `3`.
fn groups_of(caller: &Caller, acl: &Acl, old: &Acl) -> IndexSet<Membership> {
    let is_old = std::ptr::eq(acl, old);
    let mut names = caller.groups.clone();
    if caller.is_cached {
        names.extend(everyone(old));
    } else {
        names.retain(|name| is_old || !caller.left.contains(name));
        names.extend(everyone(acl));
        names.sort_by_key(|name| acl.groups.iter().position(|group| group.name == *name));
    }
    let further = names.iter().filter(|_| is_old && !caller.is_cached).map(|name| member(name, acl, "3"));
    names.iter().map(|name| member(name, acl, name)).chain(further).collect()
}

/// Whether some write, with just the types that the move names, goes as it says.
fn happens(moved: &Move, old: &Access, new: &Access) -> bool {
    let groups = [old, new].map(|access| groups_of(&moved.caller, access.acl, old.acl));
    let [before, after] =
        [(old, &groups[0]), (new, &groups[1])].map(|(it, groups)| Request::new(it, groups, moved.now.scope));
    let typed = |resource: &'static str, class: &str, graph: Option<&String>| {
        (resource, StoredType { class: class.into(), graph: graph.cloned() })
    };
    let known = |resource| [None, Some("C"), Some("D")].map(|class| class.map(|class| typed(resource, class, None)));
    let mut stores = Vec::new();
    for resource in ["s", "o"] {
        match moved.types {
            Types::Usual => stores.extend(known("s").iter().flat_map(|it| known("o").map(|other| [it.clone(), other]))),
            Types::Two(one, other) => stores.push([one, other].map(|class| Some(typed(resource, class, None)))),
            Types::Unread(class) => {
                for lost in before.readable.keys().filter(|graph| !after.readable.contains_key(*graph)) {
                    let others = known("s").into_iter().chain(known("o"));
                    stores.extend(others.map(|other| [Some(typed(resource, class, Some(lost))), other]));
                }
            }
        }
    }
    stores.into_iter().any(|types| {
        let mut stored = StoredTypes::new();
        types.into_iter().flatten().for_each(|(resource, it)| stored.entry(resource.into()).or_default().push(it));
        let triples = triples();
        let goes = |request: &Request, triple, permit: &Permit| {
            let taker = request.taker(triple, &request.types(&triples, &stored, &[]));
            taker.is_some_and(|it| it.permit.group_name() == permit.group_name() && it.permit.goes_alike(permit))
        };
        triples.iter().any(|triple| goes(&before, triple, &moved.was) && goes(&after, triple, &moved.now))
    })
}

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn each_move_that_is_reported_happens_to_a_request(
        old in acl(), edits in vec((0..10_u8, 0..6_usize, graph(), members(), grant()), 1..4),
    ) {
        let new = edits.into_iter().fold(old.clone(), edited);
        let [old, new] = [old, new].map(|acl| Policy { acl, ..Policy::default() });
        let (changes, [before, after]) = (diff::changes(&old, &new), [&old, &new].map(|it| Version::new(Side::Old, it)));
        let losses = write_order::losses(&before, &changes);
        for moved in moves(&before.access, &after.access, &losses, &mut limits::ROUTING_WORK.clone()) {
            prop_assert!(happens(&moved, &before.access, &after.access), "{:?} {:?}", moved.caller, moved.types);
        }
    }

    #[test]
    fn no_answer_widens_or_moves_while_diff_says_the_same_or_narrower(
        old in acl(), edits in vec((0..10_u8, 0..6_usize, graph(), members(), grant()), 1..3),
    ) {
        let new = edits.into_iter().fold(old.clone(), edited);
        let [old, new] = [old, new].map(|acl| Policy { acl, ..Policy::default() });
        let changes = diff::changes(&old, &new);
        if changes.iter().any(|change| change.effect < Effect::Narrower) {
            return Ok(());
        }
        let may_narrow = changes.iter().any(|change| change.effect == Effect::Narrower);
        let (stores, accesses) = (stores(), [Access::new(&old.acl), Access::new(&new.acl)]);
        for (who, scope) in Who::all().iter().flat_map(|who| SCOPES.map(|scope| (who, scope))) {
            let mut groups = [who.groups(&old.acl), who.groups(&new.acl)];
            if matches!(who, Who::Header(_)) {
                // The server made the header, under the old ACL.
                groups[0].extend(everyone(&old.acl).map(|group| member(group, &old.acl, "1")));
                groups[1] = groups[0].clone();
            }
            let [before, after] = [0, 1].map(|side| Request::new(&accesses[side], &groups[side], scope));
            let [could_read, can_read] = [&before, &after].map(|it| BTreeSet::from_iter(it.readable.keys()));
            prop_assert!(can_read == could_read || (may_narrow && can_read.is_subset(&could_read)), "{:?}", who);
            for (was, now) in writes(&before, &stores).into_iter().zip(writes(&after, &stores)) {
                let is_safe = match (&was, &now) {
                    (Some((old_graph, stored)), Some((graph, stores))) => old_graph == graph && (*stored || !stores),
                    _ => was == now || (may_narrow && now.is_none()),
                };
                prop_assert!(is_safe, "{:?} {:?}: {:?} became {:?}\n{:#?}", who, scope, was, now, changes);
            }
        }
    }
}
