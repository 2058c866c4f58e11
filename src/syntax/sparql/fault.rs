//! Why a query is refused.

use std::ops::Range;

use crate::diagnostic::Code;

#[derive(Debug)]
pub struct Fault {
    pub code: Code,
    /// Continues "has a query that …".
    pub problem: String,
    /// The bytes of the query to point at.
    pub token: Option<Range<usize>>,
    /// These two replace the code's own.
    pub effect: Option<&'static str>,
    pub help: Option<&'static str>,
}

impl Fault {
    pub(super) fn invalid(problem: impl Into<String>) -> Self {
        Self { code: Code::InvalidQuery, problem: problem.into(), token: None, effect: None, help: None }
    }

    pub(super) fn limit(problem: impl Into<String>) -> Self {
        Self { code: Code::LimitExceeded, ..Self::invalid(problem) }
    }

    pub(super) fn not_select() -> Self {
        Self::invalid("is not a SELECT query").effect("it would never yield a member")
    }

    pub(super) fn at(self, token: Range<usize>) -> Self {
        Self { token: Some(token), ..self }
    }

    pub(super) fn effect(self, effect: &'static str) -> Self {
        Self { effect: Some(effect), ..self }
    }

    pub(super) fn help(self, help: &'static str) -> Self {
        Self { help: Some(help), ..self }
    }
}
