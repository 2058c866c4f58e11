//! Decodes each object of a watch by itself, into its cache. One that cannot be read stops no other.

use std::collections::BTreeSet;

use serde::Deserialize;

use super::follow::Sink;
use crate::operator::controller::cache::{Cache, Summary};
use crate::operator::controller::key::{Link, ObjectKey};

/// An object that could not be decoded.
#[derive(Clone, Debug, PartialEq)]
pub struct Unreadable {
    /// Its kind and name.
    pub title: String,
    /// Every name in it, since any may be a ConfigMap's.
    mentions: BTreeSet<String>,
}

impl Summary for Unreadable {
    fn links(&self) -> Vec<Link> {
        self.mentions.iter().cloned().map(Link::ConfigMap).collect()
    }
}

impl Unreadable {
    fn new(title: String, object: &[u8]) -> Self {
        let text = String::from_utf8_lossy(object);
        let names = text.split("ame\":\"").skip(1).filter_map(|rest| rest.split('"').next());
        Self { title, mentions: names.filter(|name| crate::api::is_object_name(name)).map(str::to_owned).collect() }
    }
}

pub struct CacheSink<'a, T, D, C> {
    pub kind: String,
    pub cache: &'a Cache<T>,
    /// Shared by all kinds, by title.
    pub unreadable: &'a Cache<Unreadable>,
    /// Gives an object's key, and its summary if it is of interest.
    pub decode: D,
    /// Is told each link of an object that has changed, with its namespace.
    pub changed: C,
    /// During a list, what it has yet to confirm.
    pub unlisted: BTreeSet<ObjectKey>,
}

#[derive(Deserialize)]
struct Named {
    metadata: ObjectKey,
}

impl<T: Summary, D, C: Fn(&str, Link)> CacheSink<'_, T, D, C> {
    fn set(&self, key: &ObjectKey, summary: Option<T>, unreadable: Option<&[u8]>) {
        let title = ObjectKey::new(&key.namespace, &format!("{} {}", self.kind, key.name));
        let unreadable = unreadable.map(|object| Unreadable::new(title.name.clone(), object));
        let links = self.cache.set(key, summary).into_iter().chain(self.unreadable.set(&title, unreadable));
        links.for_each(|link| (self.changed)(&key.namespace, link));
    }
}

impl<T, D, C> Sink for CacheSink<'_, T, D, C>
where
    T: Summary,
    D: FnMut(&[u8]) -> serde_json::Result<(ObjectKey, Option<T>)>,
    C: Fn(&str, Link),
{
    fn start_list(&mut self) {
        let ours = |key: ObjectKey| {
            Some(ObjectKey::new(&key.namespace, key.name.strip_prefix(&self.kind)?.strip_prefix(' ')?))
        };
        self.unlisted = self.cache.keys();
        self.unlisted.extend(self.unreadable.keys().into_iter().filter_map(ours));
    }

    fn store(&mut self, object: &[u8]) {
        match (self.decode)(object) {
            Ok((key, summary)) => {
                self.unlisted.remove(&key);
                self.set(&key, summary, None);
            }
            Err(error) => {
                let key = serde_json::from_slice::<Named>(object).map(|it| it.metadata).unwrap_or_default();
                tracing::error!(namespace = key.namespace, "cannot read {} {}: {error}", self.kind, key.name);
                self.unlisted.remove(&key);
                self.set(&key, None, Some(object));
            }
        }
    }

    fn remove(&mut self, object: &[u8]) {
        if let Ok(Named { metadata }) = serde_json::from_slice(object) {
            self.set(&metadata, None, None);
        }
    }

    fn end_list(&mut self) {
        std::mem::take(&mut self.unlisted).iter().for_each(|key| self.set(key, None, None));
    }

    fn set_current(&mut self, is_current: bool) {
        self.cache.is_current.send_replace(is_current);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::operator::controller::workload::{Kind, Workload};

    #[test]
    fn an_unreadable_object_concerns_what_it_names_until_it_is_mended_or_gone() {
        let (cache, unreadable, layouts) = (Cache::default(), Cache::default(), Default::default());
        let decode = |object: &[u8]| Workload::decode(Kind::Deployment, object, &layouts);
        let mut sink = CacheSink {
            kind: "Deployment".to_owned(),
            cache: &cache,
            unreadable: &unreadable,
            decode,
            changed: |_: &str, _| {},
            unlisted: BTreeSet::new(),
        };
        let deployment = |replicas: serde_json::Value| {
            let template = json!({ "spec": { "volumes": [{ "name": "config", "configMap": { "name": "library" } }] } });
            json!({ "metadata": { "namespace": "a", "name": "db" }, "spec": { "replicas": replicas, "template": template } }).to_string()
        };
        let blocked = |namespace, name: &str| unreadable.linked_to(namespace, &Link::ConfigMap(name.to_owned())).len();

        sink.store(deployment(json!("many")).as_bytes());
        assert_eq!([blocked("a", "library"), blocked("a", "other"), blocked("b", "library")], [1, 0, 0]);
        sink.store(deployment(json!(1)).as_bytes());
        assert_eq!((blocked("a", "library"), cache.keys().len()), (0, 1));

        sink.store(deployment(json!("many")).as_bytes());
        sink.start_list();
        sink.end_list();
        assert_eq!((blocked("a", "library"), cache.keys().len()), (0, 0));
    }
}
