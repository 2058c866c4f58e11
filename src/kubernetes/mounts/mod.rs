//! Which files a pod's containers see, by the kubelet's rules, and what that means for a policy. Pure.
//!
//! The loop and `check` both ask this module, so they agree.

mod delivery;
mod shared;
mod spec;
mod supply;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::time::Duration;

pub use delivery::Delivery;
pub use shared::SharedLayouts;
pub use spec::PodSpec;
pub use supply::{ConfigMaps, Contents};

use super::probe;

/// The config's key in a policy's ConfigMap.
pub const CONFIG_KEY: &str = "config.lisp";
const CONFIG_FOLDER: &str = "/config";
const CONFIG_PATH: &str = "/config/config.lisp";

/// What a busy kubelet may need to tell the API server of a probe's result.
const TIME_TO_REPORT: Duration = Duration::from_secs(5);

/// Kubernetes mounts it in nearly every pod, and it can never be a policy's.
const ROOT_CA: &str = "kube-root-ca.crt";
/// Kubernetes adds it under another name to each pod, which would make every layout differ.
const TOKEN_VOLUME: &str = "kube-api-access-";
const TOKEN_PATH: &str = "/var/run/secrets/kubernetes.io/serviceaccount";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Layout {
    containers: Vec<Container>,
    volumes: Vec<Volume>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Container {
    name: String,
    /// False for an init container that ends before the others start.
    keeps_running: bool,
    /// By its image's name, which is a hint and no more.
    looks_like_server: bool,
    /// It may then fetch its config from anywhere.
    has_own_command: bool,
    probing: Option<Probing>,
    mounts: Vec<Mount>,
}

/// When the kubelet runs our script in a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Probing {
    /// As its startup probe alone, which a restart of the kubelet or a liveness restart can skip.
    AtStart,
    /// As its readiness probe.
    Always {
        /// A kubelet that has just restarted may call a container ready before it probes it. This is longer.
        proven_after: Duration,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Mount {
    volume: String,
    /// Absolute, and without a final `/`.
    path: String,
    /// The part of the volume that is mounted: empty for all of it, and None if that depends on a variable.
    sub_path: Option<String>,
    read_only: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Volume {
    name: String,
    /// None if the API does not show its files, as for an `emptyDir` or a claim.
    sources: Option<Vec<Source>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Source {
    origin: Origin,
    /// None: every key, under its own name.
    items: Option<Vec<Item>>,
    optional: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Origin {
    ConfigMap(String),
    Secret(String),
    DownwardApi,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Item {
    /// For the downward API, the field.
    key: String,
    path: String,
}

impl Layout {
    pub fn new(spec: &PodSpec) -> Self {
        let main = spec.containers.iter().flatten().map(|container| Container::new(container, true));
        let init = spec.init_containers.iter().flatten();
        let init =
            init.map(|container| Container::new(container, container.restart_policy.as_deref() == Some("Always")));
        let containers: Vec<_> = main.chain(init).collect();
        let mounted: BTreeSet<_> = containers.iter().flat_map(|it| &it.mounts).map(|mount| &mount.volume).collect();
        let volumes = spec.volumes.iter().flatten();
        let volumes = volumes
            .filter(|it| !it.name.starts_with(TOKEN_VOLUME) || mounted.contains(&it.name))
            .map(Volume::new)
            .collect();
        Self { containers, volumes }
    }

    /// Every ConfigMap that a volume names.
    pub fn config_maps(&self) -> BTreeSet<&str> {
        self.volumes.iter().flat_map(Volume::config_maps).filter(|name| *name != ROOT_CA).collect()
    }

    /// The ConfigMaps whose keys decide what is in `/config`.
    pub fn config_maps_in_config_folder(&self) -> BTreeSet<&str> {
        let mounts = self.containers.iter().flat_map(|container| &container.mounts);
        let relevant =
            mounts.filter(|mount| supply::below(CONFIG_FOLDER, &mount.path).is_some() || mount.path.is_empty());
        relevant.filter_map(|mount| self.volume(mount)).flat_map(Volume::config_maps).collect()
    }

    /// Whether a volume holds this ConfigMap's config, be it mounted or not.
    pub fn has_config_of(&self, config_map: &str) -> bool {
        self.volumes.iter().any(|volume| volume.has_config_of(config_map))
    }

    /// Whether a new config in this ConfigMap calls for new pods.
    pub fn restarts_for(&self, config_map: &str) -> bool {
        // An unmounted volume may yet get a mount from an injector, unless another has taken its place.
        let is_place_taken = self.containers.iter().flat_map(|it| &it.mounts).any(|mount| mount.path == CONFIG_FOLDER);
        if is_place_taken {
            self.containers.iter().any(|container| self.mounts_config_of(container, config_map))
        } else {
            self.has_config_of(config_map)
        }
    }

    /// How many parts it has, a long name counting as several. Judging it compares at most each part with each.
    pub fn size(&self) -> usize {
        let weight = |texts: &[&str]| 1 + texts.iter().map(|text| text.len()).sum::<usize>() / 64;
        let mounts = self.containers.iter().flat_map(|container| &container.mounts);
        let sources = self.volumes.iter().flat_map(|volume| volume.sources.iter().flatten());
        let items = sources.clone().flat_map(|source| source.items.iter().flatten());
        let parts = (self.containers.iter().map(|it| weight(&[&it.name])))
            .chain(mounts.map(|it| weight(&[&it.volume, &it.path, it.sub_path.as_deref().unwrap_or_default()])))
            .chain(self.volumes.iter().map(|it| weight(&[&it.name])))
            .chain(sources.map(|it| weight(&[it.config_map().unwrap_or_default()])))
            .chain(items.map(|it| weight(&[&it.key, &it.path])));
        parts.sum()
    }

    fn volume(&self, mount: &Mount) -> Option<&Volume> {
        self.volumes.iter().find(|volume| volume.name == mount.volume)
    }

    fn mounts_config_of(&self, container: &Container, config_map: &str) -> bool {
        container.mounts.iter().filter_map(|mount| self.volume(mount)).any(|volume| volume.has_config_of(config_map))
    }
}

impl Container {
    fn new(spec: &spec::Container, keeps_running: bool) -> Self {
        // The last part of the name, without its tag or digest.
        let image = spec.image.as_deref().and_then(|image| image.rsplit('/').next()?.split([':', '@']).next());
        Self {
            name: spec.name.clone(),
            keeps_running,
            looks_like_server: image.is_some_and(|name| name.ends_with("sparql-parser")),
            has_own_command: [&spec.command, &spec.args].into_iter().flatten().any(|words| !words.is_empty()),
            probing: Probing::of(spec),
            mounts: spec
                .volume_mounts
                .iter()
                .flatten()
                .filter(|it| !(it.name.starts_with(TOKEN_VOLUME) && it.mount_path == TOKEN_PATH))
                .map(Mount::new)
                .collect(),
        }
    }
}

impl Probing {
    fn of(container: &spec::Container) -> Option<Self> {
        let runs = |probe: &spec::Probe, arguments: &[&str]| {
            probe.exec.as_ref().is_some_and(|exec| probe::is_run_by(&exec.command, arguments))
        };
        match (&container.readiness_probe, &container.startup_probe) {
            (Some(readiness), _) if runs(readiness, &[probe::READY]) => {
                Some(Self::Always { proven_after: time_to_fail(readiness).saturating_add(TIME_TO_REPORT) })
            }
            (_, Some(startup)) if runs(startup, &[]) || runs(startup, &[probe::READY]) => Some(Self::AtStart),
            _ => None,
        }
    }
}

/// Each try takes its period or its timeout, and a restarted kubelet waits before the first. The defaults are Kubernetes'.
fn time_to_fail(probe: &spec::Probe) -> Duration {
    let seconds = |value: Option<u32>, default| Duration::from_secs(value.unwrap_or(default).into());
    let each_try = seconds(probe.period_seconds, 10).max(seconds(probe.timeout_seconds, 1));
    let tries = probe.failure_threshold.unwrap_or(3).saturating_add(1);
    seconds(probe.initial_delay_seconds, 0) + each_try * tries
}

impl Mount {
    fn new(spec: &spec::VolumeMount) -> Self {
        let expression = spec.sub_path_expr.as_deref().filter(|expression| !expression.is_empty());
        let sub_path = match expression {
            Some(expression) if expression.contains("$(") => None,
            _ => Some(clean(expression.or(spec.sub_path.as_deref()).unwrap_or_default())),
        };
        Self {
            volume: spec.name.clone(),
            path: clean(&spec.mount_path),
            sub_path,
            read_only: spec.read_only == Some(true),
        }
    }
}

impl Volume {
    fn new(spec: &spec::Volume) -> Self {
        let sources = match &spec.projected {
            Some(projected) => Some(projected.sources.iter().flatten().filter_map(Source::new).collect()),
            None => Source::new(&spec.direct).map(|source| vec![source]),
        };
        Self { name: spec.name.clone(), sources }
    }

    fn config_maps(&self) -> impl Iterator<Item = &str> {
        self.sources.iter().flatten().filter_map(Source::config_map)
    }

    fn has_config_of(&self, config_map: &str) -> bool {
        let has_key =
            |source: &Source| source.items.as_ref().is_none_or(|items| items.iter().any(|it| it.key == CONFIG_KEY));
        self.sources.iter().flatten().any(|source| source.config_map() == Some(config_map) && has_key(source))
    }
}

impl Source {
    fn new(spec: &spec::Projection) -> Option<Self> {
        let keyed = |origin: fn(String) -> Origin, source: &spec::KeyedSource| {
            let items = source.items.iter().flatten().map(|it| Item { key: it.key.clone(), path: clean(&it.path) });
            let items = Some(items.collect::<Vec<_>>()).filter(|items| !items.is_empty());
            Self { origin: origin(source.name.clone()), items, optional: source.optional == Some(true) }
        };
        let downward = |source: &spec::DownwardApi| {
            let items = source.items.iter().flatten().map(|item| Item {
                key: item.field_ref.as_ref().map(|field| field.field_path.clone()).unwrap_or_default(),
                path: clean(&item.path),
            });
            Self { origin: Origin::DownwardApi, items: Some(items.collect()), optional: false }
        };
        let config_map = spec.config_map.as_ref().map(|source| keyed(Origin::ConfigMap, source));
        let secret = spec.secret.as_ref().map(|source| keyed(Origin::Secret, source));
        config_map.or(secret).or(spec.downward_api.as_ref().map(downward))
    }

    fn config_map(&self) -> Option<&str> {
        match &self.origin {
            Origin::ConfigMap(name) => Some(name),
            Origin::Secret(_) | Origin::DownwardApi => None,
        }
    }
}

/// With a `/` before each part, and without `.` and `..`. The root is the empty string, so paths join by adding up.
fn clean(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.into_iter().flat_map(|part| ["/", part]).collect()
}
