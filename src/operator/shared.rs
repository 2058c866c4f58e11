//! What the parts of the running operator share.

use std::sync::Arc;

use kube::Client;

use super::client::Pool;
use super::compile_pool::CompilePool;
use super::health::Health;
use super::metrics::Metrics;

pub struct Shared {
    pub pool: Pool,
    /// The pool's.
    pub client: Client,
    pub compile_pool: CompilePool,
    pub health: Health,
    pub metrics: Arc<Metrics>,
    /// Tells this process from its replicas.
    pub identity: String,
}
