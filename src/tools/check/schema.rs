//! Holds a manifest against the CRD's schema, so that a misspelt field is an error here as well.

use std::sync::LazyLock;

use serde_json::Value;

use crate::api::{self, API_VERSION, KIND};
use crate::diagnostic::{Code, Diagnostic, Place, Report, text, typos};

const METADATA_FIELDS: &str = "name generateName namespace labels annotations finalizers ownerReferences uid \
    resourceVersion generation creationTimestamp deletionTimestamp deletionGracePeriodSeconds managedFields selfLink";

static SPEC: LazyLock<Value> = LazyLock::new(|| {
    api::crd().pointer("/spec/versions/0/schema/openAPIV3Schema/properties/spec").cloned().unwrap_or_default()
});

fn invalid(field: &str, problem: &str) -> Diagnostic {
    Diagnostic::new(Code::InvalidManifest, Place::Field(field.to_owned()), format!("{field} {problem}"))
}

/// Removes what does not fit, so that the rest can still be compiled and its problems reported too.
pub fn check(manifest: &mut Value, report: &mut Report) {
    for (field, expected) in [("apiVersion", API_VERSION), ("kind", KIND)] {
        if manifest.get(field).and_then(Value::as_str) != Some(expected) {
            report.add(invalid(field, "is not that of an OdrlPolicy").suggest(Some(expected)));
        }
    }
    check_fields("", manifest, &["apiVersion", "kind", "metadata", "spec", "status"], &["metadata", "spec"], report);
    if let Some(metadata) = manifest.get_mut("metadata") {
        let required: &[&str] = if metadata.get("generateName").is_some() { &[] } else { &["name"] };
        check_fields("metadata.", metadata, &METADATA_FIELDS.split(' ').collect::<Vec<_>>(), required, report);
        if metadata.get("name").is_some_and(|name| !name.as_str().is_some_and(api::is_object_name)) {
            report.add(
                invalid("metadata.name", "is not a valid name").help("use lower-case letters, digits, `-` and `.`"),
            );
        }
    }
    if let Some(spec) = manifest.get_mut("spec") {
        fits("spec", spec, &SPEC, report);
    }
}

/// False if a required field is missing.
fn check_fields(prefix: &str, object: &mut Value, known: &[&str], required: &[&str], report: &mut Report) -> bool {
    let mut meant = Vec::new();
    for name in
        object.as_object().into_iter().flat_map(|fields| fields.keys()).filter(|it| !known.contains(&it.as_str()))
    {
        let likely = typos::closest(name, known.iter().copied());
        meant.extend(likely);
        report.add(invalid(&format!("{prefix}{name}"), "is not a field of an OdrlPolicy").suggest(likely));
    }
    let missing: Vec<_> = required.iter().filter(|name| object.get(name).is_none_or(Value::is_null)).collect();
    for name in missing.iter().filter(|name| !meant.contains(name)) {
        report.add(invalid(&format!("{prefix}{name}"), "is missing").help("add it"));
    }
    missing.is_empty()
}

fn strings<'a>(schema: &'a Value, keyword: &str) -> Vec<&'a str> {
    schema.get(keyword).and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str).collect()
}

fn fits(path: &str, value: &mut Value, schema: &Value, report: &mut Report) -> bool {
    let expected = schema.get("type").and_then(Value::as_str).unwrap_or_default();
    match (expected, &mut *value) {
        ("object", Value::Object(_)) => {
            let properties = schema.get("properties").and_then(Value::as_object);
            let known: Vec<_> = properties.into_iter().flat_map(|fields| fields.keys()).map(String::as_str).collect();
            let required = strings(schema, "required");
            let mut whole = check_fields(&format!("{path}."), value, &known, &required, report);
            if let Some(fields) = value.as_object_mut() {
                // Kubernetes takes null for unset.
                fields.retain(|name, field| {
                    let schema = properties.and_then(|properties| properties.get(name)).filter(|_| !field.is_null());
                    let keep = schema.is_some_and(|schema| fits(&format!("{path}.{name}"), field, schema, report));
                    whole &= keep || !required.contains(&name.as_str());
                    keep
                });
            }
            whole
        }
        ("array", Value::Array(items)) => {
            let schema = schema.get("items").unwrap_or(&Value::Null);
            let fitting =
                items.iter_mut().enumerate().map(|(index, it)| fits(&format!("{path}[{index}]"), it, schema, report));
            fitting.filter(|fits| !fits).count() == 0
        }
        ("string", Value::String(written)) => {
            let choices = strings(schema, "enum");
            let allowed = choices.is_empty() || choices.contains(&written.as_str());
            if !allowed {
                let diagnostic = invalid(path, &format!("cannot be {}", text::quoted(written)));
                report.add(
                    diagnostic
                        .help(format!("use one of {}", choices.join(", ")))
                        .suggest(typos::closest(written, choices)),
                );
            }
            allowed
        }
        ("boolean", Value::Bool(_)) => true,
        ("integer", Value::Number(number)) if number.as_i64().is_some_and(|it| i32::try_from(it).is_ok()) => true,
        _ => {
            let help = match expected {
                "object" => "write a mapping of fields",
                "array" => "write a list",
                "boolean" => "write true or false",
                "integer" => "write a whole number, without quotes",
                _ => "write a string",
            };
            report.add(invalid(path, &format!("is not of type {expected}")).help(help));
            false
        }
    }
}
