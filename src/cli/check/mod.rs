mod app;
mod findings;

use std::path::PathBuf;

use findings::Findings;
use serde_json::{Value, json};

use super::{Exit, application, files, report};
use crate::diagnostic::text::counted;
use crate::diagnostic::{Report, Severity};
use crate::tools::render::sarif;

/// Report every error and warning in policies, manifests, a config.lisp or a whole application
///
/// Exits with 0 if all are fine, 1 if one is refused, and 2 for a wrong call, an unreadable file or no policy at all.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Policies, manifests, folders that hold them, or a config.lisp; - for standard input
    #[arg(required_unless_present = "app", conflicts_with = "app", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Check the application in this folder: the config that it mounts, against its domain, mu-search and services
    #[arg(long, value_name = "DIR", group = "has_domain")]
    app: Option<PathBuf>,
    /// Exit with 1 for warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// Check classes and predicates against mu-cl-resources' domain.json, domain.lisp or their folder
    #[arg(long, value_name = "PATH", group = "has_domain")]
    domain: Option<PathBuf>,
    /// Also list the domain's classes that nobody can write
    #[arg(long, requires = "has_domain")]
    unwritable: bool,
    /// Check the groups that mu-search's config.json names
    #[arg(long, value_name = "FILE", conflicts_with = "app")]
    search: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "human", help = "How to report")]
    format: Format,
    #[command(flatten)]
    allow: files::Allow,
}

const EXAMPLES: &str = "Examples:
  odrl-operator check policy.yaml
  odrl-operator check --app .
  kustomize build . | odrl-operator check --deny-warnings -";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    #[value(alias = "text")]
    Human,
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let mut findings = Findings::new(&args.allow.codes);
    let found = match &args.app {
        Some(folder) => Some(app::check(folder, &mut findings)?),
        None => {
            check_paths(args, &mut findings);
            None
        }
    };
    findings.note_templates();
    if findings.policies.is_empty() && findings.troubles.is_empty() {
        // Or a failed `kustomize build` would pass.
        findings.troubles.push(Exit::Trouble("found no policy to check".to_owned()));
    }
    findings.finish(args.unwritable);
    let (errors, warnings) = print(&findings, found, args.format)?;
    let last_trouble = findings.troubles.pop();
    findings.troubles.iter().for_each(Exit::explain);
    match last_trouble {
        Some(trouble) => Err(trouble),
        None if errors > 0 || (args.deny_warnings && warnings > 0) => Err(Exit::Refused),
        None => Ok(()),
    }
}

fn check_paths(args: &Args, findings: &mut Findings) {
    if let Some(path) = &args.domain {
        match application::read_domain(path) {
            Ok(domain) => findings.set_domain(domain),
            Err(trouble) => findings.troubles.push(trouble),
        }
    }
    for path in &args.paths {
        for (path, is_named) in files::expand(path, &mut findings.troubles) {
            findings.add_file(&path, is_named);
        }
    }
    if let Some(path) = &args.search {
        let checked = application::read_search(path)
            .and_then(|it| findings.add_search(&it).map_err(|broken| application::as_trouble(&broken)));
        findings.troubles.extend(checked.err());
    }
}

/// Gives the numbers of errors and of warnings. `found` tells of an application's files.
fn print(findings: &Findings, found: Option<Value>, format: Format) -> Result<(usize, usize), Exit> {
    let diagnostics = || findings.reports().flat_map(Report::sorted).chain(&findings.of_workloads);
    let count = |severity| diagnostics().filter(|it| it.code.severity() == severity).count();
    let (policies, errors, warnings) = (findings.policies.len(), count(Severity::Error), count(Severity::Warning));
    match format {
        Format::Human => {
            findings.reports().for_each(files::show_report);
            findings.of_workloads.iter().for_each(files::show);
        }
        Format::Github => report::print_annotations(diagnostics())?,
        Format::Sarif => files::print(&format!("{:#}\n", sarif::log(diagnostics())))?,
        Format::Json => {
            let omitted: usize = findings.reports().map(Report::omitted).sum();
            let counts = json!({ "policies": policies, "errors": errors, "warnings": warnings, "omitted": omitted, "found": found });
            report::print_json(counts, diagnostics())?;
        }
    }
    if format != Format::Json {
        files::say(&[counted(policies, "policy"), counted(errors, "error"), counted(warnings, "warning")].join(", "));
    }
    Ok((errors, warnings))
}
