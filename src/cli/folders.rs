//! Finds the files to check in folders.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::{Exit, files};
use crate::tools::check;

/// Each file, and whether the user named it. Hidden files and folders are passed over.
pub fn expand(path: &Path, troubles: &mut Vec<Exit>) -> Vec<(PathBuf, bool)> {
    if files::is_stdin(path) || !path.is_dir() {
        return vec![(path.to_owned(), true)];
    }
    let is_visible =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let entries = WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible);
    let readable =
        entries.filter_map(|entry| entry.map_err(|error| troubles.push(Exit::Trouble(error.to_string()))).ok());
    let paths = readable.map(walkdir::DirEntry::into_path);
    paths
        .filter(|path| check::Format::by_extension(path).is_some() && path.is_file())
        .map(|path| (path, false))
        .collect()
}

/// What a file that nobody named seems to hold. An application's folder also has data in Turtle, and templates that
/// are not YAML yet.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Policy,
    WorkloadOrConfigMap,
    /// A kustomization that changes its resources, so that their files are not what gets applied.
    Patches,
    Nothing,
}

impl Holds {
    pub fn guess(path: &Path, bytes: &[u8]) -> Self {
        // Without its zero bytes, UTF-16 reads as ASCII.
        let ascii: Vec<u8> = bytes.iter().filter(|byte| **byte != 0).map(u8::to_ascii_lowercase).collect();
        let mentions = |marker: &str| memchr::memmem::find(&ascii, marker.as_bytes()).is_some();
        let is_manifest = !mentions("{{-") && !mentions("{{ .");
        let is_kustomization = path.file_stem().is_some_and(|name| name == "kustomization");
        let has_key = |key: &&str| ascii.starts_with(key.as_bytes()) || mentions(&format!("\n{key}"));
        if mentions("w3.org/ns/odrl")
            || mentions("graphprefix")
            || (is_manifest && (mentions("kind: odrlpolic") || mentions("apiversion: odrl-operator")))
        {
            Self::Policy
        } else if is_kustomization && ["patches", "replacements", "components"].iter().any(has_key) {
            Self::Patches
        } else if is_manifest && (mentions("containers") || mentions("kind: configmap")) {
            Self::WorkloadOrConfigMap
        } else {
            Self::Nothing
        }
    }
}
