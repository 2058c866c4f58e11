//! Finds the files to check in folders.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::{Format, extension};

/// The files below it that may hold a policy, by their names, and what could not be read. Hidden files and folders are
/// passed over, and no link to a folder is followed.
pub fn files_in(folder: &Path) -> (Vec<PathBuf>, Vec<walkdir::Error>) {
    let is_visible = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || name == "node_modules")
    };
    let (mut files, mut errors) = (Vec::new(), Vec::new());
    for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
        match entry.map(DirEntry::into_path) {
            Ok(path) if (Format::by_extension(&path).is_some() || is_config(&path)) && path.is_file() => {
                files.push(path)
            }
            Ok(_) => {}
            Err(error) => errors.push(error),
        }
    }
    (files, errors)
}

fn is_config(path: &Path) -> bool {
    extension(path) == "lisp" && path.file_stem().is_some_and(|name| name.eq_ignore_ascii_case("config"))
}

/// What a file that nobody named seems to hold. An application's folder also has data in Turtle, and templates that
/// are not YAML yet.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Policy,
    /// A `config.lisp` with an ACL. Other services have one too.
    Config,
    WorkloadOrConfigMap,
    /// One of Helm's, for any of the above.
    Template,
    /// A kustomization that changes its resources, so that their files are not what gets applied.
    Patches,
    Nothing,
}

/// How the actions of a Go template start. SPARQL has `{{` too.
const ACTIONS: [&str; 8] = ["{{-", "{{ .", "{{.", "{{ $.", "{{ include ", "{{ template ", "{{ tpl ", "{{ if "];

impl Holds {
    pub fn guess(path: &Path, bytes: &[u8]) -> Self {
        // Without its zero bytes, UTF-16 reads as ASCII. Without quotes, a YAML value has one spelling.
        let ascii: Vec<u8> =
            bytes.iter().filter(|byte| !matches!(byte, 0 | b'"' | b'\'')).map(u8::to_ascii_lowercase).collect();
        let mentions = |marker: &str| memchr::memmem::find(&ascii, marker.as_bytes()).is_some();
        if is_config(path) {
            let has_acl = ["supply-allowed-group", "(in-package :acl", "use-odrl-config"].into_iter().any(mentions);
            return if has_acl { Self::Config } else { Self::Nothing };
        }
        let is_kustomization = path.file_stem().is_some_and(|name| name.eq_ignore_ascii_case("kustomization"));
        let has_key = |key: &&str| ascii.starts_with(key.as_bytes()) || mentions(&format!("\n{key}"));
        let (is_yaml, has_odrl) = (
            Format::by_extension(path) == Some(Format::Manifests),
            mentions("w3.org/ns/odrl") || mentions("graphprefix"),
        );
        let holds = if has_odrl || mentions("kind: odrlpolic") || mentions("apiversion: odrl-operator") {
            Self::Policy
        } else if is_kustomization && ["patches", "replacements", "components"].iter().any(has_key) {
            return Self::Patches;
        } else if is_yaml && (mentions("containers") || mentions("kind: configmap") || mentions("kind: service")) {
            Self::WorkloadOrConfigMap
        } else {
            return Self::Nothing;
        };
        // A policy's own text may hold anything, so there the folder must say so too.
        let may_be_template = !has_odrl || path.components().any(|folder| folder.as_os_str() == "templates");
        if is_yaml && may_be_template && ACTIONS.into_iter().any(mentions) { Self::Template } else { holds }
    }
}
