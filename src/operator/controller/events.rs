//! Kubernetes Events about a policy.
//!
//! kube's `Recorder` folds events with different notes into one series, and names them past the limit for long names.

use k8s_openapi::api::core::v1::ObjectReference;
use k8s_openapi::api::events::v1::Event;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use k8s_openapi::jiff::Timestamp;
use kube::Api;
use kube::api::{ObjectMeta, PostParams};

use super::Context;
use super::policy::Policy;
use super::reason::Reason;
use crate::api::{API_VERSION, ConfigMapStatus, KIND, OdrlPolicyStatus};
use crate::diagnostic::text;

pub struct Notice {
    warning: bool,
    reason: String,
    note: String,
}

impl Notice {
    pub fn applied(policy: &Policy, revision: &str, summary: &str) -> Self {
        let note = format!("Wrote revision {revision} to ConfigMap {}. {summary}", policy.config_map);
        Self { warning: false, reason: "Applied".to_owned(), note }
    }

    pub fn repaired(damage: &str) -> Self {
        Self { warning: true, reason: "Repaired".to_owned(), note: format!("{damage}. That has been undone.") }
    }

    pub fn no_room_for_status() -> Self {
        let note = "etcd has no room for a status, so the one that is shown is out of date. Shorten the spec.";
        Self { warning: true, reason: <&str>::from(Reason::TooLarge).to_owned(), note: note.to_owned() }
    }

    /// What is news in a status, given the one before.
    pub fn of_change(before: &OdrlPolicyStatus, after: &OdrlPolicyStatus) -> Option<Self> {
        let ready = after.ready()?;
        let repeated = before.ready().is_some_and(|was| was.reason == ready.reason)
            && before.observed_generation == after.observed_generation;
        if after.is_stalled() && !repeated {
            return Some(Self { warning: true, reason: ready.reason.clone(), note: ready.message.clone() });
        }
        let revision = after.revision.as_ref().filter(|_| !after.workloads.is_empty())?;
        let was_reported =
            before.revision == after.revision && ConfigMapStatus::is_same_write(&before.config_map, &after.config_map);
        let note = format!("Revision {revision} is in force in {}", text::counted(after.workloads.len(), "workload"));
        (!was_reported).then(|| Self { warning: false, reason: "Rolled".to_owned(), note })
    }

    /// An Event is a courtesy, so failing to record one is only logged.
    pub async fn publish(self, context: &Context, policy: &Policy) {
        tracing::info!(namespace = policy.namespace, policy = policy.name, reason = self.reason, "{}", self.note);
        let now = Timestamp::now();
        let name = format!("{}.{:x}", text::start(&policy.name, 200).trim_end_matches(['.', '-']), now.as_nanosecond());
        let event = Event {
            metadata: ObjectMeta { name: Some(name), ..ObjectMeta::default() },
            event_time: Some(MicroTime(now)),
            type_: Some(if self.warning { "Warning" } else { "Normal" }.to_owned()),
            action: Some("Reconcile".to_owned()),
            reason: Some(self.reason),
            note: Some(text::shorten(&self.note, 1024)),
            regarding: Some(ObjectReference {
                api_version: Some(API_VERSION.to_owned()),
                kind: Some(KIND.to_owned()),
                namespace: Some(policy.namespace.clone()),
                name: Some(policy.name.clone()),
                uid: Some(policy.uid.clone()),
                ..ObjectReference::default()
            }),
            reporting_controller: Some("odrl-operator".to_owned()),
            reporting_instance: Some(text::start(&context.shared.identity, 128).to_owned()),
            ..Event::default()
        };
        let api: Api<Event> = Api::namespaced(context.shared.client.clone(), &policy.namespace);
        if let Err(error) = api.create(&PostParams::default(), &event).await {
            tracing::warn!(
                namespace = policy.namespace,
                policy = policy.name,
                "no Event: {}",
                crate::operator::client::describe(&error)
            );
        }
    }
}
