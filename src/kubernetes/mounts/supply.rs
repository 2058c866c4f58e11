//! Which source supplies one file of a container.

use std::collections::{BTreeMap, BTreeSet};

use super::{Container, Layout, Mount, Origin, Source};

/// By name. One that is not here may hold anything.
pub type ConfigMaps = BTreeMap<String, Contents>;

#[derive(Clone, Debug, PartialEq)]
pub enum Contents {
    Keys(BTreeSet<String>),
    /// The ConfigMap does not exist.
    Absent,
}

#[derive(Debug, PartialEq)]
pub(super) enum Supply<'a> {
    /// This key of this source, and nothing else can. The key may be missing.
    Key { mount: &'a Mount, origin: &'a Origin, key: String },
    /// A volume whose files the API does not show.
    Opaque { mount: &'a Mount },
    /// It depends on a variable, or on keys that are not known.
    Uncertain,
    /// The deepest mount around it has no such file.
    Nothing { mount: &'a Mount },
    /// No mount is around it, so only the image could have it.
    Image,
}

/// What is left of `path` below `folder`: empty if they are the same, and None if it lies elsewhere.
pub(super) fn below<'a>(folder: &str, path: &'a str) -> Option<&'a str> {
    path.strip_prefix(folder).filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

impl Layout {
    /// The deepest mount hides the others. Within a projected volume, the last source that has the path wins.
    pub(super) fn supply<'a>(&'a self, container: &'a Container, path: &str, known: &ConfigMaps) -> Supply<'a> {
        let around = container.mounts.iter().filter_map(|mount| Some((mount, below(&mount.path, path)?)));
        let Some((mount, rest)) = around.max_by_key(|(mount, _)| mount.path.len()) else { return Supply::Image };
        let Some(sources) = self.volume(mount).and_then(|volume| volume.sources.as_ref()) else {
            return Supply::Opaque { mount };
        };
        let Some(in_volume) = mount.sub_path.as_ref().map(|sub_path| format!("{sub_path}{rest}")) else {
            return Supply::Uncertain;
        };
        let offers: Vec<_> = sources.iter().filter_map(|source| Some((source, source.key_for(&in_volume)?))).collect();
        for (source, key) in offers.iter().rev() {
            let supplied = Supply::Key { mount, origin: &source.origin, key: (*key).to_owned() };
            // A listed key that is missing stops the pod from starting, so no earlier source takes its place.
            let is_demanded = source.items.is_some() && !source.optional;
            match source.origin.has(key, known) {
                _ if is_demanded || offers.len() == 1 => return supplied,
                Some(true) => return supplied,
                Some(false) => {}
                None => return Supply::Uncertain,
            }
        }
        Supply::Nothing { mount }
    }
}

impl Layout {
    /// The ConfigMap, and its key, that a container has at this path. None if that is not known, or is something else.
    pub fn key_at(&self, container: &str, path: &str, known: &ConfigMaps) -> Option<(&str, String)> {
        match self.supply(self.containers.iter().find(|it| it.name == container)?, path, known) {
            Supply::Key { origin: Origin::ConfigMap(name), key, .. } => Some((name, key)),
            _ => None,
        }
    }
}

impl Source {
    /// The key that would appear at this path of the volume.
    fn key_for<'a>(&'a self, path: &'a str) -> Option<&'a str> {
        match &self.items {
            Some(items) => items.iter().rfind(|item| item.path == path).map(|item| item.key.as_str()),
            None => path.strip_prefix('/').filter(|key| !key.contains('/')),
        }
    }
}

impl Origin {
    /// None if that is not known. The operator may not read Secrets.
    pub(super) fn has(&self, key: &str, known: &ConfigMaps) -> Option<bool> {
        match self {
            Self::ConfigMap(name) => Some(matches!(known.get(name)?, Contents::Keys(keys) if keys.contains(key))),
            Self::Secret(_) => None,
            Self::DownwardApi => Some(true),
        }
    }
}
