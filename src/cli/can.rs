use std::path::PathBuf;

use super::{Exit, any_acl, files};
use crate::access::Access;
use crate::diagnostic::limits;
use crate::model::Policy;
use crate::tools::can::{self, Action, Asking, Caller, Data, Identity, Question, Store, Unanswered};

/// Say whether a caller may read a graph or write triples, and why
///
/// The caller is anonymous, unless --group, --allowed-groups or --session says who they are.
///
/// Exits with 0 for yes, 1 for no, and 2 for trouble, such as a policy that does not compile.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A policy, a manifest, a config.lisp, or a folder that holds one; - for standard input
    file: PathBuf,
    #[arg(value_enum, help = "What the caller tries")]
    action: Action,
    /// For read, a graph's IRI or name, or nothing for any graph. Otherwise Turtle, with the policy's prefixes
    #[arg(value_name = "GRAPH_OR_TRIPLES")]
    what: Option<String>,
    /// The caller is in this group, and in those that are everyone; may be repeated. Put / between several values
    #[arg(long, value_name = "NAME[=VALUE]", group = "caller")]
    group: Vec<String>,
    /// The caller sends this mu-auth-allowed-groups header
    #[arg(long, value_name = "JSON", group = "caller")]
    allowed_groups: Option<String>,
    /// The caller has this session: the groups' queries are run on --data or --store
    #[arg(long, value_name = "IRI", group = "caller")]
    session: Option<String>,
    /// The request carries this mu-auth-scope
    #[arg(long)]
    scope: Option<String>,
    /// What the store holds, as TriG, N-Quads or Turtle; - for standard input
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Read a session's groups and the stored types from this SPARQL endpoint, such as http://localhost:8890/sparql
    #[arg(long, value_name = "URL", conflicts_with = "data")]
    store: Option<String>,
    /// Which OdrlPolicy to take, if the file holds several
    #[arg(long)]
    name: Option<String>,
    #[arg(long, value_enum, default_value = "text", help = "How to answer")]
    format: Format,
}

const EXAMPLES: &str = "Examples:
  odrl-operator can policy.yaml read
  odrl-operator can policy.yaml read loans --group staff=ghent
  odrl-operator can policy.yaml insert '<urn:1> a lib:Loan' --session urn:session:1 --data store.trig
  odrl-operator can policy.yaml read --session SESSION-IRI --store http://localhost:8890/sparql";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(alias = "human")]
    Text,
    Json,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    if files::is_stdin(&args.file) && args.data.as_deref().is_some_and(files::is_stdin) {
        return Err(Exit::Trouble("only one file can be standard input".to_owned()));
    }
    let policy =
        any_acl::read(&args.file, args.name.as_deref()).map_err(|exit| exit.or_trouble(&args.file, "asked"))?;
    let mut data = read_data(args, &policy)?;
    let store = args.store.as_deref().map(Store::new).transpose().map_err(Exit::Trouble)?;
    let identity = match (&args.allowed_groups, &args.session) {
        (Some(header), _) => Identity::Header(header),
        (_, Some(session)) => Identity::Session(session, store.as_ref()),
        _ => Identity::Groups(&args.group),
    };
    let question = Question::new(args.action, args.what.as_deref(), &policy, &data).map_err(Exit::Trouble)?;
    if let (Some(store), Question::Write { triples, is_delete, .. }) = (&store, &question) {
        data = Data::new(store.quads_about(triples, *is_delete).map_err(Exit::Trouble)?, data.prefixes);
    }
    let trouble = |(Unanswered::Invalid(cause) | Unanswered::Limit(cause))| Exit::Trouble(cause);
    let mut work = limits::ASKING_WORK;
    let caller = Caller::new(&identity, &policy.acl, &data, &mut work).map_err(trouble)?;
    if args.session.is_some() && store.is_none() {
        data.advice(&policy.acl).into_iter().for_each(|advice| files::say(&format!("note: {advice}")));
    }
    let access = &Access::new(&policy.acl);
    let scope = can::scope(args.scope.as_deref(), access);
    let asking = Asking { policy: &policy, access, data: &data, caller: &caller, scope };
    let answer = question.answer(&asking, &mut work).map_err(trouble)?;
    files::print(&match args.format {
        Format::Text => can::answer_document(&answer, &policy, &data.prefixes).text(files::terminal_width()),
        Format::Json => format!("{:#}\n", can::answer_json(&answer, &policy)),
    })?;
    if answer.is_yes() { Ok(()) } else { Err(Exit::Refused) }
}

fn read_data(args: &Args, policy: &Policy) -> Result<Data, Exit> {
    let label = args.data.as_deref().map(files::label).unwrap_or_default();
    let source = args.data.as_deref().map(files::text_or_cause).transpose().map_err(Exit::Trouble)?.unwrap_or_default();
    Data::read(source.text(), &policy.origins.prefixes).map_err(|problem| Exit::Trouble(format!("{label} {problem}")))
}
