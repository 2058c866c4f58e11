//! Whether a layout brings a policy's config to sparql-parser, with the files that it includes and with its probe.

use std::fmt;

use super::supply::{ConfigMaps, Contents, Supply};
use super::{CONFIG_FOLDER, CONFIG_KEY, CONFIG_PATH, Container, Layout, Mount, Origin, Probing};
use crate::kubernetes::probe;

#[derive(Clone, Debug, PartialEq)]
pub enum Delivery {
    /// These containers load the config.
    Loaded {
        containers: Vec<Loader>,
        gap: Option<ProofGap>,
    },
    Hidden(Hidden),
    /// No container visibly loads it, and none visibly loads another in its place.
    Unjudged,
}

/// A container that loads the config.
#[derive(Clone, Debug, PartialEq)]
pub struct Loader {
    pub name: String,
    pub probing: Option<Probing>,
}

/// Something else supplies `/config/config.lisp`, or nothing does.
#[derive(Clone, Debug, PartialEq)]
pub struct Hidden {
    pub container: String,
    pub volume: String,
    pub mount_path: String,
    cause: Cause,
}

#[derive(Clone, Debug, PartialEq)]
enum Cause {
    /// The mount supplies the file, from this source if that is known.
    Supplies(Option<Origin>),
    /// The mount has no such file, or is ours and in another place.
    Lacks,
}

/// What a container lacks to prove what it has loaded.
#[derive(Clone, Debug, PartialEq)]
pub struct ProofGap {
    container: String,
    pub lacks_probe: bool,
    lacks_script: bool,
    lacks_annotations: bool,
}

impl Layout {
    pub fn delivery(&self, config_map: &str, known: &ConfigMaps) -> Delivery {
        let loaders: Vec<_> = self.loaders(config_map, known).collect();
        let is_unclear = |container: &Container| match self.supply(container, CONFIG_PATH, known) {
            Supply::Uncertain => true,
            Supply::Opaque { mount } => self.may_be_filled(container, mount),
            _ => false,
        };
        // Beside a container that may load ours, one that does not even mount it has a config of its own on purpose.
        let may_be_loaded = !loaders.is_empty() || self.servers().any(is_unclear);
        let mut meant = self.servers().filter(|server| !may_be_loaded || self.mounts_config_of(server, config_map));
        if let Some(hidden) = meant.find_map(|server| self.other_config(server, config_map, known)) {
            return Delivery::Hidden(hidden);
        }
        if loaders.is_empty() || self.servers().any(|it| is_unclear(it) && self.mounts_config_of(it, config_map)) {
            return Delivery::Unjudged;
        }
        Delivery::Loaded {
            gap: loaders.iter().find_map(|loader| self.proof_gap(loader, config_map, known)),
            containers: loaders.iter().map(|it| Loader { name: it.name.clone(), probing: it.probing }).collect(),
        }
    }

    /// The files that a container which loads the config visibly lacks in `/config`.
    pub fn missing_files<'a>(&self, config_map: &str, files: &'a [String], known: &ConfigMaps) -> Vec<&'a str> {
        let lacks =
            |loader: &Container, file: &str| match self.supply(loader, &format!("{CONFIG_FOLDER}/{file}"), known) {
                Supply::Key { origin, key, .. } => origin.has(&key, known) == Some(false),
                Supply::Nothing { .. } => true,
                Supply::Opaque { .. } | Supply::Uncertain | Supply::Image => false,
            };
        let is_missing = |file: &&str| self.loaders(config_map, known).any(|loader| lacks(loader, file));
        files.iter().map(String::as_str).filter(is_missing).collect()
    }

    /// A container with sparql-parser's image whose config nothing could copy in from elsewhere.
    pub fn visibly_configured_server(&self) -> Option<&str> {
        let is_visible = |server: &&Container| match self.supply(server, CONFIG_PATH, &ConfigMaps::new()) {
            Supply::Opaque { mount } => !self.may_be_filled(server, mount),
            _ => true,
        };
        self.servers().filter(|server| server.looks_like_server).find(is_visible).map(|server| server.name.as_str())
    }

    /// The containers that may be sparql-parser: those with its image, or all if none has it.
    fn servers(&self) -> impl Iterator<Item = &Container> {
        let running = self.containers.iter().filter(|container| container.keeps_running);
        let is_any_known = running.clone().any(|container| container.looks_like_server);
        running.filter(move |container| container.looks_like_server || !is_any_known)
    }

    fn loaders(&self, config_map: &str, known: &ConfigMaps) -> impl Iterator<Item = &Container> {
        self.servers().filter(move |server| self.supply(server, CONFIG_PATH, known).is_key_of(config_map, CONFIG_KEY))
    }

    fn other_config(&self, server: &Container, config_map: &str, known: &ConfigMaps) -> Option<Hidden> {
        let is_server = server.looks_like_server;
        let is_plain_server = is_server && !server.has_own_command;
        let (mount, cause) = match self.supply(server, CONFIG_PATH, known) {
            supply if supply.is_key_of(config_map, CONFIG_KEY) => return None,
            Supply::Key { mount, origin, key } if mount.path != CONFIG_PATH && origin.exists_without(&key, known) => {
                is_plain_server.then_some((mount, Cause::Lacks))?
            }
            // Any program may have a /config, so for another the file must be seen to be there.
            Supply::Key { mount, origin, key }
                if is_server || mount.path == CONFIG_PATH || origin.has(&key, known) == Some(true) =>
            {
                (mount, Cause::Supplies(Some(origin.clone())))
            }
            Supply::Opaque { mount }
                if (is_server || mount.path == CONFIG_PATH) && !self.may_be_filled(server, mount) =>
            {
                (mount, Cause::Supplies(None))
            }
            Supply::Nothing { mount } if is_plain_server => (mount, Cause::Lacks),
            Supply::Image if is_plain_server => {
                let is_ours =
                    |mount: &&Mount| self.volume(mount).is_some_and(|volume| volume.has_config_of(config_map));
                // One in the server's own folder may work, since that is where it copies its config to.
                (server.mounts.iter().find(is_ours).filter(|mount| !mount.path.starts_with("/app/"))?, Cause::Lacks)
            }
            _ => return None,
        };
        let (volume, mount_path) = (mount.volume.clone(), mount.path.clone());
        Some(Hidden { container: server.name.clone(), volume, mount_path, cause })
    }

    /// Whether an init container, a sidecar or the server's own command could copy our config into this mount.
    fn may_be_filled(&self, server: &Container, mount: &Mount) -> bool {
        let others = self.containers.iter().filter(|container| container.name != server.name);
        let by_another = others.flat_map(|other| &other.mounts).any(|it| it.volume == mount.volume && !it.read_only);
        by_another || (!mount.read_only && mount.path != CONFIG_PATH)
    }

    fn proof_gap(&self, loader: &Container, config_map: &str, known: &ConfigMaps) -> Option<ProofGap> {
        let has_annotations = matches!(
            self.supply(loader, probe::ANNOTATIONS_PATH, known),
            Supply::Key { origin: Origin::DownwardApi, key, .. } if key == "metadata.annotations"
        );
        let gap = ProofGap {
            container: loader.name.clone(),
            lacks_probe: loader.probing.is_none(),
            lacks_script: !self.supply(loader, probe::PATH, known).is_key_of(config_map, probe::KEY),
            lacks_annotations: !has_annotations,
        };
        (gap.lacks_probe || gap.lacks_script || gap.lacks_annotations).then_some(gap)
    }
}

impl Delivery {
    /// A container that has all it needs for a proof, but gives it only once.
    pub fn probed_at_start_only(&self) -> Option<&str> {
        let Self::Loaded { containers, gap: None } = self else { return None };
        containers.iter().find(|it| it.probing == Some(Probing::AtStart)).map(|it| it.name.as_str())
    }
}

impl Supply<'_> {
    fn is_key_of(&self, config_map: &str, wanted: &str) -> bool {
        matches!(self, Self::Key { origin: Origin::ConfigMap(name), key, .. } if name == config_map && key == wanted)
    }
}

impl Origin {
    /// A ConfigMap that is gone may have had the key when the pod started, so that is not enough.
    fn exists_without(&self, key: &str, known: &ConfigMaps) -> bool {
        matches!(self, Self::ConfigMap(name) if matches!(known.get(name), Some(Contents::Keys(keys)) if !keys.contains(key)))
    }
}

impl fmt::Display for Hidden {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { container, volume, mount_path, cause } = self;
        write!(out, "container {container} gets ")?;
        match cause {
            Cause::Supplies(Some(Origin::ConfigMap(name))) => write!(out, "{CONFIG_PATH} from ConfigMap {name} in ")?,
            Cause::Supplies(Some(Origin::Secret(name))) => write!(out, "{CONFIG_PATH} from Secret {name} in ")?,
            Cause::Supplies(_) => write!(out, "{CONFIG_PATH} from ")?,
            Cause::Lacks => write!(out, "no {CONFIG_PATH} from ")?,
        }
        write!(out, "volume {volume}, mounted at {mount_path}")
    }
}

impl fmt::Display for ProofGap {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let needs = [
            self.lacks_probe.then(|| probe::STARTUP_PROBE.to_owned()),
            self.lacks_probe.then(|| probe::READINESS_PROBE.to_owned()),
            self.lacks_script.then(|| format!("the ConfigMap's key {} at {}", probe::KEY, probe::PATH)),
            self.lacks_annotations
                .then(|| format!("a downwardAPI volume that puts metadata.annotations at {}", probe::ANNOTATIONS_PATH)),
        ];
        write!(
            out,
            "container {} needs {}",
            self.container,
            crate::diagnostic::text::some_of(needs.into_iter().flatten())
        )
    }
}
