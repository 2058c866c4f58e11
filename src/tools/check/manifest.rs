//! Finds the `OdrlPolicy` objects in a YAML stream, compiles them, and places their findings in the stream.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::{Bundle, Checked, over_budget, schema};
use crate::api::{GROUP, KIND, OdrlPolicySpec};
use crate::compiler::{self, Outcome};
use crate::diagnostic::{Code, Diagnostic, Finding, Place, Report, text, typos};
use crate::syntax::decode::normalise;
use crate::syntax::yaml;
use crate::syntax::yaml::positions::{self, Positions};

/// More than any finding shows of a line.
const LINE_BYTES: usize = 2000;

pub fn check(file: &str, text: &str, allowed: &[Code], bundle: &mut Bundle) -> Vec<Checked> {
    let lines: Vec<&str> = text.lines().collect();
    let refused = |diagnostic: Diagnostic| Checked::refused(&diagnostic.into(), file, text);
    let positions = match positions::scan(text) {
        Ok(positions) => positions,
        Err(diagnostic) => return vec![refused(*diagnostic)],
    };
    let mut size = yaml::Size::default();
    let (documents, error) = yaml::documents(text, &mut size);
    bundle.budget.spend(size.work());
    let unplaced = Positions::default();
    let mut checked = Vec::new();
    for (document, positions) in documents.into_iter().zip(positions.iter().chain(std::iter::repeat(&unplaced))) {
        for (prefix, object) in objects(document) {
            let manifest = Manifest { file, lines: &lines, positions, prefix };
            if !is_meant_as_policy(&object) {
                bundle.add_other(&manifest, &object);
            } else if let Some(excess) = bundle.budget.ran_out() {
                checked.push(refused(over_budget(Place::line(manifest.line_of("kind")), excess)));
                return checked;
            } else {
                checked.push(manifest.check(object, allowed, bundle));
            }
        }
    }
    checked.extend(error.map(refused));
    checked
}

/// The document, or the items of a list as `kubectl get` prints it, each with the path that leads to it.
fn objects(mut document: Value) -> Vec<(String, Value)> {
    match document.get_mut("items") {
        Some(Value::Array(items)) => {
            items.drain(..).enumerate().map(|(index, it)| (format!("items[{index}]."), it)).collect()
        }
        _ => vec![(String::new(), document)],
    }
}

/// Either the kind or the group will do, so that a slip in the other is reported and not skipped.
fn is_meant_as_policy(object: &Value) -> bool {
    let field = |name| object.get(name).and_then(Value::as_str).unwrap_or_default();
    typos::slips(field("kind"), KIND).is_some() || field("apiVersion").split('/').next() == Some(GROUP)
}

/// One object's place in a file.
pub(super) struct Manifest<'a> {
    pub file: &'a str,
    lines: &'a [&'a str],
    positions: &'a Positions,
    prefix: String,
}

impl Manifest<'_> {
    pub fn line_of(&self, field: &str) -> usize {
        self.positions.line(&format!("{}{field}", self.prefix))
    }

    pub fn text_of(&self, line: usize) -> Option<&str> {
        self.lines.get(line.saturating_sub(1)).map(|line| text::start(line, LINE_BYTES))
    }

    fn check(&self, mut object: Value, allowed: &[Code], bundle: &mut Bundle) -> Checked {
        let mut report = Report::default();
        schema::check(&mut object, &mut report);
        let name = object.pointer("/metadata/name").and_then(Value::as_str).map(str::to_owned);
        let spec = object.get_mut("spec").and_then(|spec| serde_json::from_value::<OdrlPolicySpec>(spec.take()).ok());
        let mut outcome = match &spec {
            Some(spec) => compiler::compile_for(bundle.domain.as_ref(), spec, self.file, allowed),
            None => Outcome::refused(&Report::default(), self.file, ""),
        };
        let spec = spec.unwrap_or_default();
        bundle.add_policy(self, &object, &spec);
        outcome.findings.extend(Finding::all(&report, self.file, ""));
        outcome.omitted += report.omitted();
        outcome.compiled = outcome.compiled.filter(|_| !report.has_errors());
        self.place(&mut outcome, &normalise(&spec.policy));
        bundle.budget.spend(outcome.work());
        Checked { name, spec, outcome }
    }

    fn shows(&self, line: usize, finding: &Finding) -> bool {
        self.text_of(line).is_some_and(|row| finding.focus_in(row).is_some())
    }

    fn place(&self, Outcome { findings, compiled, .. }: &mut Outcome, policy: &str) {
        let policy_lines = self.positions.lines_of(&format!("{}spec.policy", self.prefix), policy, self.lines);
        if let Some(compiled) = compiled {
            let in_file = |line: usize| policy_lines.get(line.checked_sub(1)?).copied();
            compiled.origins.move_lines(|line| in_file(line).unwrap_or_else(|| self.line_of("spec.policy")));
        }
        for finding in findings.iter_mut().filter(|finding| finding.spot.is_none()) {
            let line = match &finding.diagnostic.place {
                Place::Field(field) => self.line_of(field),
                Place::Whole | Place::Line { .. } => {
                    let mapped = finding.line.and_then(|line| policy_lines.get(line.checked_sub(1)?).copied());
                    let next =
                        finding.line.and_then(|line| policy_lines.get(line).copied()).unwrap_or(self.lines.len() + 1);
                    // Folding makes one line of the policy out of several in the file.
                    let focused =
                        mapped.and_then(|first| (first..next).take(100).find(|line| self.shows(*line, finding)));
                    focused.or(mapped).unwrap_or_else(|| self.line_of("spec.policy"))
                }
            };
            finding.line = Some(line);
            // In a quoted or folded scalar, the policy's own line is the readable one.
            let in_file = self.text_of(line);
            if finding.quote.as_ref().is_none_or(|quote| in_file.is_some_and(|row| row.trim() == quote.trim())) {
                finding.set_quote(in_file);
            }
        }
        self.place_tokens(findings, policy, &policy_lines);
        findings.sort_by_key(|finding| (finding.severity(), finding.line));
    }

    /// Places the findings that point at a token inside a string.
    fn place_tokens(&self, findings: &mut [Finding], policy: &str, policy_lines: &[usize]) {
        let field = format!("{}spec.policy", self.prefix);
        let offsets: BTreeSet<usize> = findings.iter().filter_map(|finding| Some(finding.spot?.offset)).collect();
        let keeps_lines = self.positions.keeps_lines(&field);
        let folded = if keeps_lines { BTreeMap::new() } else { self.lines_of_offsets(&field, policy, &offsets) };
        for finding in findings {
            let Some(spot) = finding.spot else { continue };
            let line = folded.get(&spot.offset).or(policy_lines.get(spot.line - 1)).copied();
            let line = line.unwrap_or_else(|| self.line_of("spec.policy"));
            finding.line = Some(line);
            // In a quoted or folded scalar, the policy's own line is the readable one.
            let own = policy.get(spot.offset - spot.column..).and_then(|rest| rest.lines().next());
            if let Some((row, own)) = self.text_of(line).zip(own).filter(|(row, own)| keeps_lines && row.ends_with(own))
            {
                finding.quote_token(row, row.len() - own.len() + spot.column, spot.length);
            }
        }
    }

    /// The file's line for each offset in the policy, found by making each the start of a line.
    fn lines_of_offsets(&self, field: &str, policy: &str, offsets: &BTreeSet<usize>) -> BTreeMap<usize, usize> {
        let starts = std::iter::once(&0).chain(offsets);
        let ends = offsets.iter().copied().chain([policy.len()]);
        let piece =
            |(start, end): (&usize, usize)| policy.get(*start..end).unwrap_or_default().replace('\n', " ") + "\n";
        let pieces: String = starts.zip(ends).map(piece).collect();
        offsets.iter().copied().zip(self.positions.lines_of(field, &pieces, self.lines).into_iter().skip(1)).collect()
    }
}
