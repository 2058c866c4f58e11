//! What the loop knows of a pod.

use std::sync::Arc;

use k8s_openapi::jiff::Timestamp;
use serde::Deserialize;

use super::cache::Summary;
use super::key::{Link, ObjectKey};
use super::meta::Meta;
use super::stamp::Stamps;
use super::workload::{Kind, WorkloadName};
use crate::layout::{Layout, PodSpec, SharedLayouts};

#[derive(Default, Deserialize)]
#[serde(default)]
struct PodObject {
    metadata: Meta,
    spec: PodSpec,
    status: Status,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Status {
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
    pub fn decode(json: &[u8], layouts: &SharedLayouts) -> serde_json::Result<(ObjectKey, Option<Self>)> {
        let PodObject { metadata, spec, status } = serde_json::from_slice(json)?;
        let key = ObjectKey::new(&metadata.namespace, &metadata.name);
        let (layout, owner) = (layouts.of(&spec), owner(&metadata));
        let has_config_maps = !layout.config_maps().is_empty();
        if matches!(status.phase.as_str(), "Succeeded" | "Failed") || (!has_config_maps && owner.is_none()) {
            return Ok((key, None));
        }
        let containers = status.container_statuses.into_iter().chain(status.init_container_statuses);
        let mut started: Vec<_> = containers.filter(|it| it.started && has_config_maps).map(|it| it.name).collect();
        started.shrink_to_fit();
        let pod = Self {
            layout,
            stamps: Stamps::among(Some(&metadata.annotations)),
            created: metadata.creation_timestamp.unwrap_or_default(),
            terminating: metadata.deletion_timestamp.is_some(),
            owner,
            started,
            name: metadata.name,
            uid: metadata.uid,
        };
        Ok((key, Some(pod)))
    }
}

fn owner(pod: &Meta) -> Option<WorkloadName> {
    let named = |kind, name: &str| Some(WorkloadName { kind, name: name.to_owned() });
    pod.owner_references.iter().find_map(|owner| match (&*owner.api_version, &*owner.kind) {
        ("apps/v1", "ReplicaSet") => {
            // An Argo Rollout has ReplicaSets too, but labels them otherwise.
            let suffix = format!("-{}", pod.labels.pod_template_hash.as_ref()?);
            named(Kind::Deployment, owner.name.strip_suffix(&suffix)?)
        }
        ("apps/v1", "StatefulSet") => named(Kind::StatefulSet, &owner.name),
        ("apps/v1", "DaemonSet") => named(Kind::DaemonSet, &owner.name),
        _ => None,
    })
}
