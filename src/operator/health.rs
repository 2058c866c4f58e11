//! Tells a process that is wedged from one that is waiting for the API server.
//!
//! Every wait has a deadline, so each part of the process can promise when it will have moved on.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

#[derive(Clone, Default)]
pub struct Health(Arc<Promises>);

#[derive(Default)]
struct Promises {
    next_id: AtomicU64,
    due: Mutex<HashMap<u64, (&'static str, Instant)>>,
}

/// Kept by being renewed or dropped in time.
pub struct Promise {
    health: Health,
    id: u64,
    what: &'static str,
    within: Duration,
}

impl Health {
    fn due(&self) -> MutexGuard<'_, HashMap<u64, (&'static str, Instant)>> {
        self.0.due.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn promise(&self, what: &'static str, within: Duration) -> Promise {
        let promise =
            Promise { health: self.clone(), id: self.0.next_id.fetch_add(1, Ordering::Relaxed), what, within };
        promise.renew();
        promise
    }

    /// What has not moved on in time.
    pub fn overdue(&self, now: Instant) -> Option<&'static str> {
        self.due().values().find(|(_, due)| *due < now).map(|(what, _)| *what)
    }
}

impl Promise {
    pub fn renew(&self) {
        self.health.due().insert(self.id, (self.what, Instant::now() + self.within));
    }
}

impl Drop for Promise {
    fn drop(&mut self) {
        self.health.due().remove(&self.id);
    }
}
