use std::time::Duration;

use serde_json::{Value, json};

pub const BINARY: &str = env!("CARGO_BIN_EXE_odrl-operator");

/// A policy with one grant. Each `graph` gives another revision.
pub fn turtle(graph: &str) -> String {
    format!(
        r#"@prefix ex: <http://library.example/> .
@prefix ext: <http://mu.semte.ch/vocabularies/ext/> .
@prefix odrl: <http://www.w3.org/ns/odrl/2/> .
@prefix vcard: <http://www.w3.org/2006/vcard/ns#> .
ex:policy a odrl:Set ; odrl:permission [ odrl:action odrl:read ; odrl:target ex:loans ; odrl:assignee ex:staff ] .
ex:staff a odrl:PartyCollection ; vcard:fn "staff" ;
  ext:definedBy "SELECT ?account WHERE {{ <SESSION_ID> <http://library.example/account> ?account }}" .
ex:loans a odrl:AssetCollection ; vcard:fn "loans" ; ext:graphPrefix <http://library.example/graphs/{graph}> .
"#
    )
}

/// Has a misspelt term on line 7.
pub fn bad_turtle() -> String {
    turtle("bad").replace("definedBy", "definedby")
}

pub fn policy(name: &str, spec: Value) -> Value {
    json!({ "apiVersion": "odrl-operator.dev/v1alpha1", "kind": "OdrlPolicy", "metadata": { "name": name }, "spec": spec })
}

pub fn config_map(name: &str, text: &str) -> Value {
    json!({ "apiVersion": "v1", "kind": "ConfigMap", "metadata": { "name": name }, "data": { "config.lisp": text } })
}

pub fn direct(config_map: &str) -> Value {
    json!({ "configMap": { "name": config_map } })
}

/// Every key of each, in this order.
pub fn sources(config_maps: &[&str]) -> Value {
    json!({ "projected": { "sources": config_maps.iter().map(|name| direct(name)).collect::<Value>() } })
}

/// Longer than a container of [`probed`] must be ready to be proven.
pub const LONGER_THAN_A_PROOF: Duration = Duration::from_secs(9);

/// Adds what the docs ask for to prove what is loaded, with the quickest settings.
pub fn probed(workload: Value) -> Value {
    let mut workload = probed_at_start(workload);
    let command = json!({ "command": ["sh", "/config/odrl-probe.sh", "ready"] });
    workload["spec"]["template"]["spec"]["containers"][0]["readinessProbe"] =
        json!({ "exec": command, "periodSeconds": 1, "failureThreshold": 1 });
    workload
}

/// Adds what the docs of release 0.1 asked for.
pub fn probed_at_start(mut workload: Value) -> Value {
    let pod = &mut workload["spec"]["template"]["spec"];
    let items = json!([{ "path": "annotations", "fieldRef": { "fieldPath": "metadata.annotations" } }]);
    pod["volumes"].as_array_mut().unwrap().push(json!({ "name": "podinfo", "downwardAPI": { "items": items } }));
    let container = &mut pod["containers"][0];
    container["volumeMounts"].as_array_mut().unwrap().push(json!({ "name": "podinfo", "mountPath": "/etc/podinfo" }));
    container["startupProbe"] = json!({ "exec": { "command": ["sh", "/config/odrl-probe.sh"] } });
    container["readinessProbe"] = json!({ "tcpSocket": { "port": 8890 } });
    workload
}

fn pod_spec(mut volume: Value) -> Value {
    volume["name"] = json!("config");
    let mounts = json!([{ "name": "config", "mountPath": "/config" }]);
    json!({ "containers": [{ "name": "database", "image": "sparql-parser", "volumeMounts": mounts }], "volumes": [volume] })
}

pub fn pod(name: &str, volume: Value) -> Value {
    json!({ "apiVersion": "v1", "kind": "Pod", "metadata": { "name": name }, "spec": pod_spec(volume) })
}

/// `more` is added to its spec.
pub fn workload(kind: &str, name: &str, volume: Value, more: Value) -> Value {
    let labels = json!({ "app": name });
    let template = json!({ "metadata": { "labels": labels }, "spec": pod_spec(volume) });
    let mut spec = json!({ "selector": { "matchLabels": labels }, "template": template });
    spec.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!({ "apiVersion": "apps/v1", "kind": kind, "metadata": { "name": name }, "spec": spec })
}

pub fn deployment(name: &str, config_map: &str) -> Value {
    workload("Deployment", name, direct(config_map), json!({}))
}
