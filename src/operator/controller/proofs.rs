//! Which containers have proven that they loaded the ConfigMap's last write. Pure.
//!
//! No single status of a pod shows that a probe has passed: a kubelet that restarts calls containers started and ready
//! before it has probed them. So a container is proven once it has stayed ready for longer than that usually lasts. It
//! cannot load anything else afterwards, so the policy's status keeps its ID, unless it stays unready.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::config_map::Written;
use super::consumers::{Consumer, Consumers};
use super::pod::{Pod, RunningContainer};
use super::policy::Policy;
use crate::kubernetes::mounts::{Delivery, Probing};

/// A failure of readiness that lasts this long takes a proof back, since the kubelet may have been wrong before it.
const LAPSES_AFTER: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub struct Proofs {
    /// The IDs of the containers that are proven by their readiness probe.
    pub containers: Vec<String>,
    /// The pods of those that the status does not list yet.
    pub newly_proven: Vec<Arc<Pod>>,
    /// A container that the status lists has lost its proof.
    pub has_lapsed: bool,
    /// Until the next proof is given or lapses, if nothing changes.
    pub next_in: Option<Duration>,
}

impl Proofs {
    pub fn gather(policy: &Policy, written: Option<&Written>, consumers: &Consumers, now: Instant) -> Self {
        let mut proofs = Self::default();
        let Some(written) = written else { return proofs };
        let is_same_write = policy.reported_stamp().as_ref() == Some(&written.stamp);
        for pod in consumers.pods.iter().filter(|pod| pod.carries(written)) {
            for (container, proven_after) in always_probed(pod) {
                let was_proven = is_same_write && policy.status.proven_containers.contains(&container.id);
                let elapsed = now.saturating_duration_since(container.since);
                let is_proven = match (was_proven, container.is_ready) {
                    (true, true) => true,
                    (true, false) => !proofs.is_due(LAPSES_AFTER, elapsed),
                    (false, true) => written.has_probe && proofs.is_due(proven_after, elapsed),
                    (false, false) => false,
                };
                proofs.containers.extend(is_proven.then(|| container.id.clone()));
                proofs.newly_proven.extend((is_proven && !was_proven).then(|| pod.object.clone()));
                proofs.has_lapsed |= was_proven && !is_proven;
            }
        }
        proofs
    }

    /// If not, notes when it will be.
    fn is_due(&mut self, after: Duration, elapsed: Duration) -> bool {
        let time_left = after.checked_sub(elapsed).filter(|left| !left.is_zero());
        self.next_in = self.next_in.into_iter().chain(time_left).min();
        time_left.is_none()
    }

    /// Whether each container that loads the config has given the best proof that its probes allow.
    pub fn cover(&self, pod: &Consumer<Arc<Pod>>) -> bool {
        let Delivery::Loaded { containers, gap: None } = &pod.delivery else { return false };
        containers.iter().all(|loader| match (pod.object.container(&loader.name), loader.probing) {
            (Some(container), Some(Probing::Always { .. })) => self.containers.contains(&container.id),
            (Some(container), Some(Probing::AtStart)) => container.started,
            (None, _) | (_, None) => false,
        })
    }
}

/// The running containers that load the config and have the script as their readiness probe.
fn always_probed(pod: &Consumer<Arc<Pod>>) -> Vec<(&RunningContainer, Duration)> {
    let Delivery::Loaded { containers, gap: None } = &pod.delivery else { return Vec::new() };
    let probed = containers.iter().filter_map(|loader| match loader.probing? {
        Probing::Always { proven_after } => Some((pod.object.container(&loader.name)?, proven_after)),
        Probing::AtStart => None,
    });
    probed.collect()
}
