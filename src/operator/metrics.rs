//! Prometheus metrics. Policies' states are read from the loop at each scrape, so none outlives its policy.

use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;

type Labels = Vec<(&'static str, String)>;

/// A running loop.
pub trait Scraped: Send + Sync {
    fn stale_watches(&self) -> usize;
    fn policies(&self) -> Vec<PolicyState>;
}

/// Of a policy's current generation.
pub struct PolicyState {
    pub namespace: String,
    pub name: String,
    pub is_ready: bool,
    pub is_verified: bool,
    /// None until the loop has reported on it.
    pub reason: Option<String>,
}

pub struct Metrics {
    reconciles: Family<Labels, Counter>,
    durations: Histogram,
    repairs: Family<Labels, Counter>,
    api_errors: Family<Labels, Counter>,
    reviews: Family<Labels, Counter>,
    certificate_expiry: Family<Labels, Gauge>,
    pub compilations: Counter,
    pub leader: Gauge,
    /// None unless this replica leads.
    loops: Mutex<Vec<Weak<dyn Scraped>>>,
}

fn label(name: &'static str, value: &str) -> Labels {
    vec![(name, value.to_owned())]
}

/// A series that first appears at 1 shows no increase.
fn from_zero(name: &'static str, values: &[&str]) -> Family<Labels, Counter> {
    let family = Family::<Labels, Counter>::default();
    values.iter().for_each(|value| _ = family.get_or_create(&label(name, value)));
    family
}

impl Default for Metrics {
    fn default() -> Self {
        Self {
            reconciles: Family::default(),
            durations: Histogram::new(exponential_buckets(0.001, 4.0, 8)),
            repairs: from_zero("target", &["config_map", "workload"]),
            api_errors: from_zero("cause", &["timeout", "connection"]),
            reviews: from_zero("verdict", &["allowed", "denied", "error"]),
            certificate_expiry: Family::default(),
            compilations: Counter::default(),
            leader: Gauge::default(),
            loops: Mutex::default(),
        }
    }
}

impl Metrics {
    pub fn observe(&self, running: &Arc<impl Scraped + 'static>) {
        let mut loops = self.loops.lock().unwrap_or_else(PoisonError::into_inner);
        loops.retain(|known| known.strong_count() > 0);
        loops.push(Arc::downgrade(running) as Weak<dyn Scraped>);
    }

    pub fn reconciled(&self, result: &str, duration: Duration) {
        self.reconciles.get_or_create(&label("result", result)).inc();
        self.durations.observe(duration.as_secs_f64());
    }

    pub fn repaired(&self, target: &str) {
        self.repairs.get_or_create(&label("target", target)).inc();
    }

    pub fn api_error(&self, cause: &str) {
        self.api_errors.get_or_create(&label("cause", cause)).inc();
    }

    pub fn reviewed(&self, verdict: &str) {
        self.reviews.get_or_create(&label("verdict", verdict)).inc();
    }

    pub fn certificate_expires(&self, unix_time: i64) {
        self.certificate_expiry.get_or_create(&Vec::new()).set(unix_time);
    }

    pub fn encode(&self) -> String {
        let loops: Vec<_> =
            self.loops.lock().unwrap_or_else(PoisonError::into_inner).iter().filter_map(Weak::upgrade).collect();
        let stale = <Gauge>::default();
        stale.set(loops.iter().map(|running| running.stale_watches() as i64).sum());
        let [ready, verified, state] = [(); 3].map(|()| Family::<Labels, Gauge>::default());
        for policy in loops.iter().flat_map(|running| running.policies()) {
            let mut labels = vec![("policy_namespace", policy.namespace), ("policy", policy.name)];
            ready.get_or_create(&labels).set(policy.is_ready.into());
            verified.get_or_create(&labels).set(policy.is_verified.into());
            let reason = policy.reason.as_deref().unwrap_or("Pending");
            labels.push(("reason", reason.replace(|it: char| !it.is_alphanumeric(), "")));
            state.get_or_create(&labels).set(1);
        }
        let mut registry = Registry::with_prefix("odrl_operator");
        registry.register("build", "The release that runs", Info::new(label("version", env!("CARGO_PKG_VERSION"))));
        registry.register("reconciles", "Passes over a policy, by result", self.reconciles.clone());
        registry.register("reconcile_duration_seconds", "How long a pass took", self.durations.clone());
        registry.register("compilations", "Specs that the controller has compiled", self.compilations.clone());
        registry.register("repairs", "Changes by others that were undone", self.repairs.clone());
        registry.register("api_errors", "Requests to the API server that failed", self.api_errors.clone());
        registry.register("webhook_reviews", "Requests to the webhook, by verdict", self.reviews.clone());
        registry.register(
            "webhook_certificate_expiry_timestamp_seconds",
            "When the certificate in use expires",
            self.certificate_expiry.clone(),
        );
        registry.register("leader", "Whether this replica runs the controller", self.leader.clone());
        registry.register(
            "stale_watches",
            "Watches that are broken or still listing, for which the controller waits",
            stale,
        );
        registry.register("policy_ready", "Whether the policy's current generation is in force", ready);
        registry.register("policy_verified", "Whether every pod has proven that it loaded that", verified);
        registry.register("policy_state", "The reason of the policy's Ready condition", state);
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_client::encoding::text::encode(&mut text, &registry);
        text
    }
}
