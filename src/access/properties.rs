//! Holds the answers for every caller to the answer for one request.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use proptest::collection::btree_set;
use proptest::prelude::*;
use proptest::sample::select;

use super::Access;
use super::request::{Membership, Request, StoredTypes};
use super::small_world::*;
use crate::diagnostic::limits;
use crate::model::{Guarantee, Right, Subject};
use crate::testing::seeded;

fn guarantee() -> impl Strategy<Value = Guarantee> {
    let subject = prop_oneof![
        text(&["g/1", "g/2", "h", "h1"]).prop_map(Subject::Graph),
        text(&["g", "g/1", "h"]).prop_map(Subject::GraphPrefix),
        text(CLASSES).prop_map(Subject::Class),
    ];
    (select(&[Right::Read, Right::Write][..]), subject, btree_set(text(GROUPS), 0..3), btree_set(text(&["s"]), 0..2))
        .prop_map(|(right, subject, groups, scopes)| Guarantee { right, subject, groups, scopes })
}

/// Whether the request, which the guarantee does not allow, gets at its subject.
fn reaches(guarantee: &Guarantee, request: &Request, homes_of_class: &BTreeSet<String>) -> bool {
    let is_subject = |iri: &String| match &guarantee.subject {
        Subject::Class(_) => homes_of_class.contains(iri),
        subject => subject.covers(&Subject::Graph(iri.clone())),
    };
    match (guarantee.right, &guarantee.subject) {
        (Right::Read, _) => request.readable.keys().any(is_subject),
        (Right::Write, Subject::Class(class)) => !landings(request, Some(class)).is_empty(),
        (Right::Write, _) => landings(request, None).iter().any(is_subject),
    }
}

/// Every graph that could take a triple about a resource of just this class, in any order of the writers.
fn landings(request: &Request, class: Option<&String>) -> BTreeSet<String> {
    let is_of_class =
        |stored: &StoredTypes| class.is_none_or(|class| matches!(&stored["s"][..], [only] if only.class == *class));
    let (triples, mut found) = (triples(), BTreeSet::new());
    for stored in stores().iter().filter(|stored| is_of_class(stored)) {
        let types = request.types(&triples, stored, &[]);
        let takers = request
            .writers()
            .filter(|it| triples.iter().any(|triple| types.matching(it.permit.graph, triple).is_some()));
        found.extend(takers.map(|held| held.graph()));
    }
    found
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_request_does_what_a_passing_guarantee_forbids(acl in acl(), guarantee in guarantee()) {
        let access = Access::new(&acl);
        if !guarantee.breaches(&access, &mut limits::GUARANTEE_WORK.clone()).unwrap().is_empty() {
            return Ok(());
        }
        let callers: Vec<_> = Who::all().iter().map(|who| who.groups(&acl)).collect();
        let requests = || callers.iter().flat_map(|groups| SCOPES.map(|scope| Request::new(&access, groups, scope)));
        let class = if let Subject::Class(class) = &guarantee.subject { Some(class) } else { None };
        let homes = requests().filter(|_| class.is_some()).flat_map(|request| landings(&request, class)).collect();
        for request in requests() {
            let is_allowed = request.groups.iter().any(|it| guarantee.groups.contains(&it.group))
                || request.scope.is_some_and(|scope| guarantee.scopes.contains(scope));
            prop_assert!(is_allowed || !reaches(&guarantee, &request, &homes), "{:?} {:?}", request.groups, request.scope);
        }
    }

    #[test]
    fn the_request_that_a_breach_names_reaches_its_graph(acl in acl(), guarantee in guarantee()) {
        let access = Access::new(&acl);
        for breach in guarantee.breaches(&access, &mut limits::GUARANTEE_WORK.clone()).unwrap() {
            let values = breach.permit.place().values_for(&breach.graph).unwrap();
            let groups = IndexSet::from([Membership { group: breach.permit.group.name.clone(), values }]);
            let request = Request::new(&access, &groups, breach.permit.scope);
            let reached = match guarantee.right {
                Right::Read => request.readable.contains_key(&breach.graph),
                Right::Write => request.writers().any(|it| it.graph() == breach.graph && !it.permit.graph.shapes.is_empty()),
            };
            prop_assert!(reached && !guarantee.allows(&breach.permit));
        }
    }
}
