//! The chart, installed for real, with the operator run as its Deployment says.

use std::process::Command;
use std::sync::Arc;

use serde_json::Value;

use crate::app::App;
use crate::fixtures::BINARY;
use crate::support::api::path;
use crate::support::cluster::Cluster;
use crate::support::process::{Process, free_port};
use crate::support::{eventually, http};

pub const CHART: &str = "charts/odrl-operator";

pub struct Release {
    pub cluster: Arc<Cluster>,
    /// Of the release and of its Deployment.
    pub name: String,
    pub namespace: String,
}

pub struct Replica {
    pub process: Process,
    host: String,
    http_port: u16,
}

impl Replica {
    pub fn metric(&self, start: &str) -> f64 {
        http::metric(&self.host, self.http_port, start)
    }

    pub fn scrape(&self) -> String {
        http::get(&self.host, self.http_port, "/metrics").unwrap()
    }
}

impl Release {
    /// What `deploy/` installs, renamed with `prefix`.
    pub fn kustomized(cluster: &Arc<Cluster>, prefix: &str) -> Self {
        Self { cluster: cluster.clone(), name: format!("{prefix}odrl-operator"), namespace: "odrl-operator".to_owned() }
    }

    /// Into a new namespace of the same name.
    pub fn install(cluster: &Arc<Cluster>, name: &str, args: &[&str]) -> Self {
        let release = Self { cluster: cluster.clone(), name: name.to_owned(), namespace: name.to_owned() };
        cluster.create_namespace(name);
        cluster.kubectl(&["label", "namespace", name, "pod-security.kubernetes.io/enforce=restricted"], "").unwrap();
        release.upgrade(args).unwrap();
        release
    }

    /// For one namespace of a cluster that has the CRD.
    pub fn watching(app: &App) -> Self {
        let only = format!("--set=crds.install=false,watchNamespaces={{{}}}", app.namespace);
        Self::install(&app.cluster, &format!("odrl-operator-{}", app.namespace), &[&only])
    }

    pub fn upgrade(&self, args: &[&str]) -> Result<String, String> {
        let ports = format!("--set=http.port={},webhook.port={}", free_port(), free_port());
        self.cluster.helm(
            &[&["upgrade", "--install", &self.name, CHART, "--namespace", &self.namespace, &ports], args].concat(),
        )
    }

    pub fn url(&self, kind: &str, suffix: &str) -> String {
        let namespace = if kind.starts_with("Validating") { "" } else { &self.namespace };
        path(kind, namespace, &format!("{}{suffix}", self.name))
    }

    pub fn get(&self, kind: &str, suffix: &str) -> Value {
        self.cluster.api.get(&self.url(kind, suffix))
    }

    pub fn can(&self, request: &str) -> bool {
        let user = format!("--as=system:serviceaccount:{}:{}", self.namespace, self.name);
        let args: Vec<_> = ["auth", "can-i", &user].into_iter().chain(request.split(' ')).collect();
        self.cluster.kubectl(&args, "").is_ok()
    }

    /// On the webhook Service's cluster IP, where the API server reaches it.
    pub fn start(&self, pod: &str) -> Replica {
        self.start_on(pod, self.get("Service", "-webhook")["spec"]["clusterIP"].as_str().unwrap())
    }

    /// With the Deployment's arguments, environment and ServiceAccount. Waits for each of its probes.
    pub fn start_on(&self, pod: &str, host: &str) -> Replica {
        let spec = &self.get("Deployment", "")["spec"]["template"]["spec"];
        let container = &spec["containers"][0];
        let items = |field: &str| container[field].as_array().unwrap().iter();
        let mut command = Command::new(BINARY);
        command.args(items("args").map(|arg| arg.as_str().unwrap())).env("ODRL_OPERATOR_BIND_ADDRESS", host);
        for variable in items("env") {
            let value = match variable["valueFrom"]["fieldRef"]["fieldPath"].as_str() {
                Some("metadata.name") => pod,
                Some("metadata.namespace") => &self.namespace,
                _ => variable["value"].as_str().unwrap(),
            };
            command.env(variable["name"].as_str().unwrap(), value);
        }
        let account = spec["serviceAccountName"].as_str().unwrap();
        let token = self.cluster.kubectl(&["create", "token", account, "--namespace", &self.namespace], "").unwrap();
        let kubeconfig = self.cluster.files.write_kubeconfig(&format!("{}-{pod}", self.name), token.trim());
        let mut process = self.cluster.spawn(&mut command, &kubeconfig);

        let port = |name: &Value| {
            items("ports").find(|it| it["name"] == *name).unwrap()["containerPort"].as_u64().unwrap() as u16
        };
        for probe in ["startupProbe", "livenessProbe", "readinessProbe"].map(|probe| &container[probe]["httpGet"]) {
            eventually(|| {
                assert!(process.exited().is_none(), "the operator ended");
                http::get(host, port(&probe["port"]), probe["path"].as_str().unwrap())
            });
        }
        let http_port = port(&self.get("Service", "-metrics")["spec"]["ports"][0]["targetPort"]);
        Replica { process, host: host.to_owned(), http_port }
    }
}
