//! Puts one question to a policy, for `can` and `test`. The operator never does.

#[cfg(test)]
mod against_store;
mod caller;
mod caveats;
mod data;
mod engine;
mod literals;
mod question;
mod row_order;
mod session;
mod store;
mod wording;

pub use caller::{Caller, Identity, membership};
pub use data::Data;
pub use question::{Action, Answer, Asking, Question, Target};
pub use store::Store;
pub use wording::{answer_document, answer_json, groups_in_words, likely_slip, reasons};

use crate::access::{Access, Scope};
use crate::diagnostic::budget::Budget;

/// Why a question has no answer.
pub enum Unanswered {
    Invalid(String),
    /// A query may still be running, so the process must end.
    Limit(String),
}

impl From<String> for Unanswered {
    fn from(problem: String) -> Self {
        Self::Invalid(problem)
    }
}

fn spend(work: &mut Budget, amount: usize) -> Result<(), Unanswered> {
    work.spend(amount).ok_or_else(|| Unanswered::Limit(work.ran_out().unwrap_or_default()))
}

/// The server's log prints `_` for a request without a scope.
pub fn scope<'a>(written: Option<&'a str>, access: &Access<'a>) -> Scope<'a> {
    written.filter(|scope| !scope.is_empty() && (*scope != "_" || !access.under(written).is_empty()))
}
