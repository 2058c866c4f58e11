//! Holds `diff` to the answers for single requests.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;

use super::Effect;
use crate::access::Access;
use crate::access::request::{Request, StoredTypes};
use crate::access::small_world::*;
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

proptest! {
    #![proptest_config(seeded(800))]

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
            let groups = [who.groups(&old.acl), who.groups(&new.acl)];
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
