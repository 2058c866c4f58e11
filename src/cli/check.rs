use std::path::{Path, PathBuf};

use serde_json::json;

use super::folders::{self, Holds};
use super::report::{self, Format};
use super::{Exit, any_acl, application, files};
use crate::diagnostic::text::counted;
use crate::diagnostic::{Code, Severity};
use crate::lint::unwritable::unwritable;
use crate::policy::lisp::Sources;
use crate::syntax::decode::decode;
use crate::tools::check::{self, Bundle, Checked, Judgement};
use crate::tools::import::{self, Imported};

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
    for (path, named) in args.paths.iter().flat_map(|path| folders::expand(path, &mut troubles)).collect::<Vec<_>>() {
        let Ok(bytes) = files::read(&path).map_err(|trouble| troubles.push(trouble)) else { continue };
        if let Some(text) = named.then(|| lisp_text(&path, &bytes)).flatten() {
            let import =
                |sources: Sources| import::import(sources, "config", &args.allow.codes, bundle.domain.as_ref());
            let Imported { spec, outcome, idle_groups: idle } = any_acl::with_sources(&path, text, import);
            idle_groups.extend(idle);
            checked.push(Checked { name: None, spec, outcome });
            continue;
        }
        let holds = if named { Holds::Policy } else { Holds::guess(&path, &bytes) };
        let check = || check::check(&files::label(&path), bytes, &args.allow.codes, &mut bundle);
        match holds {
            Holds::Policy => checked.extend(check()),
            // Its own faults are for other tools to report.
            Holds::WorkloadOrConfigMap => {
                let mut faults = check().into_iter().flat_map(|checked| checked.outcome.findings);
                if faults.any(|fault| fault.diagnostic.code == Code::LimitExceeded) {
                    files::say(&format!("note: {} is past a limit, so it is not checked", files::label(&path)));
                }
            }
            Holds::Patches => kustomization = Some(files::label(&path)),
            Holds::Nothing => {}
        }
    }
    if checked.is_empty() && troubles.is_empty() {
        // Or a failed `kustomize build` would pass.
        return Err(Exit::Trouble("found no policy to check".to_owned()));
    }

    let acls: Option<Vec<_>> = checked.iter().map(|it| Some(&it.outcome.compiled.as_ref()?.acl)).collect();
    let mut of_application = Vec::new();
    // A refused policy would seem to lack everything.
    if let Some(acls) = acls.filter(|acls| !acls.is_empty()) {
        let domain = bundle.domain.as_ref().filter(|_| args.unwritable);
        of_application.extend(domain.into_iter().flat_map(|domain| unwritable(domain, &acls)));
        if let Some(path) = &args.search {
            of_application.extend(application::search_groups(path, &acls, &idle_groups)?);
        }
        of_application.retain(|finding| !args.allow.codes.contains(&finding.diagnostic.code));
    }

    let Judgement { findings: mut of_workloads, unfinished } = bundle.judge(&args.allow.codes);
    if let Some(excess) = unfinished {
        files::say(&format!("note: {excess}"));
    }
    if let Some(file) = kustomization.filter(|_| !of_workloads.is_empty()) {
        files::say(&format!(
            "note: workloads are not checked, since {file} may change them. Pipe `kustomize build` in."
        ));
        of_workloads.clear();
    }

    let others: Vec<_> = of_workloads.into_iter().chain(of_application).collect();
    let findings = || checked.iter().flat_map(|checked: &Checked| &checked.outcome.findings).chain(&others);
    let count = |severity| findings().filter(|finding| finding.severity() == severity).count();
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
    let omitted: usize = checked.iter().map(|checked| checked.outcome.omitted).sum();
    let summary = [counted(checked.len(), "policy"), counted(errors, "error"), counted(warnings, "warning")].join(", ");
    match args.format {
        Format::Human => {
            checked.iter().for_each(|checked| files::show_findings(&checked.outcome));
            others.iter().for_each(files::show_finding);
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

fn lisp_text(path: &Path, bytes: &[u8]) -> Option<String> {
    let could_be = check::Format::by_extension(path).is_none();
    could_be.then(|| decode(bytes.to_vec()).ok())?.filter(|text| any_acl::is_lisp(path, text))
}
