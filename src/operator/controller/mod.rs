//! The reconcile loop: observe, plan, apply, report.
//!
//! The unit of work is one ConfigMap's name, with the policies that claim it and the workloads and pods that mount it.
//! Nothing reacts to an event as such: an event only says which name to look at again.

mod apply;
mod builds;
mod cache;
mod config_map;
mod consumers;
mod events;
#[cfg(test)]
mod fixtures;
mod history;
mod key;
mod memory;
mod meta;
mod observe;
mod pass;
mod plan;
mod pod;
mod policy;
mod proofs;
#[cfg(test)]
mod properties;
mod queue;
mod reason;
mod reconcile;
mod repairs;
mod resource;
mod stamp;
mod status;
mod trust;
mod turns;
mod watch;
mod workload;

use std::sync::Arc;
use std::time::Duration;

use k8s_openapi::api::core::v1::Namespace;
use kube::api::ApiResource;

use super::metrics::{PolicyState, Scraped};
use super::shared::Shared;

const NAMESPACE_POLL: Duration = Duration::from_secs(5);

struct Context {
    shared: Arc<Shared>,
    caches: watch::Caches,
    waiting_room: builds::WaitingRoom,
}

/// Runs until it is dropped, in one namespace or in all. Dropping it at any point loses nothing.
pub async fn run(shared: Arc<Shared>, namespace: Option<&str>) {
    loop {
        let (waiting_room, orders) = builds::WaitingRoom::new();
        let context = Arc::new(Context { shared: shared.clone(), caches: watch::Caches::default(), waiting_room });
        shared.metrics.observe(&context);
        let Some(name) = namespace else { return work(context, orders, None).await };
        // A deleted namespace takes its Role with it, so its watches only say that they are forbidden.
        let deletion = async {
            tokio::time::sleep(NAMESPACE_POLL).await;
            while context.caches.stale().next().is_none() || exists(&shared, name).await != Some(false) {
                tokio::time::sleep(NAMESPACE_POLL).await;
            }
        };
        tokio::select! {
            () = work(context.clone(), orders, namespace) => return,
            () = deletion => {}
        }
        drop(context);
        tracing::warn!(namespace = name, "the namespace does not exist, and is not watched until it does");
        while exists(&shared, name).await != Some(true) {
            tokio::time::sleep(NAMESPACE_POLL).await;
        }
    }
}

async fn work(context: Arc<Context>, orders: builds::Orders, namespace: Option<&str>) {
    let (triggers, queue) = queue::new();
    let passes = async {
        context.caches.current().await;
        tracing::info!(namespace = namespace.unwrap_or("(all)"), "watching policies");
        let has_edit = |key: &key::ConfigMapKey| {
            let policies = context.caches.policies.linked_to(&key.namespace, &key.link());
            policies.iter().any(|policy| policy.is_compiled && policy.is_edited())
        };
        queue.work(has_edit, |key, memory| reconcile::reconcile(context.clone(), key, memory)).await;
    };
    tokio::join!(watch::all(&context, namespace, &triggers), builds::fill(&context, orders, &triggers), passes);
}

/// None if the API server will not say.
async fn exists(shared: &Shared, namespace: &str) -> Option<bool> {
    let namespaces = resource::Objects::new(&shared.client, &ApiResource::erase::<Namespace>(&()), None);
    Some(namespaces.get_metadata(namespace).await.ok()?.is_some())
}

impl Scraped for Context {
    fn stale_watches(&self) -> usize {
        self.caches.stale().count()
    }

    fn policies(&self) -> Vec<PolicyState> {
        let state = |policy: Arc<policy::Policy>| {
            let current = |type_| {
                policy.status.condition(type_).filter(|_| policy.status.observed_generation == policy.generation)
            };
            let holds = |type_| current(type_).is_some_and(|condition| condition.status == "True");
            PolicyState {
                namespace: policy.namespace.clone(),
                name: policy.name.clone(),
                is_ready: holds("Ready"),
                is_verified: holds("Verified"),
                reason: current("Ready").map(|condition| condition.reason.clone()),
            }
        };
        self.caches.policies.values().into_iter().map(state).collect()
    }
}
