//! Decides what to write to a policy's ConfigMap, and which workloads to stamp. Pure.

#[cfg(test)]
mod tests;

use k8s_openapi::apimachinery::pkg::apis::meta::v1::OwnerReference;
use k8s_openapi::jiff::Timestamp;

use super::config_map::{self, Stored, Written};
use super::consumers::Consumers;
use super::policy::{Config, Policy};
use super::repairs::Target;
use super::stamp::Stamp;
use super::trust;
use super::workload::Workload;
use crate::api::{API_VERSION, DeletionPolicy, KIND};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim<'a> {
    Absent,
    Ours(&'a Stored),
    /// Kept from a policy that is gone.
    Abandoned(&'a Stored),
    HeldBy(&'a str),
    /// Not the operator's.
    Foreign,
}

impl<'a> Claim<'a> {
    /// `rival` is another policy that exists and holds the ConfigMap, or held it until it went missing.
    pub fn new(policy: &Policy, stored: Option<&'a Stored>, rival: Option<&'a str>) -> Self {
        let is_known = |stored: &Stored| policy.status.config_map.as_ref().is_some_and(|held| held.uid == stored.uid);
        match (stored, rival) {
            (_, Some(rival)) => Self::HeldBy(rival),
            (None, None) => Self::Absent,
            (Some(stored), None) if stored.holder.as_ref() == Some(&policy.name) || is_known(stored) => {
                Self::Ours(stored)
            }
            (Some(stored), None) if stored.holder.is_some() => Self::Abandoned(stored),
            (Some(_), None) => Self::Foreign,
        }
    }

    pub fn written(self) -> Option<&'a Written> {
        match self {
            Self::Ours(stored) => stored.written.as_ref(),
            _ => None,
        }
    }
}

#[derive(Debug, PartialEq)]
pub struct Write<'a> {
    /// What it replaces.
    pub over: Option<&'a Stored>,
    /// None: the write restarts nothing.
    pub config: Option<StampedConfig<'a>>,
    /// The probe's script.
    pub script: Option<String>,
    pub owners: Vec<OwnerReference>,
}

#[derive(Debug, PartialEq)]
pub struct StampedConfig<'a> {
    pub config: &'a Config,
    pub stamp: Stamp,
}

pub fn write<'a>(policy: &'a Policy, claim: Claim<'a>, consumers: &Consumers, now: Timestamp) -> Option<Write<'a>> {
    let loadable = policy.config().filter(|_| consumers.can_load_includes());
    let over = match (claim, loadable) {
        _ if policy.suspend => return None,
        (Claim::Absent, Some(_)) => None,
        // Even for a refused spec, so that a change to `deletionPolicy: Keep` is never lost.
        (Claim::Ours(stored), _) | (Claim::Abandoned(stored), Some(_)) => Some(stored),
        _ => return None,
    };
    let owners = owners(policy, over.map_or(&[], |stored| &stored.owners));
    let written = over.and_then(|stored| stored.written.as_ref());
    if let Some(config) = loadable.filter(|config| !written.is_some_and(|written| holds(written, config))) {
        let earlier = trust::known_stamps(policy, consumers).chain(over.and_then(|stored| stored.stamp.clone()));
        let stamp = Stamp::after(earlier, &config.revision, now);
        let foreign_bytes = over.map_or(0, |stored| stored.foreign_bytes);
        let script =
            Some(stamp.probe(&policy.config_map)).filter(|it| config_map::fits(foreign_bytes, config.bytes, it));
        return Some(Write { over, config: Some(StampedConfig { config, stamp }), script, owners });
    }
    let script = written.filter(|it| it.is_script_due).map(|it| it.stamp.probe(&policy.config_map));
    let is_held = over.is_some_and(|stored| stored.owners == owners && stored.holder.as_ref() == Some(&policy.name));
    (script.is_some() || !is_held).then_some(Write { over, config: None, script, owners })
}

impl Write<'_> {
    /// What it puts right, unless the spec asks for something new or the ConfigMap is an earlier release's.
    pub fn repairs(&self, policy: &Policy) -> Option<Target> {
        let reported = policy.reported_stamp().filter(|_| !policy.is_edited())?;
        let written = self.over.and_then(|stored| stored.written.as_ref());
        match &self.config {
            Some(config) => (config.stamp.revision == reported.revision).then_some(Target::Config),
            None if written.is_some_and(|it| it.has_probe && it.is_script_due) => None,
            None => policy.status.condition("Verified").map(|_| Target::Upkeep),
        }
    }

    /// Whether the API server stored what was sent.
    pub fn is_intact_in(&self, stored: &Stored, policy: &Policy) -> bool {
        let written = stored.written.as_ref();
        self.config.as_ref().is_none_or(|config| written.is_some_and(|written| written.stamp == config.stamp))
            && (self.script.is_none() || written.is_some_and(|written| written.has_probe && !written.is_script_due))
            && stored.holder.as_ref() == Some(&policy.name)
            && !deletion_policy_is_pending(policy, Claim::Ours(stored))
    }
}

fn holds(written: &Written, config: &Config) -> bool {
    written.stamp.revision == config.revision
}

/// The garbage collector carries out `deletionPolicy: Delete`, so no finalizer is needed.
fn owners(policy: &Policy, present: &[OwnerReference]) -> Vec<OwnerReference> {
    let ours = (policy.deletion_policy == DeletionPolicy::Delete).then(|| OwnerReference {
        api_version: API_VERSION.to_owned(),
        kind: KIND.to_owned(),
        name: policy.name.clone(),
        uid: policy.uid.clone(),
        ..OwnerReference::default()
    });
    present.iter().filter(|owner| owner.kind != KIND).cloned().chain(ours).collect()
}

/// The last write, if it holds what the spec now asks for.
pub fn wanted_write<'a>(policy: &Policy, claim: Claim<'a>) -> Option<&'a Written> {
    claim.written().filter(|written| policy.config().is_some_and(|config| holds(written, config)))
}

/// The workloads that are to get this write's stamp now.
pub fn to_stamp(policy: &Policy, written: &Written, consumers: &Consumers) -> Vec<Workload> {
    let due = consumers.rolled().filter(|it| !policy.suspend && !it.carries(written) && it.missing_include.is_none());
    due.map(|workload| workload.object.clone()).collect()
}

pub fn deletion_policy_is_pending(policy: &Policy, claim: Claim) -> bool {
    matches!(claim, Claim::Ours(stored) if stored.owners != owners(policy, &stored.owners))
}
