//! Plays the storage controllers, since Flux waits for a claim to be bound.

use serde_json::{Value, json};

use crate::support::api::{Api, MERGE, path};

/// Binds new claims, and lets deleted ones go. Losing a race is harmless.
pub fn tend(api: &Api, namespace: &str) {
    for claim in api.list("PersistentVolumeClaim", namespace) {
        let url = path("PersistentVolumeClaim", namespace, claim["metadata"]["name"].as_str().unwrap());
        let patch = |url: &str, patch: Value| _ = api.call("PATCH", url, MERGE, &patch);
        if claim["metadata"]["deletionTimestamp"].is_string() {
            patch(&url, json!({ "metadata": { "finalizers": null } }));
        } else if claim["status"]["phase"] != "Bound" {
            patch(&format!("{url}/status"), json!({ "status": { "phase": "Bound" } }));
        }
    }
}
