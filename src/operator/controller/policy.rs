//! A policy as the loop keeps it: compiled once for each generation, and without its text.

use std::collections::BTreeMap;
use std::sync::Arc;

use k8s_openapi::jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use serde_json::value::RawValue;

use super::cache::Summary;
use super::key::Link;
use super::meta::{Manager, Meta};
use super::stamp::Stamp;
use crate::api::{DeletionPolicy, DiagnosticStatus, OdrlPolicyStatus};
use crate::compiler::{self, Compiled, Outcome};
use crate::diagnostic::{Diagnostic, text};

const DIAGNOSTICS_IN_STATUS: usize = 20;
const KEPT_CONFIG_BYTES: usize = 128 << 10;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy {
    pub namespace: String,
    pub name: String,
    pub uid: String,
    pub generation: i64,
    /// After a restore of etcd, a generation's number comes round again.
    pub spec_digest: String,
    /// Who last wrote what is compiled.
    pub field_manager: Option<String>,
    pub resource_version: String,
    pub created: Timestamp,
    pub deleting: bool,
    pub config_map: String,
    pub suspend: bool,
    pub require_verified: bool,
    pub deletion_policy: DeletionPolicy,
    /// Until then, `build` says nothing.
    pub is_compiled: bool,
    pub build: Arc<Build>,
    pub status: OdrlPolicyStatus,
}

#[derive(Debug, PartialEq)]
pub struct Build {
    /// The error says why the spec is refused.
    pub result: Result<Config, String>,
    /// The files that the config loads.
    pub include: Vec<String>,
    pub diagnostics: Vec<DiagnosticStatus>,
    pub omitted: usize,
}

#[derive(Debug, PartialEq)]
pub struct Config {
    pub revision: String,
    pub grants: i64,
    pub bytes: usize,
    /// None for a large one, which is compiled again for each write.
    pub text: Option<Arc<str>>,
}

impl Config {
    fn new(Compiled { policy, config }: Compiled) -> Self {
        let (grants, bytes) = (policy.acl.grant_count() as i64, config.text.len());
        Self { revision: config.revision, grants, bytes, text: kept(&config.text) }
    }
}

/// The text of a config, unless it is too large to keep in memory or to compare.
pub fn kept(config: &str) -> Option<Arc<str>> {
    (config.len() <= KEPT_CONFIG_BYTES).then(|| config.into())
}

impl Default for Build {
    fn default() -> Self {
        Self { result: Err("the compiler failed".to_owned()), include: Vec::new(), diagnostics: Vec::new(), omitted: 0 }
    }
}

impl Summary for Policy {
    fn links(&self) -> Vec<Link> {
        vec![Link::ConfigMap(self.config_map.clone())]
    }
}

/// With its spec and status as they came, so that neither can keep it from being read.
#[derive(Deserialize)]
pub struct PolicyObject {
    pub metadata: Meta<OwnedFields>,
    spec: Option<Box<RawValue>>,
    status: Option<Box<RawValue>>,
}

/// Of one field manager.
#[derive(Default, Deserialize)]
pub struct OwnedFields {
    #[serde(default, rename = "f:spec")]
    spec: BTreeMap<String, IgnoredAny>,
}

/// The fields that hold even if the rest of the spec does not decode.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Switches {
    config_map_name: Value,
    suspend: Value,
    require_verified: Value,
    deletion_policy: Value,
}

impl PolicyObject {
    /// In JSON.
    pub fn spec(&self) -> &str {
        self.spec.as_ref().map_or("null", |spec| spec.get())
    }
}

impl Policy {
    /// Not yet compiled.
    pub fn new(object: &PolicyObject) -> Self {
        let metadata = &object.metadata;
        let switches: Switches = serde_json::from_str(object.spec()).unwrap_or_default();
        let is_author = |it: &&Manager<OwnedFields>| {
            ["f:policy", "f:server"].iter().any(|field| it.fields_v1.spec.contains_key(*field))
        };
        let last_author = metadata.managed_fields.iter().filter(is_author).max_by_key(|it| it.time);
        Self {
            field_manager: last_author.map(|it| it.manager.clone()),
            namespace: metadata.namespace.clone(),
            name: metadata.name.clone(),
            uid: metadata.uid.clone(),
            generation: metadata.generation,
            spec_digest: text::digest(object.spec()),
            resource_version: metadata.resource_version.clone(),
            created: metadata.creation_timestamp.unwrap_or_default(),
            deleting: metadata.deletion_timestamp.is_some(),
            config_map: switches.config_map_name.as_str().unwrap_or(&metadata.name).to_owned(),
            suspend: switches.suspend == true,
            require_verified: switches.require_verified == true,
            deletion_policy: serde_json::from_value(switches.deletion_policy).unwrap_or_default(),
            is_compiled: false,
            build: Arc::default(),
            status: object
                .status
                .as_ref()
                .and_then(|status| serde_json::from_str(status.get()).ok())
                .unwrap_or_default(),
        }
    }

    pub fn has_spec_of(&self, other: &Self) -> bool {
        self.uid == other.uid && self.generation == other.generation && self.spec_digest == other.spec_digest
    }

    /// Whether the status has yet to tell of this generation.
    pub fn is_edited(&self) -> bool {
        self.status.observed_generation != self.generation
    }

    /// The stamp of the last write that the status tells of.
    pub fn reported_stamp(&self) -> Option<Stamp> {
        Stamp::parse(self.status.config_map.as_ref()?.stamp.as_ref()?)
    }

    pub fn config(&self) -> Option<&Config> {
        self.build.result.as_ref().ok()
    }
}

impl Build {
    /// From a spec in JSON.
    pub fn new(json: String) -> Self {
        let spec: Value = serde_json::from_str(&json).unwrap_or_default();
        drop(json);
        let include = spec.pointer("/server/include").and_then(|files| serde_json::from_value(files.clone()).ok());
        let Outcome { compiled, report } = compiler::compile_stored(spec);
        let (findings, omitted) = (report.sorted(), report.omitted());
        let refusal = || {
            let more = match findings.len() + omitted {
                0 | 1 => String::new(),
                all => format!(" ({} more in status.diagnostics)", all - 1),
            };
            format!("{}{more}", findings.first().map(|first| first.one_line()).unwrap_or_default())
        };
        Self {
            result: compiled.map(Config::new).ok_or_else(refusal),
            include: include.unwrap_or_default(),
            diagnostics: findings.iter().copied().take(DIAGNOSTICS_IN_STATUS).map(in_status).collect(),
            omitted: omitted + findings.len().saturating_sub(DIAGNOSTICS_IN_STATUS),
        }
    }
}

fn in_status(diagnostic: &Diagnostic) -> DiagnosticStatus {
    let (quote, diagnostic) = (diagnostic.quote(), diagnostic.clone());
    DiagnosticStatus {
        severity: diagnostic.code.severity().name().to_owned(),
        code: diagnostic.code.name().to_owned(),
        message: diagnostic.message,
        effect: diagnostic.effect,
        help: diagnostic.help,
        line: diagnostic.span.line().map(|line| line as i64),
        source: quote.map(|(quote, _)| crate::diagnostic::text::shorten(quote.trim(), 400)),
        resource: diagnostic.resource,
    }
}
