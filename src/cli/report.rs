//! The formats in which `check` and `test` report their diagnostics.

use serde_json::Value;

use super::{Exit, files};
use crate::diagnostic::Diagnostic;
use crate::tools::render;

/// `counts` is a JSON object, to which the diagnostics are added.
pub fn print_json<'f>(mut counts: Value, diagnostics: impl Iterator<Item = &'f Diagnostic>) -> Result<(), Exit> {
    if let Value::Object(fields) = &mut counts {
        fields.insert("diagnostics".to_owned(), diagnostics.map(render::diagnostics::json).collect());
    }
    files::print(&format!("{counts:#}\n"))
}

pub fn print_annotations<'f>(diagnostics: impl Iterator<Item = &'f Diagnostic>) -> Result<(), Exit> {
    files::print(&diagnostics.map(annotation).collect::<String>())
}

fn annotation(diagnostic: &Diagnostic) -> String {
    let Diagnostic { span, code, message, effect, help, .. } = diagnostic;
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let file = data(span.file().trim_start_matches("./")).replace(':', "%3A").replace(',', "%2C");
    let line = span.line().map(|line| format!(",line={line}")).unwrap_or_default();
    let text = data(&format!("{message}\nnote: {effect}\nhelp: {help}"));
    format!("::{} file={file}{line},title={}::{text}\n", code.severity().name(), code.name())
}
