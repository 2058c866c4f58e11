//! Finds the `OdrlPolicy` objects in a YAML stream, and compiles them.

use serde_json::Value;

use super::{Bundle, Checked, over_budget, schema};
use crate::api::{GROUP, KIND, OdrlPolicySpec};
use crate::compiler::{self, Outcome};
use crate::diagnostic::{Code, Source, typos};
use crate::syntax::yaml::{self, Fields};

pub fn check(source: &Source, allowed: &[Code], bundle: &mut Bundle) -> Vec<Checked> {
    let fields = match yaml::scan(source) {
        Ok(fields) => fields,
        Err(error) => return vec![(*error).into()],
    };
    let mut size = yaml::Size::default();
    let (documents, error) = yaml::documents(source, yaml::Dialect::Kubectl, &mut size);
    bundle.budget.spend(size.work());
    let unplaced = Fields::unplaced(source.file());
    let mut checked = Vec::new();
    for (document, fields) in documents.into_iter().zip(fields.iter().chain(std::iter::repeat(&unplaced))) {
        for (prefix, object) in objects(document) {
            let fields = fields.within(&prefix);
            if !is_meant_as_policy(&object) {
                bundle.add_other(&fields, &object);
            } else if let Some(excess) = bundle.budget.ran_out() {
                checked.push(over_budget(&fields.span("kind"), excess).into());
                return checked;
            } else {
                checked.push(check_policy(object, &fields, allowed, bundle));
            }
        }
    }
    checked.extend(error.map(Checked::from));
    checked
}

/// The document, or the items of a list as `kubectl get` prints it, each with the path that leads to it.
fn objects(mut document: Value) -> Vec<(String, Value)> {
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
