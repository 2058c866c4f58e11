//! The groups that mu-search's `config.json` names.

use std::collections::BTreeSet;

use serde::Deserialize;

use crate::diagnostic::{Code, Diagnostic, Report, Source, text, typos};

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

pub fn unknown_search_groups(source: &Source, known: &BTreeSet<&str>) -> Result<Report, String> {
    let (file, json) = (source.file(), source.text());
    let config: Config =
        serde_json::from_str(json).map_err(|error| format!("{file} is no config of mu-search: {error}"))?;
    let named = config.eager_indexing_groups.iter().flatten().chain(&config.ignored_allowed_groups);
    let unknown: BTreeSet<_> = named.map(|group| group.name.as_str()).filter(|name| !known.contains(name)).collect();
    let mut report = Report::default();
    for name in unknown {
        report.add_with(Code::UnknownSearchGroup, || {
            let written = serde_json::Value::from(name).to_string();
            let is_name = |start: &usize| {
                json.get(..*start).is_some_and(|it| it.trim_end_matches([' ', ':']).ends_with("\"name\""))
            };
            let start = json.match_indices(&written).map(|(start, _)| start).find(is_name);
            let span = start.map_or(source.whole(), |start| source.span(start..start + written.len()));
            let message = format!("mu-search names the group {}, which the policy lacks", text::quoted(name));
            let likely = typos::closest(name, known.iter().copied()).map(text::quoted);
            Diagnostic::new(Code::UnknownSearchGroup, &span, message).suggest(likely)
        });
    }
    Ok(report)
}
