use std::path::PathBuf;

use super::any_acl::{self, Lints, Read};
use super::{Exit, files};
use crate::tools::explain::{self, Context, Selection};
use crate::tools::render::page;

/// Show who can do what
///
/// Exits with 0 on success, 1 for a refused policy, and 2 for a wrong call or an unreadable file.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A policy, a manifest, a config.lisp, or a folder that holds one; - for standard input
    file: PathBuf,
    /// Show the detail for this group, and for the groups that everyone is in
    #[arg(long, value_name = "NAME")]
    group: Option<String>,
    /// Show the detail for this graph, and for others with its IRI
    #[arg(long, value_name = "NAME_OR_IRI")]
    graph: Option<String>,
    /// Which OdrlPolicy to take, if the file holds several
    #[arg(long)]
    name: Option<String>,
    #[arg(long, value_enum, default_value = "text", help = "How to show it")]
    format: Format,
}

const EXAMPLES: &str = "Examples:
  odrl-operator explain policy.yaml
  odrl-operator explain policy.yaml --group staff
  odrl-operator explain policy.yaml --format html > policy.html";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(alias = "human")]
    Text,
    Markdown,
    Json,
    Mermaid,
    /// One page, for a browser
    Html,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let lints = if matches!(args.format, Format::Json | Format::Html) { Lints::Run } else { Lints::Skip };
    let Read { policy, revision, report } = any_acl::read_with(&args.file, args.name.as_deref(), lints)?;
    let selection = Selection::new(policy, args.group.as_deref(), args.graph.as_deref()).map_err(Exit::Trouble)?;
    let json =
        || explain::explain_json(&selection, &Context { revision: revision.as_deref(), report: &report, before: None });
    files::print(&match args.format {
        Format::Text => explain::explain_document(&selection).text(files::terminal_width()),
        Format::Markdown => explain::explain_document(&selection).markdown(),
        Format::Json => format!("{:#}\n", json()),
        Format::Html => page::html(&json()),
        Format::Mermaid => explain::mermaid(&selection),
    })
}
