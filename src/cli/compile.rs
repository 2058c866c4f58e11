use std::path::PathBuf;

use super::{Exit, files};

/// Print the config.lisp for a policy
///
/// Exits with 0 on success, 1 for a refused policy, and 2 for a wrong call or an unreadable file.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// N-Triples, Turtle or an OdrlPolicy manifest; - for standard input
    file: PathBuf,
    /// Which OdrlPolicy to take, if the file holds several
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    allow: files::Allow,
}

const EXAMPLES: &str = "Example:
  odrl-operator compile policy.yaml > config.lisp";

pub fn run(args: &Args) -> Result<(), Exit> {
    let checked = files::only_policy(&files::read_text(&args.file)?, args.name.as_deref(), &args.allow.codes)?;
    files::print(&files::accept(checked.outcome)?.config.text)
}
