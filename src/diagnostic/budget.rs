//! What each step costs, so that many policies that each keep to the limits cannot add up to a stall.
//!
//! Work is counted and not timed, so an input gets the same answer on every machine. A unit is about the cost of
//! reading one byte of Turtle.

use super::limits;

pub const POLICY: usize = 10_000;
pub const TRIPLE: usize = 300;
pub const QUERY_TOKEN: usize = 200;
pub const YAML_NODE: usize = 100;
/// Placing it, keeping it and showing it.
pub const FINDING: usize = 10_000;
pub const OMITTED_FINDING: usize = 100;
pub const GRANT: usize = 200;
pub const SHAPE: usize = 200;
/// Of an [`Allowance`].
pub const SEARCH_STEP: usize = 2;

/// What one call may spend. It grows with what the call has read.
#[derive(Default)]
pub struct Budget {
    input_bytes: usize,
    spent: usize,
}

impl Budget {
    pub fn add_input(&mut self, bytes: usize) {
        self.input_bytes = self.input_bytes.saturating_add(bytes);
    }

    pub fn input_bytes(&self) -> usize {
        self.input_bytes
    }

    pub fn spend(&mut self, work: usize) {
        self.spent = self.spent.saturating_add(work);
    }

    pub fn is_spent(&self) -> bool {
        self.spent > limits::scaled(limits::CALL_WORK_PER_MIB, self.input_bytes)
    }
}

/// What one search may still do.
pub struct Allowance(usize);

impl Allowance {
    pub fn of(limit: usize) -> Self {
        Self(limit)
    }

    /// None once it has run out, and from then on.
    pub fn spend(&mut self, amount: usize) -> Option<()> {
        let left = self.0.checked_sub(amount).filter(|left| *left > 0);
        self.0 = left.unwrap_or_default();
        left.map(drop)
    }

    pub fn left(&self) -> usize {
        self.0
    }
}
