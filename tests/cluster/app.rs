//! One test's own namespace, with its own operator.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use futures::StreamExt;
use kube::api::{ApiResource, DynamicObject, GroupVersionKind, WatchEvent, WatchParams};
use serde_json::{Value, json};

use crate::fixtures::{BINARY, deployment, policy, probed, turtle};
use crate::support::api::{JSON, RUNTIME, path};
use crate::support::cluster::Cluster;
use crate::support::node::Hold;
use crate::support::process::Process;
use crate::support::{eventually, until};

/// The usual policy and its ConfigMap.
pub const POLICY: &str = "library";
/// The usual Deployment.
pub const DATABASE: &str = "database";

pub static SHARED: LazyLock<Arc<Cluster>> = LazyLock::new(|| Arc::new(Cluster::start_with_crd()));
static NEXT: AtomicUsize = AtomicUsize::new(0);

pub struct App {
    pub operator: Option<Process>,
    pub cluster: Arc<Cluster>,
    pub namespace: String,
}

pub fn condition<'a>(status: &'a Value, kind: &str) -> &'a Value {
    status["conditions"].as_array().into_iter().flatten().find(|it| it["type"] == kind).unwrap_or(&Value::Null)
}

pub fn is_true(status: &Value, kind: &str) -> bool {
    condition(status, kind)["status"] == "True"
}

pub fn message(status: &Value) -> &str {
    condition(status, "Ready")["message"].as_str().unwrap()
}

impl App {
    pub fn without_operator(cluster: &Arc<Cluster>) -> Self {
        let namespace = format!("test-{}", NEXT.fetch_add(1, Ordering::Relaxed));
        cluster.create_namespace(&namespace);
        Self { operator: None, cluster: cluster.clone(), namespace }
    }

    pub fn new() -> Self {
        let mut app = Self::without_operator(&SHARED);
        app.start_operator();
        app
    }

    /// With the usual policy, at graph "a", in force in the usual Deployment.
    pub fn running() -> Self {
        let app = Self::new();
        app.deploy();
        app
    }

    /// The same, with the probe and `requireVerified`.
    pub fn verified() -> Self {
        let app = Self::new();
        app.create(&policy(POLICY, json!({ "policy": turtle("a"), "requireVerified": true })));
        app.create(&probed(deployment(DATABASE, POLICY)));
        app.await_verified("Proven");
        app
    }

    pub fn deploy(&self) -> Value {
        self.create(&policy(POLICY, json!({ "policy": turtle("a") })));
        self.create(&deployment(DATABASE, POLICY));
        self.await_reason(POLICY, "RolledOut")
    }

    pub fn start_operator(&mut self) {
        self.operator = Some(self.cluster.operator(BINARY, &["--namespace", &self.namespace]));
    }

    /// Sends SIGKILL.
    pub fn kill_operator(&mut self) {
        self.operator = None;
    }

    pub fn url(&self, kind: &str, name: &str) -> String {
        path(kind, &self.namespace, name)
    }

    pub fn create(&self, object: &Value) -> Value {
        self.cluster.api.create(&self.namespace, object)
    }

    pub fn get(&self, kind: &str, name: &str) -> Value {
        self.cluster.api.get(&self.url(kind, name))
    }

    pub fn patch(&self, kind: &str, name: &str, patch: Value) -> Value {
        self.cluster.api.merge(&self.url(kind, name), &patch)
    }

    /// As `kubectl replace` does, but again if a controller writes between the read and the write.
    pub fn replace(&self, object: &Value, manager: &str) {
        let (kind, name) = (object["kind"].as_str().unwrap(), object["metadata"]["name"].as_str().unwrap());
        let (url, mut object) = (format!("{}?fieldManager={manager}", self.url(kind, name)), object.clone());
        eventually(|| {
            object["metadata"]["resourceVersion"] = self.get(kind, name)["metadata"]["resourceVersion"].take();
            self.cluster.api.call("PUT", &url, JSON, &object)
        });
    }

    pub fn delete(&self, kind: &str, name: &str) {
        self.cluster.api.delete(&self.url(kind, name));
    }

    pub fn kubectl(&self, args: &[&str], input: &str) -> Result<String, String> {
        self.cluster.kubectl(&[&["--namespace", &self.namespace], args].concat(), input)
    }

    pub fn edit(&self, spec: Value) {
        self.patch("OdrlPolicy", POLICY, json!({ "spec": spec }));
    }

    pub fn edit_graph(&self, graph: &str) {
        self.edit(json!({ "policy": turtle(graph) }));
    }

    /// With a quota, whose status is written here since its controller does not run.
    pub fn forbid_pods(&self) {
        let none = json!({ "pods": "0" });
        self.create(&json!({ "apiVersion": "v1", "kind": "ResourceQuota", "metadata": { "name": "full" }, "spec": { "hard": none } }));
        self.patch("ResourceQuota", "full/status", json!({ "status": { "hard": none, "used": none } }));
        until("the quota", || self.kubectl(&["run", "trial", "--image=none", "--dry-run=server"], "").is_err());
    }

    pub fn hold(&self, hold: Hold) {
        self.cluster.node().hold(&self.namespace, hold);
    }

    pub fn release(&self, hold: Hold) {
        self.cluster.node().release(&self.namespace, hold);
    }

    /// Waits for a status of the current generation that passes `check`.
    #[track_caller]
    pub fn await_status(&self, name: &str, check: impl Fn(&Value) -> bool) -> Value {
        eventually(|| {
            let object = self.get("OdrlPolicy", name);
            let status = &object["status"];
            let current = status["observedGeneration"] == object["metadata"]["generation"];
            if current && check(status) { Ok(status.clone()) } else { Err(format!("{status:#}")) }
        })
    }

    #[track_caller]
    pub fn await_reason(&self, name: &str, reason: &str) -> Value {
        self.await_status(name, |status| condition(status, "Ready")["reason"] == reason)
    }

    #[track_caller]
    pub fn await_verified(&self, reason: &str) -> Value {
        self.await_status(POLICY, |status| condition(status, "Verified")["reason"] == reason)
    }

    /// Waits for the usual Deployment to finish rolling, whatever the policy says of it.
    pub fn await_workload(&self) {
        self.kubectl(&["rollout", "status", "deployment", DATABASE], "").unwrap();
    }

    /// Waits for a write other than the one in `before` to be in force.
    #[track_caller]
    pub fn await_new_rollout(&self, before: &Value) -> Value {
        self.await_status(POLICY, |status| {
            condition(status, "Ready")["status"] == "True"
                && status["configMap"]["stamp"] != before["configMap"]["stamp"]
        })
    }

    pub fn policy_version(&self) -> String {
        self.get("OdrlPolicy", POLICY)["metadata"]["resourceVersion"].as_str().unwrap().to_owned()
    }

    /// Every status that the policy has while `act` runs.
    pub fn statuses_during(&self, act: impl FnOnce()) -> Vec<Value> {
        let first = self.policy_version();
        act();
        self.statuses_since(&first)
    }

    /// Every status after this resource version, and the present one.
    pub fn statuses_since(&self, first: &str) -> Vec<Value> {
        let last = self.policy_version();
        if last == first {
            return vec![self.status()];
        }
        let resource = ApiResource::from_gvk(&GroupVersionKind::gvk("odrl-operator.dev", "v1alpha1", "OdrlPolicy"));
        let api = kube::Api::<DynamicObject>::namespaced_with(self.cluster.api.0.clone(), &self.namespace, &resource);
        RUNTIME.block_on(async {
            let mut events = api
                .watch(&WatchParams::default().fields(&format!("metadata.name={POLICY}")), first)
                .await
                .unwrap()
                .boxed();
            let mut statuses = Vec::new();
            loop {
                let WatchEvent::Modified(policy) = events.next().await.unwrap().unwrap() else { continue };
                statuses.push(policy.data["status"].clone());
                if policy.metadata.resource_version.as_ref() == Some(&last) {
                    return statuses;
                }
            }
        })
    }

    /// The UID of a pod that is not among `known`, once its server has loaded something.
    pub fn await_loaded_pod(&self, known: &BTreeSet<String>) -> String {
        let has_loaded = |uid: &&String| self.cluster.node().loaded(uid).is_some();
        eventually(|| self.pods().difference(known).find(has_loaded).cloned().ok_or("a new pod".into()))
    }

    /// The one pod that there is.
    pub fn pod(&self) -> Value {
        eventually(|| match self.cluster.api.list("Pod", &self.namespace).as_slice() {
            [only] => Ok(only.clone()),
            pods => Err(format!("{} pods", pods.len())),
        })
    }

    pub fn status(&self) -> Value {
        self.get("OdrlPolicy", POLICY)["status"].clone()
    }

    pub fn config(&self) -> String {
        self.get("ConfigMap", POLICY)["data"]["config.lisp"].as_str().unwrap_or_default().to_owned()
    }

    pub fn pods(&self) -> BTreeSet<String> {
        let pods = self.cluster.api.list("Pod", &self.namespace);
        pods.iter().map(|pod| pod["metadata"]["uid"].as_str().unwrap().to_owned()).collect()
    }

    /// Rises by one for each change to the Deployment's spec.
    pub fn generation(&self) -> i64 {
        self.get("Deployment", DATABASE)["metadata"]["generation"].as_i64().unwrap()
    }

    /// Changes if the ConfigMap is written, the Deployment is rolled or a pod is replaced.
    pub fn fingerprint(&self) -> (Value, i64, BTreeSet<String>) {
        (self.get("ConfigMap", POLICY)["metadata"]["resourceVersion"].clone(), self.generation(), self.pods())
    }

    pub fn events(&self, reason: &str) -> Vec<String> {
        let events = self.cluster.api.list("Event", &self.namespace);
        let ours = events.iter().filter(|it| it["involvedObject"]["kind"] == "OdrlPolicy" && it["reason"] == reason);
        ours.map(|event| event["message"].as_str().unwrap().to_owned()).collect()
    }

    #[track_caller]
    pub fn await_events(&self, reason: &str, count: usize) -> Vec<String> {
        until(reason, || self.events(reason).len() >= count);
        self.events(reason)
    }

    /// Before asserting that something did not happen: passes another policy through the operator, whose queue is first
    /// in, first out.
    pub fn let_operator_catch_up(&self) {
        let name = format!("marker-{}", NEXT.fetch_add(1, Ordering::Relaxed));
        self.create(&policy(&name, json!({ "policy": turtle("marker"), "suspend": true })));
        self.await_reason(&name, "Suspended");
        self.delete("OdrlPolicy", &name);
    }
}
