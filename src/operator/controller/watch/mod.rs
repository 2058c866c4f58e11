//! Keeps the caches in step with the cluster.

mod follow;
mod sink;

use std::collections::BTreeSet;
use std::sync::Arc;

use k8s_openapi::api::core::v1::{self as core, ConfigMap};
use kube::api::ApiResource;

use self::follow::Follower;
use self::sink::{CacheSink, Unreadable};
use super::cache::{Cache, Summary};
use super::config_map::Version;
use super::key::{ConfigMapKey, Link, ObjectKey};
use super::pod::Pod;
use super::policy::{Policy, PolicyObject};
use super::queue::Triggers;
use super::workload::{Kind, Workload, WorkloadName};
use super::{Context, resource};
use crate::api::OdrlPolicy;
use crate::kubernetes::mounts::{Layout, SharedLayouts};

#[derive(Default)]
pub struct Caches {
    pub policies: Cache<Policy>,
    /// Of every ConfigMap, since any may stand in a policy's way. Only metadata is fetched.
    pub config_maps: Cache<Version>,
    pub pods: Cache<Pod>,
    /// In the order of [`Kind::ALL`].
    pub workloads: [Cache<Workload>; 3],
    pub unreadable: Cache<Unreadable>,
}

impl Caches {
    pub fn stale(&self) -> impl Iterator<Item = &tokio::sync::watch::Sender<bool>> {
        let others = [&self.policies.is_current, &self.config_maps.is_current, &self.pods.is_current];
        self.workloads.iter().map(|cache| &cache.is_current).chain(others).filter(|is_current| !*is_current.borrow())
    }

    /// A status made from a stale cache could call a policy in force beside pods that it has not seen.
    pub async fn current(&self) {
        while let Some(mut flag) = self.stale().next().map(|flag| flag.subscribe()) {
            let _ = flag.wait_for(|is_current| *is_current).await;
        }
    }

    pub fn workload(&self, namespace: &str, name: &WorkloadName) -> Option<Arc<Workload>> {
        let (_, cache) = Kind::ALL.iter().zip(&self.workloads).find(|(kind, _)| **kind == name.kind)?;
        cache.get(namespace, &name.name)
    }

    /// The ConfigMaps that a workload or a pod with this link has a bearing on.
    fn config_maps_behind(&self, namespace: &str, link: Link) -> BTreeSet<String> {
        match link {
            Link::ConfigMap(name) => [name].into(),
            Link::Owner(owner) => config_maps_in(self.workload(namespace, &owner).map(|it| it.layout.clone())),
        }
    }

    /// A ConfigMap itself, and those that share a pod with it: its keys may hide their config, or supply an include.
    fn config_maps_beside(&self, namespace: &str, link: Link) -> BTreeSet<String> {
        let workloads = self.workloads.iter().flat_map(|cache| cache.linked_to(namespace, &link));
        let pods = self.pods.linked_to(namespace, &link).into_iter().map(|pod| pod.layout.clone());
        let mut names = config_maps_in(workloads.map(|workload| workload.layout.clone()).chain(pods));
        names.extend(self.config_maps_behind(namespace, link));
        names
    }
}

fn config_maps_in(layouts: impl IntoIterator<Item = Arc<Layout>>) -> BTreeSet<String> {
    layouts.into_iter().flat_map(|layout| Vec::from_iter(layout.config_maps().into_iter().map(str::to_owned))).collect()
}

pub async fn all(context: &Context, namespace: Option<&str>, triggers: &Triggers) {
    let caches = &context.caches;
    let layouts = &SharedLayouts::default();
    let trigger = |namespace: &str, names: BTreeSet<String>, only_claimed: bool| {
        let keys = names.into_iter().map(|name| ConfigMapKey { namespace: namespace.to_owned(), name });
        let is_due =
            |key: &ConfigMapKey| !only_claimed || !caches.policies.linked_to(namespace, &key.link()).is_empty();
        keys.filter(is_due).for_each(|key| _ = triggers.send(key));
    };
    let policy_changed = |namespace: &str, link| trigger(namespace, caches.config_maps_behind(namespace, link), false);
    let consumer_changed = |namespace: &str, link| trigger(namespace, caches.config_maps_behind(namespace, link), true);
    let config_map_changed =
        |namespace: &str, link| trigger(namespace, caches.config_maps_beside(namespace, link), true);

    let decode_policy = |json: &[u8]| {
        let object: PolicyObject = serde_json::from_slice(json)?;
        let key = ObjectKey::new(&object.metadata.namespace, &object.metadata.name);
        let mut policy = Policy::new(&object);
        match caches.policies.get(&key.namespace, &key.name).filter(|known| known.has_spec_of(&policy)) {
            Some(known) => (policy.is_compiled, policy.build) = (known.is_compiled, known.build.clone()),
            None => context.waiting_room.order(&policy, object.spec(), *caches.policies.is_current.borrow()),
        }
        Ok((key, Some(policy)))
    };
    let decode_pod = |json: &[u8]| {
        let (key, mut pod) = Pod::decode(json, layouts)?;
        if let (Some(pod), Some(earlier)) = (&mut pod, caches.pods.get(&key.namespace, &key.name)) {
            pod.continue_from(&earlier);
        }
        Ok((key, pod))
    };
    let watch = Watch { context, namespace };
    let workloads = Kind::ALL.into_iter().zip(&caches.workloads).map(|(kind, cache)| {
        watch.follow(kind.resource(), cache, move |json| Workload::decode(kind, json, layouts), consumer_changed)
    });
    tokio::join!(
        watch.follow(ApiResource::erase::<OdrlPolicy>(&()), &caches.policies, decode_policy, policy_changed),
        watch.follow(ApiResource::erase::<ConfigMap>(&()), &caches.config_maps, Version::decode, config_map_changed),
        watch.follow(ApiResource::erase::<core::Pod>(&()), &caches.pods, decode_pod, consumer_changed),
        futures::future::join_all(workloads),
    );
}

#[derive(Clone, Copy)]
struct Watch<'a> {
    context: &'a Context,
    namespace: Option<&'a str>,
}

impl Watch<'_> {
    async fn follow<T: Summary>(
        self,
        resource: ApiResource,
        cache: &Cache<T>,
        decode: impl FnMut(&[u8]) -> serde_json::Result<(ObjectKey, Option<T>)>,
        changed: impl Fn(&str, Link),
    ) {
        let (url, only_metadata) = (resource::url(&resource, self.namespace), resource.kind == "ConfigMap");
        let unreadable = &self.context.caches.unreadable;
        let sink = CacheSink { kind: resource.kind, cache, unreadable, decode, changed, unlisted: BTreeSet::new() };
        Follower::new(&self.context.shared, url, only_metadata, sink).run().await;
    }
}
