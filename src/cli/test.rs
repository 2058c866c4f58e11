use std::ops::Range;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde_json::json;

use super::{Exit, any_acl, files, report};
use crate::diagnostic::text::{counted, quoted};
use crate::diagnostic::{Code, Diagnostic, Report, Severity, limits};
use crate::model::Policy;
use crate::syntax::decode::decode;
use crate::tools::check;
use crate::tools::test::{self, Coverage, Progress, TestFile, junit};

/// Run scenarios against a policy
///
/// Exits with 0 if all pass, 1 if one fails or is not valid, and 2 for a wrong call, an unreadable file or no test at all.
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// Test files, or folders with files that are named *.test.yaml
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Run only the callers whose name holds this text
    #[arg(long, value_name = "TEXT", conflicts_with = "coverage")]
    name: Option<String>,
    /// Warn about each group and rule that no test touches
    #[arg(long)]
    coverage: bool,
    /// Exit with 1 for warnings too
    #[arg(long)]
    deny_warnings: bool,
    #[arg(long, value_enum, default_value = "human", help = "How to report")]
    format: Format,
    #[command(flatten)]
    allow: files::Allow,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    #[value(alias = "text")]
    Human,
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// JUnit XML
    Junit,
}

const EXAMPLE: &str = r#"Examples:
  odrl-operator test .
  odrl-operator test policy.test.yaml --name clerk

A test file:

  policy: policy.yaml
  data: |
    <http://mu.semte.ch/graphs/sessions> { <urn:session:1> ext:sessionRole "staff" }
  callers:
    - name: a clerk
      session: urn:session:1    # or `as: [staff]`; with neither, anonymous
      groups: [public, staff]
      can:
        - read: loans
        - insert: <urn:loan:1> a lib:Loan
          graph: loans
      cannot:
        - delete: <urn:book:1> a lib:Book"#;

/// A policy that tests name, read once.
struct Tested {
    /// None if it is refused.
    policy: Option<Policy>,
    coverage: Coverage,
}

/// What one call has read and found so far.
struct Call {
    /// By their file, and their name in it.
    policies: IndexMap<(PathBuf, Option<String>), Tested>,
    progress: Progress,
    /// Each with the name of its file, and with its positions among the cases.
    reports: Vec<(String, Range<usize>, Report)>,
}

pub fn run(args: &Args) -> Result<(), Exit> {
    let mut paths = Vec::new();
    for path in &args.paths {
        paths.extend(test_files(path)?);
    }
    let (allowed, chosen) = (args.allow.codes.clone(), args.name.clone().unwrap_or_default());
    let progress = Progress { cases: Vec::new(), work: limits::ASKING_WORK, allowed, chosen };
    let mut call = Call { policies: IndexMap::new(), progress, reports: Vec::new() };
    paths.iter().try_for_each(|path| call.run_file(path))?;
    for Tested { policy, coverage } in std::mem::take(&mut call.policies).into_values() {
        if let Some(policy) = policy.filter(|_| args.coverage && !args.allow.codes.contains(&Code::Untested)) {
            call.reports.push((policy.origins.source.file().to_owned(), 0..0, coverage.untested(&policy)));
        }
    }

    let (cases, reports) = (&call.progress.cases, Vec::from_iter(call.reports.iter().map(|(.., report)| report)));
    if cases.is_empty() && !reports.iter().any(|report| report.has_errors()) {
        return Err(Exit::Trouble(format!("no caller has {} in its name", quoted(&call.progress.chosen))));
    }
    let failed = cases.iter().filter(|case| case.failure.is_some()).count();
    let passed = cases.len() - failed;
    let findings: Vec<_> = reports.iter().flat_map(|report| report.sorted()).collect();
    let omitted: usize = reports.iter().map(|report| report.omitted()).sum();
    let count = |severity| findings.iter().filter(|finding| finding.code.severity() == severity).count();
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
    match args.format {
        Format::Human => reports.into_iter().for_each(files::show_report),
        Format::Junit => {
            let suites = call.reports.iter().map(|(name, own, report)| junit::Suite {
                name: name.clone(),
                cases: cases.get(own.clone()).unwrap_or_default(),
                report,
            });
            files::print(&junit::document(&suites.collect::<Vec<_>>(), args.deny_warnings))?;
        }
        Format::Github => report::print_annotations(findings.into_iter())?,
        Format::Json => {
            let counts = json!({
                "files": paths.len(), "passed": passed, "failed": failed,
                "errors": errors, "warnings": warnings, "omitted": omitted,
            });
            report::print_json(counts, findings.into_iter())?;
        }
    }
    if args.format != Format::Json {
        let [files, errors, warnings] = [(paths.len(), "file"), (errors + omitted, "error"), (warnings, "warning")]
            .map(|(count, noun)| counted(count, noun));
        files::say(&format!("{files}, {passed} passed, {errors}, {warnings}"));
    }
    if errors > 0 || (args.deny_warnings && warnings > 0) { Err(Exit::Refused) } else { Ok(()) }
}

/// Each path must give one, or a moved folder would pass.
fn test_files(path: &Path) -> Result<Vec<PathBuf>, Exit> {
    let mut troubles = Vec::new();
    let is_test = |path: &Path| path.file_stem().is_some_and(|stem| check::extension(Path::new(stem)) == "test");
    let found = files::expand(path, &mut troubles).into_iter();
    let is_yaml = |path: &Path| check::Format::by_extension(path) == Some(check::Format::Manifests);
    let found: Vec<_> =
        found.filter(|(path, named)| *named || (is_test(path) && is_yaml(path))).map(|(path, _)| path).collect();
    match troubles.pop() {
        Some(trouble) => Err(trouble),
        None if found.is_empty() => Err(Exit::Trouble(format!("found no *.test.yaml in {}", files::label(path)))),
        None => Ok(found),
    }
}

impl Call {
    fn run_file(&mut self, path: &Path) -> Result<(), Exit> {
        let first = self.progress.cases.len();
        let report = match decode(&files::label(path), files::read(path)?).and_then(|source| TestFile::read(&source)) {
            Ok(file) => self.run_tests(path, &file)?,
            Err(diagnostic) => Report::from(*diagnostic),
        };
        self.reports.push((files::label(path), first..self.progress.cases.len(), report));
        Ok(())
    }

    fn run_tests(&mut self, path: &Path, file: &TestFile) -> Result<Report, Exit> {
        let named = path.parent().unwrap_or(path).join(&file.tests.policy);
        let identity = std::fs::canonicalize(&named).map_err(|error| files::unreadable(&named, &error))?;
        let key = (identity, file.tests.name.clone());
        if !self.policies.contains_key(&key) {
            let policy = match any_acl::read(&named, file.tests.name.as_deref()) {
                Ok(policy) => Some(policy),
                Err(Exit::Refused) => None,
                Err(trouble) => return Err(trouble),
            };
            self.policies.insert(key.clone(), Tested { policy, coverage: Coverage::default() });
        }
        let Some(Tested { policy: Some(policy), coverage, .. }) = self.policies.get_mut(&key) else {
            let (span, message) = (file.fields.span("policy"), format!("{} is refused", files::label(&named)));
            let diagnostic =
                Diagnostic::new(Code::FailedTest, &span, message).effect("none of this file's tests is run");
            return Ok(diagnostic.help("fix what `odrl-operator check` reports").into());
        };
        let shared_data =
            file.tests.data_file.as_ref().map(|name| files::text_or_cause(&path.with_file_name("").join(name)));
        let shared_data = match shared_data.transpose() {
            Ok(source) => source.unwrap_or_default(),
            Err(cause) => {
                return Ok(Diagnostic::new(Code::InvalidTest, &file.fields.span("dataFile"), cause)
                    .help("give its path from this file's folder")
                    .into());
            }
        };
        test::run(file, shared_data.text(), policy, coverage, &mut self.progress)
            .map_err(|excess| Exit::Trouble(format!("{} {excess}", files::label(path))))
    }
}
