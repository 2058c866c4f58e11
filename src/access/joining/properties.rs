//! Holds a closed group to its queries' rows, under any writes that its callers can make.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use oxrdf::{Dataset, Literal, NamedNode, Quad, Term};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;
use spareval::{QueryEvaluator, QueryResults};

use super::Joining;
use crate::access::request::{Membership, RDF_TYPE, Request, StoredType, StoredTypes, Triple};
use crate::access::small_world::text;
use crate::access::{Access, Permit};
use crate::diagnostic::limits;
use crate::model::{Acl, Direction, Grant, Graph, Group, Members, Predicates, Rights, Shape};
use crate::syntax::sparql;
use crate::testing::seeded;

const SESSION: &str = "u:s";
const RESOURCES: &[&str] = &[SESSION, "u:a"];
const PREDICATES: &[&str] = &["u:p", "u:q", RDF_TYPE];
/// With a parameter, the first can spell the second.
const IRIS: &[&str] = &["g:", "g:1", "h:", "k:"];
const GROUPS: &[&str] = &["a", "b", "c"];

fn query() -> impl Strategy<Value = String> {
    let part =
        (select(&["", "GRAPH <g:1>", "GRAPH <h:>", "GRAPH <k:>", "GRAPH <k:>"][..]), select(&["<u:p>", "<u:q>"][..]));
    let shapes = [
        "FILTER(?v = '2')",
        "@ { ?v § '1' }",
        "OPTIONAL { @ { ?v § ?w } } FILTER(!BOUND(?w))",
        "FILTER NOT EXISTS { @ { ?v § ?w } }",
        "@ { <SESSION_ID> §+ ?w } MINUS { ?w a ?v }",
        "@ { ?v §* ?w }",
        "@ { <SESSION_ID> !§ ?w }",
        "{ @ { ?v ^§/<u:q> ?w } } UNION { @ { ?v a ?w } }",
    ];
    (part.clone(), select(shapes.to_vec()), part).prop_map(|((graph, predicate), rest, (other_graph, other))| {
        let rest = rest.replace('@', other_graph).replace('§', other);
        format!("SELECT ?v {{ {graph} {{ <SESSION_ID> {predicate} ?v }} {rest} }}")
    })
}

fn acl() -> impl Strategy<Value = Acl> {
    let by_query = (query(), vec(text(&["v"]), 0..2));
    let members = prop_oneof![
        1 => Just(Members::Everyone),
        3 => by_query.prop_map(|(query, parameters)| Members::Query { queries: [query].into(), parameters }),
    ];
    let predicates = prop_oneof![Just(Predicates::Any), text(PREDICATES).prop_map(Predicates::Only)];
    let shape = (prop::option::of(text(&["u:a"])), select(&[Direction::Outgoing, Direction::Incoming][..]), predicates);
    let shapes = btree_set(shape.prop_map(|(class, direction, it)| Shape::new(class, direction, it)), 1..3);
    vec((members, text(&IRIS[..3]), shapes), 3).prop_map(|parts| {
        let mut acl = Acl::default();
        for (name, (members, iri, shapes)) in GROUPS.iter().zip(parts) {
            let grant = Grant { graph: (*name).into(), rights: Rights::ReadWrite, scopes: BTreeSet::new() };
            acl.groups.push(Group::new((*name).into(), members, vec![grant]));
            acl.graphs.insert((*name).into(), Graph { iri, delta: true, sparql: true, shapes });
        }
        crate::policy::pins::add(&mut acl);
        acl
    })
}

/// Every triple of this world. An object that is no IRI is a literal, and the last can name any graph.
fn all_triples() -> Vec<[&'static str; 3]> {
    let objects = || RESOURCES.iter().chain(&["1", "2", ">"]);
    let pairs = RESOURCES.iter().flat_map(|subject| PREDICATES.iter().map(move |predicate| (subject, predicate)));
    pairs.flat_map(|(subject, predicate)| objects().map(|object| [*subject, *predicate, *object])).collect()
}

fn quad([subject, predicate, object]: [&str; 3], graph: &str) -> Quad {
    let iri = NamedNode::new_unchecked;
    let object: Term =
        if object.contains(':') { iri(object).into() } else { Literal::new_simple_literal(object).into() };
    Quad::new(iri(subject), iri(predicate), object, iri(graph))
}

fn memberships(groups: &[(&Group, Option<spargebra::Query>)], store: &Dataset) -> IndexSet<Membership> {
    let (mut all, evaluator) = (IndexSet::new(), QueryEvaluator::new());
    for (group, query) in groups {
        let mut rows = BTreeSet::from_iter(query.is_none().then(Vec::new));
        if let Some(query) = query {
            let mut prepared = evaluator.prepare(query);
            prepared.dataset_mut().set_default_graph_as_union();
            let Ok(QueryResults::Solutions(solutions)) = prepared.execute(store) else { panic!("{query}") };
            let values = |row: spareval::QuerySolution| {
                group.members.parameters().iter().map(|it| sparql::text_of(&row[it.as_str()])).collect()
            };
            rows.extend(solutions.flatten().map(values));
        }
        all.extend(rows.into_iter().map(|values| Membership { group: group.name.clone(), values }));
    }
    all
}

/// Inserts the triple, or deletes it if it is there, in the `choice`th graph that takes it in some order of the writers.
fn toggle(request: &Request, store: &mut Dataset, written @ [subject, predicate, object]: [&str; 3], choice: usize) {
    let triples = [Triple {
        subject: subject.into(),
        predicate: predicate.into(),
        object: object.contains(':').then(|| object.into()),
    }];
    let typed = |resource: &&str| (resource.to_string(), vec![StoredType { class: "u:a".into(), graph: None }]);
    let stored: StoredTypes = RESOURCES.iter().map(typed).collect();
    let types = request.types(&triples, &stored, &[]);
    let takers = request.writers().filter(|held| types.matching(held.permit.graph, &triples[0]).is_some());
    let graphs: Vec<_> =
        takers.map(|it| if it.graph().contains('>') { IRIS[choice % 4].into() } else { it.graph() }).collect();
    if let Some(quad) = graphs.get(choice % graphs.len().max(1)).map(|graph| quad(written, graph))
        && !store.remove(&quad)
    {
        store.insert(&quad);
    }
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn no_sequence_of_allowed_writes_changes_a_group_that_is_closed_to_the_caller(
        acl in acl(),
        stored in vec((select(all_triples()), select(&IRIS[1..])), 4..20),
        writes in vec((select(all_triples()), 0..12_usize), 30),
    ) {
        let (access, work) = (Access::new(&acl), &mut limits::JOINING_WORK.clone());
        let parse = |query: &String| sparql::with_analysis(query, SESSION, &mut limits::QUERY_WORK.clone(), Clone::clone).unwrap().1;
        let groups: Vec<_> = acl.groups.iter().map(|group| (group, group.members.queries().next().map(parse))).collect();
        // What is stored at first holds no `>`: a closed group's values are taken not to.
        let mut store: Dataset = stored.iter().filter(|(triple, _)| triple[2] != ">").map(|(triple, graph)| quad(*triple, graph)).collect();
        let first = memberships(&groups, &store);
        let joining = Joining::new(&access, work).unwrap();
        let is_callers = |permit: &Permit| first.iter().any(|it| it.group == permit.group_name());
        let mut is_closed = |group| !joining.joiners(group, |_| false, work).unwrap().iter().any(|it| is_callers(&it.permit));
        let closed: Vec<_> = acl.groups.iter().filter(|group| is_closed(group)).map(|group| &group.name).collect();
        let of_closed = |all: &IndexSet<Membership>| Vec::from_iter(all.iter().filter(|it| closed.contains(&&it.group)).cloned());
        let mut now = first.clone();
        for (triple, choice) in writes {
            toggle(&Request::new(&access, &now, None), &mut store, triple, choice);
            now = memberships(&groups, &store);
            prop_assert_eq!(of_closed(&now), of_closed(&first));
        }
    }
}
