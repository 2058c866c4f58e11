//! Takes out each OPTIONAL that can change neither whether a query has a row nor the variables that matter.

use rustc_hash::FxHashSet;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};
use spargebra::term::Variable;

use super::bindings::{always_bound, in_scope, operands};

/// Those that matter. It only grows, which at worst keeps an OPTIONAL.
pub type Needed = FxHashSet<Variable>;

pub fn prune(pattern: &mut GraphPattern, needed: &mut Needed) {
    match pattern {
        GraphPattern::LeftJoin { left, right, expression } => {
            let given = in_scope(right);
            let mut wanted = given.iter().filter(|variable| needed.contains(**variable)).peekable();
            let is_idle = wanted.peek().is_none() || {
                let bound = always_bound(left);
                wanted.all(|variable| bound.contains(variable))
            };
            if is_idle {
                *pattern = std::mem::take(left);
                return prune(pattern, needed);
            }
            needed.extend(given.into_iter().cloned());
            expression.iter().for_each(|condition| add_inputs(condition, needed));
            prune(left, needed);
        }
        GraphPattern::Join { left, right } => {
            needed.extend(in_scope(left).intersection(&in_scope(right)).copied().cloned());
            prune(left, needed);
            prune(right, needed);
        }
        GraphPattern::Union { left, right } => {
            prune(left, needed);
            prune(right, needed);
        }
        GraphPattern::Filter { expr: expression, inner } | GraphPattern::Extend { inner, expression, .. } => {
            add_inputs(expression, needed);
            prune(inner, needed);
        }
        GraphPattern::OrderBy { inner, expression } => {
            for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                add_inputs(key, needed);
            }
            prune(inner, needed);
        }
        GraphPattern::Graph { inner, .. }
        | GraphPattern::Project { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner }
        | GraphPattern::Slice { inner, start: 0, .. } => prune(inner, needed),
        _ => {}
    }
}

fn add_inputs(expression: &Expression, needed: &mut Needed) {
    match expression {
        Expression::Variable(variable) | Expression::Bound(variable) => _ = needed.insert(variable.clone()),
        Expression::Exists(pattern) => needed.extend(in_scope(pattern).into_iter().cloned()),
        _ => operands(expression).into_iter().for_each(|operand| add_inputs(operand, needed)),
    }
}
