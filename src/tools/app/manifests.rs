//! The containers of the Kubernetes manifests in a checkout.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::Checkout;
use super::SEARCH_FILE;
use super::STARTS;
use super::container::{CONFIG, Container, Content, Hosts, Image};
use super::json::items;
use super::kustomization::{Behavior, Kustomization};
use crate::api::KIND;
use crate::diagnostic::text::quoted;
use crate::diagnostic::{Source, limits};
use crate::kubernetes::mounts::{ConfigMaps, Contents, Layout, PodSpec};
use crate::syntax::yaml::Fields;
use crate::tools::check::{self, Format, Holds, pod_spec};
use serde::Deserialize;
use serde_json::Value;

#[derive(Default)]
pub struct Manifests {
    /// Each that may hold a policy, a workload or a ConfigMap, from the top of the checkout.
    pub files: Vec<PathBuf>,
    config_maps: Vec<(Home, String, BTreeMap<String, Content>)>,
    services: Vec<(Home, String)>,
    workloads: Vec<(Home, Value, Fields)>,
    kustomizations: Vec<Kustomization>,
    /// A template, or a file that does not parse, may hold a Service.
    has_unread_files: bool,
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
                Holds::Template => manifests.has_unread_files = true,
                Holds::Nothing if !is_kustomization => {}
                _ => manifests.add_file(path.parent().unwrap_or(path), &source, is_kustomization),
            }
        }
        manifests
    }

    fn add_file(&mut self, folder: &Path, source: &Source, is_kustomization: bool) {
        let (objects, error) = check::objects(source, &mut Default::default());
        self.has_unread_files |= error.is_some();
        for (mut object, fields) in objects {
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

    fn add_kustomization(&mut self, folder: &Path, written: &Value) {
        let kustomization = Kustomization::read(folder, written);
        for generated in kustomization.generated.iter().filter(|it| it.behavior == Behavior::Create) {
            let home = Home { folder: folder.to_owned(), namespace: None };
            self.config_maps.push((home, generated.name.clone(), generated.files.clone()));
        }
        self.kustomizations.push(kustomization);
    }

    pub fn notes(&self, checkout: &Checkout) -> Vec<String> {
        let note = |it: &Kustomization| {
            let (key, file) = (quoted(it.unfollowed.as_ref()?), checkout.label(&it.folder.join("kustomization.yaml")));
            Some(format!("{key} in {file} is not followed, as it is when `kustomize build` is piped in"))
        };
        self.kustomizations.iter().filter_map(note).collect()
    }

    /// As they are written, and once more for each overlay.
    pub fn containers(&self) -> Vec<Container> {
        let overlays = self.kustomizations.iter().filter(|it| it.is_overlay()).map(Some);
        let with = |overlay| self.workloads.iter().filter_map(move |workload| self.containers_of(workload, overlay));
        [None]
            .into_iter()
            .chain(overlays)
            .take(limits::OVERLAYS)
            .flat_map(with)
            .flatten()
            .take(limits::SERVICES)
            .collect()
    }

    fn containers_of(
        &self,
        (home, object, fields): &(Home, Value, Fields),
        overlay: Option<&Kustomization>,
    ) -> Option<Vec<Container>> {
        let (path, spec) = pod_spec(object)?;
        let layout = Some(Layout::new(&PodSpec::deserialize(spec).ok()?)).filter(|it| it.size() <= limits::SERVICES)?;
        let container = |(index, container): (usize, &Value)| Container {
            name: string(object, "/metadata/name").unwrap_or_default().to_owned(),
            origin: overlay.map_or(&home.folder, |it| &it.folder).clone(),
            image: string(container, "/image").map(|reference| Image {
                reference: reference.to_owned(),
                is_replaced: self.kustomizations.iter().any(|it| it.sets_images),
                span: fields.span(&format!("{path}.containers[{index}].image")),
            }),
            mounts: self.mounts(home, overlay, &layout, string(container, "/name").unwrap_or_default()),
            lists_all_mounts: false,
            hosts: self.hosts(home, spec),
        };
        Some(items(spec, "containers").enumerate().map(container).collect())
    }

    /// Where folders for several environments use one name, the one beside the workload counts.
    fn config_map(
        &self,
        name: &str,
        beside: &Home,
        overlay: Option<&Kustomization>,
    ) -> Option<BTreeMap<String, Content>> {
        let named = self.config_maps.iter().filter(|(home, its, _)| its == name && home.may_share_namespace(beside));
        let base = named.min_by_key(|(home, ..)| home.folder != beside.folder).map(|(.., files)| files.clone());
        let Some(generated) = overlay.and_then(|it| it.generated.iter().find(|it| it.name == name)) else {
            return base;
        };
        let kept = base.filter(|_| generated.behavior == Behavior::Merge).unwrap_or_default();
        Some(kept.into_iter().chain(generated.files.clone()).collect())
    }

    /// One for each key of a ConfigMap that the container has in `/config` under that key's name, or as a file that we look for.
    fn mounts(
        &self,
        home: &Home,
        overlay: Option<&Kustomization>,
        layout: &Layout,
        container: &str,
    ) -> Vec<(PathBuf, Content)> {
        let names = layout.config_maps_in_config_folder().into_iter();
        let given: BTreeMap<_, _> =
            names.filter_map(|name| Some((name, self.config_map(name, home, overlay)?))).collect();
        let known: ConfigMaps =
            given.iter().map(|(name, it)| (name.to_string(), Contents::Keys(it.keys().cloned().collect()))).collect();
        let keys = given.values().flat_map(|files| files.keys()).map(String::as_str).take(limits::LOADED_FILES);
        let mount = |file: &str| {
            let path = format!("/config/{file}");
            let (config_map, key) = layout.key_at(container, &path, &known)?;
            let content = given.get(config_map).map_or(Some(&Content::Unknown), |files| files.get(&key))?;
            Some((path.into(), content.clone()))
        };
        keys.chain([CONFIG, SEARCH_FILE]).chain(STARTS).filter_map(mount).collect()
    }

    fn hosts(&self, home: &Home, pod: &Value) -> Hosts {
        if self.has_unread_files || self.kustomizations.iter().any(|it| it.unfollowed.is_some()) {
            return Err("a template, a kustomization or a file that does not parse may add or rename a Service");
        }
        if self.services.is_empty() || pod.get("dnsConfig").is_some() {
            return Err("the Services that the pod reaches are not among the manifests");
        }
        let services = self.services.iter().filter(|(other, _)| other.may_share_namespace(home));
        let aliases = items(pod, "hostAliases").flat_map(|it| items(it, "hostnames")).filter_map(Value::as_str);
        Ok(services.map(|(_, name)| name.clone()).chain(aliases.map(str::to_lowercase)).collect())
    }
}
