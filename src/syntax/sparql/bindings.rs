//! Which variables have a value in every row.

use rustc_hash::FxHashSet;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, Variable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binding {
    Always,
    Sometimes,
    Never,
}

pub type Variables<'p> = FxHashSet<&'p Variable>;

/// The variables that a query selects, in order.
pub fn selected(query: &GraphPattern) -> Vec<(String, Binding)> {
    match query {
        GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            selected(inner)
        }
        GraphPattern::Project { inner, variables } => {
            let (always, possible) = (always_bound(inner), in_scope(inner));
            let binding = |variable| match (always.contains(variable), possible.contains(variable)) {
                (true, _) => Binding::Always,
                (false, true) => Binding::Sometimes,
                (false, false) => Binding::Never,
            };
            variables.iter().map(|variable| (variable.as_str().to_owned(), binding(variable))).collect()
        }
        _ => Vec::new(),
    }
}

pub fn in_scope(pattern: &GraphPattern) -> Variables<'_> {
    let mut variables = Variables::default();
    pattern.on_in_scope_variable(|variable| {
        variables.insert(variable);
    });
    variables
}

/// Takes it that a function of bound values does not fail.
pub fn always_bound(pattern: &GraphPattern) -> Variables<'_> {
    match pattern {
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. } => in_scope(pattern),
        GraphPattern::Join { left, right } => either(always_bound(left), always_bound(right)),
        GraphPattern::Union { left, right } => &always_bound(left) & &always_bound(right),
        GraphPattern::Filter { expr, inner } => {
            let (mut bound, mut required) = (always_bound(inner), required_by(expr));
            required.retain(|variable| !bound.contains(variable));
            if !required.is_empty() {
                bound.extend(&required & &in_scope(inner));
            }
            bound
        }
        GraphPattern::Graph { name: NamedNodePattern::Variable(graph), inner } => {
            either(always_bound(inner), Variables::from_iter([graph]))
        }
        GraphPattern::Extend { inner, variable, expression } => {
            let mut bound = always_bound(inner);
            bound.extend(has_value(expression, &bound).then_some(variable));
            bound
        }
        GraphPattern::Values { variables, bindings } => {
            let is_full = |column: usize| bindings.iter().all(|row| row.get(column).is_some_and(Option::is_some));
            variables.iter().enumerate().filter(|(column, _)| is_full(*column)).map(|(_, variable)| variable).collect()
        }
        GraphPattern::Project { inner, variables } => &always_bound(inner) & &variables.iter().collect(),
        GraphPattern::Group { inner, variables, aggregates } => {
            let bound = always_bound(inner);
            let computed = aggregates.iter().filter(|(_, aggregate)| match aggregate {
                AggregateExpression::FunctionCall { name: AggregateFunction::Count, .. } => true,
                AggregateExpression::FunctionCall { expr, .. } => has_value(expr, &bound),
                AggregateExpression::CountSolutions { .. } => true,
            });
            variables.iter().filter(|key| bound.contains(key)).chain(computed.map(|(variable, _)| variable)).collect()
        }
        GraphPattern::Service { silent: true, .. } => Variables::default(),
        GraphPattern::LeftJoin { left: inner, .. }
        | GraphPattern::Minus { left: inner, .. }
        | GraphPattern::Graph { inner, .. }
        | GraphPattern::Service { inner, .. }
        | GraphPattern::OrderBy { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner }
        | GraphPattern::Slice { inner, .. } => always_bound(inner),
    }
}

/// Adds the smaller set to the larger, so that a long chain stays cheap.
fn either<'p>(one: Variables<'p>, other: Variables<'p>) -> Variables<'p> {
    let (mut larger, smaller) = if one.len() < other.len() { (other, one) } else { (one, other) };
    larger.extend(smaller);
    larger
}

fn has_value(expression: &Expression, bound: &Variables) -> bool {
    match expression {
        Expression::Variable(variable) => bound.contains(variable),
        Expression::Coalesce(options) => options.iter().any(|option| has_value(option, bound)),
        Expression::If(condition, then, otherwise) => {
            // `IF(BOUND(?a), ?a, "none")` tests for what its first branch needs.
            let tested = required_by(condition);
            let is_guarded =
                !tested.is_empty() && needed_by(then).iter().all(|it| tested.contains(it) || bound.contains(it));
            has_value(condition, bound) && (is_guarded || has_value(then, bound)) && has_value(otherwise, bound)
        }
        _ => operands(expression).into_iter().all(|operand| has_value(operand, bound)),
    }
}

/// The variables without which a condition cannot hold.
fn required_by(condition: &Expression) -> Variables<'_> {
    match condition {
        Expression::Bound(variable) => Variables::from_iter([variable]),
        Expression::And(left, right) => either(required_by(left), required_by(right)),
        Expression::Or(left, right) => &required_by(left) & &required_by(right),
        _ => needed_by(condition),
    }
}

/// The variables without which an expression has no value.
fn needed_by(expression: &Expression) -> Variables<'_> {
    match expression {
        Expression::Variable(variable) => Variables::from_iter([variable]),
        Expression::In(first, _) | Expression::If(first, ..) => needed_by(first),
        Expression::And(..) | Expression::Or(..) | Expression::Coalesce(_) => Variables::default(),
        _ => operands(expression).into_iter().map(needed_by).fold(Variables::default(), either),
    }
}

pub fn operands(expression: &Expression) -> Vec<&Expression> {
    use Expression::*;
    match expression {
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Vec::new(),
        UnaryPlus(only) | UnaryMinus(only) | Not(only) => vec![only],
        Or(left, right)
        | And(left, right)
        | Equal(left, right)
        | SameTerm(left, right)
        | Greater(left, right)
        | GreaterOrEqual(left, right)
        | Less(left, right)
        | LessOrEqual(left, right)
        | Add(left, right)
        | Subtract(left, right)
        | Multiply(left, right)
        | Divide(left, right) => vec![left, right],
        If(condition, then, otherwise) => vec![condition, then, otherwise],
        In(value, list) => list.iter().chain([&**value]).collect(),
        Coalesce(list) | FunctionCall(_, list) => list.iter().collect(),
    }
}
