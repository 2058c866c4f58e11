//! The formats in which `check` and `test` report their findings.

use serde_json::{Value, json};

use super::{Exit, files};
use crate::diagnostic::{Diagnostic, Finding};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Human,
    Json,
    /// Annotations for GitHub Actions
    Github,
}

/// `counts` is a JSON object, to which the findings are added.
pub fn print_json<'f>(mut counts: Value, findings: impl Iterator<Item = &'f Finding>) -> Result<(), Exit> {
    if let Value::Object(fields) = &mut counts {
        fields.insert("diagnostics".to_owned(), findings.map(as_json).collect());
    }
    files::print(&format!("{counts:#}\n"))
}

pub fn print_annotations<'f>(findings: impl Iterator<Item = &'f Finding>) -> Result<(), Exit> {
    files::print(&findings.map(annotation).collect::<String>())
}

fn as_json(finding: &Finding) -> Value {
    let Diagnostic { code, message, resource, effect, help, .. } = &finding.diagnostic;
    json!({
        "severity": finding.severity().name(), "code": code.name(),
        "file": finding.file, "line": finding.line, "source": finding.quote, "resource": resource,
        "message": message, "effect": effect, "help": help,
    })
}

fn annotation(finding: &Finding) -> String {
    let Diagnostic { code, message, effect, help, .. } = &finding.diagnostic;
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let file = data(finding.file.trim_start_matches("./")).replace(':', "%3A").replace(',', "%2C");
    let line = finding.line.map(|line| format!(",line={line}")).unwrap_or_default();
    let text = data(&format!("{message}\nnote: {effect}\nhelp: {help}"));
    format!("::{} file={file}{line},title={}::{text}\n", finding.severity().name(), code.name())
}
