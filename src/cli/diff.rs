use std::path::{Path, PathBuf};

use serde_json::Value;

use super::any_acl::{self, Lints, Read};
use super::{Exit, application, files};
use crate::diagnostic::{Code, Report};
use crate::model::Policy;
use crate::model::domain::Domain;
use crate::tools::diff::{self, Change};
use crate::tools::explain::{Context, Selection, explain_json};
use crate::tools::render::page;

/// Say who gains and who loses what between two policies
///
/// Exits with 0 if they are the same, 1 if they differ, and 2 for trouble, such as a side that does not compile.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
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

const EXAMPLES: &str = "Examples:
  git show main:policy.yaml | odrl-operator diff - policy.yaml
  odrl-operator diff old.yaml new.yaml --format html > changes.html
  odrl-operator diff --app old-checkout new-checkout";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(alias = "human")]
    Text,
    Markdown,
    Json,
    /// One page, for a browser
    Html,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    if files::is_stdin(&args.old) && files::is_stdin(&args.new) {
        return Err(Exit::Trouble("only one side can be standard input".to_owned()));
    }
    let lints = if matches!(args.format, Format::Json | Format::Html) { Lints::Run } else { Lints::Skip };
    let (old, new) = (Side::read(&args.old, args, Lints::Skip)?, Side::read(&args.new, args, lints)?);
    let mut changes = diff::changes(&old.read.policy, &new.read.policy);
    if let Some((before, after)) = old.domain.zip(new.domain) {
        changes.extend(diff::unwritable((&old.read.policy, &before), (&new.read.policy, &after)));
        changes.sort_by_key(|change| change.effect);
    }
    let of_side = |side: &str, notes: Vec<String>| {
        Vec::from_iter(notes.iter().map(|note| format!("In the {side} checkout, {note}.")))
    };
    let notes = [of_side("old", old.notes), of_side("new", new.notes)].concat();
    let document = || diff::diff_document(&changes, &notes, &old.read.policy, &new.read.policy);
    files::print(&match args.format {
        Format::Text => document().text(files::terminal_width()),
        Format::Markdown => document().markdown(),
        Format::Json => format!("{:#}\n", json(&changes, &notes, &old.read.policy, new.read)?),
        Format::Html => page::html(&json(&changes, &notes, &old.read.policy, new.read)?),
    })?;
    if changes.is_empty() { Ok(()) } else { Err(Exit::Refused) }
}

fn json(
    changes: &[Change],
    notes: &[String],
    old: &Policy,
    Read { policy, revision, report }: Read,
) -> Result<Value, Exit> {
    let selection = Selection::new(policy, None, None).map_err(Exit::Trouble)?;
    let context = Context { revision: revision.as_deref(), report: &report, before: Some(&old.acl) };
    Ok(diff::diff_json(changes, notes, old, &selection.policy, explain_json(&selection, &context)))
}

#[derive(Default)]
struct Side {
    read: Read,
    /// Only for an application, and not if its domain is broken or cannot be seen.
    domain: Option<Domain>,
    /// What could not be told of an application.
    notes: Vec<String>,
}

impl Side {
    fn read(path: &Path, args: &Args, lints: Lints) -> Result<Self, Exit> {
        let trouble = |exit: Exit| exit.or_trouble(path, "compared");
        // As Git names the other side of an added or deleted file.
        if path == Path::new("/dev/null") {
            return Ok(Self::default());
        }
        let name = args.name.as_deref();
        if !args.app {
            return Ok(Self { read: any_acl::read_with(path, name, lints).map_err(trouble)?, ..Self::default() });
        }
        let mut report = Report::allowing(vec![Code::OldServer]);
        let application = application::find(path, &mut report)?;
        let (domain_file, domain) = match application.domain() {
            Some((file, domain)) => (file, domain.map_err(|broken| report.add(*broken)).ok()),
            None => ("none".to_owned(), (!application.has_unseen_domain).then(Domain::default)),
        };
        files::show_report(&report);
        let read = any_acl::of_application(&application, name, lints).map_err(trouble)?;
        files::say(&format!("policy: {}, domain: {domain_file}", read.policy.origins.source.file()));
        let mut notes = Vec::from_iter(application.notes);
        notes.extend(domain.is_none().then(|| "the domain cannot be read, so the domains are not compared".to_owned()));
        Ok(Self { read, domain, notes })
    }
}
