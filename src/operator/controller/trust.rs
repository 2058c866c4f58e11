//! Whether a config that looks like our last write can be taken for it. One that cannot is written anew. Pure.

use super::config_map::{Stored, Written};
use super::consumers::Consumers;
use super::policy::Policy;
use super::stamp::Stamp;

/// Without its `written` if pods may have loaded something else under that stamp.
pub fn checked(mut stored: Stored, policy: &Policy, consumers: &Consumers) -> Stored {
    let is_doubtful = |written: &Written| {
        written.is_copy
            || is_overtaken(written, policy, consumers)
            || was_seen_damaged(written, policy)
            || has_come_to_light(written, policy, consumers)
            || postdates_its_pods(written, &stored.uid, policy, consumers)
    };
    stored.written.take_if(|written| is_doubtful(written));
    if let Some(written) = stored.written.as_mut().filter(|written| is_reported(written, policy)) {
        match policy.status.config_map.as_ref().and_then(|held| held.stored_at.as_ref()) {
            // From the answer to the write.
            Some(reported) => written.stored_by = reported.0.max(written.at),
            // Release 0.1 and its CRD keep no such time. What was in force then stays so.
            None if policy.status.revision.is_some() => written.stored_by = written.at,
            None => {}
        }
    }
    stored
}

/// The stamps that the status, the workloads and the pods hold, and that a new one must rise above.
pub fn known_stamps(policy: &Policy, consumers: &Consumers) -> impl Iterator<Item = Stamp> {
    consumers.stamps().cloned().chain(policy.reported_stamp()).filter(Stamp::can_be_followed)
}

/// There has been a later write, so this one was put back.
fn is_overtaken(written: &Written, policy: &Policy, consumers: &Consumers) -> bool {
    known_stamps(policy, consumers).any(|stamp| stamp != written.stamp && stamp.serial >= written.stamp.serial)
}

/// Undoing an edit does not undo what pods loaded meanwhile.
fn was_seen_damaged(written: &Written, policy: &Policy) -> bool {
    is_reported(written, policy) && policy.status.config_map.as_ref().is_some_and(|held| held.revision.is_none())
}

/// Another ConfigMap's key hid ours from a pod, and has gone since. The pod still runs what it loaded then.
fn has_come_to_light(written: &Written, policy: &Policy, consumers: &Consumers) -> bool {
    let was_hidden = |uid: &str| policy.status.hidden_pods.iter().any(|pod| pod.uid == uid);
    is_reported(written, policy) && consumers.pods.iter().any(|pod| !pod.is_hidden() && was_hidden(&pod.object.uid))
}

/// A pod cannot have got its stamp before the write, unless the write is a restored one.
fn postdates_its_pods(written: &Written, uid: &str, policy: &Policy, consumers: &Consumers) -> bool {
    let is_known = is_reported(written, policy) && policy.status.config_map.as_ref().is_some_and(|it| it.uid == uid);
    !is_known && consumers.pods.iter().any(|pod| pod.carries(written) && pod.object.created < written.at)
}

fn is_reported(written: &Written, policy: &Policy) -> bool {
    policy.reported_stamp().as_ref() == Some(&written.stamp)
}
