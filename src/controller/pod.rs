//! What the loop knows of a pod.

use std::sync::Arc;

use k8s_openapi::jiff::Timestamp;
use kube::api::{Object, ObjectMeta};
use serde::Deserialize;

use super::cache::Summary;
use super::key::Link;
use super::stamp::Stamps;
use super::workload::{Kind, WorkloadName};
use crate::layout::{Layout, PodSpec};

pub type PodObject = Object<PodSpec, Status>;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Status {
    phase: String,
    container_statuses: Vec<ContainerStatus>,
    init_container_statuses: Vec<ContainerStatus>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct ContainerStatus {
    name: String,
    started: bool,
}

/// A pod that may be serving, and that names a ConfigMap or comes from a workload that may.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pod {
    pub name: String,
    pub uid: String,
    pub layout: Arc<Layout>,
    pub stamps: Stamps,
    pub created: Timestamp,
    pub terminating: bool,
    /// None if the operator cannot roll it.
    pub owner: Option<WorkloadName>,
    /// The containers that are running, and past their startup probe if they have one.
    pub started: Vec<String>,
}

impl Summary for Pod {
    fn links(&self) -> Vec<Link> {
        let config_maps = self.layout.config_maps().into_iter().map(|name| Link::ConfigMap(name.to_owned()));
        config_maps.chain(self.owner.clone().map(Link::Owner)).collect()
    }
}

impl Pod {
    pub fn new(object: PodObject) -> Option<Self> {
        let PodObject { metadata, spec, status, .. } = object;
        let status = status.unwrap_or_default();
        if matches!(status.phase.as_str(), "Succeeded" | "Failed") {
            return None;
        }
        let layout = Some(Layout::new(&spec)).filter(|layout| !layout.config_maps().is_empty());
        let owner = owner(&metadata);
        if layout.is_none() && owner.is_none() {
            return None;
        }
        let containers = status.container_statuses.into_iter().chain(status.init_container_statuses);
        Some(Self {
            layout: Arc::new(layout.unwrap_or_default()),
            stamps: Stamps::among(metadata.annotations.as_ref()),
            created: metadata.creation_timestamp?.0,
            terminating: metadata.deletion_timestamp.is_some(),
            owner,
            started: containers.filter(|container| container.started).map(|container| container.name).collect(),
            name: metadata.name?,
            uid: metadata.uid?,
        })
    }
}

fn owner(pod: &ObjectMeta) -> Option<WorkloadName> {
    let named = |kind, name: &str| Some(WorkloadName { kind, name: name.to_owned() });
    pod.owner_references.iter().flatten().find_map(|owner| match (&*owner.api_version, &*owner.kind) {
        ("apps/v1", "ReplicaSet") => {
            // An Argo Rollout has ReplicaSets too, but labels them otherwise.
            let suffix = format!("-{}", pod.labels.as_ref()?.get("pod-template-hash")?);
            named(Kind::Deployment, owner.name.strip_suffix(&suffix)?)
        }
        ("apps/v1", "StatefulSet") => named(Kind::StatefulSet, &owner.name),
        ("apps/v1", "DaemonSet") => named(Kind::DaemonSet, &owner.name),
        _ => None,
    })
}
