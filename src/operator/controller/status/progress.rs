//! How far the ConfigMap's last write has come, whether or not the spec still asks for it.

use super::verified::{self, Proof};
use super::{Observed, Verdict};
use crate::api::{WorkloadState, WorkloadStatus};
use crate::operator::controller::config_map::Written;
use crate::operator::controller::pod::Pod;
use crate::operator::controller::reason::ProofReason;
use crate::operator::controller::workload::WorkloadName;

pub(super) struct Progress<'a> {
    written: Option<&'a Written>,
    pub workloads: Vec<(&'a WorkloadName, WorkloadState)>,
    /// Those that may hold another config.
    pub old_pods: Vec<&'a Pod>,
    /// No pod is old, and the workloads have rolled, or had once.
    pub is_rolled_out: bool,
    pub proof: Proof,
    /// `spec.requireVerified` holds it back.
    pub awaits_proof: bool,
}

impl<'a> Progress<'a> {
    pub fn new(observed: Observed<'a>, is_same_write: bool) -> Self {
        let Observed { policy, claim, consumers, .. } = observed;
        let written = claim.written();
        let workloads = consumers.rolled().map(|workload| {
            let is_stamped = written.is_some_and(|written| workload.carries(written));
            (&workload.object.name, if is_stamped { workload.object.rollout } else { WorkloadState::NotStamped })
        });
        let workloads: Vec<_> = workloads.collect();
        let old_pods = consumers.pods.iter().filter(|pod| written.is_some_and(|written| pod.is_old(written)));
        let old_pods: Vec<_> = old_pods.map(|pod| pod.object.as_ref()).collect();

        // From then on, a workload that scales, fails a probe or takes a bad image says nothing about the policy.
        let was_in_force = is_same_write && policy.status.revision.is_some() && !policy.status.workloads.is_empty();
        let is_rolled_out = written.is_some()
            && old_pods.is_empty()
            && consumers.unreadable.is_empty()
            && !consumers.workloads.iter().any(|workload| workload.is_hidden())
            && (was_in_force || are_done(&workloads));

        let proof = verified::proof(observed);
        let is_proof_enough = match &proof {
            Proof::Given => true,
            // Those pods serve nothing until they have given it, and others have shown that it can be given.
            Proof::Pending(_) => {
                was_in_force && written.map(|it| it.stamp.to_string()) == earlier_proven_stamp(observed)
            }
            Proof::Impossible(_) => false,
        };
        let awaits_proof = policy.require_verified && (workloads.is_empty() || !is_proof_enough);
        Self { written, workloads, old_pods, is_rolled_out, proof, awaits_proof }
    }

    pub fn revision_in_force(&self) -> Option<&'a str> {
        self.written.filter(|_| self.is_rolled_out && !self.awaits_proof).map(|written| written.stamp.revision.as_str())
    }

    pub fn proven_stamp(&self, observed @ Observed { consumers, .. }: Observed) -> Option<String> {
        // The kubelet passes the startup probe of any pod that is being deleted.
        let has_lasting_pod = consumers.pods.iter().any(|pod| !pod.object.terminating);
        let proven = self.written.filter(|_| matches!(self.proof, Proof::Given) && has_lasting_pod);
        proven.map(|written| written.stamp.to_string()).or_else(|| earlier_proven_stamp(observed))
    }

    pub fn is_scaled_to_zero(&self) -> bool {
        !self.workloads.is_empty() && self.workloads.iter().all(|(_, state)| *state == WorkloadState::ScaledToZero)
    }

    pub fn missing_proof(&self) -> Option<&Verdict<ProofReason>> {
        match &self.proof {
            Proof::Given => None,
            Proof::Pending(verdict) | Proof::Impossible(verdict) => Some(verdict),
        }
    }

    /// A rollout's own pods are left out while it runs, or each would cost a status write.
    pub fn pods_worth_naming(&self) -> impl Iterator<Item = &Pod> {
        let is_done = are_done(&self.workloads);
        self.old_pods.iter().copied().filter(move |pod| is_done || pod.owner.is_none())
    }

    pub fn workload_statuses(&self) -> Vec<WorkloadStatus> {
        let status = |(workload, state): &(&WorkloadName, WorkloadState)| WorkloadStatus {
            kind: workload.kind.to_string(),
            name: workload.name.clone(),
            state: *state,
        };
        self.workloads.iter().map(status).collect()
    }
}

/// The status's, unless the last proof that it rests on has lapsed.
fn earlier_proven_stamp(Observed { policy, proofs, .. }: Observed) -> Option<String> {
    let is_withdrawn = proofs.has_lapsed && proofs.containers.is_empty();
    policy.status.proven_stamp.clone().filter(|_| !is_withdrawn)
}

fn are_done(workloads: &[(&WorkloadName, WorkloadState)]) -> bool {
    workloads.iter().all(|(_, state)| matches!(state, WorkloadState::Rolled | WorkloadState::ScaledToZero))
}
