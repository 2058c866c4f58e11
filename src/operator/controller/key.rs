//! How the loop names things.

use super::workload::WorkloadName;

/// Any object in a cache.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
pub struct ObjectKey {
    pub namespace: String,
    pub name: String,
}

impl ObjectKey {
    pub fn new(namespace: &str, name: &str) -> Self {
        Self { namespace: namespace.to_owned(), name: name.to_owned() }
    }
}

/// The unit of work. The ConfigMap need not exist.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ConfigMapKey {
    pub namespace: String,
    pub name: String,
}

impl ConfigMapKey {
    pub fn link(&self) -> Link {
        Link::ConfigMap(self.name.clone())
    }
}

/// Something in its own namespace that an object has to do with, and by which a cache finds it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    ConfigMap(String),
    /// The workload that a pod comes from.
    Owner(WorkloadName),
}
