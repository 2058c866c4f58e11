//! Seeded generators for the property tests.

use proptest::collection::{btree_set, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::api::OdrlPolicySpec;
use crate::compiler::{self, Compiled};
use crate::diagnostic::Source;
use crate::syntax::lisp::read::Form;
use crate::syntax::rdf::vocab::PREFIXES;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(8890), failure_persistence: None, ..Config::default() }
}

/// Heavy on what has a meaning in Lisp, YAML, Turtle or Markdown.
pub fn awkward_text() -> impl Strategy<Value = String> {
    let awkward = prop::sample::select(
        r##""\|#;()'`,:-_ <>[]{}&*!%"##.chars().chain("\n\r\t\0\u{85}".chars()).collect::<Vec<_>>(),
    );
    vec(prop_oneof![3 => awkward, 1 => any::<char>(), 2 => prop::char::range('a', 'd')], 1..12)
        .prop_map(String::from_iter)
}

/// Some of these in a row, for a reader that must cope with any order.
pub fn fragments(choices: &'static [&'static str]) -> impl Strategy<Value = String> {
    vec(prop::sample::select(choices), 1..16).prop_map(|chosen| chosen.concat())
}

pub fn lisp_forms(text: &str) -> Vec<Form> {
    crate::syntax::lisp::read::read(&Source::new("", text)).unwrap().0
}

pub fn literal(text: &str) -> String {
    oxrdf::Literal::new_simple_literal(text).to_string()
}

/// Declares `ex:` and the usual prefixes.
pub fn turtle(body: &str) -> String {
    let prefixes = PREFIXES.into_iter().chain([("ex", "http://library.example/")]);
    prefixes.map(|(prefix, iri)| format!("@prefix {prefix}: <{iri}> .\n")).collect::<String>() + body
}

pub fn spec(policy: String) -> OdrlPolicySpec {
    OdrlPolicySpec { policy, ..OdrlPolicySpec::default() }
}

pub fn compiled(spec: &OdrlPolicySpec) -> Compiled {
    let outcome = compiler::compile(spec, "policy");
    outcome.compiled.unwrap_or_else(|| panic!("{:#?}\n{}", outcome.report, spec.policy))
}

/// A valid policy that uses most of the language. Its rules are apart, so that a test can drop one.
#[derive(Clone, Debug)]
pub struct RandomPolicy {
    pub resources: String,
    pub rules: Vec<String>,
}

impl RandomPolicy {
    pub fn text(&self) -> String {
        let rules: String = self.rules.iter().map(|rule| format!("ex:policy odrl:permission [ {rule} ] .\n")).collect();
        turtle(&format!("ex:policy a odrl:Set .\n{}{rules}", self.resources))
    }
}

fn some(choices: &'static [&'static str]) -> impl Strategy<Value = String> {
    btree_set(prop::sample::select(choices), 1..3).prop_map(|chosen| Vec::from_iter(chosen).join(", "))
}

fn maybe(
    term: &'static str,
    value: impl Strategy<Value = impl std::fmt::Display + std::fmt::Debug>,
) -> impl Strategy<Value = String> {
    option::of(value).prop_map(move |value| value.map(|value| format!("; {term} {value}")).unwrap_or_default())
}

pub fn random_policy() -> impl Strategy<Value = RandomPolicy> {
    const GRAPHS: &[&str] = &["ex:graph0", "ex:graph1", "ex:graph2"];
    const PLAIN: &[&str] = &["[ sh:path ex:due ]", "[ sh:path ex:fine ]"];
    const ANY: &[&str] = &["[ sh:path ex:due ]", "[ sh:path ext:all ]", "[ sh:path [ sh:inversePath ex:has ] ]"];
    const QUERIES: &[&str] = &["'SELECT ?a ?b { <SESSION_ID> ?a ?b }'", "'SELECT ?a ?b { ?b ?a <SESSION_ID> }'"];
    let parameters = maybe("ext:queryParameters", prop::sample::select(&["'a'", "'b', 'a'", "( 'b' 'a' )"][..]));
    let members =
        option::of((some(QUERIES), parameters).prop_map(|(queries, rest)| format!("; ext:definedBy {queries} {rest}")));
    let groups = vec((members, maybe("ext:order", 0..3)), 3);
    let graphs = vec((0..3, maybe("ext:generateDelta", any::<bool>())), 3);
    let predicates = prop_oneof![maybe("sh:property", some(ANY)), maybe("sh:not", some(PLAIN))];
    let assets = vec((some(GRAPHS), some(&["ex:Loan", "ex:Book", "ex:Hold", "ext:all"]), predicates), 0..5);
    let rule = (
        some(&["ex:group0", "ex:group1", "ex:group2"]),
        some(&["odrl:read", "odrl:modify", "odrl:write"]),
        some(GRAPHS),
        maybe("ext:scope", some(&["'service:one'", "ex:two"])),
        maybe("ext:order", 0..3),
    );
    let rule = rule.prop_map(|(who, action, target, scope, order)| {
        format!("odrl:assignee {who} ; odrl:action {action} ; odrl:target {target} {scope} {order}")
    });
    (groups, graphs, assets, vec(rule, 2..7)).prop_map(|(groups, graphs, assets, rules)| {
        let groups = groups.into_iter().enumerate().map(|(n, (members, order))| {
            format!(
                "ex:group{n} a odrl:PartyCollection ; vcard:fn 'Group {n}' {} {order} .\n",
                members.unwrap_or_default()
            )
        });
        let graphs = graphs.into_iter().enumerate().map(|(n, (iri, delta))| {
            format!(
                "ex:graph{n} a odrl:AssetCollection ; vcard:fn 'graph_{n}' ; ext:graphPrefix ex:iri{iri} {delta} .\n"
            )
        });
        let assets = assets
            .into_iter()
            .map(|(graphs, classes, rest)| format!("[] odrl:partOf {graphs} ; sh:targetClass {classes} {rest} .\n"));
        RandomPolicy { resources: groups.chain(graphs).chain(assets).collect(), rules }
    })
}
