//! The groups and rules that tests have touched.

use std::collections::BTreeSet;

use crate::access::request::Held;
use crate::diagnostic::text::quoted;
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::model::Policy;
use crate::tools::can::{Answer, Caller};

#[derive(Default)]
pub struct Coverage {
    groups: BTreeSet<String>,
    /// Positions among the policy's rules.
    rules: BTreeSet<usize>,
}

impl Coverage {
    pub(super) fn add_caller(&mut self, caller: &Caller) {
        self.groups.extend(caller.groups.iter().map(|membership| membership.group.clone()));
    }

    pub(super) fn add_allowed(&mut self, answer: &Answer, policy: &Policy) {
        for Held { permit, .. } in answer.deciding() {
            self.rules.extend(permit.rules(answer.right(), &policy.origins).map(|(position, _)| position));
        }
    }

    pub fn untested(&self, Policy { acl, origins, .. }: &Policy) -> Report {
        let mut report = Report::default();
        for group in acl.groups.iter().filter(|group| !self.groups.contains(&group.name)) {
            let span = origins.groups.get(&group.name).map_or(origins.source.whole(), |it| it.origin.span.clone());
            report.add(Diagnostic::new(
                Code::Untested,
                &span,
                format!("no test has a caller in {}", quoted(&group.name)),
            ));
        }
        for (_, rule) in origins.rules.iter().enumerate().filter(|(position, _)| !self.rules.contains(position)) {
            report.add(Diagnostic::new(
                Code::Untested,
                &rule.span,
                format!("no test is allowed by {}", rule.origin().name),
            ));
        }
        report
    }
}
