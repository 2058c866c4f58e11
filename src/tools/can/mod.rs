//! Puts one question to a policy, for `can` and `test`. The operator never does.

mod caller;
mod data;
mod question;
mod session;
mod wording;

pub use caller::{Caller, Identity, membership};
pub use data::Data;
pub use question::{Action, Answer, Asking, Question, Target};
pub use wording::{answer_document, answer_json, doubt, groups_in_words, reasons};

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
