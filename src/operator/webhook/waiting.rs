//! Bounds the policies that wait for their turn to be compiled, so that no namespace takes the room of the others.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

const BYTES_PER_NAMESPACE: usize = 6 << 20;
const BYTES: usize = 4 * BYTES_PER_NAMESPACE;
/// What a request takes besides its text.
const REQUEST_BYTES: usize = 32 << 10;

/// Bytes by namespace.
pub struct Waiting(Mutex<BTreeMap<String, usize>>);

pub struct Seat<'a> {
    waiting: &'a Waiting,
    namespace: &'a str,
    bytes: usize,
}

impl Waiting {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    fn held(&self) -> MutexGuard<'_, BTreeMap<String, usize>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn admit<'a>(&'a self, namespace: &'a str, text_bytes: usize) -> Option<Seat<'a>> {
        let (mut held, bytes) = (self.held(), REQUEST_BYTES + text_bytes);
        let own = held.get(namespace).copied().unwrap_or_default() + bytes;
        if own > BYTES_PER_NAMESPACE || held.values().sum::<usize>() + bytes > BYTES {
            return None;
        }
        held.insert(namespace.to_owned(), own);
        Some(Seat { waiting: self, namespace, bytes })
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        let mut held = self.waiting.held();
        held.get_mut(self.namespace).into_iter().for_each(|own| *own -= self.bytes);
        held.retain(|_, own| *own > 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_namespace_leaves_room_for_another_and_gets_its_own_back() {
        let waiting = Waiting::new();
        let seats: Vec<_> = std::iter::from_fn(|| waiting.admit("a", 1 << 20)).collect();
        assert_eq!(seats.len(), 5);
        assert!(waiting.admit("b", 1 << 20).is_some());
        drop(seats);
        assert!(waiting.held().is_empty());
    }
}
