//! Bounds the work that an input can cause.
//!
//! Work is counted and not timed, so an input gets the same answer on every machine.

// What things cost in the budget of a call. A unit is about the cost of reading one byte of Turtle.
pub const POLICY: usize = 10_000;
pub const TRIPLE: usize = 300;
pub const QUERY_TOKEN: usize = 200;
pub const YAML_NODE: usize = 100;
/// Placing it, keeping it and showing it.
pub const FINDING: usize = 10_000;
pub const OMITTED_FINDING: usize = 100;
pub const GRANT: usize = 200;
pub const SHAPE: usize = 200;
pub const SEARCH_STEP: usize = 2;

/// Whoever makes one must ask [`Self::ran_out`] afterwards, and tell the user. `limits` has them all.
#[derive(Clone, Debug)]
pub struct Budget {
    limit: usize,
    spent: usize,
    /// Continues "there is too much to".
    task: &'static str,
}

impl Budget {
    pub const fn new(limit: usize, task: &'static str) -> Self {
        Self { limit, spent: 0, task }
    }

    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
    }

    /// None once it has run out, and from then on.
    pub fn spend(&mut self, amount: usize) -> Option<()> {
        self.spent = self.spent.saturating_add(amount);
        (!self.is_spent()).then_some(())
    }

    pub fn spent(&self) -> usize {
        self.spent.min(self.limit)
    }

    pub fn is_spent(&self) -> bool {
        self.spent > self.limit
    }

    /// What to tell the user, if it has.
    pub fn ran_out(&self) -> Option<String> {
        self.is_spent().then(|| format!("there is too much to {}", self.task))
    }
}
