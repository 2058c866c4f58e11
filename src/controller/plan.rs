//! Decides what to do with a policy's ConfigMap. Pure.

use k8s_openapi::apimachinery::pkg::apis::meta::v1::OwnerReference;

use super::config_map::{Stored, Written};
use super::policy::Policy;
use crate::api::{API_VERSION, DeletionPolicy, KIND};
use crate::lisp::Config;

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
    /// With a new stamp. None: only the ownership changes, which restarts nothing.
    pub config: Option<&'a Config>,
    pub owners: Vec<OwnerReference>,
}

pub fn write<'a>(policy: &'a Policy, claim: Claim<'a>) -> Option<Write<'a>> {
    let over = match (claim, policy.config()) {
        _ if policy.suspend => return None,
        (Claim::Absent, Some(_)) => None,
        // Even for a refused spec, so that a change to `deletionPolicy: Keep` is never lost.
        (Claim::Ours(stored), _) | (Claim::Abandoned(stored), Some(_)) => Some(stored),
        _ => return None,
    };
    let stored_revision = over.and_then(|stored| stored.written.as_ref()).map(|written| &written.stamp.revision);
    let config = policy.config().filter(|config| Some(&config.revision) != stored_revision);
    let owners = owners(policy, over.map_or(&[], |stored| &stored.owners));
    let in_order = over.is_some_and(|stored| stored.owners == owners && stored.holder.as_ref() == Some(&policy.name));
    (config.is_some() || !in_order).then_some(Write { over, config, owners })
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

/// The write to copy to workloads: only one that holds what the spec now asks for.
pub fn to_roll<'a>(policy: &Policy, claim: Claim<'a>) -> Option<&'a Written> {
    let wanted = policy.config().filter(|_| !policy.suspend)?;
    claim.written().filter(|written| written.stamp.revision == wanted.revision)
}

/// Undoing an edit does not undo what pods loaded meanwhile, so a write that was seen damaged stays so.
pub fn distrust_if_once_damaged(policy: &Policy, mut stored: Stored) -> Stored {
    let damaged = policy.status.config_map.as_ref().filter(|held| held.revision.is_none());
    stored.written.take_if(|written| damaged.is_some_and(|held| held.stamp == Some(written.stamp.to_string())));
    stored
}

pub fn deletion_policy_is_pending(policy: &Policy, claim: Claim) -> bool {
    matches!(claim, Claim::Ours(stored) if stored.owners != owners(policy, &stored.owners))
}
