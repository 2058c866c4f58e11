//! Works out a policy's status from what was observed. Pure.

use std::sync::Arc;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, Time};
use k8s_openapi::jiff::Timestamp;

use super::config_map::Written;
use super::plan::{self, Claim};
use super::pod::MountingPod;
use super::policy::Policy;
use super::reason::{Phase, Reason};
use super::workload::Workload;
use crate::api::{ConfigMapStatus, OdrlPolicyStatus, WorkloadState, WorkloadStatus};
use crate::text;

const OLD_PODS_IN_STATUS: usize = 20;

pub struct Observed<'a> {
    pub policy: &'a Policy,
    pub claim: Claim<'a>,
    pub workloads: &'a [Workload],
    pub pods: &'a [Arc<MountingPod>],
    /// A write that the API server turned down.
    pub failure: Option<&'a str>,
}

/// With its message.
type Verdict = (Reason, String);

struct Progress<'a> {
    workloads: Vec<WorkloadStatus>,
    old_pods: Vec<&'a MountingPod>,
}

impl<'a> Progress<'a> {
    fn new(observed: &Observed<'a>) -> Self {
        let (config_map, written) = (&observed.policy.config_map, observed.claim.written());
        let workloads = observed.workloads.iter().map(|workload| {
            let stamped = written.is_some_and(|written| workload.stamps.of(config_map) == Some(&written.stamp));
            let state = if stamped { workload.rollout } else { WorkloadState::NotStamped };
            WorkloadStatus { kind: workload.name.kind.to_string(), name: workload.name.name.clone(), state }
        });
        let is_old = |pod: &&MountingPod| written.is_some_and(|written| pod.predates(config_map, written));
        Self {
            workloads: workloads.collect(),
            old_pods: observed.pods.iter().map(Arc::as_ref).filter(is_old).collect(),
        }
    }

    fn workloads_done(&self) -> bool {
        self.workloads.iter().all(|it| matches!(it.state, WorkloadState::Rolled | WorkloadState::ScaledToZero))
    }

    fn names(&self, state: WorkloadState) -> Option<String> {
        let matching = self.workloads.iter().filter(|workload| workload.state == state);
        Some(text::some_of(matching.map(|it| format!("{} {}", it.kind, it.name)))).filter(|names| !names.is_empty())
    }

    /// A rollout's own pods are left out while it runs, or each would cost a status write.
    fn named_pods(&self) -> impl Iterator<Item = &String> {
        let done = self.workloads_done();
        self.old_pods.iter().filter(move |pod| done || pod.owner.is_none()).map(|pod| &pod.name)
    }
}

pub fn derive(observed: &Observed, now: Timestamp) -> OdrlPolicyStatus {
    let Observed { policy, claim, .. } = *observed;
    let (previous, written) = (&policy.status, claim.written());
    let progress = Progress::new(observed);
    let config_map = match claim {
        Claim::Ours(stored) => Some(ConfigMapStatus {
            name: policy.config_map.clone(),
            uid: stored.uid.clone(),
            revision: written.map(|written| written.stamp.revision.clone()),
            stamp: written
                .map(|written| written.stamp.to_string())
                .or_else(|| previous.config_map.as_ref()?.stamp.clone()),
        }),
        Claim::Absent => previous.config_map.clone().map(|held| ConfigMapStatus { revision: None, ..held }),
        _ => None,
    };
    let same_write = written.is_some() && config_map == previous.config_map;
    // Once rolled out, a revision stays in force while a workload scales or takes a new image.
    let was_listed =
        |now: &WorkloadStatus| previous.workloads.iter().any(|was| (&was.kind, &was.name) == (&now.kind, &now.name));
    let stays = same_write && previous.revision.is_some() && progress.workloads.iter().all(was_listed);
    let rolled = progress.workloads_done() || stays;
    let revision =
        written.filter(|_| rolled && progress.old_pods.is_empty()).map(|written| written.stamp.revision.clone());
    let grants = match &policy.build.result {
        Ok((config, grants)) if written.is_some_and(|written| written.stamp.revision == config.revision) => {
            Some(*grants)
        }
        _ => previous.grants.filter(|_| same_write),
    };
    OdrlPolicyStatus {
        observed_generation: policy.generation,
        conditions: conditions(policy, judge(observed, &progress, revision.as_deref()), now),
        revision,
        grants,
        config_map,
        old_pods: progress.named_pods().take(OLD_PODS_IN_STATUS).cloned().collect(),
        workloads: progress.workloads,
        diagnostics: policy.build.diagnostics.clone(),
        omitted_diagnostics: Some(policy.build.omitted as i64).filter(|omitted| *omitted > 0),
    }
}

fn judge(observed: &Observed, progress: &Progress, in_force: Option<&str>) -> Verdict {
    let Observed { policy, claim, failure, .. } = *observed;
    let name = &policy.config_map;
    let wanted = match &policy.build.result {
        Ok((config, _)) => &config.revision,
        Err(refusal) => {
            return (Reason::Refused, format!("{} {refusal}", after_refusal(name, claim, in_force)));
        }
    };
    let conflict = |obstacle: &str| {
        let message = format!("ConfigMap {name} {obstacle}, and is left alone. This clears by itself once it is free.");
        (Reason::Conflict, message)
    };
    match (claim, claim.written().filter(|written| written.stamp.revision == *wanted), failure) {
        (Claim::Foreign, ..) => conflict("was not made by the operator"),
        (Claim::HeldBy(holder), ..) => conflict(&format!("is held by OdrlPolicy {holder}")),
        (_, _, Some(failure)) => (Reason::WriteFailed, text::shorten(failure, 1000)),
        (_, Some(_), None) if plan::deletion_policy_is_pending(policy, claim) => {
            (Reason::Suspended, "The policy is suspended, so its deletionPolicy is not in effect.".to_owned())
        }
        (_, Some(written), None) => judge_rollout(observed, progress, written),
        (_, None, None) => {
            let message = format!("The policy is suspended, and ConfigMap {name} does not hold revision {wanted}.");
            (Reason::Suspended, message)
        }
    }
}

fn after_refusal(config_map: &str, claim: Claim, in_force: Option<&str>) -> String {
    let nothing_to_restore = "there is nothing to restore it from, so no revision is known to be in force";
    let outcome = match (claim, claim.written(), in_force) {
        (_, _, Some(revision)) => format!("revision {revision} stays in force"),
        (_, Some(written), None) => {
            format!("revision {} stays in the ConfigMap, not yet on every pod", written.stamp.revision)
        }
        (Claim::Ours(_), None, None) => format!("ConfigMap {config_map} has been edited and {nothing_to_restore}"),
        (Claim::Absent, ..) => format!("ConfigMap {config_map} is missing and {nothing_to_restore}"),
        _ => format!("ConfigMap {config_map} is not this policy's"),
    };
    format!("The policy is refused; {outcome}.")
}

fn judge_rollout(observed: &Observed, progress: &Progress, written: &Written) -> Verdict {
    let revision = &written.stamp.revision;
    let unstamped = if observed.policy.suspend {
        (Reason::Suspended, "not rolled while the policy is suspended")
    } else {
        (Reason::RollingOut, "about to roll")
    };
    let obstacles = [
        (WorkloadState::DeadlineExceeded, (Reason::RolloutStalled, "progress deadline exceeded")),
        (WorkloadState::NotStamped, unstamped),
        (WorkloadState::Paused, (Reason::RolloutHeld, "paused; resume to roll")),
        (WorkloadState::OnDelete, (Reason::RolloutHeld, "OnDelete strategy; delete the old pods")),
        (WorkloadState::Partitioned, (Reason::RolloutHeld, "a partition keeps old pods")),
        (WorkloadState::RollingOut, (Reason::RollingOut, "rolling out")),
    ];
    for (state, (reason, problem)) in obstacles {
        if let Some(names) = progress.names(state) {
            return (reason, format!("Revision {revision} waits for {names}: {problem}."));
        }
    }
    let staying: Vec<_> = progress.old_pods.iter().filter(|pod| !pod.terminating).map(|pod| &pod.name).collect();
    if !staying.is_empty() {
        let pods = text::some_of(staying);
        let message = format!("Pods from before revision {revision} cannot be rolled; delete or restart {pods}.");
        (Reason::OldPodsRemain, message)
    } else if !progress.old_pods.is_empty() {
        (Reason::RollingOut, format!("Revision {revision} waits for old pods to stop."))
    } else if observed.pods.is_empty() && progress.workloads.is_empty() {
        let name = &observed.policy.config_map;
        (Reason::NotMounted, format!("ConfigMap {name} holds revision {revision}, but nothing mounts it."))
    } else if !progress.workloads.is_empty()
        && progress.workloads.iter().all(|it| it.state == WorkloadState::ScaledToZero)
    {
        (Reason::ScaledToZero, format!("Every workload is scaled to zero, and will start with revision {revision}."))
    } else {
        (Reason::RolledOut, format!("Revision {revision} is in force on every pod."))
    }
}

/// kstatus wants `Reconciling` and `Stalled` present only while they are true.
fn conditions(policy: &Policy, (reason, message): Verdict, now: Timestamp) -> Vec<Condition> {
    let phase = reason.phase();
    let condition = |type_: &str, holds: bool| {
        let status = if holds { "True" } else { "False" };
        let unchanged = policy.status.conditions.iter().find(|was| was.type_ == type_ && was.status == status);
        Condition {
            type_: type_.to_owned(),
            status: status.to_owned(),
            reason: <&str>::from(reason).to_owned(),
            message: message.clone(),
            observed_generation: Some(policy.generation),
            last_transition_time: unchanged.map_or(Time(now), |was| was.last_transition_time.clone()),
        }
    };
    let abnormal = match phase {
        Phase::Reconciling => Some(condition("Reconciling", true)),
        Phase::Stalled => Some(condition("Stalled", true)),
        Phase::Ready | Phase::Suspended => None,
    };
    [condition("Ready", phase == Phase::Ready)].into_iter().chain(abnormal).collect()
}
