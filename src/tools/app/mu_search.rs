//! The groups that mu-search's `config.json` names.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::Value;

use super::json::Strings;
use super::{Broken, broken};
use crate::diagnostic::{Code, Diagnostic, Report, Source, Span, text, typos};

const LISTS_OF_GROUPS: [&str; 2] = ["eager_indexing_groups", "ignored_allowed_groups"];

#[derive(Deserialize)]
struct Config {
    eager_indexing_groups: Option<Vec<Vec<Group>>>,
    ignored_allowed_groups: Option<Vec<Group>>,
    /// Every such config has them, so another file is not taken for one.
    #[serde(rename = "types")]
    _types: serde::de::IgnoredAny,
}

#[derive(Deserialize)]
struct Group {
    name: String,
}

pub fn check_search(source: &Source, known: &BTreeSet<&str>, report: &mut Report) -> Result<(), Broken> {
    // As a value, in which the last of two equal keys counts, as it does for mu-search.
    let json: Value = serde_json::from_str(source.text())
        .map_err(|error| broken(&source.rest_of_line(error.line(), 0), format!("no config of mu-search: {error}")))?;
    let config = Config::deserialize(json)
        .map_err(|error| broken(&source.whole(), format!("no config of mu-search: {error}")))?;
    let strings = Strings::of(source);
    for key in LISTS_OF_GROUPS {
        for earlier in strings.each(key).rev().skip(1) {
            report.add(Diagnostic::new(Code::DuplicateKey, &earlier, format!("{key} is given again further on")));
        }
    }
    let eager = config.eager_indexing_groups.iter().flatten().flatten();
    let named = eager.chain(config.ignored_allowed_groups.iter().flatten()).map(|group| group.name.as_str());
    for name in named.filter(|name| !known.contains(name)).collect::<BTreeSet<_>>() {
        report.add_with(Code::UnknownSearchGroup, || {
            let span = strings.each(name).find(follows_name_key).unwrap_or_else(|| source.whole());
            let message = format!("mu-search names the group {}, which the policy lacks", text::quoted(name));
            let likely = typos::closest(name, known.iter().copied()).map(text::quoted);
            Diagnostic::new(Code::UnknownSearchGroup, &span, message).suggest(likely)
        });
    }
    Ok(())
}

fn follows_name_key(string: &Span) -> bool {
    let before = string.bytes().and_then(|bytes| string.source.text().get(..bytes.start));
    before.is_some_and(|before| before.trim_end_matches([' ', ':']).ends_with("\"name\""))
}
