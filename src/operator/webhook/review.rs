//! Reads an AdmissionReview, and answers it. Pure.

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::compiler::{self, Outcome};
use crate::diagnostic::{Diagnostic, Severity};

/// The API server cuts warnings once they pass 4,096 characters in all.
const FINDINGS_SHOWN: usize = 10;

pub struct Review {
    pub uid: String,
    pub namespace: String,
    /// In JSON. None if the compiler has nothing new to look at.
    pub changed_spec: Option<String>,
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
    #[serde(borrow)]
    object: Option<Object<'a>>,
    #[serde(borrow)]
    old_object: Option<Object<'a>>,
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
        let Request { uid, namespace, object, old_object } = serde_json::from_slice::<Envelope>(body)?.request;
        let [new, old] = [object, old_object].map(|object| object?.spec.map(RawValue::get));
        let input = |spec: &str| serde_json::from_str::<CompilerInput>(spec).ok();
        let changed_spec = new.filter(|new| old.is_none_or(|old| input(old) != input(new))).map(str::to_owned);
        Ok(Self { uid, namespace, changed_spec })
    }
}

#[derive(Default)]
pub struct Verdict {
    pub refusal: Option<String>,
    warnings: Vec<String>,
}

impl Verdict {
    pub fn on(json: String) -> Self {
        let spec = serde_json::from_str(&json).unwrap_or_default();
        drop(json);
        let outcome = compiler::compile_stored(spec);
        let errors = || shown(&outcome, Severity::Error, |finding| finding.render(false)).join("\n\n");
        Self {
            refusal: outcome.compiled.is_none().then(|| format!("the policy does not compile:\n\n{}", errors())),
            // A warning that holds a line break is dropped.
            warnings: shown(&outcome, Severity::Warning, Diagnostic::one_line),
        }
    }

    pub fn answer(self, uid: &str) -> Value {
        let response = json!({
            "uid": uid, "allowed": self.refusal.is_none(), "status": { "message": self.refusal }, "warnings": self.warnings,
        });
        json!({ "apiVersion": "admission.k8s.io/v1", "kind": "AdmissionReview", "response": response })
    }
}

fn shown(outcome: &Outcome, severity: Severity, show: impl Fn(&Diagnostic) -> String) -> Vec<String> {
    let mut findings = outcome.report.sorted().into_iter().filter(|it| it.code.severity() == severity);
    let mut shown: Vec<_> = findings.by_ref().take(FINDINGS_SHOWN).map(show).collect();
    shown.extend(findings.next().map(|_| format!("there are more {}s: run `odrl-operator check`", severity.name())));
    shown
}
