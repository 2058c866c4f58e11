//! What a kustomization does to the manifests around it. Nothing is built, so it is only read this far.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::checkout::inside;
use super::container::Content;
use super::json::items;

/// These add, rename and patch no Service, workload or ConfigMap that we do not see.
const UNDERSTOOD: [&str; 14] = [
    "apiVersion",
    "kind",
    "metadata",
    "resources",
    "namespace",
    "labels",
    "commonLabels",
    "commonAnnotations",
    "images",
    "replicas",
    "configurations",
    "configMapGenerator",
    "secretGenerator",
    "generatorOptions",
];

pub struct Kustomization {
    pub folder: PathBuf,
    pub generated: Vec<Generated>,
    /// The first key that may change the manifests in a way that is not followed.
    pub unfollowed: Option<String>,
    pub sets_images: bool,
}

/// A ConfigMap of `configMapGenerator`.
pub struct Generated {
    pub name: String,
    pub files: BTreeMap<String, Content>,
    pub behavior: Behavior,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Behavior {
    Create,
    Merge,
    Replace,
}

impl Kustomization {
    pub fn read(folder: &Path, written: &Value) -> Self {
        let is_unseen = |resource: &str| {
            resource.ends_with(".json") || resource.contains([':', '?']) || inside(&folder.join(resource)).is_none()
        };
        let has_unseen = items(written, "resources").filter_map(Value::as_str).any(is_unseen);
        let mut keys = written.as_object().into_iter().flat_map(|it| it.keys());
        Self {
            folder: folder.to_owned(),
            generated: items(written, "configMapGenerator").map(|it| Generated::read(folder, it)).collect(),
            unfollowed: keys
                .find(|key| !UNDERSTOOD.contains(&key.as_str()) || (*key == "resources" && has_unseen))
                .cloned(),
            sets_images: written.get("images").is_some(),
        }
    }

    /// It changes a ConfigMap of its base.
    pub fn is_overlay(&self) -> bool {
        self.generated.iter().any(|it| it.behavior != Behavior::Create)
    }
}

impl Generated {
    fn read(folder: &Path, generator: &Value) -> Self {
        let text = |key: &str| generator.get(key).and_then(Value::as_str).unwrap_or_default();
        let file = |written: &str| {
            let (key, path) =
                written.split_once('=').unwrap_or((written.rsplit('/').next().unwrap_or(written), written));
            (key.to_owned(), inside(&folder.join(path)).map_or(Content::Unknown, Content::Path))
        };
        Self {
            name: text("name").to_owned(),
            files: items(generator, "files").filter_map(Value::as_str).map(file).collect(),
            behavior: match text("behavior") {
                "merge" => Behavior::Merge,
                "replace" => Behavior::Replace,
                _ => Behavior::Create,
            },
        }
    }
}
