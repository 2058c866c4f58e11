//! Finds the `OdrlPolicy` objects in a YAML stream, and compiles them.

use serde_json::Value;

use super::{Bundle, Checked, over_budget, schema};
use crate::api::{GROUP, KIND, OdrlPolicySpec};
use crate::compiler::{self, Outcome};
use crate::diagnostic::{Code, Diagnostic, Source, typos};
use crate::syntax::yaml::{self, Fields};

pub fn check(source: &Source, allowed: &[Code], bundle: &mut Bundle) -> Vec<Checked> {
    let mut size = yaml::Size::default();
    let (objects, error) = objects(source, &mut size);
    bundle.budget.spend(size.work());
    let mut checked = Vec::new();
    for (object, fields) in objects {
        if !is_meant_as_policy(&object) {
            bundle.add_other(&fields, &object);
        } else if let Some(excess) = bundle.budget.ran_out() {
            checked.push(over_budget(&fields.span("kind"), excess).into());
            return checked;
        } else {
            checked.push(check_policy(object, &fields, allowed, bundle));
        }
    }
    checked.extend(error.map(Checked::from));
    checked
}

/// Those of a YAML stream before its first error, and that error.
pub fn objects(source: &Source, size: &mut yaml::Size) -> (Vec<(Value, Fields)>, Option<Diagnostic>) {
    let fields = match yaml::scan(source) {
        Ok(fields) => fields,
        Err(error) => return (Vec::new(), Some(*error)),
    };
    let (documents, error) = yaml::documents(source, yaml::Dialect::Kubectl, size);
    let fields = fields.into_iter().chain(std::iter::repeat(Fields::unplaced(source.file())));
    let of_document = |(document, fields): (Value, Fields)| {
        items_of(document).into_iter().map(move |(prefix, object)| (object, fields.within(&prefix)))
    };
    (documents.into_iter().zip(fields).flat_map(of_document).collect(), error)
}

/// The document, or the items of a list as `kubectl get` prints it, each with the path that leads to it.
fn items_of(mut document: Value) -> Vec<(String, Value)> {
    match document.get_mut("items") {
        Some(Value::Array(items)) => {
            items.drain(..).enumerate().map(|(index, it)| (format!("items[{index}]."), it)).collect()
        }
        _ => vec![(String::new(), document)],
    }
}

/// Either the kind or the group will do, so that a slip in the other is reported and not skipped.
fn is_meant_as_policy(object: &Value) -> bool {
    let field = |name| object.get(name).and_then(Value::as_str).unwrap_or_default();
    typos::slips(field("kind"), KIND).is_some() || field("apiVersion").split('/').next() == Some(GROUP)
}

fn check_policy(mut object: Value, fields: &Fields, allowed: &[Code], bundle: &mut Bundle) -> Checked {
    let mut report = schema::check(&mut object, fields);
    let name = object.pointer("/metadata/name").and_then(Value::as_str).map(str::to_owned);
    let spec = object.get_mut("spec").and_then(|spec| serde_json::from_value::<OdrlPolicySpec>(spec.take()).ok());
    let compiled = spec.as_ref().and_then(|spec| {
        let outcome = compiler::compile_with(spec, fields, allowed, bundle.domain.as_ref());
        report.append(outcome.report);
        outcome.compiled.filter(|_| !report.has_errors())
    });
    bundle.add_policy(fields, &object, &spec.unwrap_or_default());
    bundle.budget.spend(report.work());
    Checked { name, outcome: Outcome { compiled, report } }
}
