//! Works out a policy's status from what was observed. Pure.

mod delays;
mod progress;
mod ready;
#[cfg(test)]
mod tests;
mod verified;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, Time};
use k8s_openapi::jiff::Timestamp;

pub use self::delays::next_overdue_in;
use self::progress::Progress;
use super::consumers::Consumers;
use super::plan::{self, Claim};
use super::policy::Policy;
use super::proofs::Proofs;
use super::reason::{Phase, ProofReason, Reason};
use crate::api::{ConfigMapStatus, HiddenPod, OdrlPolicyStatus};

const PODS_IN_STATUS: usize = 20;

#[derive(Clone, Copy)]
pub struct Observed<'a> {
    pub policy: &'a Policy,
    pub claim: Claim<'a>,
    pub consumers: &'a Consumers,
    pub proofs: &'a Proofs,
    /// A write that the API server turned down.
    pub failure: Option<&'a str>,
    /// Damage by someone else whose repair is held back.
    pub contest: Option<&'a str>,
}

#[derive(Clone)]
struct Verdict<R> {
    reason: R,
    message: String,
}

impl<R> Verdict<R> {
    fn new(reason: R, message: impl Into<String>) -> Self {
        Self { reason, message: message.into() }
    }
}

pub fn derive(observed: Observed, now: Timestamp) -> OdrlPolicyStatus {
    let policy = observed.policy;
    let config_map = config_map_status(observed);
    let is_same_write =
        observed.claim.written().is_some() && ConfigMapStatus::is_same_write(&config_map, &policy.status.config_map);
    let progress = Progress::new(observed, is_same_write);
    let ready = ready::judge(observed, &progress, now);
    let verified = verified::judge(observed, &progress);
    OdrlPolicyStatus {
        observed_generation: policy.generation,
        conditions: conditions(policy, &ready, &verified, now),
        revision: progress.revision_in_force().map(str::to_owned),
        proven_stamp: progress.proven_stamp(observed),
        proven_containers: observed.proofs.containers.clone(),
        grants: grants(observed, is_same_write),
        config_map,
        history: policy.status.history.clone(),
        old_pods: progress.pods_worth_naming().take(PODS_IN_STATUS).map(|pod| pod.name.clone()).collect(),
        hidden_pods: hidden_pods(observed.consumers),
        workloads: progress.workload_statuses(),
        diagnostics: policy.build.diagnostics.clone(),
        omitted_diagnostics: Some(policy.build.omitted as i64).filter(|omitted| *omitted > 0),
    }
}

/// For a policy that another tool's finalizer holds.
pub fn deleting(policy: &Policy, now: Timestamp) -> OdrlPolicyStatus {
    let message = "The policy is being deleted, and is no longer kept in force. A finalizer holds it.";
    let history = policy.status.history.clone();
    OdrlPolicyStatus { history, ..without_claims(policy, &policy.status, Verdict::new(Reason::Deleting, message), now) }
}

/// In place of a status for which etcd has no room. It is smaller than any that says `Ready`, so it can replace that.
pub fn too_large(policy: &Policy, full: &OdrlPolicyStatus, now: Timestamp) -> OdrlPolicyStatus {
    let verdict = Verdict::new(Reason::TooLarge, "No room for the status. Shorten the spec.");
    let mut status = without_claims(policy, full, verdict, now);
    status.conditions.retain(|condition| condition.type_ != "Verified");
    status
}

/// Keeps of `known` only what the next write depends on.
fn without_claims(
    policy: &Policy,
    known: &OdrlPolicyStatus,
    ready: Verdict<Reason>,
    now: Timestamp,
) -> OdrlPolicyStatus {
    let verified = Verdict::new(ProofReason::NotInForce, "See the Ready condition.");
    OdrlPolicyStatus {
        observed_generation: policy.generation,
        conditions: conditions(policy, &ready, &verified, now),
        config_map: known.config_map.clone(),
        hidden_pods: known.hidden_pods.clone(),
        ..OdrlPolicyStatus::default()
    }
}

/// A damaged or missing ConfigMap keeps its last stamp here, so that the next one can rise above it.
fn config_map_status(Observed { policy, claim, .. }: Observed) -> Option<ConfigMapStatus> {
    let previous = policy.status.config_map.as_ref();
    let stamp = claim.written().map(|written| &written.stamp);
    match claim {
        Claim::Ours(stored) => Some(ConfigMapStatus {
            name: policy.config_map.clone(),
            uid: stored.uid.clone(),
            revision: stamp.map(|stamp| stamp.revision.clone()),
            stamp: stamp.map(ToString::to_string).or_else(|| previous?.stamp.clone()),
            stored_at: claim.written().map(|written| Time(written.stored_by)),
        }),
        Claim::Absent => previous.map(|held| ConfigMapStatus { revision: None, ..held.clone() }),
        Claim::Abandoned(_) | Claim::HeldBy(_) | Claim::Foreign => None,
    }
}

fn grants(Observed { policy, claim, .. }: Observed, is_same_write: bool) -> Option<i64> {
    match &policy.build.result {
        Ok(config) if plan::wanted_write(policy, claim).is_some() => Some(config.grants),
        _ => policy.status.grants.filter(|_| is_same_write),
    }
}

fn hidden_pods(consumers: &Consumers) -> Vec<HiddenPod> {
    let hidden = consumers.pods.iter().filter(|pod| pod.is_hidden()).take(PODS_IN_STATUS);
    hidden.map(|pod| HiddenPod { name: pod.object.name.clone(), uid: pod.object.uid.clone() }).collect()
}

/// kstatus wants `Reconciling` and `Stalled` present only while they are true.
fn conditions(
    policy: &Policy,
    ready: &Verdict<Reason>,
    verified: &Verdict<ProofReason>,
    now: Timestamp,
) -> Vec<Condition> {
    let condition = |type_: &str, holds: bool, reason: &str, message: &str| {
        let status = if holds { "True" } else { "False" };
        let unchanged = policy.status.conditions.iter().find(|was| was.type_ == type_ && was.status == status);
        Condition {
            type_: type_.to_owned(),
            status: status.to_owned(),
            reason: reason.to_owned(),
            message: message.to_owned(),
            observed_generation: Some(policy.generation),
            last_transition_time: unchanged.map_or(Time(now), |was| was.last_transition_time.clone()),
        }
    };
    let about_readiness = |type_, holds| condition(type_, holds, ready.reason.into(), &ready.message);
    let phase = ready.reason.phase();
    let mut conditions = vec![about_readiness("Ready", phase == Phase::Ready)];
    match phase {
        Phase::Reconciling => conditions.push(about_readiness("Reconciling", true)),
        Phase::Stalled => conditions.push(about_readiness("Stalled", true)),
        Phase::Ready | Phase::Suspended => {}
    }
    conditions.push(condition("Verified", verified.reason.is_proof(), verified.reason.into(), &verified.message));
    conditions
}
