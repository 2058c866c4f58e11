//! The part of an object's metadata that the loop uses. Kubernetes lets in values, such as times, that the full types
//! cannot hold, so nothing else is decoded.

use std::collections::BTreeMap;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::OwnerReference;
use k8s_openapi::jiff::Timestamp;
use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer};

/// `Fields` is what to keep of each field manager's fields.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", bound = "Fields: Deserialize<'de> + Default")]
pub struct Meta<Fields = IgnoredAny> {
    pub namespace: String,
    pub name: String,
    pub uid: String,
    pub resource_version: String,
    pub generation: i64,
    #[serde(deserialize_with = "any_time")]
    pub creation_timestamp: Option<Timestamp>,
    pub deletion_timestamp: Option<String>,
    pub labels: Labels,
    pub annotations: BTreeMap<String, String>,
    pub owner_references: Vec<OwnerReference>,
    pub managed_fields: Vec<Manager<Fields>>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Labels {
    pub pod_template_hash: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Manager<Fields> {
    pub manager: String,
    #[serde(deserialize_with = "any_time")]
    pub time: Option<Timestamp>,
    pub subresource: String,
    pub fields_v1: Fields,
}

/// Any object.
#[derive(Deserialize)]
pub struct Bare {
    pub metadata: Meta,
}

/// None for one that is out of range.
fn any_time<'de, D: Deserializer<'de>>(time: D) -> Result<Option<Timestamp>, D::Error> {
    Ok(Option::<String>::deserialize(time)?.and_then(|time| time.parse().ok()))
}

impl<Fields> Meta<Fields> {
    /// The field managers that write more than the status and are not the operator, the latest first.
    pub fn other_managers(&self) -> Vec<String> {
        let is_other = |it: &&Manager<Fields>| it.subresource.is_empty() && !it.manager.starts_with("odrl-operator");
        let mut others: Vec<_> = self.managed_fields.iter().filter(is_other).collect();
        others.sort_by_key(|it| std::cmp::Reverse(it.time));
        others.into_iter().take(3).map(|it| it.manager.clone()).collect()
    }
}
