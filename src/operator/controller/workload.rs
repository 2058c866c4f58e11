//! Deployments, StatefulSets and DaemonSets, and how far their rollouts are.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use k8s_openapi::api::apps::v1::{DaemonSet, Deployment, StatefulSet};
use kube::api::ApiResource;
use serde::Deserialize;

use super::cache::Summary;
use super::key::{Link, ObjectKey};
use super::meta::Meta;
use super::stamp::Stamps;
use crate::api::WorkloadState;
use crate::diagnostic::text;
use crate::kubernetes::mounts::{Layout, PodSpec, SharedLayouts};

/// How much of a message from Kubernetes is kept, to be quoted.
pub const CAUSE_BYTES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
pub enum Kind {
    Deployment,
    StatefulSet,
    DaemonSet,
}

/// Any of the three kinds, with the fields that tell of a rollout.
#[derive(Default, Deserialize)]
#[serde(default)]
struct WorkloadObject {
    metadata: Meta,
    spec: Spec,
    status: Status,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Spec {
    template: Template,
    replicas: i32,
    paused: bool,
    /// A Deployment's.
    strategy: UpdateStrategy,
    /// The other kinds'.
    update_strategy: UpdateStrategy,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Template {
    metadata: TemplateMetadata,
    spec: PodSpec,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct TemplateMetadata {
    annotations: Option<BTreeMap<String, String>>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct UpdateStrategy {
    r#type: String,
    rolling_update: RollingUpdate,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct RollingUpdate {
    partition: i32,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Status {
    observed_generation: i64,
    conditions: Vec<Condition>,
    replicas: i32,
    updated_replicas: i32,
    available_replicas: i32,
    ready_replicas: i32,
    desired_number_scheduled: i32,
    updated_number_scheduled: i32,
    number_available: i32,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Condition {
    r#type: String,
    reason: String,
    message: String,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Deployment, Self::StatefulSet, Self::DaemonSet];

    pub fn resource(self) -> ApiResource {
        match self {
            Self::Deployment => ApiResource::erase::<Deployment>(&()),
            Self::StatefulSet => ApiResource::erase::<StatefulSet>(&()),
            Self::DaemonSet => ApiResource::erase::<DaemonSet>(&()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WorkloadName {
    pub kind: Kind,
    pub name: String,
}

impl fmt::Display for WorkloadName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.kind, self.name)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Workload {
    pub name: WorkloadName,
    pub uid: String,
    pub generation: i64,
    pub layout: Arc<Layout>,
    pub stamps: Stamps,
    pub other_managers: Vec<String>,
    /// Towards its current template, whichever stamp that has.
    pub rollout: WorkloadState,
    /// Why it cannot make a pod. Only a Deployment says.
    pub failure: Option<String>,
}

impl Summary for Workload {
    fn links(&self) -> Vec<Link> {
        self.layout.config_maps().into_iter().map(|name| Link::ConfigMap(name.to_owned())).collect()
    }
}

impl Workload {
    /// No summary if it names no ConfigMap, or is being deleted and so will not roll.
    pub fn decode(kind: Kind, json: &[u8], layouts: &SharedLayouts) -> serde_json::Result<(ObjectKey, Option<Self>)> {
        let WorkloadObject { metadata, spec, status } = serde_json::from_slice(json)?;
        let key = ObjectKey::new(&metadata.namespace, &metadata.name);
        let layout = layouts.of(&spec.template.spec);
        let is_of_interest = metadata.deletion_timestamp.is_none() && !layout.config_maps().is_empty();
        let failure = status.conditions.iter().find(|condition| condition.r#type == "ReplicaFailure");
        let workload = is_of_interest.then(|| Self {
            failure: failure.map(|condition| text::shorten(&condition.message, CAUSE_BYTES)),
            other_managers: metadata.other_managers(),
            name: WorkloadName { kind, name: metadata.name },
            uid: metadata.uid,
            generation: metadata.generation,
            layout,
            stamps: Stamps::among(spec.template.metadata.annotations.as_ref()),
            rollout: rollout(kind, metadata.generation, &spec, &status),
        });
        Ok((key, workload))
    }
}

/// As `kubectl rollout status` judges it, except that a partition's old pods count, and that `OnDelete` has an answer.
fn rollout(kind: Kind, generation: i64, spec: &Spec, status: &Status) -> WorkloadState {
    let (wanted, updated, available) = match kind {
        Kind::Deployment => (spec.replicas, status.updated_replicas, status.available_replicas),
        Kind::StatefulSet => (spec.replicas, status.updated_replicas, status.ready_replicas),
        Kind::DaemonSet => (status.desired_number_scheduled, status.updated_number_scheduled, status.number_available),
    };
    let outdated = updated < wanted || status.replicas > updated;
    let partition = spec.update_strategy.rolling_update.partition;
    // `Recreate` first stops the old pods, and keeps the last rollout's verdict until it has.
    let is_clearing_the_way = spec.strategy.r#type == "Recreate" && status.replicas > updated;
    if status.observed_generation < generation {
        WorkloadState::RollingOut
    } else if spec.paused && outdated {
        WorkloadState::Paused
    } else if !is_clearing_the_way && status.conditions.iter().any(|it| it.reason == "ProgressDeadlineExceeded") {
        WorkloadState::DeadlineExceeded
    } else if outdated && spec.update_strategy.r#type == "OnDelete" {
        WorkloadState::OnDelete
    } else if outdated && partition > 0 && updated >= wanted - partition {
        WorkloadState::Partitioned
    } else if outdated || available < wanted.max(updated) {
        WorkloadState::RollingOut
    } else if wanted == 0 {
        WorkloadState::ScaledToZero
    } else {
        WorkloadState::Rolled
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, from_value, json};

    use super::*;

    fn judge(kind: Kind, spec: Value, mut status: Value) -> WorkloadState {
        status["observedGeneration"] = json!(2);
        rollout(kind, 2, &from_value(spec).unwrap(), &from_value(status).unwrap())
    }

    #[test]
    fn a_deployment_has_rolled_only_when_every_replica_is_new_and_available() {
        let state = |replicas: i32, updated: i32, available: i32| {
            let status = json!({ "replicas": replicas, "updatedReplicas": updated, "availableReplicas": available });
            judge(Kind::Deployment, json!({ "replicas": 2 }), status)
        };
        assert_eq!(state(2, 2, 2), WorkloadState::Rolled);
        for unfinished in [state(2, 1, 2), state(3, 2, 2), state(2, 2, 1), state(0, 0, 0)] {
            assert_eq!(unfinished, WorkloadState::RollingOut);
        }
    }

    #[test]
    fn a_deadline_that_the_rollout_before_has_missed_does_not_count() {
        let state = |updated: i32| {
            let conditions = json!([{ "reason": "ProgressDeadlineExceeded" }]);
            let status = json!({ "replicas": 1, "updatedReplicas": updated, "conditions": conditions });
            judge(Kind::Deployment, json!({ "replicas": 1, "strategy": { "type": "Recreate" } }), status)
        };
        assert_eq!([state(0), state(1)], [WorkloadState::RollingOut, WorkloadState::DeadlineExceeded]);
    }

    #[test]
    fn a_status_about_an_older_generation_proves_nothing() {
        let status = Status { observed_generation: 1, ..Status::default() };
        assert!(Kind::ALL.iter().all(|kind| rollout(*kind, 2, &Spec::default(), &status) == WorkloadState::RollingOut));
    }
}
