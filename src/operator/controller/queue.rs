//! Works through ConfigMap names: several at a time, each by one task only, with retries that back off.
//!
//! kube's `Controller` needs the whole objects in its store. The policies' texts alone would take more memory than all
//! the rest.

use std::collections::HashMap;
use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::Instant;

use super::key::ConfigMapKey;
use super::turns::Turns;

/// A retry is not worth a timer of its own if another is due this soon after it.
const SLACK: Duration = Duration::from_millis(100);

pub enum Done<M> {
    /// With what to remember for the next time.
    Settled(M),
    Retry(M),
    /// Settled for now, with more to do after this long.
    Later(M, Duration),
    /// No policy claims the name.
    Forget,
}

pub type Triggers = UnboundedSender<ConfigMapKey>;

pub struct Queue(UnboundedReceiver<ConfigMapKey>);

pub fn new() -> (Triggers, Queue) {
    let (triggers, receiver) = unbounded_channel();
    (triggers, Queue(receiver))
}

fn backoff(failures: u32) -> Duration {
    (Duration::from_millis(25) * 2_u32.pow(failures.min(12))).min(Duration::from_secs(30))
}

impl Queue {
    pub async fn work<M: Default, F: Future<Output = Done<M>>>(
        mut self,
        is_urgent: impl Fn(&ConfigMapKey) -> bool,
        reconcile: impl Fn(ConfigMapKey, M) -> F,
    ) {
        let mut turns = Turns::default();
        let mut memories: HashMap<ConfigMapKey, (M, u32)> = HashMap::new();
        let mut running = FuturesUnordered::new();
        let mut retries = FuturesUnordered::new();
        let mut due: HashMap<ConfigMapKey, Instant> = HashMap::new();
        loop {
            while let Some(key) = turns.start(Instant::now()) {
                let (memory, failures) = memories.remove(&key).unwrap_or_default();
                let task = reconcile(key.clone(), memory);
                running.push(async move { (key, failures, task.await) });
            }
            let next_place =
                futures::future::OptionFuture::from(turns.next_place(Instant::now()).map(tokio::time::sleep_until));
            tokio::select! {
                Some(()) = next_place => {}
                Some(first) = self.0.recv() => {
                    // All at once, or an edit would wait in the channel while those before it are worked on.
                    for key in std::iter::once(first).chain(std::iter::from_fn(|| self.0.try_recv().ok())) {
                        turns.add(key.clone());
                        if is_urgent(&key) {
                            turns.hurry(&key);
                        }
                    }
                }
                Some(key) = retries.next() => {
                    due.remove(&key);
                    turns.add(key);
                }
                Some((key, failures, done)) = running.next() => {
                    turns.finish(&key);
                    let (memory, failures, wait) = match done {
                        Done::Forget => continue,
                        Done::Settled(memory) => (memory, 0, None),
                        Done::Later(memory, wait) => (memory, 0, Some(wait)),
                        Done::Retry(memory) => (memory, failures + 1, Some(backoff(failures))),
                    };
                    memories.insert(key.clone(), (memory, failures));
                    let time = wait.map(|wait| Instant::now() + wait);
                    if let Some(time) = time.filter(|time| due.get(&key).is_none_or(|known| *time + SLACK < *known)) {
                        due.insert(key.clone(), time);
                        retries.push(async move {
                            tokio::time::sleep_until(time).await;
                            key
                        });
                    }
                }
                else => return,
            }
        }
    }
}
