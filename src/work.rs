//! What each step costs, so that many policies that each keep to the limits cannot add up to a stall.
//!
//! Work is counted and not timed, so an input gets the same answer on every machine. A unit is about the cost of
//! reading one byte of Turtle.

use crate::limits;
use crate::odrl::{Policy, Predicates};

pub const POLICY: usize = 10_000;
pub const TRIPLE: usize = 300;
pub const QUERY_TOKEN: usize = 200;
pub const YAML_NODE: usize = 100;
/// Placing it, keeping it and showing it.
pub const FINDING: usize = 10_000;
pub const OMITTED_FINDING: usize = 100;
const GRANT: usize = 200;
const SHAPE: usize = 200;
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

/// Of multiplying the policy out, as far as the limits let it go.
pub fn of_lowering(policy: &Policy) -> usize {
    let (mut grants, mut shapes, mut bytes) = (0_usize, 0_usize, 0_usize);
    for rule in &policy.rules {
        let pairs = rule.assignees.len().saturating_mul(rule.targets.len());
        let combinations = pairs.saturating_mul(rule.scopes.len().max(1)).min(limits::GRANTS);
        grants += combinations;
        bytes += combinations * rule.scopes.iter().map(|scope| scope.len()).max().unwrap_or_default();
    }
    for asset in policy.collections.iter().flat_map(|collection| policy.assets_of(collection)) {
        let (predicates, predicate_bytes): (usize, usize) = match &asset.predicates {
            Predicates::Listed(paths) => (paths.len(), paths.iter().filter_map(|(_, iri)| *iri).map(str::len).sum()),
            Predicates::Excluded(_, excluded) => (excluded.len(), excluded.iter().map(|iri| iri.len()).sum()),
        };
        let class_bytes: usize = asset.classes.iter().flatten().map(|iri| iri.len()).sum();
        shapes += asset.classes.len() * predicates;
        bytes += asset.classes.len() * predicate_bytes + predicates * class_bytes;
        if shapes > limits::SHAPES {
            break;
        }
    }
    grants.min(limits::GRANTS) * GRANT + shapes.min(limits::SHAPES) * SHAPE + bytes.min(limits::INPUT_BYTES)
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
