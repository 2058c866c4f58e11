//! The `Verified` condition: whether every pod has passed the probe for the current write.

use super::progress::Progress;
use super::{Observed, Verdict};
use crate::api::WorkloadState;
use crate::diagnostic::text;
use crate::kubernetes::mounts::Delivery;
use crate::kubernetes::probe;
use crate::operator::controller::consumers::Consumers;
use crate::operator::controller::plan;
use crate::operator::controller::reason::ProofReason;

/// About the ConfigMap's last write.
pub(super) enum Proof {
    Given,
    /// Every pod has the stamp and the probe, and some have yet to pass it, or to be made.
    Pending(Verdict<ProofReason>),
    /// Something could serve without giving it.
    Impossible(Verdict<ProofReason>),
}

pub(super) fn judge(observed: Observed, progress: &Progress) -> Verdict<ProofReason> {
    let wanted = plan::wanted_write(observed.policy, observed.claim);
    let missing = progress.missing_proof();
    // What to add to a workload is worth knowing before its rollout ends.
    let is_advice = |verdict: &&Verdict<_>| verdict.reason == ProofReason::ProbeMissing;
    match (wanted.filter(|_| progress.is_rolled_out), missing) {
        (None, missing) => missing.filter(is_advice).cloned().unwrap_or_else(not_in_force),
        (Some(_), Some(verdict)) => verdict.clone(),
        (Some(_), None) if observed.consumers.pods.is_empty() => {
            Verdict::new(ProofReason::ScaledToZero, "There is no pod, and the next one must pass the probe.")
        }
        (Some(written), None) => proven(observed.consumers, &written.stamp.revision),
    }
}

fn proven(consumers: &Consumers, revision: &str) -> Verdict<ProofReason> {
    let workloads = consumers.workloads.iter().map(|it| (it.object.name.to_string(), &it.delivery));
    let pods = consumers.pods.iter().map(|it| (format!("pod {}", it.object.name), &it.delivery));
    let weakest = workloads.chain(pods).find_map(|(name, delivery)| Some((name, delivery.probed_at_start_only()?)));
    let message = match weakest {
        None => format!("Every pod has proven that it loaded revision {revision}."),
        Some((name, container)) => format!(
            "Every pod has passed the probe for revision {revision}. Warning: in {name}, container {container} is \
             proven by its startupProbe alone. After a restart of the kubelet or a liveness restart, a container that fails it \
             can get traffic and count as proven. Give it {}.",
            probe::READINESS_PROBE
        ),
    };
    Verdict::new(ProofReason::Proven, message)
}

fn not_in_force() -> Verdict<ProofReason> {
    Verdict::new(ProofReason::NotInForce, "What the spec asks for is not on every pod; see the Ready condition.")
}

pub(super) fn proof(Observed { policy, claim, consumers, proofs, .. }: Observed) -> Proof {
    let name = &policy.config_map;
    let impossible = |reason, message: String| Proof::Impossible(Verdict::new(reason, message));
    let Some(written) = claim.written() else { return Proof::Impossible(not_in_force()) };
    if consumers.workloads.is_empty() && consumers.pods.is_empty() {
        return impossible(ProofReason::NotMounted, format!("Nothing mounts ConfigMap {name}."));
    }
    if let Some(obstacle) =
        consumers.workloads.iter().find_map(|it| obstacle(&it.object.name.to_string(), &it.delivery))
    {
        return Proof::Impossible(obstacle);
    }
    if !written.has_probe {
        let message =
            format!("ConfigMap {name} lacks {}: it is full or immutable, or the policy is suspended.", probe::KEY);
        return impossible(ProofReason::ProbeMissing, message);
    }
    if consumers.pods.is_empty() && consumers.rolled().any(|it| it.object.rollout != WorkloadState::ScaledToZero) {
        return Proof::Pending(Verdict::new(ProofReason::AwaitingProof, "There is no pod yet to pass the probe."));
    }
    let mut starting = Vec::new();
    for pod in &consumers.pods {
        let pod_name = &pod.object.name;
        match obstacle(&format!("pod {pod_name}"), &pod.delivery) {
            // Its workload's template has what it lacks, so there is nothing to add.
            Some(obstacle) if pod.object.owner.is_some() => {
                let advice = "Its template has that, so the pod is an older one, or admission has changed it.";
                let message = match obstacle.reason {
                    ProofReason::ProbeMissing => format!("{} {advice}", obstacle.message),
                    _ => format!("Pod {pod_name} cannot give the proof, and has yet to be replaced."),
                };
                return impossible(ProofReason::AwaitingProof, message);
            }
            Some(obstacle) => return Proof::Impossible(obstacle),
            None if !pod.carries(written) => {
                let message =
                    format!("Pod {pod_name} lacks the current stamp, so its probe proves nothing. Replace it.");
                return impossible(ProofReason::AwaitingProof, message);
            }
            None if proofs.cover(pod) => {}
            None => starting.push(pod_name),
        }
    }
    if starting.is_empty() {
        return Proof::Given;
    }
    let pods = text::some_of(starting);
    let message = format!("Waiting for {pods} to pass the probe and stay ready. A pod's events say why it does not.");
    Proof::Pending(Verdict::new(ProofReason::AwaitingProof, message))
}

/// Why a workload or a pod of this layout could never give the proof.
fn obstacle(name: &str, delivery: &Delivery) -> Option<Verdict<ProofReason>> {
    match delivery {
        Delivery::Loaded { gap: None, .. } => None,
        Delivery::Loaded { gap: Some(gap), .. } => {
            Some(Verdict::new(ProofReason::ProbeMissing, format!("In {name}, {gap}.")))
        }
        Delivery::Hidden(_) => Some(not_in_force()),
        Delivery::Unjudged => {
            let advice = "Mount the ConfigMap at /config, as the last source if the volume is projected.";
            let message =
                format!("In {name}, no container visibly gets /config/config.lisp from the ConfigMap. {advice}");
            Some(Verdict::new(ProofReason::LayoutUnknown, message))
        }
    }
}
