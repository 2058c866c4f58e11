//! Reads an AdmissionReview, and answers it. Pure.

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::compiler::{self, Compiled, Outcome};
use crate::diagnostic::{Diagnostic, Report, Severity};
use crate::operator::compile_pool::Size;
use crate::tools::diff::Summary;

/// Past 4,096 characters in all, the API server cuts each warning to 256, and drops those that still do not fit.
const WARNINGS: usize = 16;
const WIDENINGS_SHOWN: usize = 8;
const FINDINGS_SHOWN: usize = 10;

pub struct Review {
    pub uid: String,
    pub namespace: String,
    pub name: String,
    pub user: String,
    pub is_dry_run: bool,
    /// In JSON. None if the compiler has nothing new to look at.
    pub changed_spec: Option<String>,
    pub before: Before,
}

/// What an edit replaces.
pub enum Before {
    Nothing,
    TooLarge,
    /// In JSON.
    Spec(String),
}

#[derive(Deserialize)]
struct Envelope<'a> {
    #[serde(borrow)]
    request: Request<'a>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Request<'a> {
    uid: String,
    #[serde(default)]
    namespace: String,
    #[serde(default)]
    name: String,
    #[serde(default)]
    user_info: User,
    #[serde(default)]
    dry_run: bool,
    #[serde(borrow)]
    object: Option<Object<'a>>,
    #[serde(borrow)]
    old_object: Option<Object<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct User {
    username: String,
}

#[derive(Deserialize)]
struct Object<'a> {
    #[serde(borrow)]
    spec: Option<&'a RawValue>,
}

/// Labels, finalizers and `suspend` can be edited even on a policy that is refused.
#[derive(Deserialize, PartialEq)]
struct CompilerInput {
    policy: Option<Value>,
    server: Option<Value>,
    guarantees: Option<Value>,
}

impl Review {
    pub fn new(body: &[u8]) -> serde_json::Result<Self> {
        let Request { uid, namespace, name, user_info, dry_run, object, old_object } =
            serde_json::from_slice::<Envelope>(body)?.request;
        let [new, old] = [object, old_object].map(|object| object?.spec.map(RawValue::get));
        let input = |spec: &str| serde_json::from_str::<CompilerInput>(spec).ok();
        let changed_spec = new.filter(|new| old.is_none_or(|old| input(old) != input(new))).map(str::to_owned);
        let before = match old {
            None => Before::Nothing,
            Some(old) if [old, new.unwrap_or_default()].map(Size::of) == [Size::Ordinary; 2] => {
                Before::Spec(old.to_owned())
            }
            Some(_) => Before::TooLarge,
        };
        Ok(Self { uid, namespace, name, user: user_info.username, is_dry_run: dry_run, changed_spec, before })
    }
}

#[derive(Default)]
pub struct Verdict {
    pub refusal: Option<String>,
    warnings: Vec<String>,
    pub summary: Option<Summary>,
}

/// The work of summing an edit up.
pub type Comparison = Box<dyn FnOnce() -> Summary + Send>;

fn compile(json: String) -> Outcome {
    let spec = serde_json::from_str(&json).unwrap_or_default();
    drop(json);
    compiler::compile_stored(spec)
}

impl Verdict {
    /// With a comparison, the summary is a stand-in for when that takes too long.
    pub fn on(spec: String, before: Before) -> (Self, Option<Comparison>) {
        let Outcome { compiled, report } = compile(spec);
        // A warning that holds a line break is dropped.
        let warnings = shown(&report, Severity::Warning, Diagnostic::one_line);
        let Some(Compiled { policy, .. }) = compiled else {
            let errors = shown(&report, Severity::Error, |error| error.render(false)).join("\n\n");
            return (
                Self { refusal: Some(format!("the policy does not compile:\n\n{errors}")), warnings, summary: None },
                None,
            );
        };
        let (summary, comparison): (_, Option<Comparison>) = match before {
            Before::Nothing => (Summary::of_first(policy.acl.grant_count()), None),
            Before::TooLarge => (Summary::unknown("the policy is too large to compare here"), None),
            Before::Spec(old) => {
                let compare = move || match compile(old).compiled {
                    Some(old) => Summary::between(&old.policy, &policy),
                    None => Summary::unknown("the spec before does not compile"),
                };
                (Summary::unknown("comparing took too long"), Some(Box::new(compare)))
            }
        };
        (Self { refusal: None, warnings, summary: Some(summary) }, comparison)
    }

    pub fn answer(self, uid: &str) -> Value {
        let widenings = self.summary.as_ref().map(|summary| summary.widenings.clone()).unwrap_or_default();
        let mut warnings =
            at_most(WIDENINGS_SHOWN, widenings, "more changes may widen access: run `odrl-operator diff`");
        warnings.extend(at_most(
            WARNINGS - warnings.len(),
            self.warnings,
            "there are more warnings: run `odrl-operator check`",
        ));
        let response = json!({
            "uid": uid, "allowed": self.refusal.is_none(), "status": { "message": self.refusal }, "warnings": warnings,
            "auditAnnotations": self.summary.map(|summary| json!({ "access-change": summary.text })),
        });
        json!({ "apiVersion": "admission.k8s.io/v1", "kind": "AdmissionReview", "response": response })
    }
}

/// If there are more, the last is `rest`.
fn at_most(count: usize, mut lines: Vec<String>, rest: &str) -> Vec<String> {
    if lines.len() > count {
        lines.truncate(count - 1);
        lines.push(rest.to_owned());
    }
    lines
}

fn shown(report: &Report, severity: Severity, show: impl Fn(&Diagnostic) -> String) -> Vec<String> {
    let mut findings = report.sorted().into_iter().filter(|it| it.code.severity() == severity);
    let mut shown: Vec<_> = findings.by_ref().take(FINDINGS_SHOWN).map(show).collect();
    shown.extend(findings.next().map(|_| format!("there are more {}s: run `odrl-operator check`", severity.name())));
    shown
}
