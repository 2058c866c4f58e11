//! Plays the kubelet and the scheduler: binds pods, starts them, and finishes deleting them. No container runs.
//!
//! A pod whose probes run a command gets a [`Sandbox`], and is ready once they pass. Any other is ready at once.
//! `tests/node` holds a real kubelet to what this one does.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures::StreamExt;
use k8s_openapi::jiff::Timestamp;
use kube::api::{ApiResource, DynamicObject};
use kube::runtime::{WatchStreamExt, watcher};
use serde_json::{Value, json};
use tokio::task::JoinHandle;

use super::api::{Api, JSON, MERGE, RUNTIME, path};
use super::sandbox::Sandbox;

pub const NAME: &str = "stand-in";
/// How long a kubelet's wrong word on a container stands.
const MOMENT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Hold {
    /// New pods do not start.
    Unready,
    /// Deleted pods do not go away.
    Terminating,
    /// Servers that start do not get to the end of their config.
    BrokenConfig,
    /// Servers do not listen.
    ClosedPort,
}

/// The feature gate `ChangeContainerStatusOnKubeletRestart`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    Off,
    /// As every kubelet before 1.35 behaves.
    On,
}

pub struct Node {
    kubelet: Arc<Kubelet>,
    task: JoinHandle<()>,
}

struct Kubelet {
    api: Api,
    folder: PathBuf,
    holds: Mutex<HashSet<(String, Hold)>>,
    /// By namespace: a ConfigMap that volumes get in place of the current one.
    stale_copies: Mutex<HashMap<String, Value>>,
    /// By UID.
    probed_pods: Mutex<HashMap<String, ProbedPod>>,
}

struct ProbedPod {
    pod: Value,
    sandbox: Sandbox,
    is_running: bool,
    state: ContainerState,
    /// What the API server was last told.
    reported: Option<ContainerState>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct ContainerState {
    restarts: u32,
    started: bool,
    ready: bool,
}

fn field<'a>(pod: &'a Value, name: &str) -> &'a str {
    pod["metadata"][name].as_str().unwrap()
}

fn url(pod: &Value) -> String {
    path("Pod", field(pod, "namespace"), field(pod, "name"))
}

impl Node {
    /// Pods get their files in `folder`.
    pub fn start(api: &Api, folder: PathBuf) -> Self {
        api.create("", &json!({ "apiVersion": "v1", "kind": "Node", "metadata": { "name": NAME } }));
        api.merge(&path("Node", "", NAME), &json!({ "spec": { "taints": null } }));
        let kubelet = Arc::new(Kubelet {
            api: api.clone(),
            folder,
            holds: Mutex::default(),
            stale_copies: Mutex::default(),
            probed_pods: Mutex::default(),
        });
        let pods = kube::Api::<DynamicObject>::all_with(
            api.0.clone(),
            &ApiResource::erase::<k8s_openapi::api::core::v1::Pod>(&()),
        );
        let shared = kubelet.clone();
        let task = RUNTIME.spawn(watcher(pods, watcher::Config::default()).applied_objects().for_each_concurrent(
            8,
            move |pod| {
                let kubelet = shared.clone();
                async move {
                    match pod {
                        Ok(pod) => kubelet.advance(json!(pod)).await,
                        Err(_) => tokio::time::sleep(Duration::from_secs(2)).await,
                    }
                }
            },
        ));
        let prober = Arc::downgrade(&kubelet);
        std::thread::spawn(move || {
            while prober.upgrade().inspect(|kubelet| kubelet.probe_unready()).is_some() {
                std::thread::sleep(Duration::from_millis(200));
            }
        });
        Self { kubelet, task }
    }

    pub fn hold(&self, namespace: &str, hold: Hold) {
        self.kubelet.holds.lock().unwrap().insert((namespace.to_owned(), hold));
        self.kubelet.in_namespace(namespace, |probed| self.kubelet.probe(probed));
    }

    pub fn release(&self, namespace: &str, hold: Hold) {
        self.kubelet.holds.lock().unwrap().remove(&(namespace.to_owned(), hold));
        for pod in self.kubelet.api.list("Pod", namespace) {
            RUNTIME.block_on(self.kubelet.advance(pod));
        }
    }

    pub fn serve_stale(&self, config_map: Value) {
        self.kubelet.stale_copies.lock().unwrap().insert(field(&config_map, "namespace").to_owned(), config_map);
    }

    /// Volumes get the current ConfigMap again, and probes run on those. Servers keep what they have loaded.
    pub fn catch_up(&self, namespace: &str) {
        self.kubelet.stale_copies.lock().unwrap().remove(namespace);
        self.kubelet.in_namespace(namespace, |probed| self.kubelet.probe(probed));
    }

    pub fn restart_container(&self, uid: &str) {
        let mut pods = self.kubelet.probed_pods.lock().unwrap();
        let probed = pods.get_mut(uid).unwrap();
        probed.state.started = false;
        self.kubelet.restart(probed);
    }

    /// The new container is taken to have started, as the old one had, until its startup probe first runs.
    pub fn restart_for_liveness(&self, namespace: &str) {
        self.kubelet.in_namespace(namespace, |probed| {
            self.kubelet.restart(probed);
            std::thread::sleep(MOMENT);
            probed.state.started = false;
            self.kubelet.probe(probed);
        });
    }

    /// The kubelet's first status comes before it has any probe, so every container has started.
    pub fn restart_kubelet(&self, namespace: &str, gate: Gate) {
        self.kubelet.in_namespace(namespace, |probed| {
            probed.state.started = true;
            if gate == Gate::On {
                for is_up in [true, false] {
                    (probed.state.started, probed.state.ready) = (is_up, is_up);
                    self.kubelet.report_change(probed);
                    std::thread::sleep(MOMENT);
                }
            }
            self.kubelet.probe(probed);
        });
    }

    /// The revision that a probed pod's server has loaded.
    pub fn loaded(&self, uid: &str) -> Option<String> {
        self.kubelet.probed_pods.lock().unwrap().get(uid)?.sandbox.loaded()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.task.abort();
        self.kubelet.probed_pods.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clear();
    }
}

impl Kubelet {
    fn is_held(&self, pod: &Value, hold: Hold) -> bool {
        self.holds.lock().unwrap().contains(&(field(pod, "namespace").to_owned(), hold))
    }

    /// One step. Its result comes back as a watch event, which brings the next. Losing a race is harmless.
    async fn advance(self: &Arc<Self>, pod: Value) {
        let uid = field(&pod, "uid").to_owned();
        if pod["metadata"]["deletionTimestamp"].is_string() {
            if !self.is_held(&pod, Hold::Terminating) {
                let options = json!({ "gracePeriodSeconds": 0, "preconditions": { "uid": uid } });
                let _ = self.api.send("DELETE", &url(&pod), JSON, &options).await;
                self.with_probed_pods(move |pods| _ = pods.remove(&uid)).await;
            }
        } else if pod["spec"]["nodeName"].is_null() {
            let binding = json!({ "metadata": { "name": field(&pod, "name") }, "target": { "name": NAME } });
            let _ = self.api.send("POST", &format!("{}/binding", url(&pod)), JSON, &binding).await;
        } else if pod["status"]["phase"] == "Pending" && !self.is_held(&pod, Hold::Unready) {
            let Some(sandbox) = Sandbox::new(&pod, &self.folder) else {
                let _ = self.report(&pod, ContainerState { restarts: 0, started: true, ready: true }).await;
                return;
            };
            let probed =
                ProbedPod { pod, sandbox, is_running: false, state: ContainerState::default(), reported: None };
            self.with_probed_pods(|pods| _ = pods.entry(uid).or_insert(probed)).await;
        }
    }

    /// Off the runtime's own threads: the prober holds the lock while it waits for the API server.
    async fn with_probed_pods(self: &Arc<Self>, change: impl FnOnce(&mut HashMap<String, ProbedPod>) + Send + 'static) {
        let kubelet = self.clone();
        let _ = tokio::task::spawn_blocking(move || change(&mut kubelet.probed_pods.lock().unwrap())).await;
    }

    async fn report(&self, pod: &Value, state: ContainerState) -> kube::Result<Value> {
        let status = if state.ready { "True" } else { "False" };
        let ready = json!({ "type": "Ready", "status": status, "lastTransitionTime": Timestamp::now().to_string() });
        let running = pod["spec"]["containers"].as_array().unwrap().iter().enumerate().map(|(index, container)| {
            json!({
                "name": container["name"], "containerID": format!("{NAME}://{}-{index}-{}", field(pod, "uid"), state.restarts),
                "restartCount": state.restarts, "started": state.started, "ready": state.ready, "state": { "running": {} },
            })
        });
        let status =
            json!({ "phase": "Running", "conditions": [ready], "containerStatuses": running.collect::<Value>() });
        let patch = json!({ "metadata": { "uid": field(pod, "uid") }, "status": status });
        self.api.send("PATCH", &format!("{}/status", url(pod)), MERGE, &patch).await
    }

    fn config_map(&self, namespace: &str, name: &str) -> Value {
        let stale = self.stale_copies.lock().unwrap().get(namespace).filter(|it| field(it, "name") == name).cloned();
        stale
            .or_else(|| self.api.call("GET", &path("ConfigMap", namespace, name), JSON, &Value::Null).ok())
            .unwrap_or_default()
    }

    fn in_namespace(&self, namespace: &str, act: impl FnMut(&mut ProbedPod)) {
        let mut pods = self.probed_pods.lock().unwrap();
        pods.values_mut().filter(|probed| field(&probed.pod, "namespace") == namespace).for_each(act);
    }

    /// A ready pod is probed again only when a test changes something, since each probe takes processes.
    fn probe_unready(&self) {
        let mut pods = self.probed_pods.lock().unwrap();
        let is_settled =
            |probed: &ProbedPod| probed.is_running && probed.state.ready && probed.reported == Some(probed.state);
        pods.values_mut().filter(|probed| !is_settled(probed)).for_each(|probed| self.probe(probed));
    }

    fn restart(&self, probed: &mut ProbedPod) {
        probed.is_running = false;
        probed.state.restarts += 1;
        self.probe(probed);
    }

    fn probe(&self, probed: &mut ProbedPod) {
        let ProbedPod { pod, sandbox, is_running, state, .. } = probed;
        if sandbox.mount(*is_running, |name| self.config_map(field(pod, "namespace"), name)).is_none() {
            return;
        }
        if !std::mem::replace(is_running, true) {
            sandbox.start_server(self.is_held(pod, Hold::BrokenConfig));
        }
        sandbox.set_port(!self.is_held(pod, Hold::ClosedPort));
        state.started = state.started || sandbox.passes("startupProbe");
        state.ready = state.started && sandbox.passes("readinessProbe");
        self.report_change(probed);
    }

    fn report_change(&self, probed: &mut ProbedPod) {
        if probed.reported != Some(probed.state) && RUNTIME.block_on(self.report(&probed.pod, probed.state)).is_ok() {
            probed.reported = Some(probed.state);
        }
    }
}
