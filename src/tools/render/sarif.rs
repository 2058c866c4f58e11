//! Diagnostics as SARIF 2.1.0, which code scanning reads.

use indexmap::IndexMap;
use serde_json::{Value, json};

use crate::diagnostic::Diagnostic;

pub fn log<'d>(diagnostics: impl Iterator<Item = &'d Diagnostic>) -> Value {
    let (mut rules, mut results) = (IndexMap::new(), Vec::new());
    for Diagnostic { span, code, message, effect, help, .. } in diagnostics {
        let level = code.severity().name();
        let rule = rules.entry(code.name());
        let (first, last) = span.lines().unwrap_or((1, 1));
        let place = json!({ "artifactLocation": { "uri": uri(span.file()) }, "region": { "startLine": first, "endLine": last } });
        results.push(json!({
            "ruleId": code.name(), "ruleIndex": rule.index(), "level": level,
            "message": { "text": without_links(&format!("{message}\nnote: {effect}\nhelp: {help}")) },
            "locations": [{ "physicalLocation": place }],
        }));
        rule.or_insert_with(|| json!({ "id": code.name(), "defaultConfiguration": { "level": level } }));
    }
    let driver = json!({ "name": "odrl-operator", "version": env!("CARGO_PKG_VERSION"), "rules": Value::from_iter(rules.into_values()) });
    json!({ "version": "2.1.0", "runs": [{ "tool": { "driver": driver }, "results": results }] })
}

/// SARIF reads `[text](target)` in a message as a link.
fn without_links(text: &str) -> String {
    text.replace("](", "] (")
}

fn uri(path: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
    let escape = |byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    path.trim_start_matches("./").bytes().map(escape).fold(scheme.to_owned(), |uri, part| uri + &part)
}
