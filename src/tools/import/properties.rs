use proptest::prelude::*;

use super::import;
use crate::access::Access;
use crate::diagnostic::{Report, Source};
use crate::model::Acl;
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

fn imported(config: &str) -> Acl {
    let mut report = Report::default();
    let spec = import(&Source::new("", config), &|_| None, "test", &mut report);
    compiled(&spec.unwrap_or_else(|| panic!("{report:#?}\n{config}"))).policy.acl
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn importing_a_compiled_policy_gives_its_acl_back(policy in random_policy()) {
        let original = compiled(&spec(policy.text()));
        let again = imported(&original.config.text);
        prop_assert_eq!(precedence(&again), precedence(&original.policy.acl));
        prop_assert_eq!(sorted(again), sorted(original.policy.acl));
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
        let (source, [mut of_reading, mut of_import]) = (Source::new("", damaged), <[Report; 2]>::default());
        prop_assert_eq!(crate::compiler::lisp::read(&source, &|_| None, &mut of_reading).is_none(), of_reading.has_errors());
        prop_assert_eq!(import(&source, &|_| None, "test", &mut of_import).is_none(), of_import.has_errors());
    }

    #[test]
    fn any_comment_stays_a_comment(policy in random_policy(), text in awkward_text()) {
        let plain = compiled(&spec(policy.text())).config.text;
        let comments = format!("\n;; {}\n#| a\n{} |#\n(", text.replace('\n', ""), text.replace(['|', '#'], ""));
        prop_assert_eq!(imported(&plain.replace("\n(", &comments)), imported(&plain));
    }
}
