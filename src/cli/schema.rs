use serde_json::{Value, json};

use super::{Exit, files};
use crate::api;
use crate::tools::test::Tests;

/// Print a JSON Schema, with which an editor completes and checks a file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  odrl-operator schema test > test.schema.json")]
pub struct Args {
    #[arg(value_enum, value_name = "KIND", help = "Of which kind of file")]
    file: File,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum File {
    /// An OdrlPolicy manifest
    Policy,
    /// A *.test.yaml
    Test,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let settings = schemars::generate::SchemaSettings::draft07();
    let schema = match args.file {
        File::Policy => of_manifest(settings.meta_schema.as_deref()),
        File::Test => settings.into_generator().into_root_schema_for::<Tests>().to_value(),
    };
    files::print(&format!("{schema:#}\n"))
}

fn of_manifest(meta_schema: Option<&str>) -> Value {
    let mut spec = api::spec_schema();
    from_open_api(&mut spec);
    let names = json!({ "name": { "type": "string" }, "namespace": { "type": "string" } });
    json!({
        "$schema": meta_schema, "title": api::KIND, "type": "object", "additionalProperties": false,
        "required": ["apiVersion", "kind", "metadata", "spec"],
        "properties": {
            "apiVersion": { "const": api::API_VERSION }, "kind": { "const": api::KIND },
            "metadata": { "type": "object", "properties": names }, "spec": spec, "status": { "type": "object" },
        },
    })
}

/// Leaves out what only Kubernetes reads, and refuses unknown fields as `check` does.
fn from_open_api(schema: &mut Value) {
    let Value::Object(keywords) = schema else { return };
    keywords.retain(|keyword, _| !matches!(keyword.as_str(), "nullable" | "format" | "x-kubernetes-validations"));
    keywords.get_mut("items").into_iter().for_each(from_open_api);
    if let Some(Value::Object(properties)) = keywords.get_mut("properties") {
        properties.values_mut().for_each(from_open_api);
        keywords.insert("additionalProperties".to_owned(), false.into());
    }
}
