//! A policy as the loop keeps it: compiled once for each generation, and without its text.

use std::sync::Arc;

use k8s_openapi::jiff::Timestamp;
use kube::ResourceExt;
use kube::api::DynamicObject;
use serde_json::Value;

use super::Metrics;
use super::cache::Summary;
use super::key::Link;
use super::stamp::Stamp;
use crate::api::{DeletionPolicy, DiagnosticStatus, OdrlPolicyStatus};
use crate::compiler::{self, Outcome};
use crate::diagnostic::Finding;
use crate::lisp::Config;

const DIAGNOSTICS_IN_STATUS: usize = 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy {
    pub namespace: String,
    pub name: String,
    pub uid: String,
    pub generation: i64,
    pub resource_version: String,
    pub created: Timestamp,
    pub deleting: bool,
    pub config_map: String,
    pub suspend: bool,
    pub require_verified: bool,
    pub deletion_policy: DeletionPolicy,
    pub build: Arc<Build>,
    pub status: OdrlPolicyStatus,
}

#[derive(Debug, PartialEq)]
pub struct Build {
    /// The config and its number of grants, or why the spec is refused.
    pub result: Result<(Config, i64), String>,
    /// The files that the config loads.
    pub include: Vec<String>,
    pub diagnostics: Vec<DiagnosticStatus>,
    pub omitted: usize,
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

fn config_map_name(object: &DynamicObject) -> String {
    object.data.pointer("/spec/configMapName").and_then(Value::as_str).map_or_else(|| object.name_any(), str::to_owned)
}

impl Policy {
    pub async fn new(mut object: DynamicObject, previous: Option<Arc<Self>>, metrics: &Metrics) -> Option<Self> {
        let config_map = config_map_name(&object);
        let mut take = |field| object.data.get_mut(field).map(Value::take).unwrap_or_default();
        let (spec, status) = (take("spec"), take("status"));
        // Read apart from the rest, so that they hold even if the rest does not decode.
        let suspend = spec.get("suspend") == Some(&Value::Bool(true));
        let require_verified = spec.get("requireVerified") == Some(&Value::Bool(true));
        let deletion_policy = spec.get("deletionPolicy").and_then(|value| serde_json::from_value(value.clone()).ok());
        let metadata = object.metadata;
        let (uid, generation) = (metadata.uid?, metadata.generation?);
        let build = match previous.filter(|previous| previous.uid == uid && previous.generation == generation) {
            Some(previous) => previous.build.clone(),
            None => {
                metrics.compilations.inc();
                let compile = move || Build::new(spec);
                Arc::new(tokio::task::spawn_blocking(compile).await.unwrap_or_default())
            }
        };
        Some(Self {
            namespace: metadata.namespace?,
            name: metadata.name?,
            uid,
            generation,
            resource_version: metadata.resource_version?,
            created: metadata.creation_timestamp?.0,
            deleting: metadata.deletion_timestamp.is_some(),
            config_map,
            suspend,
            require_verified,
            deletion_policy: deletion_policy.unwrap_or_default(),
            build,
            status: serde_json::from_value(status).unwrap_or_default(),
        })
    }

    /// The stamp of the last write that the status tells of.
    pub fn reported_stamp(&self) -> Option<Stamp> {
        Stamp::parse(self.status.config_map.as_ref()?.stamp.as_ref()?)
    }

    pub fn config(&self) -> Option<&Config> {
        self.build.result.as_ref().ok().map(|(config, _)| config)
    }
}

impl Build {
    pub fn new(spec: Value) -> Self {
        let include = spec.pointer("/server/include").and_then(|files| serde_json::from_value(files.clone()).ok());
        let Outcome { compiled, findings, omitted, .. } = compiler::compile_stored(spec);
        let refusal = || {
            let more = match findings.len() + omitted {
                0 | 1 => String::new(),
                all => format!(" ({} more in status.diagnostics)", all - 1),
            };
            format!("{}{more}", findings.first().map(Finding::one_line).unwrap_or_default())
        };
        Self {
            result: compiled.map(|compiled| (compiled.config, compiled.acl.grant_count() as i64)).ok_or_else(refusal),
            include: include.unwrap_or_default(),
            diagnostics: findings.iter().take(DIAGNOSTICS_IN_STATUS).map(in_status).collect(),
            omitted: omitted + findings.len().saturating_sub(DIAGNOSTICS_IN_STATUS),
        }
    }
}

fn in_status(finding: &Finding) -> DiagnosticStatus {
    let diagnostic = finding.diagnostic.clone();
    DiagnosticStatus {
        severity: finding.severity().name().to_owned(),
        code: diagnostic.code.name().to_owned(),
        message: diagnostic.message,
        effect: diagnostic.effect,
        help: diagnostic.help,
        line: finding.line.map(|line| line as i64),
        source: finding.quote.as_deref().map(|quote| crate::text::shorten(quote.trim(), 400)),
        resource: diagnostic.resource,
    }
}
