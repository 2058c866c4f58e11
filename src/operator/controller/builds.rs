//! Compiles each new generation of a policy, apart from the watch and the passes, which it therefore cannot hold up.

use std::sync::Arc;
use std::time::Duration;

use futures::StreamExt;
use futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Context;
use super::key::{ConfigMapKey, ObjectKey};
use super::policy::{Build, Config, Policy, PolicyObject};
use super::queue::Triggers;
use super::resource::Objects;
use crate::api::OdrlPolicy;
use crate::compiler;
use crate::diagnostic::text;
use crate::operator::client::describe;
use crate::operator::compile_pool::{Size, Urgency};

/// For the texts that wait for their turn. One that does not fit is fetched again when it comes.
const WAITING_BYTES: usize = 2 << 20;
const RETRY: Duration = Duration::from_secs(2);

pub struct Order {
    key: ObjectKey,
    uid: String,
    generation: i64,
    spec_digest: String,
    size: Size,
    urgency: Urgency,
    spec: Option<(String, OwnedSemaphorePermit)>,
}

pub type Orders = UnboundedReceiver<Order>;

pub struct WaitingRoom {
    bytes: Arc<Semaphore>,
    orders: UnboundedSender<Order>,
}

impl WaitingRoom {
    pub fn new() -> (Self, Orders) {
        let (orders, receiver) = unbounded();
        (Self { bytes: Arc::new(Semaphore::new(WAITING_BYTES)), orders }, receiver)
    }

    /// `spec` is in JSON. `is_news` is false while the watch lists or catches up.
    pub fn order(&self, policy: &Policy, spec: &str, is_news: bool) {
        let urgency = match (is_news, policy.is_edited()) {
            (true, _) => Urgency::Now,
            (false, true) => Urgency::Behind,
            (false, false) => Urgency::Routine,
        };
        let room =
            u32::try_from(spec.len()).ok().and_then(|bytes| self.bytes.clone().try_acquire_many_owned(bytes).ok());
        let _ = self.orders.unbounded_send(Order {
            key: ObjectKey::new(&policy.namespace, &policy.name),
            uid: policy.uid.clone(),
            generation: policy.generation,
            spec_digest: policy.spec_digest.clone(),
            size: Size::of(spec),
            urgency,
            spec: room.map(|room| (spec.to_owned(), room)),
        });
    }
}

pub async fn fill(context: &Context, orders: Orders, triggers: &Triggers) {
    orders.for_each_concurrent(None, |order| Box::pin(fill_one(context, order, triggers))).await;
}

async fn fill_one(context: &Context, mut order: Order, triggers: &Triggers) {
    let Some(build) = order.build(context).await else { return };
    let Some(policy) = order.cached(context) else { return };
    let key = ConfigMapKey { namespace: policy.namespace.clone(), name: policy.config_map.clone() };
    let compiled = Policy { build: Arc::new(build), is_compiled: true, ..Arc::unwrap_or_clone(policy) };
    context.caches.policies.set(&order.key, Some(compiled));
    let _ = triggers.send(key);
}

impl Order {
    /// None once the policy has changed again.
    fn cached(&self, context: &Context) -> Option<Arc<Policy>> {
        let cached = context.caches.policies.get(&self.key.namespace, &self.key.name);
        cached.filter(|policy| {
            policy.uid == self.uid && policy.generation == self.generation && policy.spec_digest == self.spec_digest
        })
    }

    async fn build(&mut self, context: &Context) -> Option<Build> {
        loop {
            let turn = context.shared.compile_pool.turn(self.size, &self.key.namespace, self.urgency).await;
            self.cached(context)?;
            let spec = match self.spec.take() {
                Some((spec, _)) => Ok(spec),
                None => fetch(context, &self.key, &self.spec_digest).await,
            };
            match spec {
                Ok(spec) => {
                    context.shared.metrics.compilations.inc();
                    return Some(turn.run(move || Build::new(spec)).await.unwrap_or_default());
                }
                Err(cause) => {
                    tracing::warn!(namespace = self.key.namespace, policy = self.key.name, "cannot fetch it: {cause}");
                    drop(turn);
                    tokio::time::sleep(RETRY).await;
                }
            }
        }
    }
}

/// The text of the policy's config. A large one is compiled again.
pub async fn text_of(context: &Context, policy: &Policy, config: &Config) -> Result<Arc<str>, String> {
    if let Some(text) = &config.text {
        return Ok(text.clone());
    }
    let turn = context.shared.compile_pool.turn(Size::Large, &policy.namespace, Urgency::Now).await;
    let spec = fetch(context, &ObjectKey::new(&policy.namespace, &policy.name), &policy.spec_digest).await?;
    let compile = move || compiler::compile_stored(serde_json::from_str(&spec).ok()?).compiled.map(|it| it.config.text);
    Ok(turn.run(compile).await.flatten().ok_or("the compiler failed")?.into())
}

/// A spec in JSON. If it has really changed or gone, the watch will say so, and that ends the attempts.
async fn fetch(context: &Context, key: &ObjectKey, spec_digest: &str) -> Result<String, String> {
    let policies = Objects::of::<OdrlPolicy>(&context.shared.client, &key.namespace);
    let live = policies.get::<PolicyObject>(&key.name).await.map_err(|error| describe(&error))?;
    let spec = live.map(|live| live.object.spec().to_owned()).filter(|spec| text::digest(spec) == spec_digest);
    spec.ok_or("the policy has changed or gone".to_owned())
}
