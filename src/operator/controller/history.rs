//! `status.history`, and the summaries that are on their way into it.

use std::collections::VecDeque;
use std::sync::Arc;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::Time;
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout_at};

use super::config_map::{Stored, Written};
use super::plan;
use super::policy::{Config, Policy};
use crate::api::Revision;
use crate::compiler;
use crate::diagnostic::{Report, Source};
use crate::operator::compile_pool::SUMMARY_PATIENCE;
use crate::operator::shared::Shared;
use crate::tools::diff::Summary;

const REVISIONS: usize = 10;

/// Our writes for one policy that its status does not tell of yet. Both lists have the oldest first.
#[derive(Default)]
pub struct Unreported {
    summed_up: Vec<Revision>,
    pending: VecDeque<Pending>,
}

struct Pending {
    entry: Revision,
    summary: JoinHandle<Summary>,
    /// A pass waits for it until then.
    deadline: Instant,
}

impl Unreported {
    /// Starts on the summary of our write of `config`, which replaced `over` and was stored as `written`.
    ///
    /// False for a write that only restores the last revision: that gets no entry.
    pub fn begin(
        &mut self,
        shared: &Arc<Shared>,
        policy: &Policy,
        config: &Config,
        over: Option<&Stored>,
        written: &Written,
    ) -> bool {
        self.add_if_missing(policy, over.and_then(|stored| stored.written.as_ref()));
        let last = self.last_revision(policy);
        if last.as_ref() == Some(&config.revision) {
            return false;
        }
        let entry = Revision {
            revision: config.revision.clone(),
            generation: Some(policy.generation),
            time: Time(written.stored_by),
            field_manager: policy.field_manager.clone(),
            summary: String::new(),
        };
        let (is_first, grants) = (last.is_none() && over.is_none(), config.grants as usize);
        let is_last = |stored: &&Stored| {
            stored.written.is_some() || stored.stamp.as_ref().map(|it| &it.revision) == last.as_ref()
        };
        let (old, new) = (over.filter(is_last).and_then(|stored| stored.config.clone()), config.text.clone());
        let (shared, namespace) = (shared.clone(), policy.namespace.clone());
        let summary = tokio::spawn(async move {
            match (old, new) {
                _ if is_first => Summary::of_first(grants),
                (Some(old), Some(new)) => shared.compile_pool.compare(&namespace, move || compare(&old, &new)).await,
                (_, None) => Summary::unknown("the config is too large to compare here"),
                (None, _) => Summary::unknown("the config before is too large, or was damaged"),
            }
        });
        self.pending.push_back(Pending { entry, summary, deadline: Instant::now() + SUMMARY_PATIENCE });
        true
    }

    fn last_revision(&self, policy: &Policy) -> Option<String> {
        let ours = self.pending.back().map(|pending| &pending.entry).or(self.summed_up.last());
        let reported = policy.reported_stamp().map(|stamp| stamp.revision);
        let revision = |entry: &Revision| entry.revision.clone();
        ours.map(revision).or(reported).or(policy.status.history.first().map(revision))
    }

    /// For a write by release 0.1, one whose answer was lost, or one by a process that ended before it could report.
    fn add_if_missing(&mut self, policy: &Policy, found: Option<&Written>) {
        let Some(written) = found.filter(|_| !self.is_pending()) else { return };
        let last = self.summed_up.last().or(policy.status.history.first());
        if last.is_none_or(|last| last.revision != written.stamp.revision) {
            let summary = Summary::unknown("no record of this write was kept").text;
            let (revision, time) = (written.stamp.revision.clone(), Time(written.stored_by));
            self.summed_up.push(Revision { revision, generation: None, time, field_manager: None, summary });
        }
    }

    /// Gives the entries whose summaries have become ready.
    pub async fn collect(&mut self) -> Vec<Revision> {
        let mut ready = Vec::new();
        while let Some(Pending { entry, summary, deadline }) = self.pending.front_mut()
            && let Ok(summary) = timeout_at(*deadline, summary).await
        {
            let summary = summary.unwrap_or_else(|_| Summary::unknown("the comparison failed")).text;
            ready.push(Revision { summary, ..entry.clone() });
            self.pending.pop_front();
        }
        self.summed_up.extend(ready.iter().cloned());
        ready
    }

    pub fn is_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// For the next status.
    pub fn history(&mut self, policy: &Policy, claim: plan::Claim) -> Vec<Revision> {
        let reported = &policy.status.history;
        if let Some(newest) = self.summed_up.iter().rposition(|entry| reported.contains(entry)) {
            self.summed_up.drain(..=newest);
        }
        self.add_if_missing(policy, claim.written());
        self.summed_up.drain(..self.summed_up.len().saturating_sub(REVISIONS));
        self.summed_up.iter().rev().chain(reported).take(REVISIONS).cloned().collect()
    }
}

/// Of two configs that the compiler wrote.
fn compare(old: &str, new: &str) -> Summary {
    let read = |config| compiler::lisp::read(&Source::new("", config), &|_| None, &mut Report::default());
    match read(old).zip(read(new)) {
        Some((old, new)) => Summary::between(&old.policy, &new.policy),
        None => Summary::unknown("a config could not be read back"),
    }
}
