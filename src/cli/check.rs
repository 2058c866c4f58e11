use std::path::{Path, PathBuf};

use serde_json::json;

use super::report::{self, Format};
use super::{Exit, any_acl, application, files};
use crate::compiler::{self, Compiled, Outcome};
use crate::diagnostic::text::counted;
use crate::diagnostic::{Code, Report, Severity, Source};
use crate::lint::unwritable_class;
use crate::model::domain::Domain;
use crate::syntax::decode::decode;
use crate::tools::check::{self, Bundle, Checked, Holds, Judgement};

/// Report every error and warning in policies, manifests or a config.lisp
///
/// Exits with 0 if all are fine, 1 if one is refused, and 2 for a wrong call, an unreadable file or no policy at all.
#[derive(clap::Args)]
pub struct Args {
    /// Policies, manifests, folders that hold them, or a config.lisp; - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Exit with 1 for warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// Check classes and predicates against mu-cl-resources' domain.json, domain.lisp or their folder
    #[arg(long, value_name = "PATH")]
    domain: Option<PathBuf>,
    /// Also list the domain's classes that nobody can write
    #[arg(long, requires = "domain")]
    unwritable: bool,
    /// Check the groups that mu-search's config.json names
    #[arg(long, value_name = "FILE")]
    search: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "human", help = "How to report")]
    format: Format,
    #[command(flatten)]
    allow: files::Allow,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let (mut checked, mut troubles) = (Vec::new(), Vec::new());
    let (mut bundle, mut kustomization) = (Bundle::default(), None);
    bundle.domain = args.domain.as_deref().map(application::read_domain).transpose()?;
    let mut idle_groups = Vec::new();
    for (path, named) in args.paths.iter().flat_map(|path| files::expand(path, &mut troubles)).collect::<Vec<_>>() {
        let Ok(bytes) = files::read(&path).map_err(|trouble| troubles.push(trouble)) else { continue };
        let holds = if named { Holds::Policy } else { Holds::guess(&path, &bytes) };
        let mut check = |bytes| match decode(&files::label(&path), bytes) {
            Ok(source) if named && any_acl::is_lisp(&path, source.text()) => {
                vec![check_lisp(&path, &source, args, bundle.domain.as_ref(), &mut idle_groups)]
            }
            Ok(source) => check::check(&source, &args.allow.codes, &mut bundle),
            Err(error) => vec![(*error).into()],
        };
        match holds {
            Holds::Policy => checked.extend(check(bytes)),
            // Its own faults are for other tools to report.
            Holds::WorkloadOrConfigMap => {
                let is_past_limit =
                    |it: &Checked| it.outcome.report.sorted().iter().any(|it| it.code == Code::LimitExceeded);
                if check(bytes).iter().any(is_past_limit) {
                    files::say(&format!("note: {} is past a limit, so it is not checked", files::label(&path)));
                }
            }
            Holds::Patches => kustomization = Some(files::label(&path)),
            Holds::Nothing | Holds::Config | Holds::Template => {}
        }
    }
    if checked.is_empty() && troubles.is_empty() {
        // Or a failed `kustomize build` would pass.
        return Err(Exit::Trouble("found no policy to check".to_owned()));
    }

    let acls: Option<Vec<_>> = checked.iter().map(|it| Some(&it.outcome.compiled.as_ref()?.policy.acl)).collect();
    let (mut unwritable, mut of_search) = (Vec::new(), Report::default());
    // A refused policy would seem to lack everything.
    if let Some(acls) = acls.filter(|acls| !acls.is_empty()) {
        let domain = bundle.domain.as_ref().filter(|_| args.unwritable);
        if let Some(domain) = domain.filter(|_| !args.allow.codes.contains(&Code::UnwritableClass)) {
            unwritable = unwritable_class::check(domain, &acls);
        }
        if let Some(path) = args.search.as_ref().filter(|_| !args.allow.codes.contains(&Code::UnknownSearchGroup)) {
            of_search = application::search_groups(path, &acls, &idle_groups)?;
        }
    }

    let Judgement { findings: mut of_workloads, notes } = bundle.judge(&args.allow.codes);
    notes.iter().for_each(|note| files::say(&format!("note: {note}")));
    if let Some(file) = kustomization.filter(|_| !of_workloads.is_empty()) {
        files::say(&format!(
            "note: workloads are not checked, since {file} may change them. Pipe `kustomize build` in."
        ));
        of_workloads.clear();
    }

    let reports = || checked.iter().map(|checked| &checked.outcome.report).chain([&of_search]);
    let others = || of_workloads.iter().chain(&unwritable);
    let findings = || reports().flat_map(Report::sorted).chain(others());
    let count = |severity| findings().filter(|it| it.code.severity() == severity).count();
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
    let omitted: usize = reports().map(Report::omitted).sum();
    let summary = [counted(checked.len(), "policy"), counted(errors, "error"), counted(warnings, "warning")].join(", ");
    match args.format {
        Format::Human => {
            reports().for_each(files::show_report);
            others().for_each(files::show);
        }
        Format::Github => report::print_annotations(findings())?,
        Format::Json => {
            let counts =
                json!({ "policies": checked.len(), "errors": errors, "warnings": warnings, "omitted": omitted });
            report::print_json(counts, findings())?;
        }
    }
    if !matches!(args.format, Format::Json) {
        files::say(&summary);
    }
    let last_trouble = troubles.pop();
    troubles.iter().for_each(Exit::explain);
    match last_trouble {
        Some(trouble) => Err(trouble),
        None if errors > 0 || (args.deny_warnings && warnings > 0) => Err(Exit::Refused),
        None => Ok(()),
    }
}

/// Adds the groups that it supplies without grants to `idle_groups`, since mu-search may name those too.
fn check_lisp(
    path: &Path,
    source: &Source,
    args: &Args,
    domain: Option<&Domain>,
    idle_groups: &mut Vec<String>,
) -> Checked {
    let mut report = Report::allowing(args.allow.codes.clone());
    let compiled = compiler::lisp::check(source, &files::beside(path), domain, &mut report).map(|(loaded, config)| {
        idle_groups.extend(loaded.idle_groups.into_iter().map(|group| group.name));
        Compiled { policy: loaded.policy, config }
    });
    Checked { name: None, outcome: Outcome { compiled, report } }
}
