//! The workloads and pods around one ConfigMap, each judged by its layout. Pure.

use std::sync::Arc;

use super::config_map::{Stored, Written};
use super::pod::Pod;
use super::policy::Policy;
use super::stamp::Stamp;
use super::workload::{Workload, WorkloadName};
use crate::api::WorkloadState;
use crate::kubernetes::mounts::{ConfigMaps, Delivery, Layout};

#[derive(Debug, Default)]
pub struct Consumers {
    pub workloads: Vec<Consumer<Workload>>,
    pub pods: Vec<Consumer<Arc<Pod>>>,
    /// Objects that name the ConfigMap and could not be decoded.
    pub unreadable: Vec<String>,
    /// Those whose new pods cannot load the stored config, and so will not replace the old ones before the next write.
    awaiting_write: Vec<WorkloadName>,
}

#[derive(Debug)]
pub struct Consumer<T> {
    pub object: T,
    /// Its stamp of this ConfigMap.
    pub stamp: Option<Stamp>,
    pub mounts_config: bool,
    pub delivery: Delivery,
    /// A file that the policy includes, and that its `/config` lacks.
    pub missing_include: Option<String>,
}

impl<T> Consumer<T> {
    fn new(object: T, layout: &Layout, stamp: Option<Stamp>, policy: &Policy, known: &ConfigMaps) -> Self {
        let name = &policy.config_map;
        Self {
            object,
            stamp,
            mounts_config: layout.restarts_for(name),
            delivery: if layout.has_config_of(name) { layout.delivery(name, known) } else { Delivery::Unjudged },
            missing_include: layout.missing_files(name, &policy.build.include, known).first().map(ToString::to_string),
        }
    }

    pub fn is_hidden(&self) -> bool {
        matches!(self.delivery, Delivery::Hidden(_))
    }

    pub fn carries(&self, written: &Written) -> bool {
        self.stamp.as_ref() == Some(&written.stamp)
    }
}

impl Consumer<Arc<Pod>> {
    /// Whether it may hold another config than this write.
    ///
    /// Creation times are in whole seconds, so an unstamped pod from the second of the write counts as old.
    pub fn is_old(&self, written: &Written) -> bool {
        !self.mounts_config || self.is_hidden() || (!self.carries(written) && self.object.created <= written.stored_by)
    }
}

impl Consumers {
    /// Keeps those that mount the config or hide it, and every pod of a workload that mounts it.
    pub fn new(
        policy: &Policy,
        stored: Option<&Stored>,
        workloads: Vec<Workload>,
        pods: Vec<Arc<Pod>>,
        known: &ConfigMaps,
    ) -> Self {
        let name = &policy.config_map;
        let mut consumers = Self::default();
        for workload in workloads {
            let (layout, stamp) = (workload.layout.clone(), workload.stamps.of(name).cloned());
            let workload = Consumer::new(workload, &layout, stamp, policy, known);
            if stored.is_some_and(|stored| !layout.missing_files(name, &stored.include, known).is_empty()) {
                consumers.awaiting_write.push(workload.object.name.clone());
            }
            if workload.mounts_config || workload.is_hidden() {
                consumers.workloads.push(workload);
            }
        }
        for pod in pods {
            let is_being_rolled = consumers.rolled().any(|workload| pod.owner.as_ref() == Some(&workload.object.name));
            let pod = Consumer::new(pod.clone(), &pod.layout, pod.stamps.of(name).cloned(), policy, known);
            if pod.mounts_config || pod.is_hidden() || is_being_rolled {
                consumers.pods.push(pod);
            }
        }
        consumers
    }

    /// The workloads that get the stamp.
    pub fn rolled(&self) -> impl Iterator<Item = &Consumer<Workload>> {
        self.workloads.iter().filter(|workload| workload.mounts_config)
    }

    pub fn note_stamped(&mut self, name: &WorkloadName, stamp: &Stamp) {
        for workload in self.workloads.iter_mut().filter(|workload| workload.object.name == *name) {
            workload.stamp = Some(stamp.clone());
            workload.object.rollout = WorkloadState::RollingOut;
        }
    }

    pub fn stamps(&self) -> impl Iterator<Item = &Stamp> {
        let of_workloads = self.workloads.iter().filter_map(|workload| workload.stamp.as_ref());
        of_workloads.chain(self.pods.iter().filter_map(|pod| pod.stamp.as_ref()))
    }

    /// Running servers that lack an included file. They would load the next write if they restarted.
    pub fn pods_holding_write(&self) -> impl Iterator<Item = &Consumer<Arc<Pod>>> {
        let is_running = |pod: &Pod| !pod.terminating && pod.has_started();
        let can_leave_first = |pod: &Pod| pod.owner.as_ref().is_none_or(|owner| !self.awaiting_write.contains(owner));
        self.pods
            .iter()
            .filter(move |pod| pod.missing_include.is_some() && is_running(&pod.object) && can_leave_first(&pod.object))
    }

    pub fn can_load_includes(&self) -> bool {
        self.workloads.iter().all(|workload| workload.missing_include.is_none())
            && self.pods_holding_write().next().is_none()
    }
}
