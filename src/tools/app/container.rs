//! A container of the application, whether Compose or Kubernetes runs it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Broken, Checkout};
use crate::diagnostic::{Source, Span};

pub struct Container {
    /// Of its service or its workload.
    pub name: String,
    /// Its Compose file, or the folder of its manifest or overlay. It tells apart several of one name.
    pub origin: PathBuf,
    pub image: Option<Image>,
    /// By their path in the container. Of two at one path, the later counts.
    pub mounts: Vec<(PathBuf, Content)>,
    /// False where it may have further mounts.
    pub lists_all_mounts: bool,
    pub hosts: Hosts,
}

/// The names without a dot that a container can reach, in lower case. Or why they are not all known.
pub type Hosts = Result<BTreeSet<String>, &'static str>;

#[derive(Clone)]
pub struct Image {
    pub reference: String,
    /// A kustomization may give it another tag.
    pub is_replaced: bool,
    pub span: Span,
}

#[derive(Clone, PartialEq)]
pub enum Content {
    /// A file or a folder, from the top of the checkout.
    Path(PathBuf),
    Text(Source),
    /// What the operator writes for the OdrlPolicy with this name.
    Policy(String),
    /// A variable or a volume decides, or it lies outside the checkout.
    Unknown,
}

pub const CONFIG: &str = "config.lisp";

impl Image {
    /// `sparql-parser` and `0.0.15`, for `registry.example/semtech/sparql-parser:0.0.15@sha256:…`.
    pub fn name_and_tag(&self) -> (&str, &str) {
        let without_digest = self.reference.split('@').next().unwrap_or_default();
        let last = without_digest.rsplit('/').next().unwrap_or_default();
        last.split_once(':').unwrap_or((last, ""))
    }
}

impl Container {
    /// One that has this folder of the checkout at `/config`.
    pub fn with_folder(folder: &str) -> Self {
        Self {
            name: String::new(),
            origin: folder.into(),
            image: None,
            mounts: vec![("/config".into(), Content::Path(folder.into()))],
            lists_all_mounts: false,
            hosts: Err("no container is known to mount this config"),
        }
    }

    pub fn runs(&self, program: &str) -> bool {
        self.image.as_ref().is_some_and(|image| image.name_and_tag().0.ends_with(program))
    }

    /// What it has at `/config/NAME`, by the deepest mount around that. None if it has nothing there.
    pub fn content(&self, name: &str, checkout: &Checkout) -> Option<Content> {
        let path = Path::new("/config").join(name);
        let around =
            self.mounts.iter().filter_map(|(target, content)| Some((path.strip_prefix(target).ok()?, content)));
        match around.rev().min_by_key(|(rest, _)| rest.components().count())? {
            (rest, Content::Path(source)) => Some(source.iter().chain(rest).collect::<PathBuf>())
                .filter(|file| checkout.has_file(file))
                .map(Content::Path),
            (rest, content) => (rest.as_os_str().is_empty() || *content == Content::Unknown).then(|| content.clone()),
        }
    }

    /// None if it has no such file, or one that cannot be seen.
    pub fn read(&self, name: &str, checkout: &Checkout) -> Option<Result<Source, Broken>> {
        match self.content(name, checkout)? {
            Content::Path(path) => checkout.read(&path),
            Content::Text(source) => Some(Ok(source)),
            Content::Policy(_) | Content::Unknown => None,
        }
    }
}
