//! The `Ready` condition: the first thing that stands between the spec and the pods, or that nothing does.

use k8s_openapi::jiff::Timestamp;

use super::progress::Progress;
use super::{Observed, Verdict, delays};
use crate::api::WorkloadState;
use crate::diagnostic::text;
use crate::kubernetes::mounts::Delivery;
use crate::operator::controller::consumers::Consumers;
use crate::operator::controller::plan::{self, Claim};
use crate::operator::controller::reason::Reason;

pub(super) fn judge(observed: Observed, progress: &Progress, now: Timestamp) -> Verdict<Reason> {
    let Observed { policy, claim, consumers, failure, contest, .. } = observed;
    let revision = match &policy.build.result {
        Ok(config) => &config.revision,
        Err(refusal) => {
            let outcome = what_stays(observed, progress);
            return Verdict::new(Reason::Refused, format!("The policy is refused; {outcome}. {refusal}"));
        }
    };
    let is_written = plan::wanted_write(policy, claim).is_some();
    let with_causes = |Verdict { reason, message }| {
        Verdict::new(reason, [vec![message], delays::causes(consumers, now)].concat().join(" "))
    };
    conflict(observed)
        .or_else(|| failure.map(|failure| Verdict::new(Reason::WriteFailed, text::shorten(failure, 1000))))
        .or_else(|| contest.map(contested))
        .or_else(|| suspension(observed, is_written, revision))
        .or_else(|| missing_include(consumers))
        .or_else(|| (!is_written).then(|| with_causes(write_awaits_pods(consumers, revision))))
        .or_else(|| hidden_config(consumers))
        .or_else(|| unreadable(consumers))
        .or_else(|| (!progress.is_rolled_out).then(|| with_causes(unfinished_rollout(observed, progress, revision))))
        .or_else(|| progress.awaits_proof.then(|| with_causes(unverified(observed, progress))))
        .unwrap_or_else(|| in_force(observed, progress, revision))
}

fn what_stays(Observed { policy, claim, .. }: Observed, progress: &Progress) -> String {
    let name = &policy.config_map;
    let nothing_to_restore = "there is nothing to restore it from, so no revision is known to be in force";
    match (claim, claim.written(), progress.revision_in_force()) {
        (_, _, Some(revision)) => format!("revision {revision} stays in force"),
        (_, Some(written), None) => {
            format!("revision {} stays in the ConfigMap, not yet on every pod", written.stamp.revision)
        }
        (Claim::Ours(_), None, None) => format!("ConfigMap {name} has been edited and {nothing_to_restore}"),
        (Claim::Absent, ..) => format!("ConfigMap {name} is missing and {nothing_to_restore}"),
        _ => format!("ConfigMap {name} is not this policy's"),
    }
}

fn conflict(Observed { policy, claim, .. }: Observed) -> Option<Verdict<Reason>> {
    let obstacle = match claim {
        Claim::Foreign => "was not made by the operator".to_owned(),
        Claim::HeldBy(holder) => format!("is held by OdrlPolicy {holder}"),
        Claim::Absent | Claim::Ours(_) | Claim::Abandoned(_) => return None,
    };
    let name = &policy.config_map;
    let message = format!("ConfigMap {name} {obstacle}, and is left alone. This clears by itself once it is free.");
    Some(Verdict::new(Reason::Conflict, message))
}

fn contested(damage: &str) -> Verdict<Reason> {
    let advice =
        "That keeps happening, so the next one waits. Stop the other tool. An edit of the policy does not wait.";
    Verdict::new(Reason::Contested, format!("{damage}. {advice}"))
}

fn unreadable(consumers: &Consumers) -> Option<Verdict<Reason>> {
    let objects = text::some_of(&consumers.unreadable);
    let message = format!("The operator cannot read {objects}, which may use the ConfigMap. Its log says why.");
    (!consumers.unreadable.is_empty()).then(|| Verdict::new(Reason::Unreadable, message))
}

fn suspension(Observed { policy, claim, .. }: Observed, is_written: bool, revision: &str) -> Option<Verdict<Reason>> {
    let message = if !policy.suspend {
        return None;
    } else if !is_written {
        format!("The policy is suspended, and ConfigMap {} does not hold revision {revision}.", policy.config_map)
    } else if plan::deletion_policy_is_pending(policy, claim) {
        "The policy is suspended, so its deletionPolicy is not in effect.".to_owned()
    } else {
        return None;
    };
    Some(Verdict::new(Reason::Suspended, message))
}

fn missing_include(consumers: &Consumers) -> Option<Verdict<Reason>> {
    let mut workloads = consumers.workloads.iter();
    let workload = workloads.find_map(|it| Some((it.object.name.to_string(), it.missing_include.as_ref()?)));
    let mut lone_pods = consumers.pods_holding_write().filter(|pod| pod.object.owner.is_none());
    let pod = lone_pods.find_map(|pod| Some((format!("Pod {}", pod.object.name), pod.missing_include.as_ref()?)));
    let (name, file) = workload.or(pod)?;
    let message = format!(
        "{name} lacks /config/{file}, which spec.server.include names, so the config could not load there. \
         No config is written. This clears by itself once the file is mounted."
    );
    Some(Verdict::new(Reason::MissingInclude, message))
}

/// Their workloads have the included files by now, so they are on their way out.
fn write_awaits_pods(consumers: &Consumers, revision: &str) -> Verdict<Reason> {
    let pods = text::some_of(consumers.pods_holding_write().map(|pod| &pod.object.name));
    let message = format!("Revision {revision} is written once the pods that lack an included file are gone: {pods}.");
    if consumers.rolled().any(|workload| workload.object.rollout == WorkloadState::DeadlineExceeded) {
        return Verdict::new(
            Reason::RolloutStalled,
            format!("{message} Their rollout is past its deadline: fix it, or delete them."),
        );
    }
    Verdict::new(Reason::RollingOut, message)
}

/// A workload's own pods are judged by its template: once that is mended, they are merely old.
fn hidden_config(consumers: &Consumers) -> Option<Verdict<Reason>> {
    let workloads = consumers.workloads.iter().map(|it| (it.object.name.to_string(), &it.delivery));
    let lone_pods = consumers.pods.iter().filter(|pod| pod.object.owner.is_none() && !pod.object.terminating);
    let mut all = workloads.chain(lone_pods.map(|pod| (format!("pod {}", pod.object.name), &pod.delivery)));
    all.find_map(|(name, delivery)| {
        let Delivery::Hidden(hidden) = delivery else { return None };
        Some(Verdict::new(Reason::ConfigHidden, format!("In {name}, {hidden}, so it does not load this policy.")))
    })
}

fn unfinished_rollout(observed: Observed, progress: &Progress, revision: &str) -> Verdict<Reason> {
    let unstamped = if observed.policy.suspend {
        (WorkloadState::NotStamped, Reason::Suspended, "not rolled while the policy is suspended")
    } else {
        (WorkloadState::NotStamped, Reason::RollingOut, "about to roll")
    };
    let obstacles = [
        (WorkloadState::DeadlineExceeded, Reason::RolloutStalled, "progress deadline exceeded"),
        unstamped,
        (WorkloadState::Paused, Reason::RolloutHeld, "paused; resume to roll"),
        (WorkloadState::OnDelete, Reason::RolloutHeld, "OnDelete strategy; delete the old pods"),
        (WorkloadState::Partitioned, Reason::RolloutHeld, "a partition keeps old pods"),
        (WorkloadState::RollingOut, Reason::RollingOut, "rolling out"),
    ];
    for (obstacle, reason, problem) in obstacles {
        let names: Vec<_> =
            progress.workloads.iter().filter(|(_, state)| *state == obstacle).map(|(name, _)| name).collect();
        if !names.is_empty() {
            return Verdict::new(reason, format!("Revision {revision} waits for {}: {problem}.", text::some_of(names)));
        }
    }
    let staying: Vec<_> = progress.old_pods.iter().filter(|pod| !pod.terminating).map(|pod| &pod.name).collect();
    if staying.is_empty() {
        return Verdict::new(Reason::RollingOut, format!("Revision {revision} waits for old pods to stop."));
    }
    let pods = text::some_of(staying);
    Verdict::new(
        Reason::OldPodsRemain,
        format!("Pods from before revision {revision} cannot be rolled; delete or restart {pods}."),
    )
}

fn unverified(observed: Observed, progress: &Progress) -> Verdict<Reason> {
    let cause = match progress.missing_proof() {
        Some(verdict) if !progress.workloads.is_empty() => verdict.message.clone(),
        _ => format!("No workload mounts ConfigMap {}. Check the volume's name.", observed.policy.config_map),
    };
    Verdict::new(Reason::Unverified, format!("spec.requireVerified is set. {cause}"))
}

fn in_force(observed: Observed, progress: &Progress, revision: &str) -> Verdict<Reason> {
    let was_scaled_to_zero =
        observed.policy.status.ready().is_some_and(|ready| ready.reason == <&str>::from(Reason::ScaledToZero));
    if observed.consumers.pods.is_empty() && progress.workloads.is_empty() {
        let name = &observed.policy.config_map;
        Verdict::new(Reason::NotMounted, format!("ConfigMap {name} holds revision {revision}, but nothing mounts it."))
    } else if progress.is_scaled_to_zero() {
        Verdict::new(
            Reason::ScaledToZero,
            format!("Every workload is scaled to zero, and will start with revision {revision}."),
        )
    } else if observed.consumers.pods.is_empty() && was_scaled_to_zero {
        Verdict::new(
            Reason::ScaledToZero,
            format!("There is no pod yet. The first will start with revision {revision}."),
        )
    } else {
        Verdict::new(Reason::RolledOut, format!("Revision {revision} is in force on every pod."))
    }
}
