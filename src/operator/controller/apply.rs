//! The writes to ConfigMaps, workloads and statuses. Each is conditional on what was observed.

use k8s_openapi::api::core::v1::ConfigMap;
use kube::Client;
use kube::api::{ObjectMeta, Patch, PatchParams, PostParams};
use serde_json::{Value, json};

use super::config_map::{CONTENT_MANAGER, POLICY_ANNOTATION, STAMP_ANNOTATION, Stored, UPKEEP_MANAGER};
use super::plan::Write;
use super::policy::Policy;
use super::resource::Objects;
use super::stamp::{self, Stamp};
use super::workload::Workload;
use crate::api::{OdrlPolicy, OdrlPolicyStatus};
use crate::kubernetes::mounts::CONFIG_KEY;
use crate::kubernetes::probe;

fn managed_by(manager: &str) -> PatchParams {
    PatchParams { field_manager: Some(manager.to_owned()), ..PatchParams::default() }
}

/// `text` is that of the write's config. The data and its stamp go in one write. Keys and annotations that are not ours stay.
pub async fn config_map(
    client: &Client,
    policy: &Policy,
    write: &Write<'_>,
    text: Option<&str>,
    dry_run: bool,
) -> kube::Result<Stored> {
    let api = Objects::of::<ConfigMap>(client, &policy.namespace);
    let stamp = write.config.as_ref().map(|config| (STAMP_ANNOTATION.to_owned(), config.stamp.to_string()));
    let config = text.map(|text| (CONFIG_KEY.to_owned(), text.to_owned()));
    let script = write.script.clone().map(|script| (probe::KEY.to_owned(), script));
    let object = ConfigMap {
        metadata: ObjectMeta {
            name: Some(policy.config_map.clone()),
            resource_version: write.over.map(|stored| stored.resource_version.clone()),
            labels: Some([("app.kubernetes.io/managed-by".to_owned(), "odrl-operator".to_owned())].into()),
            annotations: Some(stamp.into_iter().chain([(POLICY_ANNOTATION.to_owned(), policy.name.clone())]).collect()),
            owner_references: Some(write.owners.clone()),
            ..ObjectMeta::default()
        },
        data: Some(config.into_iter().chain(script).collect()),
        ..ConfigMap::default()
    };
    let manager = if write.config.is_some() { CONTENT_MANAGER } else { UPKEEP_MANAGER };
    let stored = if write.over.is_some() {
        let patch = merge_patch(&object, write);
        api.patch(&policy.config_map, &PatchParams { dry_run, ..managed_by(manager) }, &Patch::Merge(patch)).await?
    } else {
        api.create(&PostParams { field_manager: Some(manager.to_owned()), dry_run }, &json!(object)).await?
    };
    Ok(Stored::new(&stored))
}

fn merge_patch(object: &ConfigMap, write: &Write) -> Value {
    let mut data: serde_json::Map<_, _> =
        object.data.iter().flatten().map(|(key, value)| (key.clone(), json!(value))).collect();
    // A key cannot be in both, and an edit may have moved ours there.
    let binary_data: Value = data.keys().map(|key| (key.clone(), Value::Null)).collect();
    if write.config.is_some() {
        // Where the new script does not fit, the last write's must go.
        data.entry(probe::KEY).or_insert(Value::Null);
    }
    json!({ "metadata": object.metadata, "data": data, "binaryData": binary_data })
}

/// Gives the workload's new generation, or None if it was stored without the stamp. With the UID, the apply cannot bring a deleted workload back.
pub async fn stamp(client: &Client, policy: &Policy, workload: &Workload, stamp: &Stamp) -> kube::Result<Option<i64>> {
    let resource = workload.name.kind.resource();
    let patch = json!({
        "apiVersion": resource.api_version,
        "kind": resource.kind,
        "metadata": { "name": workload.name.name, "uid": workload.uid },
        "spec": { "template": { "metadata": { "annotations": { stamp::annotation(&policy.config_map): stamp.to_string() } } } },
    });
    let params = PatchParams::apply(&stamp::field_manager(&policy.config_map)).force();
    let api = Objects::new(client, &resource, Some(&policy.namespace));
    let stored: Value = api.patch(&workload.name.name, &params, &Patch::Apply(patch)).await?.object;
    let annotations = stored.pointer("/spec/template/metadata/annotations");
    let stored_stamp =
        annotations.and_then(|it| Stamp::parse(it.get(stamp::annotation(&policy.config_map))?.as_str()?));
    Ok(stored.pointer("/metadata/generation").and_then(Value::as_i64).filter(|_| stored_stamp.as_ref() == Some(stamp)))
}

/// Gives the policy's new resource version.
pub async fn status(client: &Client, policy: &Policy, status: &OdrlPolicyStatus) -> kube::Result<String> {
    let api = Objects::of::<OdrlPolicy>(client, &policy.namespace);
    let patch = json!({ "metadata": { "resourceVersion": policy.resource_version }, "status": status });
    let patched = api.patch_status(&policy.name, &managed_by(CONTENT_MANAGER), &Patch::Merge(patch)).await?;
    Ok(patched.resource_version)
}
