//! Keeps the caches in step with the cluster.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::StreamExt;
use k8s_openapi::api::core::v1::{self as core, ConfigMap};
use kube::api::{ApiResource, DynamicObject, PartialObjectMeta};
use kube::core::NamespaceResourceScope;
use kube::runtime::watcher::{self, Event, watcher};
use kube::{Api, Client, Resource, ResourceExt};
use serde::de::DeserializeOwned;

use super::Context;
use super::cache::{Cache, Summary};
use super::config_map::Version;
use super::key::{ConfigMapKey, Link, ObjectKey};
use super::pod::{Pod, PodObject};
use super::policy::Policy;
use super::queue::Triggers;
use super::workload::{Kind, Workload, WorkloadName};
use crate::api::OdrlPolicy;
use crate::layout::Layout;

const SHORTEST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Caches {
    pub policies: Cache<Policy>,
    /// Of every ConfigMap, since any may stand in a policy's way. Only metadata is fetched.
    pub config_maps: Cache<Version>,
    pub pods: Cache<Pod>,
    /// In the order of [`Kind::ALL`].
    pub workloads: [Cache<Workload>; 3],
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

fn typed<K: Resource<Scope = NamespaceResourceScope, DynamicType = ()>>(
    client: &Client,
    namespace: Option<&str>,
) -> Api<K> {
    namespace.map_or_else(|| Api::all(client.clone()), |namespace| Api::namespaced(client.clone(), namespace))
}

/// For objects of kind `K`, decoded as `T`.
fn erased<K: Resource<DynamicType = ()>, T>(client: &Client, namespace: Option<&str>) -> Api<T>
where
    T: Resource<DynamicType = ApiResource, Scope = kube::core::DynamicResourceScope>,
{
    let resource = ApiResource::erase::<K>(&());
    match namespace {
        Some(namespace) => Api::namespaced_with(client.clone(), namespace, &resource),
        None => Api::all_with(client.clone(), &resource),
    }
}

pub async fn all(context: &Context, namespace: Option<&str>, triggers: &Triggers) {
    let Context { client, caches, metrics, .. } = context;
    // Untyped, so that one policy that does not decode cannot stop the watch.
    let policies = erased::<OdrlPolicy, DynamicObject>(client, namespace);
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
    let workloads = Kind::ALL.into_iter().zip(&caches.workloads).map(|(kind, cache)| {
        follow(
            kind.api(client, namespace),
            50,
            cache,
            move |object, _| async move { Workload::new(kind, object) },
            consumer_changed,
        )
    });
    let config_maps = typed::<PartialObjectMeta<ConfigMap>>(client, namespace);
    tokio::join!(
        follow(
            policies,
            20,
            &caches.policies,
            |object, previous| Policy::new(object, previous, metrics),
            policy_changed
        ),
        follow(
            config_maps,
            50,
            &caches.config_maps,
            |it, _| async move { Some(Version::new(&it)) },
            config_map_changed
        ),
        follow(
            erased::<core::Pod, PodObject>(client, namespace),
            50,
            &caches.pods,
            |pod, _| async move { Pod::new(pod) },
            consumer_changed
        ),
        futures::future::join_all(workloads),
    );
}

/// `summarise` is given the object's last summary. `page_size` bounds how many whole objects are in memory at once.
async fn follow<K, T: Summary, F: Future<Output = Option<T>>>(
    api: Api<K>,
    page_size: u32,
    cache: &Cache<T>,
    summarise: impl Fn(K, Option<Arc<T>>) -> F,
    changed: impl Fn(&str, Link),
) where
    K: Resource + Clone + DeserializeOwned + Debug + Send + 'static,
{
    let key_of = |object: &K| ObjectKey { namespace: object.namespace().unwrap_or_default(), name: object.name_any() };
    let store =
        |key: &ObjectKey, summary| cache.set(key, summary).into_iter().for_each(|link| changed(&key.namespace, link));
    let url = api.resource_url().to_owned();
    let mut pause = SHORTEST_PAUSE;
    // After an error the watcher resumes without a sign, so it is started anew: its list tells when it is current.
    loop {
        let (started, mut unlisted) = (Instant::now(), BTreeSet::new());
        let mut events = watcher(api.clone(), watcher::Config::default().page_size(page_size)).boxed();
        let error = loop {
            match events.next().await {
                Some(Ok(Event::Init)) => unlisted = cache.keys(),
                Some(Ok(Event::InitApply(object) | Event::Apply(object))) => {
                    let key = key_of(&object);
                    unlisted.remove(&key);
                    let summary = summarise(object, cache.get(&key.namespace, &key.name)).await;
                    store(&key, summary);
                }
                Some(Ok(Event::Delete(object))) => store(&key_of(&object), None),
                Some(Ok(Event::InitDone)) => {
                    std::mem::take(&mut unlisted).iter().for_each(|key| store(key, None));
                    cache.is_current.send_replace(true);
                }
                Some(Err(error)) => break error,
                None => return,
            }
        };
        cache.is_current.send_replace(false);
        if !matches!(&error, watcher::Error::WatchError(status) if status.code == 410) {
            let cause = std::error::Error::source(&error).and_then(|cause| cause.downcast_ref());
            tracing::warn!(url, "cannot watch: {}", cause.map_or_else(|| error.to_string(), super::describe));
        }
        pause = if started.elapsed() > 4 * LONGEST_PAUSE { SHORTEST_PAUSE } else { LONGEST_PAUSE.min(2 * pause) };
        tokio::time::sleep(pause).await;
    }
}
