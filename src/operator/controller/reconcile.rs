//! Looks at one ConfigMap's name: a pass for each policy that claims it.

use std::sync::Arc;
use std::time::Instant;

use super::Context;
use super::key::ConfigMapKey;
use super::memory::Memory;
use super::pass::{Failure, Pass};
use super::queue::Done;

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
    let holder = policies.iter().find(|policy| !policy.deleting && policy.status.config_map.is_some());
    let last_holder = holder.map(|policy| policy.name.as_str());
    let (mut has_failed, mut next_pass_in) = (false, None);
    // One that is still being compiled keeps its place in that order, and triggers a pass when it is done.
    for policy in policies.iter().take_while(|policy| policy.is_compiled) {
        let started = Instant::now();
        let result = Pass::new(&context, &key, policy, last_holder, &mut memory).run().await;
        let record = |label| context.shared.metrics.reconciled(label, started.elapsed());
        match result {
            Ok(wait) => {
                record("success");
                next_pass_in = wait.into_iter().chain(next_pass_in).min();
            }
            Err(Failure::Stale) => {
                record("stale");
                memory.stale_since.get_or_insert(started);
                return Done::Retry(memory);
            }
            Err(Failure::Api(cause)) => {
                record("error");
                tracing::warn!(namespace = key.namespace, policy = policy.name, "will retry: {cause}");
                has_failed = true;
            }
        }
    }
    memory.tidy(&policies);
    if has_failed {
        return Done::Retry(memory);
    }
    memory.stale_since = None;
    match next_pass_in {
        Some(wait) => Done::Later(memory, wait),
        None => Done::Settled(memory),
    }
}
