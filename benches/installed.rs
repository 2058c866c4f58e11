//! The operator as the chart installs it, with its Lease and its webhook.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::support::api::{JSON, collection, path};
use crate::support::cluster::Cluster;
use crate::support::process::{Process, free_port};
use crate::support::{http, until};

const NAME: &str = "odrl-operator";
const WEBHOOK: &str = "odrl-operator-webhook";

pub struct Operator {
    pub process: Process,
    host: String,
    port: u16,
}

/// The chart's objects, without a process yet.
pub struct Installed<'a> {
    cluster: &'a Cluster,
    namespace: Option<&'a str>,
    webhook_port: u16,
}

pub fn patiently(done: impl Fn() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(start.elapsed() < Duration::from_secs(900));
        std::thread::sleep(Duration::from_millis(250));
    }
}

impl<'a> Installed<'a> {
    /// For one namespace, or for all.
    pub fn new(cluster: &'a Cluster, namespace: Option<&'a str>) -> Self {
        let webhook_port = free_port();
        let watched = namespace.map(|name| format!(",watchNamespaces={{{name}}}")).unwrap_or_default();
        let values = format!("--set=crds.install=false,replicas=0,webhook.port={webhook_port}{watched}");
        cluster.helm(&["install", NAME, "charts/odrl-operator", "--namespace=default", &values]).unwrap();
        Self { cluster, namespace, webhook_port }
    }

    pub fn start(&self, kubeconfig: &Path) -> Operator {
        let service = self.cluster.api.get(&path("Service", "default", WEBHOOK));
        let (host, port) = (service["spec"]["clusterIP"].as_str().unwrap().to_owned(), free_port());
        let mut command = Command::new(env!("CARGO_BIN_EXE_odrl-operator"));
        command.args(["run", "--lease", NAME, "--webhook", WEBHOOK, "--identity=bench", "--bind-address", &host]);
        command.args([format!("--http-port={port}"), format!("--webhook-port={}", self.webhook_port)]);
        command.args(self.namespace.map(|name| format!("--namespace={name}")));
        Operator { process: self.cluster.spawn(&mut command, kubeconfig), host, port }
    }

    /// Waits until the API server calls the webhook.
    pub fn await_webhook(&self, namespace: &str) {
        let bad = json!({ "apiVersion": "odrl-operator.dev/v1alpha1", "kind": "OdrlPolicy", "metadata": { "name": "bad" }, "spec": { "policy": "?" } });
        let url = collection("OdrlPolicy", namespace) + "?dryRun=All";
        until("the webhook", || self.cluster.api.call("POST", &url, JSON, &bad).is_err());
    }
}

impl Operator {
    pub fn metric(&self, start: &str) -> f64 {
        http::metric(&self.host, self.port, start)
    }

    pub fn await_ready(&self, policies: usize) {
        patiently(|| self.metric("policy_ready") == policies as f64);
    }
}
