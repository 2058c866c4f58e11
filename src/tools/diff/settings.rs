//! Differences in `spec.server`.

use indexmap::IndexSet;
use serde_json::{Map, Value, json};

use super::changes::{Change, Effect, Kind};
use crate::model::Server;
use crate::tools::render::document::{iri, name};

/// These decide where data goes, which writes fail, which types resources have, or what code runs.
const BEAR_ON_ACCESS: [&str; 5] = ["unwrittenDataActions", "backends", "deltaTargets", "typesForPrefixes", "include"];

/// With sparql-parser 0.0.15's defaults filled in, so that spelling one out is no difference.
fn in_effect(server: &Server) -> Map<String, Value> {
    let defaults = json!({
        "backends": ["http://triplestore:8890/sparql"], "maxConcurrentConnections": 8,
        "readTimeoutSeconds": null, "connectTimeoutSeconds": null,
        "deltaTargets": [], "logDeltas": false, "logDeltaMessageBus": false, "logIncomingRequests": false,
        "logSparqlQueries": false, "stringMaxSize": 4096, "allowConstructQuery": true,
        "unwrittenDataActions": ["Error", "Log"], "typesForPrefixes": [], "include": [],
    });
    let fields = |value| if let Value::Object(fields) = value { fields } else { Map::new() };
    let mut all = fields(defaults);
    all.extend(fields(json!(server)));
    for unordered in ["deltaTargets", "unwrittenDataActions"] {
        all.get_mut(unordered)
            .and_then(Value::as_array_mut)
            .into_iter()
            .for_each(|it| it.sort_by_key(Value::to_string));
    }
    all
}

/// An entry of a list, or a plain value.
fn in_words(value: &Value) -> String {
    let field = |key| value.get(key).and_then(Value::as_str);
    match (value, field("prefix").zip(field("type"))) {
        (_, Some((prefix, class))) => {
            format!("resources that start with {} have the type {}", name(prefix), iri(class))
        }
        (Value::Null, _) => "its default".to_owned(),
        (Value::String(text), _) => name(text),
        _ => name(&value.to_string()),
    }
}

fn change(field: &str, before: &Value, after: &Value) -> Change {
    let effect = if BEAR_ON_ACCESS.contains(&field) { Effect::Unknown } else { Effect::Other };
    let setting = |says: &str| Change::new(effect, Kind::Setting, format!("the setting {} {says}", name(field)));
    let (Value::Array(before), Value::Array(after)) = (before, after) else {
        return setting(&format!("changes from {} to {}", in_words(before), in_words(after)));
    };
    let [before, after] = [before, after].map(|entries| entries.iter().map(in_words).collect::<IndexSet<_>>());
    let added = after.difference(&before).map(|entry| format!("added: {entry}"));
    let details: Vec<_> = added.chain(before.difference(&after).map(|entry| format!("removed: {entry}"))).collect();
    let says = if details.is_empty() { "has the same entries in another order or number" } else { "changes" };
    Change { details, ..setting(says) }
}

pub fn changes(old: &Server, new: &Server) -> Vec<Change> {
    let (before, after) = (in_effect(old), in_effect(new));
    let fields: IndexSet<_> = before.keys().chain(after.keys()).collect();
    let changed = fields.into_iter().filter_map(|field| {
        let [before, after] = [&before, &after].map(|all| all.get(field).unwrap_or(&Value::Null));
        (before != after).then(|| change(field, before, after))
    });
    changed.collect()
}
