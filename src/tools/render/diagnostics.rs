//! A diagnostic, as every JSON report has it.

use serde_json::{Value, json};

use crate::diagnostic::Diagnostic;

pub fn json(diagnostic: &Diagnostic) -> Value {
    let Diagnostic { span, code, message, resource, effect, help } = diagnostic;
    json!({
        "severity": code.severity().name(), "code": code.name(),
        "file": span.file(), "line": span.line(), "source": diagnostic.quote().map(|(quote, _)| quote), "resource": resource,
        "message": message, "effect": effect, "help": help,
    })
}
