//! The groups that mu-search's `config.json` names.

use std::collections::BTreeSet;

use serde::Deserialize;

use crate::diagnostic::{Code, Diagnostic, Finding, Place, Report, limits, text, typos};

#[derive(Deserialize)]
struct Config {
    #[serde(default)]
    eager_indexing_groups: Vec<Vec<Group>>,
    #[serde(default)]
    ignored_allowed_groups: Vec<Group>,
    /// Every such config has them, so another file is not taken for one.
    #[serde(rename = "types")]
    _types: serde::de::IgnoredAny,
}

#[derive(Deserialize)]
struct Group {
    name: String,
}

pub fn unknown_search_groups(file: &str, json: &str, known: &BTreeSet<&str>) -> Result<Vec<Finding>, String> {
    let config: Config =
        serde_json::from_str(json).map_err(|error| format!("{file} is no config of mu-search: {error}"))?;
    let named = config.eager_indexing_groups.iter().flatten().chain(&config.ignored_allowed_groups);
    let unknown: BTreeSet<_> = named.map(|group| group.name.as_str()).filter(|name| !known.contains(name)).collect();
    let mut report = Report::default();
    for name in unknown.into_iter().take(limits::DIAGNOSTICS) {
        let written = serde_json::Value::from(name).to_string();
        let line = json.lines().position(|line| line.contains(&written) && line.contains("\"name\""));
        let place = line.map_or(Place::Whole, |line| Place::Line { line: line + 1, focus: Some(name.to_owned()) });
        let message = format!("mu-search names the group {}, which the policy lacks", text::quoted(name));
        let likely = typos::closest(name, known.iter().copied()).map(text::quoted);
        report.add(Diagnostic::new(Code::UnknownSearchGroup, place, message).suggest(likely));
    }
    Ok(Finding::all(&report, file, json))
}
