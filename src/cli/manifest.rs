use std::path::PathBuf;

use serde_json::json;

use super::{Exit, files};
use crate::api::{self, API_VERSION, KIND, OdrlPolicySpec};
use crate::syntax::yaml;

/// `kubectl apply` copies the object into an annotation, and those hold 256 KiB in all.
const CLIENT_SIDE_APPLY_BYTES: usize = 256 * 1024;

/// Wrap a policy file as an OdrlPolicy manifest
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// N-Triples or Turtle; - for standard input
    file: PathBuf,
    /// The name of the OdrlPolicy, and so of its ConfigMap
    #[arg(long, value_parser = object_name)]
    name: String,
    /// Its namespace [default: none]
    #[arg(long, short, value_parser = object_name)]
    namespace: Option<String>,
    #[command(flatten)]
    allow: files::Allow,
}

const EXAMPLES: &str = "Example:
  odrl-operator manifest policy.ttl --name library | kubectl apply -f -";

pub fn object_name(name: &str) -> Result<String, &'static str> {
    api::is_object_name(name).then(|| name.to_owned()).ok_or("use up to 253 lower-case letters, digits, `-` and `.`")
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let source = files::read_text(&args.file)?;
    let checked = files::only_policy(&source, None, &args.allow.codes)?;
    if checked.name.is_some() {
        return Err(Exit::Trouble(format!("{} is a manifest already", files::label(&args.file))));
    }
    files::accept(checked.outcome)?;
    let spec = OdrlPolicySpec {
        policy: source.text().trim_end_matches('\n').to_owned() + "\n",
        allow_warnings: args.allow.for_resource(),
        ..OdrlPolicySpec::default()
    };
    files::print(&render(&args.name, args.namespace.as_deref(), &spec))
}

pub fn render(name: &str, namespace: Option<&str>, spec: &OdrlPolicySpec) -> String {
    let metadata = match namespace {
        Some(namespace) => json!({ "name": name, "namespace": namespace }),
        None => json!({ "name": name }),
    };
    let mut spec = json!(spec);
    if let Some(fields) = spec.as_object_mut() {
        // The long text reads best after the settings.
        let policy = fields.shift_remove_entry("policy");
        fields.extend(policy);
    }
    let manifest = json!({ "apiVersion": API_VERSION, "kind": KIND, "metadata": metadata, "spec": spec });
    if manifest.to_string().len() > CLIENT_SIDE_APPLY_BYTES {
        files::say("note: this manifest is over 256 KiB, so it needs `kubectl apply --server-side`");
    }
    yaml::write(&manifest)
}
