use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::OdrlPolicyStatus;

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
#[serde(rename_all = "camelCase")]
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
#[serde(rename_all = "camelCase")]
pub struct Guarantee {
    /// Read or Write.
    pub access: Right,

    /// The IRI of the graph that it is about. Give one of graph, graphPrefix and class.
    #[serde(default, skip_serializing_if = "is_default")]
    pub graph: Option<String>,

    /// It is about every graph whose IRI starts with this.
    #[serde(default, skip_serializing_if = "is_default")]
    pub graph_prefix: Option<String>,

    /// It is about this class, wherever that may be stored. The policy's prefixes may be used.
    #[serde(default, skip_serializing_if = "is_default")]
    pub class: Option<String>,

    /// The names of the groups that may have the access, with any scope or none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub groups: Vec<String>,

    /// The scopes under which any group may have the access.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scopes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, JsonSchema)]
pub enum Right {
    Read,
    Write,
}

impl Right {
    pub fn verb(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
pub enum DeletionPolicy {
    #[default]
    Keep,
    Delete,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Server {
    /// The SPARQL endpoints of the triplestore. The server's default is http://triplestore:8890/sparql.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(inner(pattern(r"^https?://\S+$")))]
    pub backends: Vec<String>,

    /// The most queries sent to one backend at a time.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(min = 1))]
    pub max_concurrent_connections: Option<i32>,

    /// How long to wait for an answer from a backend or a delta target.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(min = 1))]
    pub read_timeout_seconds: Option<i32>,

    /// How long to wait for a connection to a backend or a delta target.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(min = 1))]
    pub connect_timeout_seconds: Option<i32>,

    /// The URLs that are told of every change to the data.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(inner(pattern(r"^https?://\S+$")))]
    pub delta_targets: Vec<String>,

    /// Log every change to the data.
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_deltas: Option<bool>,

    /// Log the work of the queue that sends deltas.
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_delta_message_bus: Option<bool>,

    /// Log every request that comes in.
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_incoming_requests: Option<bool>,

    /// Log every query sent to a backend, and its answer.
    #[serde(default, skip_serializing_if = "is_default")]
    pub log_sparql_queries: Option<bool>,

    /// Literals longer than this are stored as files in /data, which replicas must then share. 0 means no limit,
    /// and then Virtuoso takes long literals that it cannot delete.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(min = 0))]
    pub string_max_size: Option<i32>,

    /// Whether the server may run the WHERE clause of an update as a CONSTRUCT query.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allow_construct_query: Option<bool>,

    /// What happens when a triple fits no writable graph. The server's default is Log and Error. Without Error, the
    /// request still fails, unless its update has a GRAPH clause.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unwritten_data_actions: Option<Vec<UnwrittenDataAction>>,

    /// Types that resources have by the start of their IRI, without a triple that says so.
    #[serde(default, skip_serializing_if = "is_default")]
    pub types_for_prefixes: Vec<TypeForPrefix>,

    /// Names of further .lisp files that you mount in /config. They load after these settings and before the ACL, which
    /// replaces any ACL they define. No config is written while a workload visibly lacks one, but
    /// the operator never reads them.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(length(max = 64), inner(length(max = 253), pattern(r"^[A-Za-z0-9_][A-Za-z0-9._-]*\.lisp$")))]
    pub include: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub enum UnwrittenDataAction {
    Log,
    Error,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub struct TypeForPrefix {
    /// The start of the resources' IRIs.
    #[schemars(length(min = 1))]
    pub prefix: String,
    /// The full IRI of their type.
    #[schemars(length(min = 1))]
    pub r#type: String,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
