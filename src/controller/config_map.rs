//! What the loop knows of a ConfigMap.

use k8s_openapi::api::core::v1::ConfigMap;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::OwnerReference;
use k8s_openapi::jiff::Timestamp;
use kube::ResourceExt;
use kube::api::PartialObjectMeta;

use super::cache::Summary;
use super::key::Link;
use super::stamp::Stamp;
use crate::lisp;

pub const KEY: &str = "config.lisp";
/// Names the policy that holds it. A label could not: names are longer than label values.
pub const POLICY_ANNOTATION: &str = "odrl-operator.dev/policy";
pub const STAMP_ANNOTATION: &str = "odrl-operator.dev/stamp";
/// Writes the data and nothing else, so the API server's time for this manager is the time of the last write.
pub const CONTENT_MANAGER: &str = "odrl-operator";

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
    /// None unless the config and its stamp are as the operator wrote them.
    pub written: Option<Written>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    pub stamp: Stamp,
    pub at: Timestamp,
}

impl Stored {
    pub fn new(object: &ConfigMap) -> Self {
        Self {
            uid: object.uid().unwrap_or_default(),
            resource_version: object.resource_version().unwrap_or_default(),
            holder: object.annotations().get(POLICY_ANNOTATION).cloned(),
            owners: object.owner_references().to_vec(),
            written: written(object),
        }
    }
}

fn written(object: &ConfigMap) -> Option<Written> {
    let revision = lisp::revision_of(object.data.as_ref()?.get(KEY)?)?;
    let stamp = Stamp::parse(object.annotations().get(STAMP_ANNOTATION)?).filter(|it| it.revision == revision)?;
    // It is compared with pods' creation times, so the API server's clock is the better one.
    let ours = object.managed_fields().iter().filter(|entry| entry.manager.as_deref() == Some(CONTENT_MANAGER));
    let server_time = ours.filter_map(|entry| Some(entry.time.as_ref()?.0)).max();
    Some(Written { at: server_time.unwrap_or(stamp.time()), stamp })
}
