use std::path::PathBuf;

use serde_json::json;

use super::report::{self, Format};
use super::search::{self, Holds};
use super::{Exit, files};
use crate::diagnostic::{Code, Severity};
use crate::input::{self, Bundle, Checked, Judgement};
use crate::text::{counted, some_of};

/// Report every error and warning in policies and manifests
///
/// Exits with 0 if all are fine, 1 if one is refused, and 2 for a wrong call, an unreadable file or no policy at all.
#[derive(clap::Args)]
pub struct Args {
    /// Policies, manifests, or folders that hold them; - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Exit with 1 for warnings too
    #[arg(long)]
    deny_warnings: bool,
    #[arg(long, value_enum, default_value = "human", help = "How to report")]
    format: Format,
    #[command(flatten)]
    allow: files::Allow,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let (mut checked, mut troubles) = (Vec::new(), Vec::new());
    let (mut bundle, mut kustomization) = (Bundle::default(), None);
    for (path, named) in args.paths.iter().flat_map(|path| search::expand(path, &mut troubles)).collect::<Vec<_>>() {
        let Ok(bytes) = files::read(&path).map_err(|trouble| troubles.push(trouble)) else { continue };
        let holds = if named { Holds::Policy } else { Holds::guess(&path, &bytes) };
        let check = || input::check(&files::label(&path), bytes, &args.allow.codes, &mut bundle);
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

    let Judgement { findings: mut of_workloads, unjudged } = bundle.judge(&args.allow.codes);
    if !unjudged.is_empty() {
        files::say(&format!("note: these workloads are too large or too many to check: {}", some_of(unjudged)));
    }
    if let Some(file) = kustomization.filter(|_| !of_workloads.is_empty()) {
        files::say(&format!(
            "note: workloads are not checked, since {file} may change them. Pipe `kustomize build` in."
        ));
        of_workloads.clear();
    }

    let findings = || checked.iter().flat_map(|checked: &Checked| &checked.outcome.findings).chain(&of_workloads);
    let count = |severity| findings().filter(|finding| finding.severity() == severity).count();
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
    let omitted: usize = checked.iter().map(|checked| checked.outcome.omitted).sum();
    let summary = [counted(checked.len(), "policy"), counted(errors, "error"), counted(warnings, "warning")].join(", ");
    match args.format {
        Format::Human => {
            checked.iter().for_each(|checked| files::show_findings(&checked.outcome));
            of_workloads.iter().for_each(files::show_finding);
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
