use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::OdrlPolicyStatus;
use crate::model::{Server, is_default};

/// The policy, and the settings that go into config.lisp with it.
#[derive(CustomResource, Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[kube(
    group = "odrl-operator.dev",
    version = "v1alpha1",
    kind = "OdrlPolicy",
    plural = "odrlpolicies",
    shortname = "odrl",
    namespaced,
    status = "OdrlPolicyStatus",
    doc = "An ODRL access policy for sparql-parser. It is compiled to a ConfigMap, and the workloads that mount that ConfigMap are rolled.",
    printcolumn = r#"{"name":"Ready","type":"string","jsonPath":".status.conditions[?(@.type==\"Ready\")].status"}"#,
    printcolumn = r#"{"name":"Verified","type":"string","priority":1,"jsonPath":".status.conditions[?(@.type==\"Verified\")].status"}"#,
    printcolumn = r#"{"name":"Reason","type":"string","jsonPath":".status.conditions[?(@.type==\"Ready\")].reason"}"#,
    printcolumn = r#"{"name":"Revision","type":"string","jsonPath":".status.revision"}"#,
    printcolumn = r#"{"name":"Grants","type":"integer","jsonPath":".status.grants"}"#,
    printcolumn = r#"{"name":"Age","type":"date","jsonPath":".metadata.creationTimestamp"}"#
)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct OdrlPolicySpec {
    /// The ODRL policy, as N-Triples or Turtle.
    #[schemars(length(min = 1))]
    pub policy: String,

    /// sparql-parser's other settings. What is unset keeps the server's own default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub server: Server,

    /// Claims about every possible caller. A policy that breaks one is refused. They change nothing in config.lisp.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(length(max = 100))]
    pub guarantees: Vec<Guarantee>,

    /// The ConfigMap to write, with the key config.lisp. The policy's own name by default. Immutable.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(length(max = 253), pattern(r"^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"))]
    pub config_map_name: Option<String>,

    /// While true, the operator writes nothing but the status.
    #[serde(default, skip_serializing_if = "is_default")]
    pub suspend: bool,

    /// Ready waits for the Verified condition, and for at least one workload that mounts the ConfigMap.
    #[serde(default, skip_serializing_if = "is_default")]
    pub require_verified: bool,

    /// What becomes of the ConfigMap when the policy is deleted: Keep, the default, or Delete.
    #[serde(default, skip_serializing_if = "is_default")]
    pub deletion_policy: DeletionPolicy,

    /// Codes of warnings that are deliberate, and are not to be reported.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allow_warnings: Vec<String>,
}

/// Only these groups, and requests with these scopes, have this access. With neither, nobody has.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Guarantee {
    /// Read or Write, of a graph or a class. Or Join: changing who is in a group, or their parameter values, by writing.
    pub access: Access,

    /// The IRI of the graph that it is about. For Read and Write, give one of graph, graphPrefix and class.
    #[serde(default, skip_serializing_if = "is_default")]
    pub graph: Option<String>,

    /// It is about every graph whose IRI starts with this.
    #[serde(default, skip_serializing_if = "is_default")]
    pub graph_prefix: Option<String>,

    /// It is about this class, wherever that may be stored. The policy's prefixes may be used.
    #[serde(default, skip_serializing_if = "is_default")]
    pub class: Option<String>,

    /// For Join, the name of the group that it is about.
    #[serde(default, skip_serializing_if = "is_default")]
    pub group: Option<String>,

    /// The names of the groups that may have the access, with any scope or none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub groups: Vec<String>,

    /// The scopes under which any group may have the access.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scopes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub enum Access {
    Read,
    Write,
    Join,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
pub enum DeletionPolicy {
    #[default]
    Keep,
    Delete,
}
