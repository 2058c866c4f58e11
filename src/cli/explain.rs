use std::path::PathBuf;

use super::{Exit, any_acl, files};
use crate::tools::explain;
use crate::tools::explain::Selection;

/// Show who can do what
///
/// Exits with 0 on success, 1 for a refused policy, and 2 for a wrong call or an unreadable file.
#[derive(clap::Args)]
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(alias = "human")]
    Text,
    Markdown,
    Json,
    Mermaid,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let policy = any_acl::read(&args.file, args.name.as_deref())?;
    let selection = Selection::new(policy, args.group.as_deref(), args.graph.as_deref()).map_err(Exit::Trouble)?;
    files::print(&match args.format {
        Format::Text => explain::explain_document(&selection).text(files::terminal_width()),
        Format::Markdown => explain::explain_document(&selection).markdown(),
        Format::Json => format!("{:#}\n", explain::explain_json(&selection)),
        Format::Mermaid => explain::mermaid(&selection),
    })
}
