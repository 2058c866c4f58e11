//! What loads, but is probably not what its author meant.

use std::ops::Range;

use rustc_hash::FxHashMap;
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::TermPattern;

use super::joins::{self, Loose};
use super::plain::Departure;
use super::tokens::Token;
use super::{SESSION, bindings};
use crate::diagnostic::typos;

#[derive(Debug, PartialEq)]
pub enum Doubt {
    NoSession,
    AlwaysMatches,
    /// `likely` is the variable that this one may be a slip of.
    Unjoined {
        variable: Option<String>,
        likely: Option<String>,
    },
    IdleMinus,
    /// It has too many branches to look for a part that is not joined.
    Unsearched,
    /// Virtuoso cannot parse it.
    Refused(&'static Departure),
    NotPlain(&'static Departure),
    /// Their names, in words.
    VirtuosoPrefixes(String),
}

/// Only the gravest, since one slip often causes several.
pub fn about_members(pattern: &GraphPattern, tokens: &[Token]) -> Option<(Doubt, Range<usize>)> {
    let first = |is_it: &dyn Fn(&Token) -> bool| tokens.iter().find(|token| is_it(token)).map(Token::span);
    let select = || first(&|token| token.has_keyword("SELECT"));
    if first(&|token| token.text == SESSION).is_none() {
        return Some((Doubt::NoSession, select()?));
    }
    if has_row_without_data(pattern) {
        let causes = ["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT", "OPTIONAL", "EXISTS", "UNION"];
        let cause = first(&|token| causes.iter().any(|cause| token.is_keyword(cause)));
        return Some((Doubt::AlwaysMatches, cause.or_else(|| first(&|token| token.text == SESSION))?));
    }
    let mut mentions = FxHashMap::<&str, usize>::default();
    tokens.iter().filter_map(Token::variable).for_each(|name| *mentions.entry(name).or_default() += 1);
    match joins::loose_part(pattern, &mentions, tokens.len())? {
        Loose::Unknown => Some((Doubt::Unsearched, select()?)),
        Loose::Minus => Some((Doubt::IdleMinus, first(&|token| token.has_keyword("MINUS"))?)),
        Loose::Nameless => {
            let part = first(&|token| token.text == "[" || token.text.starts_with("_:") || token.is_keyword("UNION"));
            Some((Doubt::Unjoined { variable: None, likely: None }, part.or_else(select)?))
        }
        Loose::Variables(names) => {
            // A slip is seldom made twice.
            let name = names.into_iter().min_by_key(|name| mentions.get(name))?;
            let others = mentions.keys().copied().filter(|other| *other != name && other.len() > 2);
            let likely = typos::closest(name, others).map(str::to_owned);
            let mention = tokens.iter().rfind(|token| token.variable() == Some(name))?;
            Some((Doubt::Unjoined { variable: Some(name.to_owned()), likely }, mention.span()))
        }
    }
}

/// Whether the pattern has a row when none of its triples matches.
pub fn has_row_without_data(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Bgp { patterns } => patterns.is_empty(),
        GraphPattern::Path { subject, path, object } => {
            let is_open = |end: &TermPattern| matches!(end, TermPattern::Variable(_) | TermPattern::BlankNode(_));
            may_be_empty(path) && (is_open(subject) || is_open(object))
        }
        GraphPattern::Join { left, right } => {
            has_row_without_data(right) && has_row_without_data(left) && !restricts_path(left, right)
        }
        GraphPattern::Union { left, right } => has_row_without_data(left) || has_row_without_data(right),
        GraphPattern::Filter { expr, inner } => {
            has_row_without_data(inner) && truth_without_data(expr, &bindings::always_bound(inner)) == Some(true)
        }
        GraphPattern::Values { bindings, .. } => !bindings.is_empty(),
        GraphPattern::Group { inner, variables, .. } => variables.is_empty() || has_row_without_data(inner),
        GraphPattern::Slice { inner, start, length } => {
            *start == 0 && *length != Some(0) && has_row_without_data(inner)
        }
        GraphPattern::LeftJoin { left: inner, .. }
        | GraphPattern::Minus { left: inner, .. }
        | GraphPattern::Extend { inner, .. }
        | GraphPattern::Graph { inner, .. }
        | GraphPattern::Service { inner, .. }
        | GraphPattern::OrderBy { inner, .. }
        | GraphPattern::Project { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } => has_row_without_data(inner),
    }
}

/// In `<SESSION_ID> ex:in* ?team VALUES ?team { ex:a }` the path of no steps leads to none of the values.
fn restricts_path(one: &GraphPattern, other: &GraphPattern) -> bool {
    match (one, other) {
        (GraphPattern::Path { object: TermPattern::Variable(end), .. }, GraphPattern::Values { variables, .. })
        | (GraphPattern::Values { variables, .. }, GraphPattern::Path { object: TermPattern::Variable(end), .. }) => {
            variables.contains(end)
        }
        _ => false,
    }
}

pub fn may_be_empty(path: &PropertyPathExpression) -> bool {
    match path {
        PropertyPathExpression::ZeroOrMore(_) | PropertyPathExpression::ZeroOrOne(_) => true,
        PropertyPathExpression::Reverse(inner) | PropertyPathExpression::OneOrMore(inner) => may_be_empty(inner),
        PropertyPathExpression::Sequence(first, second) => may_be_empty(first) && may_be_empty(second),
        PropertyPathExpression::Alternative(first, second) => may_be_empty(first) || may_be_empty(second),
        PropertyPathExpression::NamedNode(_) | PropertyPathExpression::NegatedPropertySet(_) => false,
    }
}

/// Nothing if it depends on values.
fn truth_without_data(condition: &Expression, bound: &bindings::Variables) -> Option<bool> {
    let truth = |condition| truth_without_data(condition, bound);
    match condition {
        Expression::Literal(literal) => literal.value().parse().ok(),
        Expression::Bound(variable) => Some(bound.contains(variable)),
        Expression::Exists(pattern) => Some(has_row_without_data(pattern)),
        Expression::Not(inner) => truth(inner).map(|holds| !holds),
        Expression::And(left, right) | Expression::Or(left, right) => {
            let decisive = Some(matches!(condition, Expression::Or(..)));
            let (left, right) = (truth(left), truth(right));
            if left == decisive || right == decisive { decisive } else { left.and(right) }
        }
        _ => None,
    }
}
