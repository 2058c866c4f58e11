//! What a watch has seen of one kind, cut down to what the loop needs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::watch;

use super::key::{Link, ObjectKey};

pub trait Summary: PartialEq {
    fn links(&self) -> Vec<Link>;
}

pub struct Cache<T> {
    namespaces: Mutex<BTreeMap<String, Namespace<T>>>,
    /// While the watch is open, and has caught up.
    pub is_current: watch::Sender<bool>,
}

struct Namespace<T> {
    objects: BTreeMap<String, Arc<T>>,
    /// The names of the objects that have each link.
    linked: BTreeMap<Link, BTreeSet<String>>,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self { namespaces: Mutex::default(), is_current: watch::Sender::new(false) }
    }
}

impl<T: Summary> Cache<T> {
    fn namespaces(&self) -> MutexGuard<'_, BTreeMap<String, Namespace<T>>> {
        self.namespaces.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, namespace: &str, name: &str) -> Option<Arc<T>> {
        self.namespaces().get(namespace)?.objects.get(name).cloned()
    }

    pub fn keys(&self) -> BTreeSet<ObjectKey> {
        let namespaces = self.namespaces();
        let keys =
            namespaces.iter().flat_map(|(namespace, it)| it.objects.keys().map(|name| ObjectKey::new(namespace, name)));
        keys.collect()
    }

    pub fn values(&self) -> Vec<Arc<T>> {
        self.namespaces().values().flat_map(|namespace| namespace.objects.values().cloned()).collect()
    }

    /// Sorted by name.
    pub fn linked_to(&self, namespace: &str, link: &Link) -> Vec<Arc<T>> {
        let namespaces = self.namespaces();
        let Some(namespace) = namespaces.get(namespace) else { return Vec::new() };
        let names = namespace.linked.get(link).into_iter().flatten();
        names.filter_map(|name| namespace.objects.get(name).cloned()).collect()
    }

    /// Stores or removes an object. If that is a change, gives its links from before and after.
    pub fn set(&self, key: &ObjectKey, summary: Option<T>) -> BTreeSet<Link> {
        let mut namespaces = self.namespaces();
        let stored = namespaces.get(&key.namespace).and_then(|namespace| namespace.objects.get(&key.name));
        if stored.map(Arc::as_ref) == summary.as_ref() {
            return BTreeSet::new();
        }
        let empty = || Namespace { objects: BTreeMap::new(), linked: BTreeMap::new() };
        let namespace = namespaces.entry(key.namespace.clone()).or_insert_with(empty);
        let mut links = BTreeSet::from_iter(namespace.remove(&key.name));
        if let Some(summary) = summary {
            links.extend(namespace.insert(&key.name, summary));
        }
        if namespace.objects.is_empty() {
            namespaces.remove(&key.namespace);
        }
        links
    }
}

impl<T: Summary> Namespace<T> {
    fn insert(&mut self, name: &str, summary: T) -> Vec<Link> {
        let links = summary.links();
        for link in &links {
            self.linked.entry(link.clone()).or_default().insert(name.to_owned());
        }
        self.objects.insert(name.to_owned(), Arc::new(summary));
        links
    }

    fn remove(&mut self, name: &str) -> Vec<Link> {
        let links = self.objects.remove(name).map(|summary| summary.links()).unwrap_or_default();
        for link in &links {
            let Some(names) = self.linked.get_mut(link) else { continue };
            names.remove(name);
            if names.is_empty() {
                self.linked.remove(link);
            }
        }
        links
    }
}
