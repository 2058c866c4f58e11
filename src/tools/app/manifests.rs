//! The containers of the Kubernetes manifests in a checkout.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::Checkout;
use super::checkout::inside;
use super::container::{CONFIG, Container, Content, Image};
use crate::api::KIND;
use crate::diagnostic::{Source, limits};
use crate::kubernetes::mounts::{ConfigMaps, Contents, Layout, PodSpec};
use crate::syntax::yaml::Fields;
use crate::tools::check::{self, Format, Holds, pod_spec};

#[derive(Default)]
pub struct Manifests {
    /// Each that may hold a policy, a workload or a ConfigMap, from the top of the checkout.
    pub files: Vec<PathBuf>,
    config_maps: Vec<(Home, String, BTreeMap<String, Content>)>,
    services: Vec<(Home, String)>,
    workloads: Vec<(Home, Value, Fields)>,
    /// A template or a kustomization may add or rename a Service.
    may_have_other_services: bool,
}

struct Home {
    folder: PathBuf,
    namespace: Option<String>,
}

impl Home {
    fn may_share_namespace(&self, other: &Self) -> bool {
        self.namespace.is_none() || other.namespace.is_none() || self.namespace == other.namespace
    }
}

fn string<'v>(value: &'v Value, pointer: &str) -> Option<&'v str> {
    value.pointer(pointer)?.as_str()
}

fn items<'v>(value: &'v Value, key: &str) -> impl Iterator<Item = &'v Value> + use<'v> {
    value.get(key).and_then(Value::as_array).into_iter().flatten()
}

impl Manifests {
    pub fn read(checkout: &Checkout) -> Self {
        let mut manifests = Self::default();
        let found = check::files_in(&checkout.folder).0;
        let paths = found.iter().filter_map(|path| path.strip_prefix(&checkout.folder).ok());
        for path in paths.filter(|path| Format::by_extension(path) == Some(Format::Manifests)) {
            let Some(Ok(source)) = checkout.read(path) else { continue };
            let is_kustomization = path.file_stem().is_some_and(|name| name.eq_ignore_ascii_case("kustomization"));
            let holds = Holds::guess(path, source.text().as_bytes());
            // Other YAML, such as a description of an API, may mention ODRL too.
            if holds != Holds::Nothing && (is_kustomization || source.text().contains("apiVersion")) {
                manifests.files.push(path.to_owned());
            }
            match holds {
                Holds::Template => manifests.may_have_other_services = true,
                Holds::Nothing if !is_kustomization => {}
                _ => manifests.add_file(path.parent().unwrap_or(path), &source, is_kustomization),
            }
        }
        manifests
    }

    fn add_file(&mut self, folder: &Path, source: &Source, is_kustomization: bool) {
        for (mut object, fields) in check::objects(source, &mut Default::default()).0 {
            let namespace = string(&object, "/metadata/namespace").map(str::to_owned);
            let (home, name) = (Home { folder: folder.to_owned(), namespace }, string(&object, "/metadata/name"));
            let name = name.unwrap_or_default().to_owned();
            match string(&object, "/kind") {
                _ if is_kustomization => self.add_kustomization(folder, &object),
                Some("Service") => self.services.push((home, name.to_lowercase())),
                Some(KIND) => {
                    let config_map = string(&object, "/spec/configMapName").unwrap_or(&name).to_owned();
                    self.config_maps.push((home, config_map, [(CONFIG.to_owned(), Content::Policy(name))].into()));
                }
                Some("ConfigMap") => {
                    let data =
                        object.get_mut("data").and_then(Value::as_object_mut).map(std::mem::take).unwrap_or_default();
                    let file = |(key, text): (String, Value)| {
                        let source = fields.source_of(&format!("data.{key}"), text.as_str()?.to_owned());
                        Some((key, Content::Text(source)))
                    };
                    self.config_maps.push((home, name, data.into_iter().filter_map(file).collect()));
                }
                _ if pod_spec(&object).is_some() => self.workloads.push((home, object, fields)),
                _ => {}
            }
        }
    }

    fn add_kustomization(&mut self, folder: &Path, kustomization: &Value) {
        let is_outside = |resource: &str| resource.contains([':', '?']) || inside(&folder.join(resource)).is_none();
        let changes = ["namePrefix", "nameSuffix", "helmCharts", "patches", "replacements", "components"];
        self.may_have_other_services |= changes.iter().any(|key| kustomization.get(key).is_some())
            || items(kustomization, "resources").filter_map(Value::as_str).any(is_outside);
        for generator in items(kustomization, "configMapGenerator") {
            let file = |written: &str| {
                let (key, path) =
                    written.split_once('=').unwrap_or((written.rsplit('/').next().unwrap_or(written), written));
                (key.to_owned(), inside(&folder.join(path)).map_or(Content::Unknown, Content::Path))
            };
            let files = items(generator, "files").filter_map(Value::as_str).map(file).collect();
            let home = Home { folder: folder.to_owned(), namespace: None };
            self.config_maps.push((home, string(generator, "/name").unwrap_or_default().to_owned(), files));
        }
    }

    pub fn containers(&self) -> Vec<Container> {
        let of_workload = |(home, object, fields): &(Home, Value, Fields)| {
            let (path, spec) = pod_spec(object)?;
            let layout = Layout::new(&PodSpec::deserialize(spec).ok()?);
            let container = |(index, container): (usize, &Value)| Container {
                name: string(object, "/metadata/name").unwrap_or_default().to_owned(),
                image: string(container, "/image").map(|reference| Image {
                    reference: reference.to_owned(),
                    span: fields.span(&format!("{path}.containers[{index}].image")),
                }),
                mounts: self.mounts(home, &layout, string(container, "/name").unwrap_or_default()),
                hosts: self.hosts(home, spec),
            };
            let is_usual = layout.size() <= limits::SERVICES;
            is_usual.then(|| items(spec, "containers").enumerate().map(container).collect::<Vec<_>>())
        };
        self.workloads.iter().filter_map(of_workload).flatten().take(limits::SERVICES).collect()
    }

    /// Where folders for several environments use one name, the one beside the workload counts.
    fn config_map(&self, name: &str, beside: &Home) -> Option<&BTreeMap<String, Content>> {
        let named = self.config_maps.iter().filter(|(home, its, _)| its == name && home.may_share_namespace(beside));
        named.min_by_key(|(home, ..)| home.folder != beside.folder).map(|(.., files)| files)
    }

    /// One for each key of a ConfigMap that the container has in `/config` under that key's name, or as the config.
    fn mounts(&self, home: &Home, layout: &Layout, container: &str) -> Vec<(PathBuf, Content)> {
        let names = layout.config_maps_in_config_folder().into_iter();
        let given: BTreeMap<_, _> = names.filter_map(|name| Some((name, self.config_map(name, home)?))).collect();
        let known: ConfigMaps =
            given.iter().map(|(name, it)| (name.to_string(), Contents::Keys(it.keys().cloned().collect()))).collect();
        let keys = given.values().flat_map(|files| files.keys()).map(String::as_str).take(limits::LOADED_FILES);
        let mount = |file: &str| {
            let path = format!("/config/{file}");
            let (config_map, key) = layout.key_at(container, &path, &known)?;
            let content = given.get(config_map).map_or(Some(&Content::Unknown), |files| files.get(&key))?;
            Some((path.into(), content.clone()))
        };
        keys.chain([CONFIG]).filter_map(mount).collect()
    }

    /// Without any Service, the application's are surely kept elsewhere.
    fn hosts(&self, home: &Home, pod: &Value) -> Option<BTreeSet<String>> {
        let services = self.services.iter().filter(|(other, _)| other.may_share_namespace(home));
        let aliases = items(pod, "hostAliases").flat_map(|it| items(it, "hostnames")).filter_map(Value::as_str);
        let hosts = || services.map(|(_, name)| name.clone()).chain(aliases.map(str::to_lowercase)).collect();
        (!self.may_have_other_services && !self.services.is_empty() && pod.get("dnsConfig").is_none()).then(hosts)
    }
}
