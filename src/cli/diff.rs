use std::path::{Path, PathBuf};

use super::{Exit, any_acl, application, files};
use crate::diagnostic::Report;
use crate::model::Policy;
use crate::model::domain::Domain;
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
    /// OLD and NEW are checkouts of an application. Also list what its domain has that nobody can write any more, or yet
    #[arg(long)]
    app: bool,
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
    let (Side { policy: old, domain: old_domain }, Side { policy: new, domain: new_domain }) =
        (Side::read(&args.old, args)?, Side::read(&args.new, args)?);
    let mut changes = diff::changes(&old, &new);
    if let Some((before, after)) = old_domain.zip(new_domain) {
        changes.extend(diff::unwritable((&old, &before), (&new, &after)));
        changes.sort_by_key(|change| change.effect);
    }
    files::print(&match args.format {
        Format::Text => diff::diff_document(&changes, &old, &new).text(files::terminal_width()),
        Format::Markdown => diff::diff_document(&changes, &old, &new).markdown(),
        Format::Json => format!("{:#}\n", diff::diff_json(&changes)),
    })?;
    if changes.is_empty() { Ok(()) } else { Err(Exit::Refused) }
}

#[derive(Default)]
struct Side {
    policy: Policy,
    /// Only for an application, and not if its domain is broken.
    domain: Option<Domain>,
}

impl Side {
    fn read(path: &Path, args: &Args) -> Result<Self, Exit> {
        let trouble = |exit: Exit| exit.or_trouble(path, "compared");
        // As Git names the other side of an added or deleted file.
        if path == Path::new("/dev/null") {
            return Ok(Self::default());
        }
        if !args.app {
            return Ok(Self { policy: any_acl::read(path, args.name.as_deref()).map_err(trouble)?, domain: None });
        }
        let mut report = Report::default();
        let application = application::find(path, &mut report)?;
        let domain = application.domain().map_or_else(|| Ok(Domain::default()), |(_, domain)| domain);
        let domain = domain.map_err(|broken| report.add(broken.effect("the domains are not compared"))).ok();
        files::show_report(&report);
        Ok(Self { policy: any_acl::of_application(&application, args.name.as_deref()).map_err(trouble)?, domain })
    }
}
