//! What the loop knows of a ConfigMap.

use std::collections::BTreeSet;

use k8s_openapi::api::core::v1::ConfigMap;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::{ManagedFieldsEntry, OwnerReference};
use k8s_openapi::jiff::Timestamp;
use kube::ResourceExt;
use kube::api::PartialObjectMeta;

use super::cache::Summary;
use super::key::Link;
use super::stamp::Stamp;
use crate::layout::CONFIG_KEY;
use crate::{limits, lisp, probe};

/// Names the policy that holds it. A label could not: names are longer than label values.
pub const POLICY_ANNOTATION: &str = "odrl-operator.dev/policy";
pub const STAMP_ANNOTATION: &str = "odrl-operator.dev/stamp";
/// Makes the writes that have a new stamp and no others, so the API server's time for it is that of the last one.
pub const CONTENT_MANAGER: &str = "odrl-operator";
/// Makes the writes that restart nothing.
pub const UPKEEP_MANAGER: &str = "odrl-operator-ownership";

/// Enough to tell that a ConfigMap has changed.
#[derive(PartialEq)]
pub struct Version {
    name: String,
    pub resource_version: String,
}

impl Version {
    pub fn new(object: &PartialObjectMeta<ConfigMap>) -> Self {
        Self { name: object.name_any(), resource_version: object.resource_version().unwrap_or_default() }
    }
}

impl Summary for Version {
    fn links(&self) -> Vec<Link> {
        vec![Link::ConfigMap(self.name.clone())]
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stored {
    pub uid: String,
    pub resource_version: String,
    /// The policy that its annotation names.
    pub holder: Option<String>,
    pub owners: Vec<OwnerReference>,
    pub keys: BTreeSet<String>,
    /// The size of the keys that are not ours.
    pub foreign_bytes: usize,
    /// The files that its config loads.
    pub include: Vec<String>,
    /// Its annotation, whether or not the config goes with it.
    pub stamp: Option<Stamp>,
    /// None unless the config and its stamp are as the operator wrote them.
    pub written: Option<Written>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    pub stamp: Stamp,
    /// When the API server stored it.
    pub at: Timestamp,
    /// Someone else stored it, as from a backup.
    pub is_copy: bool,
    pub probe: Probe,
}

/// The state of the probe's script, which release 0.1 did not write.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Probe {
    Present,
    Missing,
    /// The ConfigMap is full or immutable.
    NoRoom,
}

impl Stored {
    pub fn new(object: &ConfigMap) -> Self {
        let texts = object.data.iter().flatten().map(|(key, value)| (key, value.len()));
        let sizes = texts.chain(object.binary_data.iter().flatten().map(|(key, value)| (key, value.0.len())));
        let foreign = sizes.clone().filter(|(key, _)| ![CONFIG_KEY, probe::KEY].contains(&key.as_str()));
        let mut stored = Self {
            uid: object.uid().unwrap_or_default(),
            resource_version: object.resource_version().unwrap_or_default(),
            holder: object.annotations().get(POLICY_ANNOTATION).cloned(),
            owners: object.owner_references().to_vec(),
            keys: sizes.map(|(key, _)| key.clone()).collect(),
            foreign_bytes: foreign.map(|(_, size)| size).sum(),
            stamp: object.annotations().get(STAMP_ANNOTATION).and_then(|stamp| Stamp::parse(stamp)),
            include: object
                .data
                .as_ref()
                .and_then(|data| data.get(CONFIG_KEY))
                .map(|it| lisp::included_files(it))
                .unwrap_or_default(),
            written: None,
        };
        stored.written = stored.written_in(object);
        stored
    }

    fn written_in(&self, object: &ConfigMap) -> Option<Written> {
        let data = object.data.as_ref()?;
        let (config, stamp) = (data.get(CONFIG_KEY)?, self.stamp.clone()?);
        lisp::revision_of(config).filter(|revision| *revision == stamp.revision)?;
        let script = stamp.probe(&object.name_any());
        let probe = if data.get(probe::KEY) == Some(&script) {
            Probe::Present
        } else if object.immutable != Some(true) && fits(self.foreign_bytes, config, &script) {
            Probe::Missing
        } else {
            Probe::NoRoom
        };
        Some(Written { at: time_of_write(object, &stamp), is_copy: is_copy(object), stamp, probe })
    }
}

pub fn fits(foreign_bytes: usize, config: &str, script: &str) -> bool {
    foreign_bytes + config.len() + script.len() <= limits::CONFIG_MAP_BYTES
}

const STAMP_FIELD: [&str; 3] = ["metadata", "annotations", STAMP_ANNOTATION];

fn owns(entry: &ManagedFieldsEntry, path: &[&str]) -> bool {
    let fields = entry.fields_v1.as_ref().map(|fields| &fields.0);
    path.iter().fold(fields, |fields, name| fields?.get(format!("f:{name}"))).is_some()
}

/// It is compared with pods' creation times, so it goes by the API server's clock. A restore may bring the backup's
/// times along, but not its time of creation.
fn time_of_write(object: &ConfigMap, stamp: &Stamp) -> Timestamp {
    let entries = object.managed_fields().iter();
    let writers = entries.filter(|entry| owns(entry, &STAMP_FIELD) || owns(entry, &["data", CONFIG_KEY]));
    let last_write = writers.filter_map(|entry| Some(entry.time.as_ref()?.0)).max().unwrap_or(stamp.time());
    last_write.max(object.creation_timestamp().map(|time| time.0).unwrap_or_default())
}

/// The script counts too, so that an upgrade restarts nothing for a ConfigMap that was restored under release 0.1.
fn is_copy(object: &ConfigMap) -> bool {
    let is_ours =
        |entry: &ManagedFieldsEntry| matches!(entry.manager.as_deref(), Some(CONTENT_MANAGER | UPKEEP_MANAGER));
    let is_foreign = |path: &[&str]| {
        let mut owners = object.managed_fields().iter().filter(|entry| owns(entry, path)).peekable();
        owners.peek().is_some() && !owners.any(is_ours)
    };
    is_foreign(&STAMP_FIELD) && is_foreign(&["data", probe::KEY])
}
