//! A blocking JSON client for the API server.

use std::path::Path;
use std::sync::LazyLock;

use axum::http::Request;
use kube::config::{KubeConfigOptions, Kubeconfig};
use serde_json::Value;
use tokio::runtime::Runtime;

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub const MERGE: &str = "application/merge-patch+json";
pub const APPLY: &str = "application/apply-patch+yaml";
pub const JSON: &str = "application/json";

#[derive(Clone)]
pub struct Api(pub kube::Client);

/// The URL of a kind's objects. With an empty namespace: of the whole cluster.
pub fn collection(kind: &str, namespace: &str) -> String {
    let root = match kind {
        "OdrlPolicy" => "apis/odrl-operator.dev/v1alpha1",
        "Deployment" | "StatefulSet" | "DaemonSet" | "ReplicaSet" => "apis/apps/v1",
        "EndpointSlice" => "apis/discovery.k8s.io/v1",
        "Lease" => "apis/coordination.k8s.io/v1",
        "CustomResourceDefinition" => "apis/apiextensions.k8s.io/v1",
        _ if kind.starts_with("Validating") || kind.starts_with("Mutating") => "apis/admissionregistration.k8s.io/v1",
        _ => "api/v1",
    };
    let plural = kind.to_lowercase().replace("policy", "policie").replace("policiebinding", "policybinding") + "s";
    if namespace.is_empty() { format!("/{root}/{plural}") } else { format!("/{root}/namespaces/{namespace}/{plural}") }
}

pub fn path(kind: &str, namespace: &str, name: &str) -> String {
    format!("{}/{name}", collection(kind, namespace))
}

impl Api {
    pub fn connect(kubeconfig: &Path) -> Self {
        RUNTIME.block_on(async {
            let kubeconfig = Kubeconfig::read_from(kubeconfig).unwrap();
            let config = kube::Config::from_custom_kubeconfig(kubeconfig, &KubeConfigOptions::default()).await;
            Self(config.unwrap().try_into().unwrap())
        })
    }

    pub async fn send(&self, method: &str, url: &str, content_type: &str, body: &Value) -> kube::Result<Value> {
        let body = if body.is_null() { Vec::new() } else { body.to_string().into_bytes() };
        let request = Request::builder().method(method).uri(url).header("Content-Type", content_type).body(body);
        let text = self.0.request_text(request.unwrap()).await?;
        Ok(serde_json::from_str(&text).unwrap_or(Value::String(text)))
    }

    pub fn call(&self, method: &str, url: &str, content_type: &str, body: &Value) -> Result<Value, String> {
        RUNTIME.block_on(self.send(method, url, content_type, body)).map_err(|error| error.to_string())
    }

    /// Null if there is no such object.
    pub fn get(&self, url: &str) -> Value {
        match RUNTIME.block_on(self.send("GET", url, JSON, &Value::Null)) {
            Err(kube::Error::Api(status)) if status.code == 404 => Value::Null,
            result => result.unwrap(),
        }
    }

    pub fn list(&self, kind: &str, namespace: &str) -> Vec<Value> {
        self.get(&collection(kind, namespace))["items"].as_array().unwrap().clone()
    }

    pub fn try_create(&self, namespace: &str, object: &Value) -> Result<Value, String> {
        self.call("POST", &collection(object["kind"].as_str().unwrap(), namespace), JSON, object)
    }

    pub fn create(&self, namespace: &str, object: &Value) -> Value {
        self.try_create(namespace, object).unwrap()
    }

    pub fn merge(&self, url: &str, patch: &Value) -> Value {
        self.call("PATCH", url, MERGE, patch).unwrap()
    }

    pub fn delete(&self, url: &str) {
        self.call("DELETE", url, JSON, &Value::Null).unwrap();
    }
}
