//! Each folder of `src` uses only those above it in `docs/architecture.md`.

#![allow(clippy::unwrap_used)]

use std::collections::BTreeSet;
use std::fs::{read_dir, read_to_string};

/// Generators for the property tests, which any folder's tests may use.
const TEST_SUPPORT: &str = "testing";

/// The first word of each row of the page's table of folders.
fn layers() -> Vec<String> {
    let page = read_to_string("docs/architecture.md").unwrap();
    page.lines().filter_map(|row| Some(row.strip_prefix("| `")?.split_once("/` |")?.0.to_owned())).collect()
}

/// The first name of each path that starts at the crate's root.
fn folders_named_in(code: &str) -> BTreeSet<&str> {
    let is_name = |character: char| character.is_alphanumeric() || character == '_';
    let paths = code.split("crate::").skip(1).flat_map(|path| match path.strip_prefix('{') {
        Some(several) => several.split('}').next().unwrap().split(',').collect(),
        None => vec![path],
    });
    paths.filter_map(|path| path.trim_start().split(|character| !is_name(character)).next()).collect()
}

#[test]
fn the_page_names_every_folder() {
    let folders = read_dir("src").unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir());
    let folders: BTreeSet<_> = folders.map(|entry| entry.file_name().into_string().unwrap()).collect();
    assert_eq!(BTreeSet::from_iter(layers()), folders);
}

#[test]
fn imports_run_one_way() {
    let mut allowed = BTreeSet::from([TEST_SUPPORT.to_owned()]);
    for layer in layers() {
        allowed.insert(layer.clone());
        let files = walkdir::WalkDir::new(format!("src/{layer}")).into_iter().map(Result::unwrap);
        for file in files.filter(|file| file.path().extension().is_some_and(|extension| extension == "rs")) {
            let (path, code) = (file.path().display(), read_to_string(file.path()).unwrap());
            for folder in folders_named_in(&code) {
                assert!(allowed.contains(folder), "{path} uses {folder}, which lies below {layer}");
            }
            assert!(!code.contains("super::super"), "{path} should start its paths at `crate`");
            let knows_kubernetes = code.contains("kube::") || code.contains("k8s_openapi");
            assert!(
                !knows_kubernetes || ["api", "operator"].contains(&layer.as_str()),
                "{path} uses Kubernetes' crates"
            );
        }
    }
}
