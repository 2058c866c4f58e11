//! What the loop knows of a pod.

use std::sync::Arc;
use std::time::Instant;

use k8s_openapi::jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::cache::Summary;
use super::key::{Link, ObjectKey};
use super::meta::Meta;
use super::stamp::Stamps;
use super::workload::{CAUSE_BYTES, Kind, WorkloadName};
use crate::diagnostic::text;
use crate::kubernetes::mounts::{Layout, PodSpec, SharedLayouts};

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
    conditions: Vec<Condition>,
    container_statuses: Vec<ContainerStatus>,
    init_container_statuses: Vec<ContainerStatus>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Condition {
    r#type: String,
    status: String,
    message: String,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct ContainerStatus {
    name: String,
    #[serde(rename = "containerID")]
    id: String,
    started: bool,
    ready: bool,
    state: State,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct State {
    running: Option<IgnoredAny>,
    waiting: Option<Waiting>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Waiting {
    reason: String,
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
    /// Left empty if it names no ConfigMap.
    pub running: Box<[RunningContainer]>,
    /// None while it is ready, and is not being deleted.
    pub trouble: Option<Box<Trouble>>,
}

/// Why a pod may hold up a rollout.
#[derive(Clone, Debug, PartialEq)]
pub struct Trouble {
    pub node: Option<String>,
    pub kind: TroubleKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TroubleKind {
    /// Its grace period ends then.
    Stopping(Timestamp),
    /// In the words of the scheduler or the kubelet.
    CannotStart(String),
    /// As every pod is at first.
    Unready,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RunningContainer {
    pub name: String,
    /// Each restart gives another.
    pub id: String,
    /// The kubelet takes it to be past its startup probe.
    pub started: bool,
    /// And so is its pod.
    pub is_ready: bool,
    /// Since when the operator has seen it ready, or not ready.
    pub since: Instant,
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
        let stopping = metadata.deletion_timestamp.as_ref().map(|end| end.parse().unwrap_or(Timestamp::MAX));
        let trouble = stopping.map(TroubleKind::Stopping).or_else(|| status.trouble().filter(|_| has_config_maps));
        let pod = Self {
            trouble: trouble.map(|kind| Box::new(Trouble { node: spec.node_name, kind })),
            layout,
            stamps: Stamps::among(Some(&metadata.annotations)),
            created: metadata.creation_timestamp.unwrap_or_default(),
            terminating: metadata.deletion_timestamp.is_some(),
            owner,
            running: if has_config_maps { status.running_containers() } else { Box::default() },
            name: metadata.name,
            uid: metadata.uid,
        };
        Ok((key, Some(pod)))
    }

    /// Takes over the times of the containers that are as ready as they were.
    pub fn continue_from(&mut self, earlier: &Self) {
        for container in &mut self.running {
            let before = earlier.container(&container.name);
            if let Some(before) = before.filter(|it| it.id == container.id && it.is_ready == container.is_ready) {
                container.since = before.since;
            }
        }
    }

    pub fn container(&self, name: &str) -> Option<&RunningContainer> {
        self.running.iter().find(|container| container.name == name)
    }

    pub fn has_started(&self) -> bool {
        self.running.iter().any(|container| container.started)
    }
}

impl Status {
    fn running_containers(&self) -> Box<[RunningContainer]> {
        let summary = |status: &ContainerStatus| RunningContainer {
            name: status.name.clone(),
            id: status.id.clone(),
            started: status.started,
            is_ready: status.ready && self.is_ready(),
            since: Instant::now(),
        };
        self.containers().filter(|status| status.state.running.is_some()).map(summary).collect()
    }

    fn trouble(&self) -> Option<TroubleKind> {
        let unscheduled = self.conditions.iter().find(|it| it.r#type == "PodScheduled" && it.status == "False");
        let mut waiting = self.containers().filter_map(|container| container.state.waiting.as_ref());
        // A reason that comes and goes would cost a status write each time.
        let stuck = waiting.find_map(|waiting| match waiting.reason.as_str() {
            "ContainerCreating" | "PodInitializing" | "CrashLoopBackOff" => None,
            "ErrImagePull" => Some("ImagePullBackOff"),
            reason => Some(reason),
        });
        if self.is_ready() {
            None
        } else if let Some(cause) = unscheduled.map(|condition| condition.message.as_str()).or(stuck) {
            Some(TroubleKind::CannotStart(text::shorten(cause, CAUSE_BYTES)))
        } else {
            Some(TroubleKind::Unready)
        }
    }

    /// When a node falls silent, this changes, and the statuses of the containers do not.
    fn is_ready(&self) -> bool {
        self.conditions.iter().any(|it| it.r#type == "Ready" && it.status == "True")
    }

    fn containers(&self) -> impl Iterator<Item = &ContainerStatus> {
        self.container_statuses.iter().chain(&self.init_container_statuses)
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
