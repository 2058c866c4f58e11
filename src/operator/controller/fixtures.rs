//! A small world for the tests of the pure stages: one policy, its ConfigMap, and what mounts it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use k8s_openapi::jiff::Timestamp;
use serde_json::{Value, json};

use super::config_map::{Stored, Written};
use super::consumers::Consumers;
use super::plan::Claim;
use super::pod::{Pod, RunningContainer};
use super::policy::{Build, Config, Policy};
use super::proofs::Proofs;
use super::stamp::{Stamp, Stamps};
use super::status::{self, Observed};
use super::trust;
use super::workload::{Kind, Workload, WorkloadName};
use crate::api::{OdrlPolicyStatus, WorkloadState};
use crate::kubernetes::mounts::{CONFIG_KEY, ConfigMaps, Contents, Layout};
use crate::kubernetes::probe;

pub const NAME: &str = "library";
pub const CONTAINER: &str = "db";
pub const PROBED: &[&str] = &["startupProbe", "readinessProbe"];
/// With Kubernetes' default settings of a probe.
pub const PROVEN_AFTER: Duration = Duration::from_secs(45);

pub fn second(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

pub fn stamp(revision: &str, serial: i64) -> Stamp {
    Stamp { revision: revision.to_owned(), serial }
}

pub fn stamps(stamp: Option<Stamp>) -> Stamps {
    let mut stamps = Stamps::default();
    stamp.into_iter().for_each(|stamp| stamps.set(NAME, stamp));
    stamps
}

pub fn build(revision: &str, include: &[&str]) -> Arc<Build> {
    let config = Config { revision: revision.to_owned(), grants: 1, bytes: 8, text: None };
    let include = include.iter().map(ToString::to_string).collect();
    Arc::new(Build { result: Ok(config), include, ..Build::default() })
}

/// One that is not ready has only just become so.
pub fn running(id: &str, ready_since: Option<Instant>) -> Box<[RunningContainer]> {
    let (is_ready, since) = (ready_since.is_some(), ready_since.unwrap_or_else(|| Instant::now() + 10 * PROVEN_AFTER));
    [RunningContainer { name: CONTAINER.to_owned(), id: id.to_owned(), started: is_ready, is_ready, since }].into()
}

/// These ConfigMaps are projected at `/config`, in this order, and these probes run the script.
pub fn layout(config_maps: &[&str], probes: &[&str]) -> Arc<Layout> {
    let sources: Value = config_maps.iter().map(|name| json!({ "configMap": { "name": name } })).collect();
    let annotations =
        json!({ "items": [{ "path": "annotations", "fieldRef": { "fieldPath": "metadata.annotations" } }] });
    let mut spec = json!({
        "containers": [{
            "name": CONTAINER,
            "volumeMounts": [{ "name": "config", "mountPath": "/config" }, { "name": "info", "mountPath": "/etc/podinfo" }],
        }],
        "volumes": [{ "name": "config", "projected": { "sources": sources } }, { "name": "info", "downwardAPI": annotations }],
    });
    for kind in probes {
        spec["containers"][0][kind] = json!({ "exec": { "command": ["sh", probe::PATH, probe::READY] } });
    }
    Arc::new(Layout::new(&serde_json::from_value(spec).unwrap()))
}

pub fn stored(stamp: Stamp, at: i64) -> Stored {
    Stored {
        uid: "map".to_owned(),
        holder: Some(NAME.to_owned()),
        stamp: Some(stamp.clone()),
        written: Some(Written {
            stamp,
            at: second(at),
            stored_by: second(at),
            is_copy: false,
            has_probe: true,
            is_script_due: false,
        }),
        ..Stored::default()
    }
}

#[derive(Clone, Debug)]
pub struct World {
    pub policy: Policy,
    pub stored: Option<Stored>,
    pub workloads: Vec<Workload>,
    pub pods: Vec<Pod>,
    pub known: ConfigMaps,
    pub unreadable: Vec<String>,
    /// The operator's.
    pub now: Instant,
}

impl World {
    /// Revision `a` was written at second 10 as `a.10`. The one pod, from second 20, has proven it. There is no status.
    pub fn rolled_out() -> Self {
        let name = WorkloadName { kind: Kind::Deployment, name: "database".to_owned() };
        let (layout, stamps) = (layout(&[NAME], PROBED), stamps(Some(stamp("a", 10))));
        let ready_since = Instant::now();
        let pod = Pod {
            name: "pod".to_owned(),
            uid: "pod".to_owned(),
            layout: layout.clone(),
            stamps: stamps.clone(),
            created: second(20),
            terminating: false,
            owner: Some(name.clone()),
            running: running("first", Some(ready_since)),
            trouble: None,
        };
        let keys = [(NAME, [CONFIG_KEY, probe::KEY]), ("legacy", [CONFIG_KEY, "x"]), ("lisp", ["extra.lisp", "x"])];
        Self {
            policy: Policy {
                name: NAME.to_owned(),
                config_map: NAME.to_owned(),
                build: build("a", &[]),
                ..Policy::default()
            },
            stored: Some(stored(stamp("a", 10), 10)),
            workloads: vec![Workload {
                name,
                uid: String::new(),
                generation: 1,
                other_managers: Vec::new(),
                layout,
                stamps,
                rollout: WorkloadState::Rolled,
                failure: None,
            }],
            pods: vec![pod],
            unreadable: Vec::new(),
            now: ready_since + PROVEN_AFTER,
            known: keys.map(|(name, keys)| (name.to_owned(), Contents::Keys(keys.map(str::to_owned).into()))).into(),
        }
    }

    /// The same, with the status that says so.
    pub fn in_force() -> Self {
        let mut world = Self::rolled_out();
        world.report();
        world
    }

    /// For the workload and its pods alike.
    pub fn set_layout(&mut self, layout: Arc<Layout>) {
        self.pods.iter_mut().for_each(|pod| pod.layout = layout.clone());
        self.workloads[0].layout = layout;
    }

    pub fn add_pod(&mut self, change: impl FnOnce(&mut Pod)) {
        let mut pod = Pod { name: "other".to_owned(), uid: "other".to_owned(), ..self.pods[0].clone() };
        change(&mut pod);
        self.pods.push(pod);
    }

    pub fn written(&mut self) -> &mut Written {
        self.stored.as_mut().unwrap().written.as_mut().unwrap()
    }

    pub fn consumers(&self) -> Consumers {
        let mut consumers = Consumers::new(
            &self.policy,
            self.stored.as_ref(),
            self.workloads.clone(),
            self.pods.iter().cloned().map(Arc::new).collect(),
            &self.known,
        );
        consumers.unreadable.clone_from(&self.unreadable);
        consumers
    }

    pub fn trusted(&self) -> Option<Stored> {
        self.stored.clone().map(|stored| trust::checked(stored, &self.policy, &self.consumers()))
    }

    pub fn report(&mut self) -> &OdrlPolicyStatus {
        let (policy, stored, consumers) = (&self.policy, self.trusted(), self.consumers());
        let claim = Claim::new(policy, stored.as_ref(), None);
        let proofs = Proofs::gather(policy, claim.written(), &consumers, self.now);
        let observed = Observed { policy, claim, consumers: &consumers, proofs: &proofs, failure: None, contest: None };
        self.policy.status = status::derive(observed, second(0));
        &self.policy.status
    }
}

pub type Change = fn(&mut World);
