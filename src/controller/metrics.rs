//! Prometheus metrics. Policies' states are read from the caches at each scrape, so none outlives its policy.

use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::Context;

type Labels = Vec<(&'static str, String)>;

pub struct Metrics {
    reconciles: Family<Labels, Counter>,
    durations: Histogram,
    pub(super) compilations: Counter,
    /// The loops that are running: none unless this replica leads.
    loops: Mutex<Vec<Weak<Context>>>,
}

impl Default for Metrics {
    fn default() -> Self {
        let durations = Histogram::new(exponential_buckets(0.001, 4.0, 8));
        Self { reconciles: Family::default(), durations, compilations: Counter::default(), loops: Mutex::default() }
    }
}

impl Metrics {
    pub(super) fn observe(&self, context: &Arc<Context>) {
        let mut loops = self.loops.lock().unwrap_or_else(PoisonError::into_inner);
        loops.retain(|context| context.strong_count() > 0);
        loops.push(Arc::downgrade(context));
    }

    pub(super) fn reconciled(&self, result: &str, duration: Duration) {
        self.reconciles.get_or_create(&vec![("result", result.to_owned())]).inc();
        self.durations.observe(duration.as_secs_f64());
    }

    pub fn encode(&self) -> String {
        let loops: Vec<_> =
            self.loops.lock().unwrap_or_else(PoisonError::into_inner).iter().filter_map(Weak::upgrade).collect();
        let (leader, ready, state) =
            (<Gauge>::default(), Family::<Labels, Gauge>::default(), Family::<Labels, Gauge>::default());
        leader.set((!loops.is_empty()).into());
        let verified = Family::<Labels, Gauge>::default();
        let stale = <Gauge>::default();
        stale.set(loops.iter().flat_map(|context| context.caches.stale()).count() as i64);
        for policy in loops.iter().flat_map(|context| context.caches.policies.values()) {
            let mut labels = vec![("policy_namespace", policy.namespace.clone()), ("policy", policy.name.clone())];
            let current = |type_| {
                policy.status.condition(type_).filter(|_| policy.status.observed_generation == policy.generation)
            };
            verified.get_or_create(&labels).set(current("Verified").is_some_and(|it| it.status == "True").into());
            let condition = current("Ready");
            ready.get_or_create(&labels).set(condition.is_some_and(|it| it.status == "True").into());
            labels.push((
                "reason",
                condition.map_or("Pending", |it| &it.reason).replace(|it: char| !it.is_alphanumeric(), ""),
            ));
            state.get_or_create(&labels).set(1);
        }
        let mut registry = Registry::with_prefix("odrl_operator");
        registry.register("reconciles", "Passes over a policy, by result", self.reconciles.clone());
        registry.register("reconcile_duration_seconds", "How long a pass took", self.durations.clone());
        registry.register("compilations", "Specs that the loop has compiled", self.compilations.clone());
        registry.register("leader", "Whether this replica runs the loop", leader);
        registry.register("stale_watches", "Watches that are broken or still listing, for which the loop waits", stale);
        registry.register("policy_ready", "Whether the policy's current generation is in force", ready);
        registry.register(
            "policy_verified",
            "Whether every pod has proven that it loaded the current generation",
            verified,
        );
        registry.register("policy_state", "The reason of the policy's Ready condition", state);
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_client::encoding::text::encode(&mut text, &registry);
        text
    }
}
