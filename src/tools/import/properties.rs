use proptest::prelude::*;

use super::{import, setup};
use crate::access::Access;
use crate::compiler::Outcome;
use crate::diagnostic::Severity;
use crate::model::Acl;
use crate::policy::lisp::Sources;
use crate::testing::{awkward_text, compiled, random_policy, seeded, spec};

/// Every pair of writers of which the first could take a write from the second.
fn precedence(acl: &Acl) -> std::collections::BTreeSet<String> {
    let (access, mut pairs) = (Access::new(acl), std::collections::BTreeSet::new());
    for writers in access.scopes().map(|scope| access.writers(scope)) {
        for (position, first) in writers.iter().enumerate() {
            for second in writers[position..].iter().filter(|second| !first.goes_alike(second)) {
                pairs.insert(format!("{:?}", [first, second].map(|it| (it.scope, it.group_name(), it.graph_name()))));
            }
        }
    }
    pairs
}

fn sorted(mut acl: Acl) -> Acl {
    acl.groups.sort_by(|a, b| a.name.cmp(&b.name));
    acl.groups.iter_mut().for_each(|group| group.grants.sort());
    acl
}

fn alone(config: &str) -> Sources<'static> {
    Sources::new("config.lisp".to_owned(), config.to_owned(), &|_| None)
}

fn imported(config: &str) -> Acl {
    let imported = import(alone(config), "test", &[], None);
    assert!(imported.outcome.compiled.is_some(), "{:#?}\n{config}", imported.outcome.findings);
    compiled(&imported.spec).acl
}

fn has_errors(outcome: &Outcome) -> bool {
    outcome.findings.iter().any(|finding| finding.severity() == Severity::Error)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn importing_a_compiled_policy_gives_its_acl_back(policy in random_policy()) {
        let original = compiled(&spec(policy.text()));
        let again = imported(&original.config.text);
        prop_assert_eq!(precedence(&again), precedence(&original.acl));
        prop_assert_eq!(sorted(again), sorted(original.acl));
    }

    #[test]
    fn any_group_name_scope_and_query_come_through_to_the_letter(text in awkward_text()) {
        let lisp = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
        let query = format!("SELECT * {{ # {}\n <SESSION_ID> ?p \"\"\"\"\"\" }}", text.replace(['\n', '\r'], ""));
        let (name, scope) = (lisp(&text), format!("http://{text}"));
        let acl = imported(&format!(
            "(define-graph a (\"http://a/\")) (supply-allowed-group {name} :query {}) (grant read :to a :for {name} :scopes '({}))",
            lisp(&query), lisp(&scope),
        ));
        let group = &acl.groups[0];
        prop_assert_eq!((&group.name, group.grants[0].scopes.first()), (&text, Some(&scope)));
        prop_assert_eq!(&group.members, &crate::model::Members::Query { queries: [query].into(), parameters: vec![] });
    }

    #[test]
    fn a_damaged_config_loads_or_has_an_error(policy in random_policy(), at in any::<prop::sample::Index>(), cut in 0..20_usize, text in awkward_text()) {
        let mut damaged = compiled(&spec(policy.text())).config.text;
        let start = at.index(damaged.len() - cut);
        damaged.replace_range(start..start + cut, &text);
        let (loaded, outcome) = setup(alone(&damaged), &[]);
        prop_assert_eq!(loaded.is_none(), has_errors(&outcome));
        let outcome = import(alone(&damaged), "test", &[], None).outcome;
        prop_assert_eq!(outcome.compiled.is_none(), has_errors(&outcome));
    }

    #[test]
    fn any_comment_stays_a_comment(policy in random_policy(), text in awkward_text()) {
        let plain = compiled(&spec(policy.text())).config.text;
        let comments = format!("\n;; {}\n#| a\n{} |#\n(", text.replace('\n', ""), text.replace(['|', '#'], ""));
        prop_assert_eq!(imported(&plain.replace("\n(", &comments)), imported(&plain));
    }
}
