//! A cluster of its own, where Flux's controllers follow a repository.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::{Value, json};

use crate::app::condition;
use crate::claims;
use crate::repository::Repository;
use crate::support::cluster::{Cluster, programs};
use crate::support::eventually;
use crate::support::process::{Process, free_port};

/// The Kustomizations in `deploy/flux`.
pub const OPERATOR: &str = "odrl-operator";
pub const APPLICATION: &str = "library";
/// Where the second one puts the example.
pub const TARGET_NAMESPACE: &str = "default";
pub const IMAGE: &str = "registry.example/odrl-operator";

const NAMESPACE: &str = "flux-system";
const SOURCE: &str = "/apis/source.toolkit.fluxcd.io/v1/namespaces/flux-system/gitrepositories/odrl-operator";

/// Fields are dropped in this order.
pub struct Flux {
    _controllers: [Process; 2],
    pub repository: Repository,
    pub cluster: Arc<Cluster>,
}

pub fn kustomization(name: &str) -> String {
    format!("/apis/kustomize.toolkit.fluxcd.io/v1/namespaces/{NAMESPACE}/kustomizations/{name}")
}

fn start_controller(cluster: &Cluster, name: &str, args: &[&str]) -> Process {
    let scratch = &cluster.files.scratch;
    let mut command = cluster.tool(name);
    command.env("RUNTIME_NAMESPACE", NAMESPACE).env("TMPDIR", scratch.join(""));
    command.args(["--metrics-addr=0", &format!("--health-addr=127.0.0.1:{}", free_port())]).args(args);
    Process::start(&mut command, &scratch.join(&format!("{name}.log")))
}

impl Flux {
    pub fn start() -> Self {
        let cluster = Arc::new(Cluster::start());
        cluster.create_namespace(NAMESPACE);
        for controller in ["source-controller", "kustomize-controller"] {
            let crds = programs().join(format!("{controller}-crds.yaml"));
            cluster.kubectl(&["create", "-f", crds.to_str().unwrap()], "").unwrap();
        }
        eventually(|| cluster.kubectl(&["wait", "crd", "--all", "--for=condition=Established"], ""));

        let (folder, address) = (cluster.files.scratch.join("artifacts"), format!("127.0.0.1:{}", free_port()));
        std::fs::create_dir(&folder).unwrap();
        let storage =
            ["--storage-path", folder.to_str().unwrap(), "--storage-addr", &address, "--storage-adv-addr", &address];
        let controllers = [
            start_controller(&cluster, "source-controller", &storage),
            start_controller(&cluster, "kustomize-controller", &[]),
        ];
        Self { _controllers: controllers, repository: Repository::serve(), cluster }
    }

    /// Applies a file of `deploy/flux`, with only its blanks filled in.
    pub fn apply(&self, file: &str) {
        let manifest = self.repository.read(&format!("deploy/flux/{file}"));
        let manifest = manifest.replace("https://YOUR-REPOSITORY", &self.repository.url).replace("YOUR-IMAGE", IMAGE);
        self.cluster.kubectl(&["apply", "-f", "-"], &manifest).unwrap();
    }

    /// Commits, and has Flux fetch that now.
    pub fn push(&self) {
        self.repository.commit();
        self.request_reconcile(SOURCE);
    }

    pub fn push_edit(&self, file: &str, old: &str, new: &str) {
        self.repository.write(file, &self.repository.read(file).replace(old, new));
        self.push();
    }

    /// As `flux reconcile` does. Gives the request's token.
    fn request_reconcile(&self, url: &str) -> String {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let token = NEXT.fetch_add(1, Ordering::Relaxed).to_string();
        let annotations = json!({ "reconcile.fluxcd.io/requestedAt": token });
        self.cluster.api.merge(url, &json!({ "metadata": { "annotations": annotations } }));
        token
    }

    /// Has Flux compare the cluster with the same commit again, and correct it.
    #[track_caller]
    pub fn reconcile(&self, name: &str) {
        let token = self.request_reconcile(&kustomization(name));
        self.await_status(name, |status| status["lastHandledReconcileAt"] == token);
        self.await_ready(name);
    }

    /// Waits for a Kustomization's status, of its current spec and the last commit, that passes `check`.
    #[track_caller]
    pub fn await_status(&self, name: &str, check: impl Fn(&Value) -> bool) -> Value {
        let revision = self.repository.revision();
        eventually(|| {
            claims::tend(&self.cluster.api, TARGET_NAMESPACE);
            let object = self.cluster.api.get(&kustomization(name));
            let status = &object["status"];
            let is_current = status["lastAttemptedRevision"] == revision
                && condition(status, "Ready")["observedGeneration"] == object["metadata"]["generation"];
            if is_current && check(status) { Ok(status.clone()) } else { Err(format!("{status:#}")) }
        })
    }

    #[track_caller]
    pub fn await_ready(&self, name: &str) {
        self.await_status(name, |status| condition(status, "Ready")["status"] == "True");
    }

    /// Gives the message.
    #[track_caller]
    pub fn await_failure(&self, name: &str, reason: &str) -> String {
        let status = self.await_status(name, |status| condition(status, "Ready")["reason"] == reason);
        crate::app::message(&status).to_owned()
    }
}
