//! The values to which a query pins a variable, with VALUES, `=` or IN.
//!
//! Only strings and IRIs count. A number has many spellings, and each would name another graph.

use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{GroundTerm, Variable};

use super::bindings::in_scope;
use super::parse::is_known_iri;
use oxrdf::Term;
use oxrdf::vocab::xsd;

pub type Values = FxHashSet<Term>;

/// In every row, each of these variables has one of its values.
pub type Pins = FxHashMap<Variable, Values>;

pub fn of(pattern: &GraphPattern) -> Pins {
    match pattern {
        GraphPattern::Values { variables, bindings } => {
            let column = |(position, variable): (usize, &Variable)| {
                let values = bindings.iter().map(|row| ground_value(row.get(position)?.as_ref()?));
                Some((variable.clone(), values.collect::<Option<_>>()?))
            };
            variables.iter().enumerate().filter_map(column).collect()
        }
        GraphPattern::Join { left, right } => both(of(left), of(right)),
        GraphPattern::Union { left, right } => either(of(left), of(right)),
        GraphPattern::Filter { expr, inner } => {
            let mut required = required_by(expr);
            // A store may drop a filter on a variable from outside its braces.
            if !required.is_empty() {
                let known = in_scope(inner);
                required.retain(|variable, _| known.contains(variable));
            }
            both(of(inner), required)
        }
        GraphPattern::Extend { inner, variable, expression } => {
            let mut pins = of(inner);
            let values = match expression {
                Expression::Variable(source) => pins.get(source).cloned(),
                _ => value(expression).map(|value| Values::from_iter([value])),
            };
            pins.extend(values.map(|values| (variable.clone(), values)));
            pins
        }
        GraphPattern::Project { inner, variables } | GraphPattern::Group { inner, variables, .. } => {
            let mut pins = of(inner);
            variables.iter().filter_map(|variable| pins.remove_entry(variable)).collect()
        }
        GraphPattern::LeftJoin { left: inner, .. }
        | GraphPattern::Minus { left: inner, .. }
        | GraphPattern::Graph { inner, .. }
        | GraphPattern::OrderBy { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner }
        | GraphPattern::Slice { inner, .. } => of(inner),
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Service { .. } => Pins::default(),
    }
}

fn required_by(condition: &Expression) -> Pins {
    match condition {
        Expression::And(left, right) => both(required_by(left), required_by(right)),
        Expression::Or(left, right) => either(required_by(left), required_by(right)),
        _ => choice(condition).map(|(variable, values)| (variable.clone(), values)).into_iter().collect(),
    }
}

/// For a condition that holds exactly if one variable has one of some values.
pub fn choice(condition: &Expression) -> Option<(&Variable, Values)> {
    match condition {
        Expression::Equal(left, right) | Expression::SameTerm(left, right) => match (&**left, &**right) {
            (Expression::Variable(variable), other) | (other, Expression::Variable(variable)) => {
                Some((variable, Values::from_iter([value(other)?])))
            }
            _ => None,
        },
        Expression::In(tested, list) => {
            let Expression::Variable(variable) = &**tested else { return None };
            Some((variable, list.iter().map(value).collect::<Option<_>>()?))
        }
        Expression::Or(left, right) => {
            let ((variable, mut values), (other, more)) = (choice(left)?, choice(right)?);
            values.extend(more);
            (variable == other).then_some((variable, values))
        }
        _ => None,
    }
}

fn value(expression: &Expression) -> Option<Term> {
    match expression {
        Expression::NamedNode(iri) => ground_value(&iri.clone().into()),
        Expression::Literal(literal) => ground_value(&literal.clone().into()),
        _ => None,
    }
}

fn ground_value(term: &GroundTerm) -> Option<Term> {
    match term {
        GroundTerm::NamedNode(iri) => is_known_iri(iri.as_str()).then(|| iri.clone().into()),
        GroundTerm::Literal(literal) => (literal.datatype() == xsd::STRING).then(|| literal.clone().into()),
    }
}

/// Adds the smaller to the larger, so that a long chain stays cheap.
fn both(one: Pins, other: Pins) -> Pins {
    let (mut larger, smaller) = if one.len() < other.len() { (other, one) } else { (one, other) };
    for (variable, mut values) in smaller {
        if let Some(known) = larger.get(&variable) {
            values.retain(|value| known.contains(value));
        }
        larger.insert(variable, values);
    }
    larger
}

fn either(mut left: Pins, right: Pins) -> Pins {
    let merged = |(variable, more)| {
        let mut values = left.remove(&variable)?;
        values.extend(more);
        Some((variable, values))
    };
    right.into_iter().filter_map(merged).collect()
}

#[cfg(test)]
mod tests {
    use crate::diagnostic::limits;
    use crate::syntax::sparql::parameter_values;

    #[test]
    fn a_variable_is_pinned_only_if_no_row_can_give_it_another_value() {
        for (rest, expected) in [
            ("FILTER(?v = 'a')", Some("a")),
            ("FILTER(<urn:a> = ?v || ?v IN ('b', 'c'))", Some("b c urn:a")),
            ("FILTER(?v IN ('a', 'b') && ?w > 1) VALUES ?v { 'b' 'c' }", Some("b")),
            ("{ VALUES ?v { 'a' } } UNION { BIND('b' AS ?v) }", Some("a b")),
            ("GRAPH <urn:g> { ?s ?p ?v FILTER(?v = 'a') }", Some("a")),
            ("FILTER(?v = 'a' || ?w = 'b')", None),
            ("FILTER(!(?v = 'a'))", None),
            ("FILTER(?v = 1)", None),
            ("VALUES ?v { 'a' UNDEF }", None),
            ("VALUES ?v { <SESSION_ID> }", None),
            ("VALUES ?v { 'a>' }", None),
            ("{ FILTER(?v = 'a') }", None),
            ("{ VALUES ?v { 'a' } } UNION { ?s ?p ?o }", None),
            ("OPTIONAL { ?s ?p ?v FILTER(?v = 'a') }", None),
            ("MINUS { VALUES ?v { 'a' } }", None),
            ("{ SELECT ?s { ?s ?p ?v FILTER(?v = 'a') } }", None),
        ] {
            let query = format!("SELECT ?v {{ <SESSION_ID> <urn:p> ?v, ?w . {rest} }}");
            let values = parameter_values(&query, &["v".to_owned()], &mut limits::QUERY_WORK.clone()).remove(0);
            assert_eq!(values.map(|it| Vec::from_iter(it).join(" ")).as_deref(), expected, "{rest}");
        }
    }
}
