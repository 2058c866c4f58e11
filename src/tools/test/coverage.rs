//! The groups and rules that tests have touched.

use std::collections::BTreeSet;

use crate::access::request::Held;
use crate::diagnostic::text::quoted;
use crate::diagnostic::{Code, Diagnostic, Place, Report};
use crate::model::policy::Setup;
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

    pub(super) fn add_allowed(&mut self, answer: &Answer, setup: &Setup) {
        for Held { permit, .. } in answer.deciding() {
            self.rules.extend(setup.origins.positions(
                permit.group_name(),
                permit.graph_name(),
                permit.scope,
                answer.right(),
            ));
        }
    }

    /// Placed in the policy's file.
    pub fn untested(&self, Setup { acl, origins, .. }: &Setup) -> Report {
        let mut report = Report::default();
        for group in acl.groups.iter().filter(|group| !self.groups.contains(&group.name)) {
            let place = origins.group_lines.get(&group.name).map_or(Place::Whole, |line| Place::line(*line));
            report.add(Diagnostic::new(
                Code::Untested,
                place,
                format!("no test has a caller in {}", quoted(&group.name)),
            ));
        }
        for (_, rule) in origins.rules.iter().enumerate().filter(|(position, _)| !self.rules.contains(position)) {
            let name = origins.name_of(rule).unwrap_or("this rule".to_owned());
            report.add(Diagnostic::new(
                Code::Untested,
                Place::line(rule.line),
                format!("no test is allowed by {name}"),
            ));
        }
        report
    }
}
