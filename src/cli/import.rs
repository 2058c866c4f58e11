use std::path::PathBuf;

use super::{Exit, files, manifest};
use crate::diagnostic::Report;
use crate::tools::import;

/// Print an OdrlPolicy manifest that means the same as a config.lisp
///
/// Only a small, pure part of Lisp is evaluated. Exits with 0 on success, 1 if the ACL cannot be carried over, and 2 for a wrong call
/// or an unreadable file.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A config.lisp; - for standard input
    file: PathBuf,
    /// The name of the OdrlPolicy, and so of its ConfigMap
    #[arg(long, default_value = "authorization", value_parser = manifest::object_name)]
    name: String,
    /// Its namespace [default: none]
    #[arg(long, short, value_parser = manifest::object_name)]
    namespace: Option<String>,
    #[command(flatten)]
    allow: files::Allow,
}

const EXAMPLES: &str = "Example:
  odrl-operator import config/authorization/config.lisp --name library > policy.yaml";

pub fn run(args: &Args) -> Result<(), Exit> {
    let mut report = Report::allowing(args.allow.codes.clone());
    let spec = import::import(&files::read_text(&args.file)?, &files::beside(&args.file), &args.name, &mut report);
    files::show_report(&report);
    let mut spec = spec.ok_or(Exit::Refused)?;
    spec.allow_warnings = args.allow.for_resource();
    files::print(&manifest::render(&args.name, args.namespace.as_deref(), &spec))
}
