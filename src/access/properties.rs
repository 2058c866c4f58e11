//! Holds the answers for every caller to the answer for one request.
//!
//! The world is small, so that every request can be tried: three groups, three graphs, two classes and two predicates.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;

use super::Access;
use super::guarantees::{Guarantee, Subject};
use super::request::{Membership, Request, StoredType, StoredTypes, Triple};
use crate::acl::{Acl, Direction, Grant, Graph, Group, Members, Predicates, Rights, Shape};
use crate::api::Right;
use crate::review::{self, Effect};
use crate::setup::Setup;
use crate::testing::seeded;
use crate::work::Allowance;

const GROUPS: &[&str] = &["a", "b", "c"];
const GRAPHS: &[&str] = &["x", "y", "z"];
/// With a parameter, the first can spell the second.
const IRIS: &[&str] = &["g/", "g/1", "h"];
const CLASSES: &[&str] = &["C", "D"];
const QUERIES: &[&str] = &["SELECT ?v { <SESSION_ID> <urn:1> ?v }", "SELECT ?v { <SESSION_ID> <urn:2> ?v }"];
const SCOPES: [Option<&str>; 2] = [None, Some("s")];

fn text(choices: &'static [&'static str]) -> impl Strategy<Value = String> {
    select(choices).prop_map(str::to_owned)
}

fn graph() -> impl Strategy<Value = Graph> {
    let predicates = select(vec![
        Predicates::Any,
        Predicates::Any,
        Predicates::Only("p".into()),
        Predicates::Except(["p".into()].into()),
    ]);
    let direction = select(&[Direction::Outgoing, Direction::Outgoing, Direction::Outgoing, Direction::Incoming][..]);
    let shape = (prop::option::weighted(0.8, text(CLASSES)), direction, predicates);
    let shapes = btree_set(shape.prop_map(|(class, direction, it)| Shape::new(class, direction, it)), 0..3);
    (text(IRIS), prop::bool::weighted(0.9), shapes).prop_map(|(iri, sparql, shapes)| Graph {
        iri,
        delta: true,
        sparql,
        shapes,
    })
}

fn members() -> impl Strategy<Value = Members> {
    let query = (btree_set(text(QUERIES), 1..3), vec(text(&["v"]), 0..2));
    prop_oneof![1 => Just(Members::Everyone), 3 => query.prop_map(|(queries, parameters)| Members::Query { queries, parameters })]
}

fn grant() -> impl Strategy<Value = Grant> {
    let rights = select(&[Rights::Read, Rights::Write, Rights::ReadWrite, Rights::ReadWrite][..]);
    let scopes = prop::option::weighted(0.15, text(&["s"])).prop_map(BTreeSet::from_iter);
    (text(GRAPHS), rights, scopes).prop_map(|(graph, rights, scopes)| Grant { graph, rights, scopes })
}

fn acl() -> impl Strategy<Value = Acl> {
    (vec((members(), vec(grant(), 1..3)), 2..4), vec(graph(), 3)).prop_map(|(groups, graphs)| Acl {
        groups: GROUPS
            .iter()
            .zip(groups)
            .map(|(name, (members, grants))| Group { name: (*name).into(), members, grants })
            .collect(),
        graphs: GRAPHS.iter().map(|name| (*name).to_owned()).zip(graphs).collect(),
    })
}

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

#[derive(Debug)]
enum Who {
    /// The queries that match, each with the value 1 or 2 that its position gives.
    Session(Vec<&'static str>),
    Header(Vec<&'static str>),
}

impl Who {
    fn all() -> Vec<Self> {
        let sessions = [&[][..], &QUERIES[..1], &QUERIES[1..], QUERIES].map(|queries| Self::Session(queries.to_vec()));
        let pairs = GROUPS.iter().flat_map(|one| GROUPS.iter().map(|other| Self::Header(vec![*one, *other])));
        sessions.into_iter().chain(pairs).collect()
    }

    fn groups(&self, acl: &Acl) -> IndexSet<Membership> {
        let member = |group: &Group, value: &str| Membership {
            group: group.name.clone(),
            values: group.members.parameters().iter().map(|_| value.into()).collect(),
        };
        match self {
            Self::Header(names) => names
                .iter()
                .filter_map(|name| acl.groups.iter().find(|it| it.name == *name))
                .map(|it| member(it, "1"))
                .collect(),
            Self::Session(matching) => {
                let of_group = |group: &Group| {
                    let rows = group.members.queries().filter(|query| matching.contains(&query.as_str()));
                    let values = rows.map(|query| if query == QUERIES[0] { "1" } else { "2" });
                    values
                        .chain((group.members == Members::Everyone).then_some(""))
                        .map(|it| member(group, it))
                        .collect::<Vec<_>>()
                };
                acl.groups.iter().flat_map(of_group).collect()
            }
        }
    }
}

/// The subject `s` and the object `o`, each with these types in these graphs.
fn stores() -> Vec<StoredTypes> {
    let homes = [None, Some("g/1"), Some("h")];
    let typed = |class: &str, graph: Option<&str>| StoredType { class: class.into(), graph: graph.map(str::to_owned) };
    let mut some: Vec<_> = CLASSES.iter().flat_map(|class| homes.map(|graph| vec![typed(class, graph)])).collect();
    some.extend([vec![], vec![typed("C", None), typed("D", None)], vec![typed("C", Some("h")), typed("D", None)]]);
    let objects = [vec![], vec![typed("C", None)], vec![typed("C", Some("g/1")), typed("D", None)]];
    let pairs = some.iter().flat_map(|subject| objects.iter().map(move |object| (subject, object)));
    pairs.map(|(subject, object)| [("s".into(), subject.clone()), ("o".into(), object.clone())].into()).collect()
}

fn triples() -> [Triple; 2] {
    ["p", "q"].map(|predicate| Triple { subject: "s".into(), predicate: predicate.into(), object: Some("o".into()) })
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
    #![proptest_config(seeded(800))]

    #[test]
    fn no_answer_widens_or_moves_while_diff_says_the_same_or_narrower(
        old in acl(), edits in vec((0..10_u8, 0..6_usize, graph(), members(), grant()), 1..3),
    ) {
        let new = edits.into_iter().fold(old.clone(), edited);
        let [old, new] = [old, new].map(|acl| Setup { acl, ..Setup::default() });
        let changes = review::changes(&old, &new);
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

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_request_does_what_a_passing_guarantee_forbids(acl in acl(), guarantee in guarantee()) {
        let access = Access::new(&acl);
        if !guarantee.judge(&access, &mut Allowance::of(usize::MAX)).unwrap().breaches.is_empty() {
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
        for breach in guarantee.judge(&access, &mut Allowance::of(usize::MAX)).unwrap().breaches {
            let values = breach.permit.place().values_for(&breach.graph).unwrap().into_iter().map(str::to_owned).collect();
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
