//! sparql-parser's settings. They are `spec.server` as it stands, so doc comments here are what `kubectl explain` shows.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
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
#[serde(deny_unknown_fields)]
pub struct TypeForPrefix {
    /// The start of the resources' IRIs.
    #[schemars(length(min = 1))]
    pub prefix: String,
    /// The full IRI of their type.
    #[schemars(length(min = 1))]
    pub r#type: String,
}

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub fn is_includable(file: &str) -> bool {
    file.starts_with(|first: char| first.is_ascii_alphanumeric() || first == '_')
        && file.chars().all(|character| character.is_ascii_alphanumeric() || "._-".contains(character))
        && file.ends_with(".lisp")
        && file.len() <= 253
        && file != "config.lisp"
}
