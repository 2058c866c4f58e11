//! Gathers what one pass decides on: from the caches, and from the API server where they hold too little.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use k8s_openapi::api::core::v1::{self as core, ConfigMap};
use kube::api::ListParams;

use super::Context;
use super::cache::Summary;
use super::config_map::Stored;
use super::consumers::Consumers;
use super::key::{ConfigMapKey, Link, ObjectKey};
use super::memory::Memory;
use super::pod::Pod;
use super::policy::{Policy, PolicyObject};
use super::resource::{Dated, Objects};
use super::workload::Workload;
use crate::api::OdrlPolicy;
use crate::kubernetes::mounts::{CONFIG_KEY, ConfigMaps, Contents, SharedLayouts};
use crate::kubernetes::probe;

/// Fetched only when the watch shows another version than the one last seen.
pub async fn config_map(
    context: &Context,
    namespace: &str,
    name: &str,
    last_seen: Option<Stored>,
) -> kube::Result<Option<Stored>> {
    let watched = context.caches.config_maps.get(namespace, name);
    if watched.as_ref().map(|it| &it.resource_version) == last_seen.as_ref().map(|it| &it.resource_version) {
        return Ok(last_seen);
    }
    Ok(Objects::of::<ConfigMap>(&context.shared.client, namespace).get(name).await?.as_ref().map(Stored::new))
}

pub async fn consumers(
    context: &Context,
    key: &ConfigMapKey,
    policy: &Policy,
    memory: &mut Memory,
) -> kube::Result<Consumers> {
    let cached = context.caches.workloads.iter().flat_map(|cache| cache.linked_to(&key.namespace, &key.link()));
    let mut workloads: Vec<Workload> = cached.map(Arc::unwrap_or_clone).collect();
    memory.apply_unseen_stamps(&key.name, &mut workloads);
    let pods = pods(context, key, &workloads);

    let layouts = workloads.iter().map(|workload| &workload.layout).chain(pods.iter().map(|pod| &pod.layout));
    let neighbours = layouts.flat_map(|layout| layout.config_maps_in_config_folder()).filter(|name| *name != key.name);
    let mut known = contents(context, &key.namespace, neighbours.collect(), memory).await?;
    // As it will be once it is written.
    let foreign_keys = memory.config_map.iter().flat_map(|stored| stored.keys.iter().cloned());
    let keys = foreign_keys.chain([CONFIG_KEY, probe::KEY].map(str::to_owned));
    known.insert(key.name.clone(), Contents::Keys(keys.collect()));
    let mut consumers = Consumers::new(policy, memory.config_map.as_ref(), workloads, pods, &known);
    let unreadable = context.caches.unreadable.linked_to(&key.namespace, &key.link());
    consumers.unreadable = unreadable.iter().map(|object| object.title.clone()).collect();
    Ok(consumers)
}

/// With the pods from before their workload named this ConfigMap, which serve some other config.
fn pods(context: &Context, key: &ConfigMapKey, workloads: &[Workload]) -> Vec<Arc<Pod>> {
    let links = workloads.iter().map(|workload| Link::Owner(workload.name.clone())).chain([key.link()]);
    let linked = links.flat_map(|link| context.caches.pods.linked_to(&key.namespace, &link));
    let by_name: BTreeMap<_, _> = linked.map(|pod| (pod.name.clone(), pod)).collect();
    by_name.into_values().collect()
}

/// Whether the API server has the spec that was compiled.
///
/// For some seconds after the CRD has changed, an open watch prunes the new fields, and it never sends that version again.
/// So the cache is put right here.
pub async fn has_same_spec(context: &Context, policy: &Policy) -> kube::Result<bool> {
    let policies = Objects::of::<OdrlPolicy>(&context.shared.client, &policy.namespace);
    let Some(Dated { object, .. }) = policies.get::<PolicyObject>(&policy.name).await? else { return Ok(false) };
    let live = Policy::new(&object);
    let is_same = live.has_spec_of(policy);
    let cached = context.caches.policies.get(&policy.namespace, &policy.name);
    if cached.is_some_and(|cached| cached.resource_version == live.resource_version && !cached.has_spec_of(&live)) {
        context.waiting_room.order(&live, object.spec(), true);
        context.caches.policies.set(&ObjectKey::new(&policy.namespace, &policy.name), Some(live));
    }
    Ok(is_same)
}

/// Whether the cache has every pod that names the ConfigMap, by a list of the namespace's pods.
pub async fn knows_every_pod(context: &Context, key: &ConfigMapKey) -> kube::Result<bool> {
    let (layouts, mut is_whole) = (SharedLayouts::default(), true);
    let compare = |json: &[u8]| {
        let Ok((_, Some(pod))) = Pod::decode(json, &layouts) else { return };
        let is_cached = || context.caches.pods.get(&key.namespace, &pod.name).is_some_and(|it| it.uid == pod.uid);
        is_whole &= !pod.links().contains(&key.link()) || is_cached();
    };
    Objects::of::<core::Pod>(&context.shared.client, &key.namespace).for_each(&ListParams::default(), compare).await?;
    Ok(is_whole)
}

/// Whether the API server has the same containers running and ready in this pod as the cache.
pub async fn knows_containers_of(context: &Context, namespace: &str, cached: &Pod) -> kube::Result<bool> {
    let mut is_same = false;
    let compare = |json: &[u8]| {
        let Ok((_, Some(mut live))) = Pod::decode(json, &SharedLayouts::default()) else { return };
        live.continue_from(cached);
        is_same = live.running == cached.running;
    };
    // The operator may list pods, but not get one.
    let by_name = ListParams::default().fields(&format!("metadata.name={}", cached.name));
    Objects::of::<core::Pod>(&context.shared.client, namespace).for_each(&by_name, compare).await?;
    Ok(is_same)
}

async fn contents(
    context: &Context,
    namespace: &str,
    names: BTreeSet<&str>,
    memory: &mut Memory,
) -> kube::Result<ConfigMaps> {
    let mut last_seen = std::mem::take(&mut memory.neighbours);
    let mut known = ConfigMaps::new();
    for name in names {
        let stored = config_map(context, namespace, name, last_seen.remove(name)).await?;
        known.insert(name.to_owned(), stored.as_ref().map_or(Contents::Absent, |it| Contents::Keys(it.keys.clone())));
        memory.neighbours.extend(stored.map(|stored| (name.to_owned(), stored)));
    }
    Ok(known)
}
