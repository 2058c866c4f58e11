use std::collections::{BTreeSet, HashMap};

use proptest::prelude::*;

use super::compile;
use crate::model::{Acl, Server, TypeForPrefix};
use crate::syntax::lisp::read::{Form, Value};
use crate::testing::{awkward_text, compiled, lisp_forms, literal, random_policy, seeded, spec, turtle};

/// The policy as N-Triples, with its blank nodes labelled in order of appearance.
fn lines(policy: &str) -> Vec<String> {
    let mut labels = HashMap::new();
    let mut relabel = |term: String| {
        let next = format!("_:b{}", labels.len());
        if term.starts_with("_:") { labels.entry(term).or_insert(next).clone() } else { term }
    };
    let triples = oxttl::TurtleParser::new().for_slice(policy).map(Result::unwrap);
    triples
        .map(|it| format!("{} {} {} .", relabel(it.subject.to_string()), it.predicate, relabel(it.object.to_string())))
        .collect()
}

fn policy_and_shuffled_lines() -> impl Strategy<Value = (String, Vec<String>)> {
    random_policy().prop_flat_map(|policy| (Just(policy.text()), Just(lines(&policy.text())).prop_shuffle()))
}

/// Each right that someone has, with everything that gives it its meaning.
fn access(acl: &Acl) -> BTreeSet<String> {
    let mut facts = BTreeSet::new();
    for (group, grant, graph) in acl.grants() {
        for scope in grant.each_scope() {
            for right in grant.rights.name().split(' ') {
                facts.insert(format!("{} {:?} {right} {graph:?} {scope:?}", group.name, group.members));
            }
        }
    }
    facts
}

fn atoms(forms: &[Form]) -> Vec<String> {
    let inside = |form: &Form| match &form.value {
        Value::List(items) => [vec!["(".to_owned()], atoms(items), vec![")".to_owned()]].concat(),
        Value::String(text) => vec![format!("string {text}")],
        Value::Symbol { name, .. } => vec![format!("symbol {}", name.to_lowercase())],
        other => panic!("{other:?}"),
    };
    forms.iter().flat_map(inside).collect()
}

/// Puts `text` wherever users' text can go, and gives the atoms of the config with what should have become of it.
fn atoms_with(text: &str) -> (Vec<String>, [String; 5]) {
    let query = format!(
        "SELECT * {{ <SESSION_ID> ?p \"{}\" }}",
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\r', "\\r")
    );
    let url = format!("http://host/{}", text.replace(|it: char| it.is_ascii_whitespace(), ""));
    let (name, query_literal) = (literal(text), literal(&query));
    let mut spec = spec(turtle(&format!(
        "ex:policy a odrl:Set ; odrl:permission [ odrl:action odrl:read ; ext:scope {name} ;
           odrl:assignee [ ext:groupName {name} ; ext:definedBy {query_literal} ] ;
           odrl:target [ vcard:fn {name} ; ext:graphPrefix ex:graph ] ] ."
    )));
    let types_for_prefixes = vec![TypeForPrefix { prefix: text.to_owned(), r#type: text.to_owned() }];
    spec.server = Server {
        backends: vec![url.clone()],
        delta_targets: vec![url.clone()],
        types_for_prefixes,
        ..Server::default()
    };
    let compiled = compiled(&spec);
    let graph = format!("symbol {}", compiled.policy.acl.graphs.keys().next().unwrap());
    let [text, query, url, revision] = [text, &query, &url, &compiled.config.revision].map(|it| format!("string {it}"));
    (atoms(&lisp_forms(&compiled.config.text)), [text, query, url, revision, graph])
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn order_syntax_and_blank_node_labels_change_no_byte((policy, shuffled) in policy_and_shuffled_lines(), label in "[a-z]{1,4}") {
        let relabelled = shuffled.join("\n").replace("_:b", &format!("_:{label}"));
        prop_assert_eq!(compiled(&spec(relabelled)).config, compiled(&spec(policy)).config);
    }

    #[test]
    fn unrelated_and_repeated_triples_change_no_byte((policy, shuffled) in policy_and_shuffled_lines(), text in awkward_text()) {
        let predicates = ["http://purl.org/dc/terms/description", "http://www.w3.org/2000/01/rdf-schema#label", "urn:note"];
        let noisy = shuffled.iter().zip(predicates.iter().cycle()).map(|(line, predicate)| {
            let (subject, text) = (line.split(' ').next().unwrap(), literal(&text));
            format!("{line}\n{subject} <{predicate}> {text} .\n<urn:other> <{predicate}> {subject} .\n{line}\n")
        });
        prop_assert_eq!(compiled(&spec(noisy.collect())).config, compiled(&spec(policy)).config);
    }

    #[test]
    fn any_text_reads_back_from_the_lisp_and_changes_nothing_around_it(text in awkward_text()) {
        let (plain, plain_parts) = atoms_with("placeholder");
        let (found, parts) = atoms_with(&text);
        let swap = |atom: String| plain_parts.iter().position(|part| *part == atom).map_or(atom, |index| parts[index].clone());
        prop_assert_eq!(found, plain.into_iter().map(swap).collect::<Vec<_>>());
    }

    #[test]
    fn removing_a_permission_never_adds_access(mut policy in random_policy(), index in any::<prop::sample::Index>()) {
        let before = access(&compiled(&spec(policy.text())).policy.acl);
        policy.rules.remove(index.index(policy.rules.len()));
        prop_assert!(access(&compiled(&spec(policy.text())).policy.acl).is_subset(&before));
    }

    #[test]
    fn a_damaged_policy_compiles_or_has_an_error(policy in random_policy(), at in any::<prop::sample::Index>(), cut in 0..20_usize, text in awkward_text()) {
        let mut damaged = policy.text();
        let start = at.index(damaged.len() - cut);
        damaged.replace_range(start..start + cut, &text);
        let outcome = compile(&spec(damaged), "policy");
        let has_error = outcome.report.sorted().iter().any(|it| it.render(false).starts_with("error"));
        prop_assert_eq!(outcome.compiled.is_none(), has_error);
    }
}
