//! The reconcile loop: observe, plan, apply, report.
//!
//! The unit of work is one ConfigMap's name, with the policies that claim it and the workloads and pods that mount it.
//! Nothing reacts to an event as such: an event only says which name to look at again.

mod apply;
mod cache;
mod config_map;
mod consumers;
mod events;
#[cfg(test)]
mod fixtures;
mod key;
mod memory;
mod metrics;
mod observe;
mod plan;
mod pod;
mod policy;
#[cfg(test)]
mod properties;
mod queue;
mod reason;
mod reconcile;
mod stamp;
mod status;
mod trust;
mod watch;
mod workload;

use std::sync::Arc;

use kube::Client;
pub use metrics::Metrics;

struct Context {
    client: Client,
    caches: watch::Caches,
    /// Tells this process from its replicas, in Events.
    identity: String,
    metrics: Arc<Metrics>,
}

/// Runs until it is dropped, in one namespace or in all. Dropping it at any point loses nothing.
pub async fn run(client: Client, namespace: Option<&str>, identity: &str, metrics: Arc<Metrics>) {
    let (triggers, queue) = queue::new();
    let context =
        Arc::new(Context { client, caches: watch::Caches::default(), identity: identity.to_owned(), metrics });
    context.metrics.observe(&context);
    let work = async {
        context.caches.current().await;
        tracing::info!(namespace = namespace.unwrap_or("(all)"), "watching policies");
        queue.work(|key, memory| reconcile::reconcile(context.clone(), key, memory)).await;
    };
    tokio::join!(watch::all(&context, namespace, &triggers), work);
}

/// The API server's own words where there are any; otherwise the error with its causes.
pub fn describe(error: &kube::Error) -> String {
    if let kube::Error::Api(status) = error {
        return status.message.clone();
    }
    let causes = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    causes.map(ToString::to_string).fold(String::new(), |said, cause| match said.as_str() {
        "" => cause,
        _ if said.contains(&cause) => said,
        _ => format!("{said}: {cause}"),
    })
}
