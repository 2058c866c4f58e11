//! One service of a Compose file.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::variables::{is_known, masked};
use crate::syntax::yaml::Fields;
use crate::tools::app::checkout::inside;
use crate::tools::app::container::{Content, Image};
use crate::tools::app::json::items;

#[derive(Clone, Default)]
pub struct Service {
    pub image: Option<Image>,
    pub mounts: Vec<(PathBuf, Content)>,
    /// Its `volumes` have the tag `!override` or `!reset`.
    replaces_mounts: bool,
    /// Further names under which any service reaches it.
    pub aliases: Vec<String>,
    /// Names that only this service can use.
    pub links: Vec<String>,
    pub networks: Vec<String>,
    /// It uses the network of the host or of another container.
    pub has_other_network: bool,
}

/// A Compose file, with the folder that its paths start from.
pub struct File {
    pub document: Value,
    pub fields: Fields,
    pub folder: PathBuf,
}

pub fn text(value: &Value, key: &str) -> Option<String> {
    value.get(key)?.as_str().map(masked)
}

pub fn entries<'v>(value: &'v Value, key: &str) -> impl Iterator<Item = (&'v String, &'v Value)> + use<'v> {
    value.get(key).and_then(Value::as_object).into_iter().flatten()
}

/// The items of a list, or the keys of a mapping.
fn names(value: &Value, key: &str) -> Vec<String> {
    items(value, key)
        .filter_map(Value::as_str)
        .chain(entries(value, key).map(|(name, _)| name.as_str()))
        .map(masked)
        .collect()
}

impl File {
    /// None for one that is unknown, or outside the checkout.
    pub fn path(&self, written: &str) -> Option<PathBuf> {
        inside(&self.folder.join(written)).filter(|_| is_known(written) && !written.starts_with('~'))
    }

    fn content(&self, written: &str) -> Content {
        self.path(written).map_or(Content::Unknown, Content::Path)
    }

    pub fn service(&self, name: &str, service: &Value) -> Service {
        let span = || self.fields.span(&format!("services.{name}.image"));
        let own_names = ["container_name", "hostname"].into_iter().filter_map(|key| text(service, key));
        let aliases = entries(service, "networks").flat_map(|(_, network)| names(network, "aliases"));
        let links = ["links", "external_links"].into_iter().flat_map(|key| names(service, key));
        let links = links.filter_map(|link| Some(link.rsplit(':').next()?.to_owned()));
        let hosts =
            names(service, "extra_hosts").into_iter().filter_map(|it| Some(it.split([':', '=']).next()?.to_owned()));
        let volumes = items(service, "volumes").filter_map(|volume| self.volume(volume));
        let volumes_line =
            self.fields.span(&format!("services.{name}.volumes")).line_around().unwrap_or_default().concat();
        Service {
            replaces_mounts: ["volumes: !override", "volumes: !reset"].iter().any(|tag| volumes_line.contains(tag)),
            image: text(service, "image").map(|reference| Image { reference, is_replaced: false, span: span() }),
            mounts: volumes.chain(items(service, "configs").filter_map(|config| self.config(config))).collect(),
            aliases: own_names.chain(aliases).collect(),
            links: links.chain(hosts).collect(),
            networks: names(service, "networks"),
            has_other_network: service.get("network_mode").is_some(),
        }
    }

    fn volume(&self, volume: &Value) -> Option<(PathBuf, Content)> {
        let Some(short) = volume.as_str().map(masked) else {
            let source = text(volume, "source").filter(|_| text(volume, "type").is_none_or(|kind| kind == "bind"));
            return Some((text(volume, "target")?.into(), source.map_or(Content::Unknown, |it| self.content(&it))));
        };
        Some(match short.split(':').collect::<Vec<_>>().as_slice() {
            // Any other source is the name of a volume.
            [source, target, ..] if source.starts_with('.') => (target.into(), self.content(source)),
            [_, target, ..] | [target] => (target.into(), Content::Unknown),
            [] => return None,
        })
    }

    /// The short form names no target, and so puts nothing in `/config`.
    fn config(&self, config: &Value) -> Option<(PathBuf, Content)> {
        let content = |name: String| {
            let definition = self.document.get("configs")?.get(&name)?;
            let inline = text(definition, "content").filter(|content| is_known(content));
            let inline = inline.map(|it| Content::Text(self.fields.source_of(&format!("configs.{name}.content"), it)));
            inline.or_else(|| Some(self.content(&text(definition, "file")?)))
        };
        let content = text(config, "source").and_then(content).unwrap_or(Content::Unknown);
        Some((Path::new("/").join(text(config, "target")?), content))
    }
}

impl Service {
    /// As an override file does, and `extends`.
    pub fn merge(&mut self, later: Self) {
        self.image = later.image.or(self.image.take());
        if later.replaces_mounts {
            self.mounts.clear();
        }
        self.replaces_mounts |= later.replaces_mounts;
        self.mounts.extend(later.mounts);
        self.aliases.extend(later.aliases);
        self.links.extend(later.links);
        self.networks.extend(later.networks);
        self.has_other_network |= later.has_other_network;
    }
}
