//! The writes that the operator makes, with the config compiled beforehand and nothing read but the rollouts.

use std::collections::HashSet;
use std::future::ready;

use futures::{StreamExt, TryStreamExt};
use k8s_openapi::api::apps::v1::Deployment;
use k8s_openapi::jiff::Timestamp;
use kube::runtime::{WatchStreamExt, watcher};
use serde_json::{Value, json};

use crate::support::api::{APPLY, Api, JSON, MERGE, collection, path};

/// As many at a time as the operator.
const CONCURRENCY: usize = 8;

pub struct BareClient<'a> {
    api: &'a Api,
    namespace: &'a str,
    config: String,
}

impl<'a> BareClient<'a> {
    pub fn new(api: &'a Api, namespace: &'a str) -> Self {
        Self { api, namespace, config: odrl_operator::compile(&crate::synthetic::policy(1)).unwrap() }
    }

    pub async fn rewrite(&self, name: &str, round: i64) {
        let patch = json!({ "data": { "config.lisp": format!("{};{round}", self.config) } });
        self.api.send("PATCH", &path("ConfigMap", self.namespace, name), MERGE, &patch).await.unwrap();
        self.stamp(name, &round.to_string()).await;
    }

    pub async fn converge(&self, count: usize) {
        let start = futures::stream::iter(0..count).for_each_concurrent(CONCURRENCY, async |n| {
            let name = format!("app-{n}");
            let config_map = json!({ "metadata": { "name": name }, "data": { "config.lisp": self.config } });
            self.api.send("POST", &collection("ConfigMap", self.namespace), JSON, &config_map).await.unwrap();
            self.stamp(&name, "first").await;
            self.report(&name, "False").await;
        });
        let mut seen = HashSet::new();
        let api = kube::Api::<Deployment>::namespaced(self.api.0.clone(), self.namespace);
        let deployments = watcher(api, watcher::Config::default()).applied_objects().into_stream();
        let rolled = deployments.filter_map(|deployment| {
            let Ok(Deployment { metadata, status: Some(it), .. }) = deployment else { return ready(None) };
            let done = it.observed_generation == Some(2)
                && [it.replicas, it.updated_replicas, it.available_replicas] == [Some(1); 3];
            ready(metadata.name.filter(|name| done && seen.insert(name.clone())))
        });
        let finish = rolled.take(count).for_each_concurrent(CONCURRENCY, async |name| self.report(&name, "True").await);
        futures::join!(start, finish);
    }

    async fn stamp(&self, name: &str, stamp: &str) {
        let spec = json!({ "template": { "metadata": { "annotations": { "stamp": stamp } } } });
        let patch =
            json!({ "apiVersion": "apps/v1", "kind": "Deployment", "metadata": { "name": name }, "spec": spec });
        let url = path("Deployment", self.namespace, name) + "?fieldManager=bare&force=true";
        self.api.send("PATCH", &url, APPLY, &patch).await.unwrap();
    }

    /// A status and an Event.
    async fn report(&self, name: &str, ready: &str) {
        let now = Timestamp::now().to_string();
        let condition =
            json!({ "type": "Ready", "status": ready, "reason": "Bare", "message": "", "lastTransitionTime": now });
        let status = json!({ "status": { "observedGeneration": 1, "conditions": [condition] } });
        self.api.send("PATCH", &(path("OdrlPolicy", self.namespace, name) + "/status"), MERGE, &status).await.unwrap();
        let regarding: Value = json!({ "kind": "OdrlPolicy", "namespace": self.namespace, "name": name });
        let event = json!({ "metadata": { "generateName": name }, "involvedObject": regarding, "reason": "Bare" });
        self.api.send("POST", &collection("Event", self.namespace), JSON, &event).await.unwrap();
    }
}

/// Lists a kind in the whole cluster, in pages as kubectl does, and decodes nothing but the token of the next page.
pub async fn list(api: &Api, kind: &str) {
    #[derive(serde::Deserialize)]
    struct Page {
        metadata: kube::api::ListMeta,
    }
    let mut params = kube::api::ListParams::default().limit(500);
    loop {
        let request = kube::core::Request::new(collection(kind, "")).list(&params).unwrap();
        let page: Page = api.0.request(request).await.unwrap();
        let Some(token) = page.metadata.continue_.filter(|token| !token.is_empty()) else { return };
        params = params.continue_token(&token);
    }
}
