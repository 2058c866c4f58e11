//! Runs the scenarios of a test file against a policy.

mod coverage;
mod file;
pub mod junit;

use std::collections::HashSet;

pub use coverage::Coverage;
use file::{CallerTest, RequestTest, invalid};
pub use file::{TestFile, Tests};

use super::can::{self, Action, Answer, Caller, Data, Identity, Question, Target, Unanswered};
use super::render::document::{abbreviated, plain};
use crate::access::Access;
use crate::diagnostic::budget::Budget;
use crate::diagnostic::text::{self, quoted};
use crate::diagnostic::{Code, Diagnostic, Report, Span};
use crate::model::Policy;

/// One expectation: a request, or a list of groups.
pub struct Case {
    pub title: String,
    pub span: Span,
    /// Why it failed, if it did.
    pub failure: Option<Diagnostic>,
}

/// What all the files of one call add to.
pub struct Progress {
    pub cases: Vec<Case>,
    pub work: Budget,
    /// Warnings that are not to be reported.
    pub allowed: Vec<Code>,
    /// Only the callers whose name holds this are run.
    pub chosen: String,
}

/// `shared_data` is the text of its `dataFile`. The error is a limit that was passed, after which nothing more may run.
pub fn run(
    file: &TestFile,
    shared_data: &str,
    policy: &Policy,
    coverage: &mut Coverage,
    progress: &mut Progress,
) -> Result<Report, String> {
    let data = match Data::read_all(&[shared_data, &file.tests.data], &policy.origins.prefixes) {
        Ok(data) => data,
        Err((0, problem)) => {
            return Ok(invalid(&file.fields.span("dataFile"), format!("the data file {problem}")).into());
        }
        Err((_, problem)) => {
            let written = file.tests.data.trim();
            let help = (!written.contains(char::is_whitespace))
                .then(|| format!("to read a file, write `dataFile: {written}`"));
            return Ok(invalid(&file.fields.span("data"), format!("the data {problem}")).help_if_any(help).into());
        }
    };
    let chosen = progress.chosen.clone();
    let (access, allowed) = (Access::new(&policy.acl), progress.allowed.clone());
    let mut run =
        Run { file, policy, access: &access, data: &data, coverage, progress, report: Report::allowing(allowed) };
    for (index, test) in file.tests.callers.iter().enumerate().filter(|(_, test)| test.name.contains(&chosen)) {
        run.caller(&format!("callers[{index}]"), test)?;
    }
    Ok(run.report)
}

struct Run<'a> {
    file: &'a TestFile,
    policy: &'a Policy,
    access: &'a Access<'a>,
    data: &'a Data,
    coverage: &'a mut Coverage,
    progress: &'a mut Progress,
    report: Report,
}

/// What a test got in place of what it expects, and why.
struct Failure {
    message: String,
    reason: String,
}

impl Run<'_> {
    /// Counts and reports the outcome of the expectation at `path`.
    fn record(
        &mut self,
        path: &str,
        title: String,
        outcome: Result<Option<Failure>, Unanswered>,
    ) -> Result<(), String> {
        let span = &self.file.fields.span(path);
        let diagnostic = match outcome {
            Ok(None) => None,
            Ok(Some(Failure { message, reason })) => {
                Some(Diagnostic::new(Code::FailedTest, span, message).effect(reason))
            }
            Err(Unanswered::Invalid(problem)) => Some(invalid(span, problem)),
            Err(Unanswered::Limit(excess)) => {
                return Err(format!("line {}: {excess}", span.line().unwrap_or_default()));
            }
        };
        diagnostic.iter().for_each(|diagnostic| self.report.add(diagnostic.clone()));
        self.progress.cases.push(Case { title: text::shorten(&title, 300), span: span.clone(), failure: diagnostic });
        Ok(())
    }

    fn identify(&mut self, test: &CallerTest) -> Result<Caller, Unanswered> {
        if test.groups.is_none() && test.can.is_empty() && test.cannot.is_empty() {
            return Err(format!("{} has none of groups, can and cannot", quoted(&test.name)).into());
        }
        let identity = match (&test.session, test.given_groups.as_slice()) {
            (Some(session), []) => Identity::Session(session, None),
            (None, groups) => Identity::Groups(groups),
            _ => return Err(format!("{} has both `session` and `as`", quoted(&test.name)).into()),
        };
        Caller::new(&identity, &self.policy.acl, self.data, &mut self.progress.work)
    }

    fn caller(&mut self, path: &str, test: &CallerTest) -> Result<(), String> {
        let caller = match self.identify(test) {
            Ok(caller) => caller,
            Err(unanswered) => return self.record(path, test.name.clone(), Err(unanswered)),
        };
        self.coverage.add_caller(&caller);
        self.doubt_caller(path, test, &caller);
        if let Some(expected) = &test.groups {
            self.record(
                &format!("{path}.groups"),
                format!("{} has the right groups", test.name),
                self.groups(test, &caller, expected),
            )?;
        }
        for (key, requests, is_allowed) in [("can", &test.can, true), ("cannot", &test.cannot, false)] {
            for (index, request) in requests.iter().enumerate() {
                let path = format!("{path}.{key}[{index}]");
                let outcome = self.request(&path, test, &caller, request, is_allowed);
                let what = request.action().map(|(action, what)| format!("{} {}", action.verb(), what.trim()));
                self.record(&path, format!("{} {key} {}", test.name, what.unwrap_or_default()), outcome)?;
            }
        }
        Ok(())
    }

    fn groups(&self, test: &CallerTest, caller: &Caller, written: &[String]) -> Result<Option<Failure>, Unanswered> {
        let expected = written.iter().map(|group| can::membership(group, &self.policy.acl).map(|(_, it)| it));
        let expected = expected.collect::<Result<Vec<_>, _>>()?;
        let missing: Vec<_> = expected.iter().filter(|it| !caller.groups.contains(*it)).collect();
        let expected: HashSet<_> = expected.iter().collect();
        let surplus: Vec<_> = caller.groups.iter().filter(|it| !expected.contains(it)).collect();
        let (name, got) = (quoted(&test.name), can::groups_in_words(&caller.groups));
        let mut reason = format!("the caller's groups: {got}");
        let message = match (&caller.failure, surplus.is_empty(), missing.is_empty()) {
            (Some(failure), ..) => format!("every request of {name} fails: {failure}"),
            (None, false, _) => format!("{name} must not be in {}, but is", can::groups_in_words(surplus)),
            (None, true, false) => {
                let advice = self.data.advice(&self.policy.acl).filter(|_| test.session.is_some());
                reason.extend(advice.map(|advice| format!("; {advice}")));
                format!("{name} must be in {}, but is not", can::groups_in_words(missing))
            }
            (None, true, true) => return Ok(None),
        };
        Ok(Some(Failure { message, reason }))
    }

    fn doubt(&mut self, path: &str, message: String) {
        self.report.add(Diagnostic::new(Code::WeakTest, &self.file.fields.span(path), message));
    }

    fn doubt_store(&mut self, path: &str, doubt: &str) {
        let diagnostic = Diagnostic::new(Code::WeakTest, &self.file.fields.span(path), doubt);
        let help = "keep to plain queries and literals, and sort a query's rows by its parameters with ORDER BY";
        self.report.add(diagnostic.effect("the test may pass here, and not hold on the triplestore").help(help));
    }

    fn doubt_caller(&mut self, path: &str, test: &CallerTest, caller: &Caller) {
        caller.doubts.iter().for_each(|doubt| self.doubt_store(&format!("{path}.session"), doubt));
        if let Some(scope) =
            can::scope(test.scope.as_deref(), self.access).filter(|scope| self.access.under(Some(scope)).is_empty())
        {
            self.doubt(&format!("{path}.scope"), format!("no rule has the scope {}", quoted(scope)));
        }
        let session = test.session.as_deref().and_then(|written| self.data.prefixes.expand(written).ok());
        if let Some(session) = session.filter(|iri| !self.data.mentions(iri)) {
            self.doubt(&format!("{path}.session"), format!("the data says nothing of the session {session}"));
        }
    }

    fn request(
        &mut self,
        path: &str,
        test: &CallerTest,
        caller: &Caller,
        request: &RequestTest,
        is_allowed: bool,
    ) -> Result<Option<Failure>, Unanswered> {
        let (action, what) =
            request.action().ok_or("a request has exactly one of read, insert and delete".to_owned())?;
        if request.graph.is_some() && (action == Action::Read || !is_allowed) {
            return Err("`graph` says where an insert or a delete under `can` must land".to_owned().into());
        }
        let landing = request.graph.as_deref().map(|graph| Target::new(graph, self.policy, self.data)).transpose()?;
        let question = Question::new(action, Some(what), self.policy, self.data)?;
        let asking = can::Asking {
            policy: self.policy,
            access: self.access,
            data: self.data,
            caller,
            scope: can::scope(test.scope.as_deref(), self.access),
        };
        let answer = question.answer(&asking, &mut self.progress.work)?;
        if answer.is_yes() {
            self.coverage.add_allowed(&answer, self.policy);
        }
        if let Some(doubt) = can::likely_slip(&answer, self.policy).filter(|_| !is_allowed) {
            self.doubt(path, format!("this is refused, but {}", plain(&abbreviated(&doubt, &self.data.prefixes))));
        }
        if is_allowed {
            // The caller's own have been reported.
            let of_order = answer.doubts.iter().skip(caller.doubts.len());
            of_order.for_each(|doubt| self.doubt_store(path, doubt));
            for note in &answer.notes {
                let message = format!("this is allowed, but {}", plain(&abbreviated(note, &self.data.prefixes)));
                let diagnostic = Diagnostic::new(Code::WeakTest, &self.file.fields.span(path), message);
                self.report.add(diagnostic.help("test the graph that you mean, by its IRI"));
            }
        }
        let lands = landing.is_none_or(|target| answer.deciding().all(target.matcher(self.access)));
        let (name, verb) = (quoted(&test.name), action.verb());
        let what = if action == Action::Read { what } else { "this" };
        let message = match (is_allowed, answer.is_yes()) {
            (true, false) => format!("{name} must be able to {verb} {what}, but cannot"),
            (false, true) => format!("{name} must not be able to {verb} {what}, but can"),
            (true, true) if !lands => format!("{name} can {verb} this, but in another graph"),
            // A caller whose every request fails would pass any `cannot`.
            (false, false) if answer.failure.is_some() => format!("{name} cannot {verb} {what}, but not by the rules"),
            _ => return Ok(None),
        };
        Ok(Some(Failure { message, reason: self.explain(&answer) }))
    }

    fn explain(&self, answer: &Answer) -> String {
        let reasons = can::reasons(answer, self.policy);
        let shown: Vec<_> = reasons.iter().take(2).map(|it| plain(&abbreviated(it, &self.data.prefixes))).collect();
        let more = reasons.len().checked_sub(2).filter(|more| *more > 0).map(|more| format!("; and {more} more"));
        let groups = can::groups_in_words(answer.request.groups);
        format!(
            "{}{}. The caller's groups: {}",
            shown.join("; "),
            more.unwrap_or_default(),
            text::shorten(&groups, 200)
        )
    }
}
