use std::path::{Path, PathBuf};

use super::{Exit, any_acl, files};
use crate::tools::diff;

/// Say who gains and who loses what between two policies
///
/// Exits with 0 if they are the same, 1 if they differ, and 2 for trouble, such as a side that does not compile.
#[derive(clap::Args)]
pub struct Args {
    /// A policy, a manifest, a config.lisp, or a folder that holds one; - for standard input; /dev/null for none
    old: PathBuf,
    /// The same
    new: PathBuf,
    /// Which OdrlPolicy to take, if a file holds several
    #[arg(long)]
    name: Option<String>,
    #[arg(long, value_enum, default_value = "text", help = "How to report")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(alias = "human")]
    Text,
    Markdown,
    Json,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    if files::is_stdin(&args.old) && files::is_stdin(&args.new) {
        return Err(Exit::Trouble("only one side can be standard input".to_owned()));
    }
    let side = |path: &Path| {
        // As Git names the other side of an added or deleted file.
        if path == Path::new("/dev/null") {
            return Ok(Default::default());
        }
        any_acl::read(path, args.name.as_deref()).map_err(|exit| exit.or_trouble(path, "compared"))
    };
    let (old, new) = (side(&args.old)?, side(&args.new)?);
    let changes = diff::changes(&old, &new);
    files::print(&match args.format {
        Format::Text => diff::diff_document(&changes, &old, &new).text(files::terminal_width()),
        Format::Markdown => diff::diff_document(&changes, &old, &new).markdown(),
        Format::Json => format!("{:#}\n", diff::diff_json(&changes)),
    })?;
    if changes.is_empty() { Ok(()) } else { Err(Exit::Refused) }
}
