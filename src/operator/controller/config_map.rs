//! What the loop knows of a ConfigMap.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use k8s_openapi::ByteString;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::OwnerReference;
use k8s_openapi::jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;

use super::cache::Summary;
use super::key::{Link, ObjectKey};
use super::meta::{Bare, Manager, Meta};
use super::policy;
use super::resource::Dated;
use super::stamp::Stamp;
use crate::compiler;
use crate::diagnostic::limits;
use crate::kubernetes::mounts::CONFIG_KEY;
use crate::kubernetes::probe;

/// Names the policy that holds it. A label could not: names are longer than label values.
pub const POLICY_ANNOTATION: &str = "odrl-operator.dev/policy";
pub const STAMP_ANNOTATION: &str = "odrl-operator.dev/stamp";
/// Makes the writes that have a new stamp and no others, so the API server's time for it is that of the last one.
pub const CONTENT_MANAGER: &str = "odrl-operator";
/// Makes the writes that restart nothing.
pub const UPKEEP_MANAGER: &str = "odrl-operator-ownership";

/// The API server's default limit for a request.
const LONGEST_WRITE: Duration = Duration::from_secs(60);

/// Enough to tell that a ConfigMap has changed.
#[derive(PartialEq)]
pub struct Version {
    name: String,
    pub resource_version: String,
}

impl Version {
    pub fn decode(json: &[u8]) -> serde_json::Result<(ObjectKey, Option<Self>)> {
        let Meta { namespace, name, resource_version, .. } = serde_json::from_slice::<Bare>(json)?.metadata;
        Ok((ObjectKey::new(&namespace, &name), Some(Self { name, resource_version })))
    }
}

impl Summary for Version {
    fn links(&self) -> Vec<Link> {
        vec![Link::ConfigMap(self.name.clone())]
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct ConfigMapObject {
    metadata: Meta<Value>,
    data: BTreeMap<String, String>,
    binary_data: BTreeMap<String, ByteString>,
    immutable: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stored {
    pub uid: String,
    pub resource_version: String,
    /// The policy that its annotation names.
    pub holder: Option<String>,
    pub owners: Vec<OwnerReference>,
    pub other_managers: Vec<String>,
    pub is_immutable: bool,
    pub keys: BTreeSet<String>,
    /// The size of the keys that are not ours.
    pub foreign_bytes: usize,
    /// The files that its config loads.
    pub include: Vec<String>,
    /// Its config, if that is as it was written, and not large.
    pub config: Option<Arc<str>>,
    /// Its annotation, whether or not the config goes with it.
    pub stamp: Option<Stamp>,
    /// None unless the config and its stamp are as the operator wrote them.
    pub written: Option<Written>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    pub stamp: Stamp,
    /// When the API server took it in. Admission came after that.
    pub at: Timestamp,
    /// When it was stored, at the latest.
    pub stored_by: Timestamp,
    /// Someone else stored it, as from a backup.
    pub is_copy: bool,
    /// It has the probe's script for this write, from this release or an earlier one.
    pub has_probe: bool,
    /// It lacks this release's script, and is neither full nor immutable.
    pub is_script_due: bool,
}

impl Stored {
    pub fn new(Dated { object, date }: &Dated<ConfigMapObject>) -> Self {
        let texts = object.data.iter().map(|(key, value)| (key, value.len()));
        let sizes = texts.chain(object.binary_data.iter().map(|(key, value)| (key, value.0.len())));
        let foreign = sizes.clone().filter(|(key, _)| ![CONFIG_KEY, probe::KEY].contains(&key.as_str()));
        let mut stored = Self {
            uid: object.metadata.uid.clone(),
            resource_version: object.metadata.resource_version.clone(),
            holder: object.metadata.annotations.get(POLICY_ANNOTATION).cloned(),
            owners: object.metadata.owner_references.clone(),
            other_managers: object.metadata.other_managers(),
            is_immutable: object.immutable,
            keys: sizes.map(|(key, _)| key.clone()).collect(),
            foreign_bytes: foreign.map(|(_, size)| size).sum(),
            stamp: object.metadata.annotations.get(STAMP_ANNOTATION).and_then(|stamp| Stamp::parse(stamp)),
            include: object.data.get(CONFIG_KEY).map(|it| compiler::included_files(it)).unwrap_or_default(),
            config: None,
            written: None,
        };
        stored.written = stored.written_in(object, *date);
        stored.config = stored.written.as_ref().and_then(|_| policy::kept(object.data.get(CONFIG_KEY)?));
        stored
    }

    fn written_in(&self, object: &ConfigMapObject, seen: Option<Timestamp>) -> Option<Written> {
        let data = &object.data;
        let (config, stamp) = (data.get(CONFIG_KEY)?, self.stamp.clone()?);
        compiler::revision_of(config).filter(|revision| *revision == stamp.revision)?;
        let script = stamp.probe(&object.metadata.name);
        let is_stored = |script: &String| data.get(probe::KEY) == Some(script);
        let at = time_of_write(object, &stamp);
        let timed_out = at.checked_add(LONGEST_WRITE).unwrap_or(at);
        Some(Written {
            at,
            stored_by: seen.unwrap_or(timed_out).clamp(at, timed_out),
            is_copy: is_copy(object),
            has_probe: is_stored(&script) || is_stored(&stamp.earlier_probe(&object.metadata.name)),
            is_script_due: !is_stored(&script) && !object.immutable && fits(self.foreign_bytes, config.len(), &script),
            stamp,
        })
    }
}

pub fn fits(foreign_bytes: usize, config_bytes: usize, script: &str) -> bool {
    foreign_bytes + config_bytes + script.len() <= limits::CONFIG_MAP_BYTES
}

const STAMP_FIELD: [&str; 3] = ["metadata", "annotations", STAMP_ANNOTATION];

fn owns(entry: &Manager<Value>, path: &[&str]) -> bool {
    path.iter().try_fold(&entry.fields_v1, |fields, name| fields.get(format!("f:{name}"))).is_some()
}

/// It is compared with pods' creation times, so it goes by the API server's clock. A restore may bring the backup's
/// times along, but not its time of creation.
fn time_of_write(object: &ConfigMapObject, stamp: &Stamp) -> Timestamp {
    let entries = object.metadata.managed_fields.iter();
    let writers = entries.filter(|entry| owns(entry, &STAMP_FIELD) || owns(entry, &["data", CONFIG_KEY]));
    let last_write = writers.filter_map(|entry| entry.time).max().unwrap_or(stamp.time());
    last_write.max(object.metadata.creation_timestamp.unwrap_or_default())
}

/// The script counts too, so that an upgrade restarts nothing for a ConfigMap that was restored under release 0.1.
fn is_copy(object: &ConfigMapObject) -> bool {
    let is_ours = |entry: &Manager<Value>| matches!(entry.manager.as_str(), CONTENT_MANAGER | UPKEEP_MANAGER);
    let is_foreign = |path: &[&str]| {
        let mut owners = object.metadata.managed_fields.iter().filter(|entry| owns(entry, path)).peekable();
        owners.peek().is_some() && !owners.any(is_ours)
    };
    is_foreign(&STAMP_FIELD) && is_foreign(&["data", probe::KEY])
}
