//! Leader election on a Lease.
//!
//! Every write is conditional on the version read, and expiry is timed on this process's own clock.
//! `kube-lease-manager` does neither, and keeps leading while it cannot reach the API server.

use std::time::Duration;

use futures::StreamExt;
use k8s_openapi::api::coordination::v1::Lease;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use k8s_openapi::jiff::Timestamp;
use kube::api::PostParams;
use kube::{Api, Client};
use tokio::time::{Instant, sleep, sleep_until, timeout_at};

use super::client::{describe, watch_one};
use super::health::{Health, Promise};

/// How long others wait for a renewal.
const DURATION: Duration = Duration::from_secs(15);
/// How long the leader goes on without one. Shorter, so that it stops before another starts.
const PATIENCE: Duration = Duration::from_secs(12);
const RENEWAL: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_secs(1);
/// For one request. Short, so that a renewal that goes unanswered can be made again on a new connection in time.
pub const DEADLINE: Duration = Duration::from_secs(3);
/// Far longer than any one wait.
const LONGEST_STEP: Duration = Duration::from_secs(180);

pub struct Election {
    api: Api<Lease>,
    name: String,
    identity: String,
    health: Health,
}

fn holder(lease: &Lease) -> Option<&str> {
    lease.spec.as_ref()?.holder_identity.as_deref().filter(|holder| !holder.is_empty())
}

impl Election {
    pub fn new(client: &Client, namespace: &str, name: &str, identity: &str, health: Health) -> Self {
        Self {
            api: Api::namespaced(client.clone(), namespace),
            name: name.to_owned(),
            identity: identity.to_owned(),
            health,
        }
    }

    /// Runs `work` whenever this replica leads, and drops it when it no longer does.
    pub async fn lead<F: Future>(&self, work: impl Fn() -> F) {
        let progress = self.health.promise("the leader election", LONGEST_STEP);
        loop {
            tracing::info!(lease = self.name, identity = self.identity, "waiting for the lease");
            let (lease, since) = self.acquire(&progress).await;
            tracing::info!(lease = self.name, identity = self.identity, "leading");
            tokio::select! {
                biased;
                () = self.keep(lease, since, &progress) => tracing::warn!(lease = self.name, "lost the lease"),
                _ = work() => return,
            }
        }
    }

    /// Frees the Lease if it is ours, so that another replica takes over at once.
    pub async fn resign(&self) {
        let Ok(mut lease) = self.api.get(&self.name).await else { return };
        if holder(&lease) == Some(&self.identity) {
            lease.spec.get_or_insert_default().holder_identity = None;
            if let Err(error) = self.api.replace(&self.name, &PostParams::default(), &lease).await {
                tracing::warn!("cannot hand over the lease: {}", describe(&error));
            }
        }
    }

    async fn acquire(&self, progress: &Promise) -> (Lease, Instant) {
        let mut changes = watch_one(self.api.clone(), &self.name).boxed();
        let (mut seen, mut free_at) = (None, Instant::now() + DURATION);
        loop {
            progress.renew();
            tokio::select! {
                Some(change) = changes.next() => match change {
                    Ok(lease) => {
                        let is_taken = lease.as_ref().and_then(holder).is_some_and(|holder| holder != self.identity);
                        // The holder of a deleted Lease finds out at its next renewal.
                        let was_deleted = lease.is_none() && seen.is_some();
                        free_at = Instant::now() + if is_taken || was_deleted { DURATION } else { Duration::ZERO };
                        seen = lease;
                    }
                    Err(error) => {
                        tracing::warn!("cannot watch the lease: {error}");
                        sleep(RETRY).await;
                    }
                },
                () = sleep_until(free_at) => {
                    let started = Instant::now();
                    match self.claim(seen.clone().unwrap_or_default()).await {
                        Ok(lease) => return (lease, started),
                        Err(kube::Error::Api(status)) if status.code == 409 => {}
                        Err(error) => tracing::warn!("cannot take the lease: {}", describe(&error)),
                    }
                    sleep(RETRY).await;
                    // The watch may be dead, or a claim may have gone through unanswered.
                    changes = watch_one(self.api.clone(), &self.name).boxed();
                    free_at = Instant::now() + RETRY;
                }
            }
        }
    }

    /// Returns when the Lease is lost.
    async fn keep(&self, mut lease: Lease, mut renewed: Instant, progress: &Promise) {
        loop {
            progress.renew();
            let renewal = async {
                sleep_until(renewed + RENEWAL).await;
                loop {
                    let started = Instant::now();
                    match self.claim(lease.clone()).await {
                        Ok(renewed) => return Some((renewed, started)),
                        Err(kube::Error::Api(status)) if matches!(status.code, 404 | 409) => {
                            lease =
                                self.api.get(&self.name).await.ok().filter(|it| holder(it) == Some(&self.identity))?;
                        }
                        Err(error) => tracing::warn!("cannot renew the lease: {}", describe(&error)),
                    }
                    sleep(RETRY).await;
                }
            };
            let Ok(Some(kept)) = timeout_at(renewed + PATIENCE, renewal).await else { return };
            (lease, renewed) = kept;
        }
    }

    async fn claim(&self, mut lease: Lease) -> kube::Result<Lease> {
        let now = Some(MicroTime(Timestamp::now()));
        let spec = lease.spec.get_or_insert_default();
        if spec.holder_identity.replace(self.identity.clone()).as_ref() != Some(&self.identity) {
            spec.acquire_time.clone_from(&now);
            spec.lease_transitions = Some(spec.lease_transitions.map_or(0, |count| count.saturating_add(1)));
        }
        spec.renew_time = now;
        spec.lease_duration_seconds = Some(DURATION.as_secs() as i32);
        lease.metadata.name = Some(self.name.clone());
        match lease.metadata.resource_version {
            Some(_) => self.api.replace(&self.name, &PostParams::default(), &lease).await,
            None => self.api.create(&PostParams::default(), &lease).await,
        }
    }
}
