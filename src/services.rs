//! What the parts of the running operator share.

use std::sync::Arc;

use kube::Client;

use crate::client::Pool;
use crate::health::Health;
use crate::lanes::Lanes;
use crate::metrics::Metrics;

pub struct Services {
    pub pool: Pool,
    /// The pool's.
    pub client: Client,
    pub lanes: Lanes,
    pub health: Health,
    pub metrics: Arc<Metrics>,
    /// Tells this process from its replicas.
    pub identity: String,
}
