//! One pass over one ConfigMap's name.

use std::sync::Arc;
use std::time::Instant;

use k8s_openapi::jiff::Timestamp;
use kube::Api;
use kube::api::PartialObjectMeta;

use super::config_map::{Stored, Written};
use super::consumers::Consumers;
use super::events::Notice;
use super::key::ConfigMapKey;
use super::memory::Memory;
use super::plan::{self, Claim};
use super::policy::Policy;
use super::queue::Done;
use super::status::{self, Observed};
use super::{Context, apply, describe, observe, trust};
use crate::api::OdrlPolicy;

enum Failure {
    /// What was observed is out of date.
    Stale,
    Api(String),
}

impl From<kube::Error> for Failure {
    fn from(error: kube::Error) -> Self {
        match &error {
            kube::Error::Api(status) if matches!(status.code, 404 | 409) => Self::Stale,
            _ => Self::Api(describe(&error)),
        }
    }
}

pub async fn reconcile(context: Arc<Context>, key: ConfigMapKey, mut memory: Memory) -> Done<Memory> {
    context.caches.current().await;
    let mut policies = context.caches.policies.linked_to(&key.namespace, &key.link());
    if policies.is_empty() {
        return Done::Forget;
    }
    // A missing ConfigMap goes to the policy that held it, or else to the oldest.
    policies.sort_by_key(|policy| (policy.status.config_map.is_none(), policy.created));
    if memory.awaits_own_status(&policies) {
        // The watch has yet to bring our own status write, and then triggers the next pass.
        return Done::Settled(memory);
    }
    let last_holder =
        policies.iter().find(|it| !it.deleting && it.status.config_map.is_some()).map(|it| it.name.as_str());
    let mut settled = true;
    for policy in policies.iter().filter(|policy| !policy.deleting) {
        let started = Instant::now();
        let result = Pass { context: &context, key: &key, policy, last_holder, memory: &mut memory }.run().await;
        let label = match result {
            Ok(()) => "success",
            Err(Failure::Stale) => "stale",
            Err(Failure::Api(_)) => "error",
        };
        context.metrics.reconciled(label, started.elapsed());
        settled &= result.is_ok();
        match result {
            Ok(()) => {}
            Err(Failure::Stale) => break,
            Err(Failure::Api(cause)) => {
                tracing::warn!(namespace = key.namespace, policy = policy.name, "will retry: {cause}")
            }
        }
    }
    if settled { Done::Settled(memory) } else { Done::Retry(memory) }
}

struct Pass<'a> {
    context: &'a Context,
    key: &'a ConfigMapKey,
    policy: &'a Policy,
    last_holder: Option<&'a str>,
    memory: &'a mut Memory,
}

impl Pass<'_> {
    async fn run(&mut self) -> Result<(), Failure> {
        let (context, key, policy) = (self.context, self.key, self.policy);
        self.memory.config_map =
            observe::config_map(context, &key.namespace, &key.name, self.memory.config_map.clone()).await?;
        let mut consumers = observe::consumers(context, key, policy, self.memory).await?;
        let mut stored = self.trusted_config_map(&consumers);
        let rival = self.rival(stored.as_ref()).await?;
        let (mut applied, mut failure) = (None, None);

        let claim = Claim::new(policy, stored.as_ref(), rival.as_deref());
        if let Some(write) = plan::write(policy, claim, &consumers, Timestamp::now()) {
            self.confirm_policy_for_repair().await?;
            match self.write_config_map(&write).await {
                Ok(()) => applied = write.config.map(|config| Notice::applied(policy, &config.stamp.revision)),
                Err(Failure::Api(cause)) => failure = Some(format!("Cannot write ConfigMap {}: {cause}", key.name)),
                Err(stale) => return Err(stale),
            }
            stored = self.trusted_config_map(&consumers);
        }

        let claim = Claim::new(policy, stored.as_ref(), rival.as_deref());
        let mut stamping = Ok(());
        if let Some(written) = plan::wanted_write(policy, claim) {
            stamping = self.stamp_workloads(written, &mut consumers).await;
        }
        if let Some(notice) = applied {
            notice.publish(context, policy).await;
        }
        match stamping {
            Err(Failure::Stale) => return stamping,
            Err(Failure::Api(cause)) => failure = Some(cause),
            Ok(()) => {}
        }

        self.report(Observed { policy, claim, consumers: &consumers, failure: failure.as_deref() }).await?;
        failure.map_or(Ok(()), |cause| Err(Failure::Api(cause)))
    }

    fn trusted_config_map(&self, consumers: &Consumers) -> Option<Stored> {
        self.memory.config_map.clone().map(|stored| trust::checked(stored, self.policy, consumers))
    }

    async fn write_config_map(&mut self, write: &plan::Write<'_>) -> Result<(), Failure> {
        let dry_runs: &[bool] = if self.memory.admission_alters_writes { &[true, false] } else { &[false] };
        for &dry_run in dry_runs {
            let stored = apply::config_map(&self.context.client, self.policy, write, dry_run).await?;
            self.memory.admission_alters_writes = !write.is_intact_in(&stored, self.policy);
            if !dry_run {
                self.memory.config_map = Some(stored);
            }
            if self.memory.admission_alters_writes {
                return Err(Failure::Api("something in admission changes what is written".to_owned()));
            }
        }
        Ok(())
    }

    async fn live_policy(&self, name: &str) -> kube::Result<Option<PartialObjectMeta<OdrlPolicy>>> {
        Api::<OdrlPolicy>::namespaced(self.context.client.clone(), &self.key.namespace).get_metadata_opt(name).await
    }

    /// A ConfigMap is taken from another policy only once the API server itself says that policy is gone.
    async fn rival(&self, stored: Option<&Stored>) -> kube::Result<Option<String>> {
        let holder = stored.map_or(self.last_holder, |stored| stored.holder.as_deref());
        let Some(holder) = holder.filter(|name| *name != self.policy.name && crate::api::is_object_name(name)) else {
            return Ok(None);
        };
        let exists = self.context.caches.policies.get(&self.key.namespace, holder).is_some()
            || self.live_policy(holder).await?.is_some();
        Ok(exists.then(|| holder.to_owned()))
    }

    /// A write that no new spec asked for is a repair. But the ConfigMap may have changed because the policy did, or was
    /// deleted, and the news of that may be slower.
    async fn confirm_policy_for_repair(&self) -> Result<(), Failure> {
        let policy = self.policy;
        if policy.status.observed_generation != policy.generation {
            return Ok(());
        }
        let live = self.live_policy(&policy.name).await?.map(|live| live.metadata);
        let current =
            live.is_some_and(|it| it.uid.as_ref() == Some(&policy.uid) && it.generation == Some(policy.generation));
        current.then_some(()).ok_or(Failure::Stale)
    }

    /// One workload that refuses the patch holds up no other.
    async fn stamp_workloads(&mut self, written: &Written, consumers: &mut Consumers) -> Result<(), Failure> {
        let mut result = Ok(());
        for workload in plan::to_stamp(self.policy, written, consumers) {
            match apply::stamp(&self.context.client, self.policy, &workload, &written.stamp)
                .await
                .map_err(Failure::from)
            {
                Ok(generation) => {
                    self.memory.stamped(&workload, &written.stamp, generation);
                    consumers.note_stamped(&workload.name, &written.stamp);
                }
                Err(Failure::Api(cause)) => {
                    result = result.and(Err(Failure::Api(format!("Cannot roll {}: {cause}", workload.name))));
                }
                Err(stale) => result = result.and(Err(stale)),
            }
        }
        result
    }

    async fn report(&mut self, observed: Observed<'_>) -> Result<(), Failure> {
        let (context, policy) = (self.context, self.policy);
        let status = status::derive(observed, Timestamp::now());
        if status == policy.status {
            return Ok(());
        }
        if apply::status(&context.client, policy, &status).await? != policy.resource_version {
            self.memory.wrote_status(policy);
        }
        if let Some(notice) = Notice::of_change(&policy.status, &status).filter(|_| !policy.suspend) {
            notice.publish(context, policy).await;
        }
        Ok(())
    }
}
