//! Holds a manifest against the CRD's schema, so that a misspelt field is an error here as well.

use std::sync::LazyLock;

use serde_json::Value;

use super::unquoted::{needs_quotes, unquoted, unquoted_in_metadata};
use crate::api::{self, API_VERSION, KIND};
use crate::diagnostic::{Code, Diagnostic, Report, text, typos};
use crate::syntax::yaml::Fields;

const METADATA_FIELDS: &str = "name generateName namespace labels annotations finalizers ownerReferences uid \
    resourceVersion generation creationTimestamp deletionTimestamp deletionGracePeriodSeconds managedFields selfLink";

static SPEC: LazyLock<Value> = LazyLock::new(api::spec_schema);

struct Misfits<'a> {
    fields: &'a Fields,
    report: Report,
}

impl Misfits<'_> {
    fn add(&mut self, field: &str, problem: &str, refine: impl FnOnce(Diagnostic) -> Diagnostic) {
        let diagnostic =
            || Diagnostic::new(Code::InvalidManifest, &self.fields.span(field), format!("{field} {problem}"));
        self.report.add_with(Code::InvalidManifest, || refine(diagnostic()));
    }
}

/// Removes what does not fit, so that the rest can still be compiled and its problems reported too.
pub fn check(manifest: &mut Value, fields: &Fields) -> Report {
    let misfits = &mut Misfits { fields, report: Report::default() };
    for (field, expected) in [("apiVersion", API_VERSION), ("kind", KIND)] {
        if manifest.get(field).and_then(Value::as_str) != Some(expected) {
            misfits.add(field, "is not that of an OdrlPolicy", |it| it.suggest(Some(expected)));
        }
    }
    check_fields("", manifest, &["apiVersion", "kind", "metadata", "spec", "status"], &["metadata", "spec"], misfits);
    if let Some(metadata) = manifest.get_mut("metadata") {
        let required: &[&str] = if metadata.get("generateName").is_some() { &[] } else { &["name"] };
        check_fields("metadata.", metadata, &METADATA_FIELDS.split(' ').collect::<Vec<_>>(), required, misfits);
        unquoted_in_metadata(metadata, fields).for_each(|error| misfits.report.add(error));
        let is_invalid = |name: &Value| !needs_quotes(name) && !name.as_str().is_some_and(api::is_object_name);
        if metadata.get("name").is_some_and(is_invalid) {
            misfits.add("metadata.name", "is not a valid name", |it| {
                it.help("use lower-case letters, digits, `-` and `.`")
            });
        }
    }
    if let Some(spec) = manifest.get_mut("spec") {
        fits("spec", spec, &SPEC, misfits);
    }
    std::mem::take(&mut misfits.report)
}

/// False if a required field is missing.
fn check_fields(prefix: &str, object: &mut Value, known: &[&str], required: &[&str], misfits: &mut Misfits) -> bool {
    let mut meant = Vec::new();
    for name in
        object.as_object().into_iter().flat_map(|fields| fields.keys()).filter(|it| !known.contains(&it.as_str()))
    {
        let likely = typos::closest(name, known.iter().copied());
        meant.extend(likely);
        misfits.add(&format!("{prefix}{name}"), "is not a field of an OdrlPolicy", |it| it.suggest(likely));
    }
    let missing: Vec<_> = required.iter().filter(|name| object.get(name).is_none_or(Value::is_null)).collect();
    for name in missing.iter().filter(|name| !meant.contains(name)) {
        misfits.add(&format!("{prefix}{name}"), "is missing", |it| it.help("add it"));
    }
    missing.is_empty()
}

fn strings<'a>(schema: &'a Value, keyword: &str) -> Vec<&'a str> {
    schema.get(keyword).and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str).collect()
}

fn fits(path: &str, value: &mut Value, schema: &Value, misfits: &mut Misfits) -> bool {
    let expected = schema.get("type").and_then(Value::as_str).unwrap_or_default();
    match (expected, &mut *value) {
        ("object", Value::Object(_)) => {
            let properties = schema.get("properties").and_then(Value::as_object);
            let known: Vec<_> = properties.into_iter().flat_map(|fields| fields.keys()).map(String::as_str).collect();
            let required = strings(schema, "required");
            let mut whole = check_fields(&format!("{path}."), value, &known, &required, misfits);
            if let Some(fields) = value.as_object_mut() {
                // Kubernetes takes null for unset.
                fields.retain(|name, field| {
                    let schema = properties.and_then(|properties| properties.get(name)).filter(|_| !field.is_null());
                    let keep = schema.is_some_and(|schema| fits(&format!("{path}.{name}"), field, schema, misfits));
                    // An item of a list would mean something else without the field.
                    let is_needed = required.contains(&name.as_str()) || (path.ends_with(']') && !field.is_null());
                    whole &= keep || !is_needed;
                    keep
                });
            }
            whole
        }
        ("array", Value::Array(items)) => {
            let schema = schema.get("items").unwrap_or(&Value::Null);
            let fitting =
                items.iter_mut().enumerate().map(|(index, it)| fits(&format!("{path}[{index}]"), it, schema, misfits));
            fitting.filter(|fits| !fits).count() == 0
        }
        ("string", Value::String(written)) => {
            let choices = strings(schema, "enum");
            let allowed = choices.is_empty() || choices.contains(&written.as_str());
            if !allowed {
                misfits.add(path, &format!("cannot be {}", text::quoted(written)), |it| {
                    it.help(format!("use one of {}", choices.join(", "))).suggest(typos::closest(written, choices))
                });
            }
            allowed
        }
        ("string", value) if needs_quotes(value) => {
            misfits.report.add_with(Code::InvalidManifest, || unquoted(path, value, misfits.fields));
            false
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
            misfits.add(path, &format!("is not of type {expected}"), |it| it.help(help));
            false
        }
    }
}
