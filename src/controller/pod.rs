//! Pods and pod templates: what they mount, and which stamps they carry.

use k8s_openapi::api::core::v1::{KeyToPath, Pod, PodSpec, Volume};
use k8s_openapi::jiff::Timestamp;
use kube::ResourceExt;

use super::cache::Summary;
use super::config_map::{KEY, Written};
use super::key::Link;
use super::stamp::Stamps;
use super::workload::{Kind, WorkloadName};

/// Kubernetes mounts it in nearly every pod, and it can never be a policy's.
const ROOT_CA: &str = "kube-root-ca.crt";

pub fn mounted_config_maps(spec: &PodSpec) -> Vec<String> {
    let containers = spec.containers.iter().chain(spec.init_containers.iter().flatten());
    let mounts: Vec<_> = containers.flat_map(|container| container.volume_mounts.iter().flatten()).collect();
    // An unmounted volume may yet get a mount from an injector, unless another has taken its place.
    let is_place_taken = mounts.iter().any(|mount| mount.mount_path.trim_end_matches('/') == "/config");
    let in_use = |volume: &&Volume| !is_place_taken || mounts.iter().any(|mount| mount.name == volume.name);
    let sources = spec.volumes.iter().flatten().filter(in_use).flat_map(|volume| {
        let sources = volume.projected.iter().flat_map(|projected| projected.sources.iter().flatten());
        let projected = sources.filter_map(|source| source.config_map.as_ref()).map(|it| (&it.name, &it.items));
        volume.config_map.iter().map(|it| (&it.name, &it.items)).chain(projected)
    });
    let has_config = |items: &Option<Vec<KeyToPath>>| {
        items.as_ref().is_none_or(|items| items.is_empty() || items.iter().any(|item| item.key == KEY))
    };
    sources.filter(|(name, items)| *name != ROOT_CA && has_config(items)).map(|(name, _)| name.clone()).collect()
}

/// A pod that may be serving, and that mounts a ConfigMap or is leaving a workload that may.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MountingPod {
    pub name: String,
    pub config_maps: Vec<String>,
    pub stamps: Stamps,
    pub created: Timestamp,
    pub terminating: bool,
    pub owner: Option<WorkloadName>,
}

impl Summary for MountingPod {
    /// Also its workload while it terminates, when that workload's status no longer counts it.
    fn links(&self) -> Vec<Link> {
        let owner = self.owner.clone().filter(|_| self.terminating).map(Link::Owner);
        self.config_maps.iter().cloned().map(Link::ConfigMap).chain(owner).collect()
    }
}

fn workload_of(pod: &Pod) -> Option<WorkloadName> {
    let named = |kind, name: &str| Some(WorkloadName { kind, name: name.to_owned() });
    pod.owner_references().iter().find_map(|owner| match (&*owner.api_version, &*owner.kind) {
        ("apps/v1", "ReplicaSet") => {
            // An Argo Rollout has ReplicaSets too, but labels them otherwise.
            let suffix = format!("-{}", pod.labels().get("pod-template-hash")?);
            named(Kind::Deployment, owner.name.strip_suffix(&suffix)?)
        }
        ("apps/v1", "StatefulSet") => named(Kind::StatefulSet, &owner.name),
        ("apps/v1", "DaemonSet") => named(Kind::DaemonSet, &owner.name),
        _ => None,
    })
}

impl MountingPod {
    pub fn new(pod: Pod) -> Option<Self> {
        if matches!(pod.status.as_ref().and_then(|status| status.phase.as_deref()), Some("Succeeded" | "Failed")) {
            return None;
        }
        let summary = Self {
            config_maps: mounted_config_maps(pod.spec.as_ref()?),
            stamps: Stamps::among(pod.metadata.annotations.as_ref()),
            owner: workload_of(&pod),
            terminating: pod.metadata.deletion_timestamp.is_some(),
            created: pod.metadata.creation_timestamp?.0,
            name: pod.metadata.name?,
        };
        Some(summary).filter(|summary| !summary.links().is_empty())
    }

    pub fn mounts(&self, config_map: &str) -> bool {
        self.config_maps.iter().any(|name| name == config_map)
    }

    /// Creation times are in whole seconds, so an unstamped pod from the second of the write counts as old.
    pub fn predates(&self, config_map: &str, written: &Written) -> bool {
        !self.mounts(config_map) || (self.stamps.of(config_map) != Some(&written.stamp) && self.created <= written.at)
    }
}
