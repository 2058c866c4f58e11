//! One pass over one policy: the requests between the pure stages.

use std::time::{Duration, Instant};

use k8s_openapi::jiff::Timestamp;

use super::config_map::{Stored, Written};
use super::consumers::Consumers;
use super::events::Notice;
use super::key::ConfigMapKey;
use super::memory::Memory;
use super::meta::Meta;
use super::plan::{self, Claim, StampedConfig, Write};
use super::policy::Policy;
use super::proofs::Proofs;
use super::repairs::{self, Repairs, Target};
use super::resource::Objects;
use super::status::{self, Observed};
use super::{Context, apply, builds, observe, trust};
use crate::api::{OdrlPolicy, OdrlPolicyStatus, Revision};
use crate::operator::client::describe;
use crate::operator::compile_pool::SUMMARY_PATIENCE;
use crate::operator::health::Promise;

/// A 404 or a 409 is a lost race, which the next pass wins. After this long it is something else.
const PATIENCE_WITH_RACES: Duration = Duration::from_secs(3);

/// Between two renewals a pass makes a few requests, each with a deadline.
const LONGEST_STEP: Duration = Duration::from_secs(900);

pub enum Failure {
    /// What was observed is out of date.
    Stale,
    Api(String),
}

pub struct Pass<'a> {
    context: &'a Context,
    key: &'a ConfigMapKey,
    policy: &'a Policy,
    last_holder: Option<&'a str>,
    memory: &'a mut Memory,
    /// The first write that was turned down. The pass goes on, so that the status can say so.
    refusal: Option<String>,
    held_repair: Option<HeldRepair>,
    /// Until time alone changes what a pass would do.
    next_pass_in: Option<Duration>,
    notices: Vec<Notice>,
    progress: Promise,
}

struct HeldRepair {
    /// What was changed, and by whom.
    damage: String,
    wait: Duration,
}

impl<'a> Pass<'a> {
    pub fn new(
        context: &'a Context,
        key: &'a ConfigMapKey,
        policy: &'a Policy,
        last_holder: Option<&'a str>,
        memory: &'a mut Memory,
    ) -> Self {
        let progress = context.shared.health.promise("a pass over a policy", LONGEST_STEP);
        Self {
            context,
            key,
            policy,
            last_holder,
            memory,
            refusal: None,
            held_repair: None,
            next_pass_in: None,
            notices: Vec::new(),
            progress,
        }
    }

    /// Gives the time after which another pass is due, even if nothing changes.
    pub async fn run(mut self) -> Result<Option<Duration>, Failure> {
        let result = self.steps().await;
        for notice in self.notices {
            notice.publish(self.context, self.policy).await;
        }
        result?;
        self.refusal.map_or(Ok(self.next_pass_in), |cause| Err(Failure::Api(cause)))
    }

    async fn steps(&mut self) -> Result<(), Failure> {
        let (context, key, policy) = (self.context, self.key, self.policy);
        if policy.deleting {
            return self.report(&status::deleting(policy, Timestamp::now())).await;
        }
        let last_seen = self.memory.config_map.clone();
        self.memory.config_map =
            observe::config_map(context, &key.namespace, &key.name, last_seen).await.map_err(read_failure)?;
        let mut consumers = observe::consumers(context, key, policy, self.memory).await.map_err(read_failure)?;
        let mut stored = self.trusted_config_map(&consumers);
        let rival = self.rival(stored.as_ref()).await.map_err(read_failure)?;

        let claim = Claim::new(policy, stored.as_ref(), rival.as_deref());
        if let Some(write) = plan::write(policy, claim, &consumers, Timestamp::now()) {
            self.write_config_map(&write).await?;
            stored = self.trusted_config_map(&consumers);
        }

        let claim = Claim::new(policy, stored.as_ref(), rival.as_deref());
        if let Some(written) = plan::wanted_write(policy, claim) {
            self.stamp_workloads(written, &mut consumers).await?;
        }

        let history = self.history(claim).await;
        let proofs = Proofs::gather(policy, claim.written(), &consumers, Instant::now());
        self.confirm_proofs(&proofs).await?;
        self.come_back_in(proofs.next_in);
        let now = Timestamp::now();
        self.come_back_in(status::next_overdue_in(&consumers, now));

        let (failure, contest) = (self.refusal.as_deref(), self.held_repair.as_ref().map(|held| held.damage.as_str()));
        let observed = Observed { policy, claim, consumers: &consumers, proofs: &proofs, failure, contest };
        let status = OdrlPolicyStatus { history, ..status::derive(observed, now) };
        if let Some(revision) = status.revision.as_ref().filter(|new| policy.status.revision.as_ref() != Some(new)) {
            self.confirm_pods(revision, &consumers).await?;
        }
        self.report(&status).await
    }

    async fn history(&mut self, claim: Claim<'_>) -> Vec<Revision> {
        let policy = self.policy;
        let ready = self.memory.unreported(policy).collect().await;
        self.notices.extend(ready.iter().map(|entry| Notice::applied(policy, &entry.revision, &entry.summary)));
        if self.memory.unreported(policy).is_pending() {
            self.come_back_in(Some(SUMMARY_PATIENCE));
        }
        self.memory.unreported(policy).history(policy, claim)
    }

    fn come_back_in(&mut self, wait: Option<Duration>) {
        self.next_pass_in = self.next_pass_in.into_iter().chain(wait).min();
    }

    /// A watch that has fallen silent would show a container as ready for ever.
    async fn confirm_proofs(&self, proofs: &Proofs) -> Result<(), Failure> {
        for pod in &proofs.newly_proven {
            self.progress.renew();
            if !observe::knows_containers_of(self.context, &self.key.namespace, pod).await.map_err(read_failure)? {
                return Err(Failure::Stale);
            }
        }
        Ok(())
    }

    /// A watch may have broken during this pass's own requests.
    fn confirm_watches(&self) -> Result<(), Failure> {
        if self.context.caches.stale().next().is_some() { Err(Failure::Stale) } else { Ok(()) }
    }

    /// Before a revision is called in force. A watch can lag or be silent without a sign, but one that has brought a
    /// pod of this write has brought every older pod too. Without such a pod, the API server is asked.
    async fn confirm_pods(&self, revision: &str, consumers: &Consumers) -> Result<(), Failure> {
        let written = self
            .memory
            .config_map
            .as_ref()
            .and_then(|stored| stored.stamp.as_ref())
            .filter(|it| it.revision == revision);
        if written.is_some() && consumers.pods.iter().any(|pod| pod.stamp.as_ref() == written) {
            return Ok(());
        }
        let is_whole = observe::knows_every_pod(self.context, self.key).await.map_err(read_failure)?;
        is_whole.then_some(()).ok_or(Failure::Stale)
    }

    fn trusted_config_map(&self, consumers: &Consumers) -> Option<Stored> {
        self.memory.config_map.clone().map(|stored| trust::checked(stored, self.policy, consumers))
    }

    async fn live_policy(&self, name: &str) -> kube::Result<Option<Meta>> {
        Objects::of::<OdrlPolicy>(&self.context.shared.client, &self.key.namespace).get_metadata(name).await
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

    async fn write_config_map(&mut self, write: &Write<'_>) -> Result<(), Failure> {
        let repair = write.repairs(self.policy);
        let managers = write.over.map_or(&[][..], |stored| &stored.other_managers);
        let verb = if write.over.is_some() { "changed" } else { "deleted" };
        let damage = format!("ConfigMap {} was {verb}; {}", self.key.name, repairs::suspects(managers));
        if repair.as_ref().is_some_and(|target| self.holds_back(target, &damage)) {
            return Ok(());
        }
        let text = match &write.config {
            Some(stamped) => {
                Some(builds::text_of(self.context, self.policy, stamped.config).await.map_err(Failure::Api)?)
            }
            None => None,
        };
        // After the text, which may have waited long for its turn to compile.
        self.confirm_policy().await?;
        self.confirm_watches()?;
        if write.config.is_some() && write.over.is_some_and(|stored| stored.is_immutable) {
            self.refusal = Some(immutable(&self.key.name));
            return Ok(());
        }
        let dry_runs: &[bool] = if self.memory.admission_alters_writes { &[true, false] } else { &[false] };
        let attempt = format!("Cannot write ConfigMap {}", self.key.name);
        for &dry_run in dry_runs {
            let stored = match apply::config_map(
                &self.context.shared.client,
                self.policy,
                write,
                text.as_deref(),
                dry_run,
            )
            .await
            {
                Ok(stored) => stored,
                Err(error) => return self.turned_down(&attempt, &error),
            };
            self.memory.admission_alters_writes = !write.is_intact_in(&stored, self.policy);
            if !dry_run {
                self.memory.config_map = Some(stored);
            }
            if self.memory.admission_alters_writes {
                self.refusal = Some(format!("{attempt}: something in admission changes what is written"));
                return Ok(());
            }
        }
        let written = self.memory.config_map.as_ref().and_then(|stored| stored.written.clone());
        if let Some((StampedConfig { config, .. }, written)) = write.config.as_ref().zip(written)
            && !self.memory.unreported(self.policy).begin(
                &self.context.shared,
                self.policy,
                config,
                write.over,
                &written,
            )
        {
            self.notices.push(Notice::applied(
                self.policy,
                &config.revision,
                "It is the revision that was last written.",
            ));
        }
        match repair {
            Some(target) => self.note_repair(target, &damage),
            // A new config must not wait for a fight over the one before.
            None if write.config.is_some() => self.memory.repairs = Repairs::default(),
            None => {}
        }
        Ok(())
    }

    /// The ConfigMap may have changed because the policy did, or was deleted, and the news of that may be slower.
    async fn confirm_policy(&self) -> Result<(), Failure> {
        observe::has_same_spec(self.context, self.policy)
            .await
            .map_err(read_failure)?
            .then_some(())
            .ok_or(Failure::Stale)
    }

    /// One workload that refuses the patch holds up no other.
    async fn stamp_workloads(&mut self, written: &Written, consumers: &mut Consumers) -> Result<(), Failure> {
        self.memory.note_stamps(written, consumers);
        let mut result = Ok(());
        for workload in plan::to_stamp(self.policy, written, consumers) {
            self.progress.renew();
            let is_repair = !self.policy.is_edited() && self.memory.had_stamp(&workload, &written.stamp);
            let target = Target::Workload(workload.uid.clone());
            let damage = format!("{} lost its stamp; {}", workload.name, repairs::suspects(&workload.other_managers));
            if is_repair && self.holds_back(&target, &damage) {
                continue;
            }
            match apply::stamp(&self.context.shared.client, self.policy, &workload, &written.stamp).await {
                Ok(None) => {
                    let cause = "something in admission keeps the stamp out of its pod template";
                    self.refusal.get_or_insert_with(|| format!("Cannot roll {}: {cause}", workload.name));
                }
                Ok(Some(generation)) => {
                    self.memory.stamped(&workload, &written.stamp, generation);
                    consumers.note_stamped(&workload.name, &written.stamp);
                    if is_repair {
                        self.note_repair(target, &damage);
                    }
                }
                Err(error @ kube::Error::Api(_)) => {
                    result = result.and(self.turned_down(&format!("Cannot roll {}", workload.name), &error))
                }
                // Each of the others would wait for its deadline too.
                Err(error) => return self.turned_down(&format!("Cannot roll {}", workload.name), &error),
            }
        }
        result
    }

    fn holds_back(&mut self, target: &Target, damage: &str) -> bool {
        let Some(wait) = self.memory.repairs.wait(target, Instant::now()) else { return false };
        self.come_back_in(Some(wait));
        if self.held_repair.as_ref().is_none_or(|held| wait < held.wait) {
            self.held_repair = Some(HeldRepair { damage: damage.to_owned(), wait });
        }
        true
    }

    fn note_repair(&mut self, target: Target, damage: &str) {
        self.context.shared.metrics.repaired(if matches!(target, Target::Workload(_)) {
            "workload"
        } else {
            "config_map"
        });
        self.memory.repairs.record(target, Instant::now());
        self.notices.push(Notice::repaired(damage));
    }

    /// Ends the pass for a lost race. Anything else is noted for the status.
    fn turned_down(&mut self, attempt: &str, error: &kube::Error) -> Result<(), Failure> {
        let is_patient = self.memory.stale_since.is_none_or(|since| since.elapsed() < PATIENCE_WITH_RACES);
        if is_patient && matches!(error, kube::Error::Api(status) if matches!(status.code, 404 | 409)) {
            return Err(Failure::Stale);
        }
        self.refusal.get_or_insert_with(|| format!("{attempt}: {}", describe(error)));
        Ok(())
    }

    async fn report(&mut self, status: &OdrlPolicyStatus) -> Result<(), Failure> {
        if *status != self.policy.status {
            self.confirm_watches()?;
        }
        let mut result = self.write_status(status).await;
        if result.as_ref().is_err_and(is_too_large) {
            result = self.write_status(&status::too_large(self.policy, status, Timestamp::now())).await;
        }
        let Err(error) = result else { return Ok(()) };
        if is_too_large(&error)
            && self.memory.told_of_no_room.replace(self.policy.generation) != Some(self.policy.generation)
        {
            self.notices.push(Notice::no_room_for_status());
        }
        self.turned_down("Cannot write the status", &error)
    }

    async fn write_status(&mut self, status: &OdrlPolicyStatus) -> kube::Result<()> {
        let policy = self.policy;
        if *status == policy.status {
            return Ok(());
        }
        if apply::status(&self.context.shared.client, policy, status).await? != policy.resource_version {
            self.memory.wrote_status(policy);
        }
        self.notices.extend(Notice::of_change(&policy.status, status).filter(|_| !policy.suspend));
        Ok(())
    }
}

/// The API server passes on etcd's words, and gRPC's, under the code 500.
fn is_too_large(error: &kube::Error) -> bool {
    let kube::Error::Api(status) = error else { return false };
    status.code == 413 || ["request is too large", "larger than max"].iter().any(|words| status.message.contains(words))
}

/// Deleting it is not enough: a kubelet stops watching an immutable ConfigMap until none of its pods mounts it.
fn immutable(config_map: &str) -> String {
    format!(
        "Cannot write ConfigMap {config_map}: it is immutable. Scale what mounts it to 0, wait until the pods are gone, \
         delete the ConfigMap, and scale up again. In any other order, a node keeps giving new pods the old copy."
    )
}

fn read_failure(error: kube::Error) -> Failure {
    Failure::Api(describe(&error))
}
