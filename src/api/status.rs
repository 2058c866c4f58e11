//! Every field is serialised, the empty ones as null, so that a merge patch replaces the whole status.

use k8s_openapi::apimachinery::pkg::apis::meta::v1::{Condition, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What the operator last saw and did.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct OdrlPolicyStatus {
    /// The generation that this status describes; -1 until the operator has seen the policy.
    #[serde(default)]
    pub observed_generation: i64,

    /// Ready and Verified, and while they hold, Reconciling or Stalled.
    #[serde(default)]
    #[schemars(extend("x-kubernetes-list-type" = "map", "x-kubernetes-list-map-keys" = ["type"]))]
    pub conditions: Vec<Condition>,

    /// The revision in force: the ConfigMap holds it, it was rolled out, and no older pod is left. Absent during a
    /// rollout, when pods may differ.
    pub revision: Option<String>,

    /// The stamp of the last write that pods have proven.
    pub proven_stamp: Option<String>,

    /// The IDs of the running containers that have proven the last write by staying ready.
    #[serde(default)]
    pub proven_containers: Vec<String>,

    /// The number of grants in the config that was last written.
    pub grants: Option<i64>,

    /// The ConfigMap that this policy holds.
    pub config_map: Option<ConfigMapStatus>,

    /// The last ten revisions that were written, the latest first.
    #[serde(default)]
    pub history: Vec<Revision>,

    /// The Deployments, StatefulSets and DaemonSets that mount the ConfigMap.
    #[serde(default)]
    pub workloads: Vec<WorkloadStatus>,

    /// Up to 20 pods from before the last write that no rollout in progress will replace, or that are still stopping
    /// after one.
    #[serde(default)]
    pub old_pods: Vec<String>,

    /// Up to 20 pods that have the ConfigMap, and get their config.lisp from something else.
    #[serde(default)]
    pub hidden_pods: Vec<HiddenPod>,

    /// The first 20 errors and warnings about the spec.
    #[serde(default)]
    pub diagnostics: Vec<DiagnosticStatus>,

    /// How many more errors and warnings there are.
    pub omitted_diagnostics: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ConfigMapStatus {
    /// Its name.
    pub name: String,
    /// Its UID, by which it is known even if an edit removes its annotations.
    pub uid: String,
    /// The revision that it holds. Absent from when it is edited or deleted until it is written again.
    pub revision: Option<String>,
    /// The mark of the last write, which is copied to each pod template.
    pub stamp: Option<String>,
    /// When that write was stored, at the latest. A pod without the stamp is old unless it was created later.
    pub stored_at: Option<Time>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Revision {
    /// The revision that was written to the ConfigMap.
    pub revision: String,
    /// The generation that asked for it. Absent if that is not known.
    pub generation: Option<i64>,
    /// When it was written.
    pub time: Time,
    /// Of the field managers of spec.policy and spec.server, the one that wrote last. Absent if that is not known.
    pub field_manager: Option<String>,
    /// The change in access against the revision before.
    pub summary: String,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub struct HiddenPod {
    /// Its name.
    pub name: String,
    /// Its UID, by which it is known to need replacing even after what hid the config has gone.
    pub uid: String,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub struct WorkloadStatus {
    /// Deployment, StatefulSet or DaemonSet.
    pub kind: String,
    /// Its name.
    pub name: String,
    /// How far it is with the ConfigMap's last write.
    pub state: WorkloadState,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub enum WorkloadState {
    Rolled,
    ScaledToZero,
    RollingOut,
    NotStamped,
    Paused,
    OnDelete,
    Partitioned,
    DeadlineExceeded,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub struct DiagnosticStatus {
    /// error or warning.
    pub severity: String,
    /// The stable name of this kind of problem.
    pub code: String,
    /// What is wrong.
    pub message: String,
    /// What would happen.
    pub effect: String,
    /// How to fix it.
    pub help: String,
    /// The line of spec.policy, from 1.
    pub line: Option<i64>,
    /// The text of that line.
    pub source: Option<String>,
    /// The RDF resource that it is about.
    pub resource: Option<String>,
}

impl ConfigMapStatus {
    pub fn is_same_write(one: &Option<Self>, other: &Option<Self>) -> bool {
        let [one, other] = [one, other].map(|held| held.as_ref().map(|it| (&it.uid, &it.revision, &it.stamp)));
        one == other
    }
}

impl OdrlPolicyStatus {
    pub fn condition(&self, type_: &str) -> Option<&Condition> {
        self.conditions.iter().find(|condition| condition.type_ == type_)
    }

    pub fn ready(&self) -> Option<&Condition> {
        self.condition("Ready")
    }

    pub fn is_stalled(&self) -> bool {
        self.condition("Stalled").is_some()
    }
}
