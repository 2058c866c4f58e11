//! A string that lacks its quotes, so that kubectl sends a boolean or a number.

use serde_json::Value;

use crate::diagnostic::{Code, Diagnostic, limits};
use crate::syntax::yaml::Fields;

/// The strings of a pod's spec that are looked at. `*` is each item.
const OF_POD: [&str; 4] = [
    "volumes.*.name",
    "volumes.*.configMap.name",
    "volumes.*.configMap.items.*.key",
    "volumes.*.configMap.items.*.path",
];
const OF_CONTAINER: [&str; 8] = [
    "name",
    "image",
    "command.*",
    "args.*",
    "env.*.name",
    "env.*.value",
    "volumeMounts.*.name",
    "volumeMounts.*.subPath",
];

pub fn needs_quotes(value: &Value) -> bool {
    value.is_boolean() || value.is_number()
}

pub fn unquoted(path: &str, value: &Value, fields: &Fields) -> Diagnostic {
    let kind = if value.is_boolean() { "boolean" } else { "number" };
    Diagnostic::new(
        Code::InvalidManifest,
        &fields.span(path),
        format!("{path} is the {kind} {value}, and must be a string"),
    )
    .effect("Kubernetes would refuse the resource")
    .help("put it in quotes: kubectl reads a bare yes, no, on, off, y or n as a boolean, and digits as a number")
}

pub fn unquoted_in_metadata(metadata: &Value, fields: &Fields) -> impl Iterator<Item = Diagnostic> {
    find("metadata", metadata, &["name", "namespace", "labels.*", "annotations.*"], fields)
}

pub fn unquoted_in_data(config_map: &Value, fields: &Fields) -> impl Iterator<Item = Diagnostic> {
    find("", config_map, &["data.*"], fields)
}

/// `path` leads to the pod's `spec`.
pub fn unquoted_in_pod(path: &str, spec: &Value, fields: &Fields) -> impl Iterator<Item = Diagnostic> {
    let of_containers =
        ["containers", "initContainers"].map(|list| OF_CONTAINER.map(|field| format!("{list}.*.{field}")));
    let patterns: Vec<_> = of_containers.as_flattened().iter().map(String::as_str).chain(OF_POD).collect();
    find(path, spec, &patterns, fields)
}

fn find(path: &str, value: &Value, patterns: &[&str], fields: &Fields) -> impl Iterator<Item = Diagnostic> + use<> {
    let mut found = Vec::new();
    for pattern in patterns {
        let steps: Vec<_> = pattern.split('.').collect();
        visit(path, value, &steps, &mut |path, value| {
            found.extend(
                (found.len() < limits::DIAGNOSTICS).then(|| unquoted(path.trim_start_matches('.'), value, fields)),
            );
        });
    }
    found.into_iter()
}

fn visit(path: &str, value: &Value, steps: &[&str], found: &mut impl FnMut(&str, &Value)) {
    match (steps, value) {
        ([], _) if needs_quotes(value) => found(path, value),
        (["*", rest @ ..], Value::Array(items)) => {
            items.iter().enumerate().for_each(|(index, item)| visit(&format!("{path}[{index}]"), item, rest, found));
        }
        (["*", rest @ ..], Value::Object(fields)) => {
            fields.iter().for_each(|(key, field)| visit(&format!("{path}.{key}"), field, rest, found));
        }
        ([key, rest @ ..], _) => {
            value.get(key).into_iter().for_each(|it| visit(&format!("{path}.{key}"), it, rest, found))
        }
        _ => {}
    }
}
