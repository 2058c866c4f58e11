//! What holds up a rollout, as far as its workloads and pods say.
//!
//! A rollout that goes well gets none of these sentences, since each new one costs a status write.

use std::time::Duration;

use k8s_openapi::jiff::Timestamp;

use crate::api::WorkloadState;
use crate::operator::controller::consumers::Consumers;
use crate::operator::controller::pod::{Pod, TroubleKind};

/// What a kubelet may need after a pod's grace period to report it gone.
const TIME_TO_CLEAN_UP: Duration = Duration::from_secs(10);
/// What the example's startup probe allows.
const TIME_TO_START: Duration = Duration::from_secs(120);

/// At most one sentence each on a workload, on a pod that does not stop, and on a pod that does not start.
pub(super) fn causes(consumers: &Consumers, now: Timestamp) -> Vec<String> {
    let failure = consumers.rolled().find_map(|workload| {
        Some(format!("{} says: {}.", workload.object.name, workload.object.failure.as_ref()?.trim_end_matches('.')))
    });
    let is_past_deadline = consumers.rolled().any(|it| it.object.rollout == WorkloadState::DeadlineExceeded);
    let is_overdue = |pod: &Pod| overdue_at(pod).is_some_and(|time| time <= now);
    let not_stopping = pods(consumers).find(|pod| pod.terminating && is_overdue(pod)).map(|pod| {
        format!(
            "{} has not stopped in time. If that node is cut off, the pod still serves what it loaded, \
             and deleting it by force does not stop it.",
            title(pod)
        )
    });
    let not_starting = pods(consumers).find_map(|pod| why_not_ready(pod, is_past_deadline || is_overdue(pod)));
    [failure, not_stopping, not_starting].into_iter().flatten().collect()
}

/// How long until another pod is overdue to stop or to start.
pub fn next_overdue_in(consumers: &Consumers, now: Timestamp) -> Option<Duration> {
    let next = pods(consumers).filter_map(overdue_at).filter(|time| *time > now).min()?;
    Some(next.duration_since(now).unsigned_abs())
}

fn pods(consumers: &Consumers) -> impl Iterator<Item = &Pod> {
    consumers.pods.iter().map(|pod| pod.object.as_ref())
}

fn overdue_at(pod: &Pod) -> Option<Timestamp> {
    match pod.trouble.as_ref()?.kind {
        TroubleKind::Stopping(end_of_grace) => end_of_grace.checked_add(TIME_TO_CLEAN_UP).ok(),
        TroubleKind::Unready => pod.created.checked_add(TIME_TO_START).ok(),
        TroubleKind::CannotStart(_) => None,
    }
}

fn why_not_ready(pod: &Pod, is_late: bool) -> Option<String> {
    match &pod.trouble.as_ref()?.kind {
        TroubleKind::Stopping(_) => None,
        TroubleKind::Unready if !is_late => None,
        TroubleKind::CannotStart(cause) => {
            Some(format!("{} cannot start: {}.", title(pod), cause.trim_end_matches('.')))
        }
        TroubleKind::Unready => Some(format!(
            "{} is not ready, and its events say why. If it has a stale copy of the ConfigMap, delete it. \
             If that does not help, scale to 0, wait until the pods are gone, and scale up again.",
            title(pod)
        )),
    }
}

fn title(pod: &Pod) -> String {
    match pod.trouble.as_ref().and_then(|trouble| trouble.node.as_ref()) {
        Some(node) => format!("Pod {} on node {node}", pod.name),
        None => format!("Pod {}", pod.name),
    }
}
