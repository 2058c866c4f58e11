//! Which containers have proven that they loaded the ConfigMap's last write. Pure.
//!
//! No single status of a pod shows that a probe has passed: a kubelet that restarts calls containers started and ready
//! before it has probed them. So a container is proven once it has stayed ready for longer than that can last. It
//! cannot load anything else afterwards, so the policy's status keeps its ID for as long as it runs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::config_map::Written;
use super::consumers::{Consumer, Consumers};
use super::pod::{Pod, RunningContainer};
use super::policy::Policy;
use crate::kubernetes::mounts::{Delivery, Probing};

#[derive(Debug, Default)]
pub struct Proofs {
    /// The IDs of the containers that are proven by their readiness probe.
    pub containers: Vec<String>,
    /// The pods of those that the status does not list yet.
    pub newly_proven: Vec<Arc<Pod>>,
    /// Until the next container is proven, if it stays ready.
    pub next_in: Option<Duration>,
}

impl Proofs {
    pub fn gather(policy: &Policy, written: Option<&Written>, consumers: &Consumers, now: Instant) -> Self {
        let mut proofs = Self::default();
        let Some(written) = written else { return proofs };
        let is_same_write = policy.reported_stamp().as_ref() == Some(&written.stamp);
        for pod in consumers.pods.iter().filter(|pod| pod.carries(written)) {
            for (container, proven_after) in always_probed(pod) {
                if is_same_write && policy.status.proven_containers.contains(&container.id) {
                    proofs.containers.push(container.id.clone());
                } else if let Some(since) = container.ready_since.filter(|_| written.has_probe) {
                    let time_left = proven_after.saturating_sub(now.saturating_duration_since(since));
                    proofs.add_ready(&pod.object, container, time_left);
                }
            }
        }
        proofs
    }

    fn add_ready(&mut self, pod: &Arc<Pod>, container: &RunningContainer, time_left: Duration) {
        if time_left.is_zero() {
            self.containers.push(container.id.clone());
            self.newly_proven.push(pod.clone());
        } else {
            self.next_in = Some(self.next_in.map_or(time_left, |next| next.min(time_left)));
        }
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
