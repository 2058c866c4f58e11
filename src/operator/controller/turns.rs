//! Which ConfigMap name is looked at next, so that no namespace holds up another. Pure.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::time::Duration;

use tokio::time::Instant;

use super::key::ConfigMapKey;

/// For passes that are not slow. No namespace runs more than this either, slow or not.
const PLACES: usize = 8;
/// A pass that has taken this long waits for something, such as an admission webhook, and gives its place up.
const SLOW: Duration = Duration::from_millis(500);
/// With the slow ones.
const MOST_PASSES: usize = 256;

#[derive(Default)]
pub struct Turns {
    /// Those that have waiting names, in the order of their turns.
    namespaces: VecDeque<String>,
    /// By namespace, in the order of arrival, but with the urgent ones first.
    waiting: BTreeMap<String, VecDeque<ConfigMapKey>>,
    is_waiting: HashSet<ConfigMapKey>,
    is_urgent: HashSet<ConfigMapKey>,
    /// Each with its start.
    running: HashMap<ConfigMapKey, Instant>,
}

impl Turns {
    pub fn add(&mut self, key: ConfigMapKey) {
        if self.is_waiting.insert(key.clone()) {
            let line = self.waiting.entry(key.namespace.clone()).or_default();
            if line.is_empty() {
                self.namespaces.push_back(key.namespace.clone());
            }
            line.push_back(key);
        }
    }

    /// For a name that waits. After a start every name does, and an edit must not wait for them all.
    pub fn hurry(&mut self, key: &ConfigMapKey) {
        let Some(line) = self.waiting.get_mut(&key.namespace) else { return };
        if self.is_waiting.contains(key) && !self.is_urgent.contains(key) {
            line.retain(|other| other != key);
            line.insert(line.partition_point(|other| self.is_urgent.contains(other)), key.clone());
            self.is_urgent.insert(key.clone());
        }
    }

    /// Namespaces take turns, and one with no pass under way goes first.
    pub fn start(&mut self, now: Instant) -> Option<ConfigMapKey> {
        if self.next_place(now).is_some() || self.running.len() >= MOST_PASSES {
            return None;
        }
        let running_in = |namespace: &str| self.running.keys().filter(|key| key.namespace == namespace).count();
        let first_free = |(turn, namespace): (usize, &String)| {
            Some((turn, self.waiting.get(namespace)?.iter().position(|key| !self.running.contains_key(key))?))
        };
        let running_under =
            |most| self.namespaces.iter().enumerate().filter(|(_, it)| running_in(it) < most).find_map(first_free);
        let (turn, position) = running_under(1).or_else(|| running_under(PLACES))?;

        let namespace = self.namespaces.remove(turn)?;
        let line = self.waiting.get_mut(&namespace)?;
        let key = line.remove(position)?;
        if line.is_empty() {
            self.waiting.remove(&namespace);
        } else {
            self.namespaces.push_back(namespace);
        }
        self.is_waiting.remove(&key);
        self.is_urgent.remove(&key);
        self.running.insert(key.clone(), now);
        Some(key)
    }

    pub fn finish(&mut self, key: &ConfigMapKey) {
        self.running.remove(key);
    }

    /// If every place is taken: when the first is given up.
    pub fn next_place(&self, now: Instant) -> Option<Instant> {
        let ends = self.running.values().map(|start| *start + SLOW).filter(|end| *end > now);
        if ends.clone().count() < PLACES { None } else { ends.min() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(namespace: &str, name: usize) -> ConfigMapKey {
        ConfigMapKey { namespace: namespace.to_owned(), name: name.to_string() }
    }

    #[test]
    fn namespaces_that_hang_cost_another_one_slow_pass_at_most() {
        let (mut turns, start) = (Turns::default(), Instant::now());
        ["a", "b", "c"].iter().for_each(|namespace| (0..20).for_each(|name| turns.add(key(namespace, name))));
        assert_eq!(std::iter::from_fn(|| turns.start(start)).count(), PLACES);
        turns.add(key("other", 0));
        assert_eq!((turns.start(start), turns.next_place(start)), (None, Some(start + SLOW)));
        assert_eq!(turns.start(start + SLOW), Some(key("other", 0)));
        let later = (2..10).map(|round| std::iter::from_fn(|| turns.start(start + round * SLOW)).count());
        assert_eq!(later.sum::<usize>(), 2 * PLACES);
    }

    #[test]
    fn edits_pass_the_backlog_of_their_namespace_in_their_own_order() {
        let (mut turns, now) = (Turns::default(), Instant::now());
        (0..4).for_each(|name| turns.add(key("a", name)));
        [3, 2, 3].into_iter().for_each(|name| turns.hurry(&key("a", name)));
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| turns.start(now))), [3, 2, 0, 1].map(|name| key("a", name)));
    }

    #[test]
    fn a_name_waits_once_and_never_runs_twice_at_a_time() {
        let (mut turns, now) = (Turns::default(), Instant::now());
        turns.add(key("a", 0));
        assert_eq!(turns.start(now), Some(key("a", 0)));
        [0, 0, 1].into_iter().for_each(|name| turns.add(key("a", name)));
        assert_eq!([turns.start(now), turns.start(now)], [Some(key("a", 1)), None]);
        turns.finish(&key("a", 0));
        assert_eq!([turns.start(now), turns.start(now)], [Some(key("a", 0)), None]);
    }
}
