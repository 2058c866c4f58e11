//! Holds our answers to Virtuoso's, wherever we have no doubt. `make test-store` starts one and runs this.

mod generator;

use std::collections::BTreeSet;
use std::process::Command;

use generator::{GRAPHS, Generator, PROLOGUE};

use super::{Caller, Data, Store, question, session};
use crate::access::request::Triple;
use crate::model::{Acl, Group, Members};
use crate::syntax::rdf::Prefixes;

const SESSION: &str = "http://e.test/session";
const SEEDS: u8 = 100;
const QUERIES_FOR_EACH_SEED: usize = 100;

fn url() -> String {
    std::env::var("STORE_URL").expect("run this with `make test-store`")
}

fn replace_data(graphs: &[String]) -> Data {
    let clear: String = GRAPHS.iter().map(|graph| format!("DROP SILENT GRAPH {graph} ; ")).collect();
    let update = format!("query={PROLOGUE} {clear} INSERT DATA {{ GRAPH {} }}", graphs.join(" GRAPH "));
    let mut curl = Command::new("curl");
    let sent =
        curl.args(["--silent", "--noproxy", "*", "--fail-with-body", "--data-urlencode", &update, &url()]).output();
    assert!(sent.as_ref().unwrap().status.success(), "{sent:?}");
    Data::read(&format!("{PROLOGUE} {}", graphs.concat()), &Prefixes::default()).unwrap()
}

/// The values in the order tried, unless that is the store's to choose.
fn outcome(caller: &Caller, is_ordered: bool) -> (bool, Vec<Vec<String>>) {
    let mut values: Vec<_> = caller.groups.iter().map(|membership| membership.values.clone()).collect();
    if !is_ordered {
        values.sort();
    }
    (caller.failure.is_some(), values)
}

#[test]
#[ignore = "needs Virtuoso"]
fn virtuoso_gives_the_same_members_wherever_we_have_no_doubt() {
    let (mut sure, mut with_members, mut differences) = (0, 0, BTreeSet::new());
    for seed in 0..SEEDS {
        let mut generator = Generator::new(seed);
        let data = replace_data(&generator.data());
        for _ in 0..QUERIES_FOR_EACH_SEED {
            let (query, parameters) = generator.query();
            let members = Members::Query { queries: [query.clone()].into(), parameters: parameters.clone() };
            let acl = Acl { groups: vec![Group::new("group".into(), members, Vec::new())], ..Acl::default() };
            let Some(ours) = session::on_data(&acl, SESSION, &data).ok().filter(|it| it.doubts.is_empty()) else {
                continue;
            };
            sure += 1;
            with_members += usize::from(!ours.groups.is_empty());
            let theirs = session::on_store(&acl, SESSION, &Store::new(&url()).unwrap());
            let is_ordered = ours.unordered.is_empty();
            let (ours, theirs) = (Ok(outcome(&ours, is_ordered)), theirs.map(|it| outcome(&it, is_ordered)));
            if ours != theirs {
                let query = query.replace(PROLOGUE, "");
                differences
                    .insert((query.len(), format!("seed {seed}, {parameters:?}:{query}\n  {ours:?}\n  {theirs:?}")));
            }
        }
    }
    println!("{sure} queries without a doubt, {with_members} of them with members, {} differences", differences.len());
    let shortest: Vec<_> = differences.iter().take(20).map(|(_, difference)| difference.as_str()).collect();
    assert!(shortest.is_empty(), "{}", shortest.join("\n"));
    assert!(with_members > 1000, "the generator has stopped giving plain queries that match");
}

#[test]
#[ignore = "needs Virtuoso"]
fn the_store_gives_the_types_and_the_triples_that_a_request_is_about() {
    let on_file = replace_data(&[
        "e:one { e:a a e:Note ; e:text 'x', 'é'@fr . e:b a e:Tag } ".into(),
        "e:two { e:a a e:Memo }".into(),
    ]);
    let iri = |name| format!("http://e.test/{name}");
    let triple = Triple { subject: iri("a"), predicate: iri("text"), object: Some(iri("b")) };
    let quads = Store::new(&url()).unwrap().quads_about(&[triple], true).unwrap();
    assert_eq!(Data::new(quads, Prefixes::default()).quads, on_file.quads);
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_value_fails_a_request_exactly_if_the_store_refuses_it_in_an_iri() {
    let store = Store::new(&url()).unwrap();
    for character in ('\t'..='~').filter(|it| *it != '>').chain(['é']) {
        let answer = store.select(&format!("SELECT ?s FROM <http://e.test/a{character}b> {{ ?s ?p ?o }}"), &["s"]);
        assert_eq!(answer.is_err(), question::is_unfit_for_iri(character), "{character:?}: {answer:?}");
    }
}
