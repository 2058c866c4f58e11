//! What one pass tells the next: our own last reads and writes, which the caches may not show yet.
//!
//! Losing it costs requests, or brings a repair forward.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use super::config_map::{Stored, Written};
use super::consumers::Consumers;
use super::history::Unreported;
use super::policy::Policy;
use super::repairs::Repairs;
use super::stamp::Stamp;
use super::workload::Workload;
use crate::api::WorkloadState;

#[derive(Default)]
pub struct Memory {
    /// As we last read or wrote it.
    pub config_map: Option<Stored>,
    /// By name: the other ConfigMaps that pods mount in `/config`.
    pub neighbours: HashMap<String, Stored>,
    /// Something in admission changed our last write. Writing again would trigger a pass that does the same.
    pub admission_alters_writes: bool,
    /// Since when every pass has lost a race or failed.
    pub stale_since: Option<Instant>,
    pub repairs: Repairs,
    /// The generation for which an Event has said that no status can be stored.
    pub told_of_no_room: Option<i64>,
    /// By policy UID.
    unreported: HashMap<String, Unreported>,
    /// By workload UID: the stamp that it has had.
    given_stamps: HashMap<String, Stamp>,
    /// By workload UID.
    stamp_patches: HashMap<String, StampPatch>,
    /// By policy UID: the resource version that our status write replaced.
    replaced_versions: HashMap<String, String>,
}

struct StampPatch {
    stamp: Stamp,
    /// The workload's generation that the patch made.
    generation: i64,
}

impl Memory {
    pub fn unreported(&mut self, policy: &Policy) -> &mut Unreported {
        self.unreported.entry(policy.uid.clone()).or_default()
    }

    /// Drops what is of no more use, and keeps one copy of a config that the policy has too.
    pub fn tidy(&mut self, policies: &[Arc<Policy>]) {
        self.unreported.retain(|uid, _| policies.iter().any(|policy| policy.uid == *uid));
        self.neighbours.values_mut().for_each(|stored| stored.config = None);
        if let Some(stored) = &mut self.config_map
            && let Some(same) = policies.iter().filter_map(|policy| policy.config()).find(|it| it.text == stored.config)
        {
            stored.config.clone_from(&same.text);
        }
    }

    pub fn stamped(&mut self, workload: &Workload, stamp: &Stamp, generation: i64) {
        self.given_stamps.insert(workload.uid.clone(), stamp.clone());
        self.stamp_patches.insert(workload.uid.clone(), StampPatch { stamp: stamp.clone(), generation });
    }

    pub fn note_stamps(&mut self, written: &Written, consumers: &Consumers) {
        let mut before = std::mem::take(&mut self.given_stamps);
        for workload in consumers.rolled() {
            let stamp =
                if workload.carries(written) { workload.stamp.clone() } else { before.remove(&workload.object.uid) };
            self.given_stamps.extend(stamp.map(|stamp| (workload.object.uid.clone(), stamp)));
        }
    }

    pub fn had_stamp(&self, workload: &Workload, stamp: &Stamp) -> bool {
        self.given_stamps.get(&workload.uid) == Some(stamp)
    }

    /// Adds our patches to the workloads that the cache still shows without them, and forgets the other patches.
    pub fn apply_unseen_stamps(&mut self, config_map: &str, workloads: &mut [Workload]) {
        let mut patches = std::mem::take(&mut self.stamp_patches);
        for workload in workloads {
            let unseen = patches.remove(&workload.uid).filter(|patch| patch.generation > workload.generation);
            if let Some(patch) = unseen {
                workload.stamps.set(config_map, patch.stamp.clone());
                workload.rollout = WorkloadState::RollingOut;
                self.stamp_patches.insert(workload.uid.clone(), patch);
            }
        }
    }

    pub fn wrote_status(&mut self, policy: &Policy) {
        self.replaced_versions.insert(policy.uid.clone(), policy.resource_version.clone());
    }

    /// Whether the cache still shows a policy as it was before our last status write.
    pub fn awaits_own_status(&mut self, cached: &[Arc<Policy>]) -> bool {
        let is_cached =
            |uid: &str, version: &str| cached.iter().any(|it| it.uid == uid && it.resource_version == version);
        self.replaced_versions.retain(|uid, version| is_cached(uid, version));
        !self.replaced_versions.is_empty()
    }
}
