//! Results as JUnit XML, which CI systems show.

use super::Case;
use crate::diagnostic::text::printable;
use crate::diagnostic::{Diagnostic, Report, Severity};

/// What came of one test file.
pub struct Suite<'a> {
    pub name: String,
    pub cases: &'a [Case],
    pub report: &'a Report,
}

/// With `denies_warnings`, each warning is a case that failed.
pub fn document(suites: &[Suite], denies_warnings: bool) -> String {
    let suites: String = suites.iter().map(|it| suite(it, denies_warnings)).collect();
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"odrl-operator\">\n{suites}</testsuites>\n")
}

fn suite(Suite { name, cases, report }: &Suite, denies_warnings: bool) -> String {
    let is_case = |diagnostic: &Diagnostic| cases.iter().any(|case| case.failure.as_ref() == Some(diagnostic));
    let others = report.sorted().into_iter().filter(|it| !is_case(it));
    let (faults, warnings): (Vec<_>, Vec<_>) =
        others.partition(|it| denies_warnings || it.code.severity() == Severity::Error);
    let of_faults = faults.iter().map(|it| (it.message.as_str(), &it.span, Some(*it)));
    let all: Vec<_> =
        cases.iter().map(|it| (it.title.as_str(), &it.span, it.failure.as_ref())).chain(of_faults).collect();
    let (name, failures) = (escaped(name), all.iter().filter(|(.., failure)| failure.is_some()).count());
    let mut xml =
        format!("  <testsuite name=\"{name}\" tests=\"{}\" failures=\"{failures}\" errors=\"0\">\n", all.len());
    for (title, span, failure) in all {
        let (title, file, line) = (escaped(title), escaped(span.file()), span.line().unwrap_or(1));
        xml += &format!("    <testcase name=\"{title}\" classname=\"{name}\" file=\"{file}\" line=\"{line}\"");
        xml += &failure.map_or("/>\n".to_owned(), |it| {
            let (code, message, text) = (it.code.name(), escaped(&it.message), in_full(it));
            format!(">\n      <failure type=\"{code}\" message=\"{message}\">{text}</failure>\n    </testcase>\n")
        });
    }
    if !warnings.is_empty() {
        xml += &format!(
            "    <system-out>{}</system-out>\n",
            warnings.into_iter().map(in_full).collect::<Vec<_>>().join("\n")
        );
    }
    xml + "  </testsuite>\n"
}

fn in_full(diagnostic: &Diagnostic) -> String {
    diagnostic.render(false).lines().map(escaped).collect::<Vec<_>>().join("\n")
}

/// XML has no way to write most control characters, nor these two.
fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
