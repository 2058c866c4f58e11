//! Every triple that can bear on a query's rows: also in a path, an OPTIONAL or a negation.

use std::sync::Arc;

use oxrdf::NamedNode;
use rustc_hash::FxHashSet;
use spargebra::Query;
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression, PropertyPathExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::bindings::operands;
use super::oddities::{has_row_without_data, may_be_empty};
use super::parse::{XSD, is_known_iri};
use super::patterns::{Pattern, Slot, slot};

#[derive(Debug, Default)]
pub struct Lookups {
    /// Their order depends on the query's shape alone.
    pub patterns: Vec<Pattern>,
    /// It uses SERVICE or a function of the store's own, which can do anything.
    pub calls_out: bool,
}

/// None are named for every graph.
type Graphs = Arc<[String]>;

impl Lookups {
    pub fn of(query: &Query) -> Self {
        let mut lookups = Self::default();
        if let Query::Select { dataset, pattern, .. } = query {
            lookups.pattern(pattern, &named(dataset.as_ref().map_or(&[], |dataset| &dataset.default)));
        }
        lookups
    }

    fn add(&mut self, [subject, predicate, object]: [Slot; 3], graphs: &Graphs) {
        self.patterns.push(Pattern { subject, predicate, object, graphs: graphs.clone() });
    }

    fn add_anything(&mut self, graphs: &Graphs) {
        self.add([Slot::Unknown, Slot::Unknown, Slot::Unknown], graphs);
    }

    fn pattern(&mut self, pattern: &GraphPattern, graphs: &Graphs) {
        match pattern {
            GraphPattern::Bgp { patterns } => {
                for it in patterns {
                    self.add([slot(&it.subject), slot(&it.predicate.clone().into()), slot(&it.object)], graphs);
                }
            }
            GraphPattern::Join { .. } | GraphPattern::Path { .. } => self.joined(pattern, graphs),
            GraphPattern::Union { left, right } | GraphPattern::Minus { left, right } => {
                self.pattern(left, graphs);
                self.pattern(right, graphs);
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                self.pattern(left, graphs);
                self.pattern(right, graphs);
                expression.iter().for_each(|condition| self.expression(condition, graphs));
            }
            GraphPattern::Graph { name, inner } => {
                let graphs = match name {
                    NamedNodePattern::NamedNode(graph) => named(std::slice::from_ref(graph)),
                    NamedNodePattern::Variable(_) => Graphs::default(),
                };
                self.pattern(inner, &graphs);
                // It then asks only that the graph exists.
                if has_row_without_data(inner) {
                    self.add_anything(&graphs);
                }
            }
            GraphPattern::Filter { expr: expression, inner } | GraphPattern::Extend { inner, expression, .. } => {
                self.pattern(inner, graphs);
                self.expression(expression, graphs);
            }
            GraphPattern::OrderBy { inner, expression } => {
                self.pattern(inner, graphs);
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    self.expression(key, graphs);
                }
            }
            GraphPattern::Group { inner, aggregates, .. } => {
                self.pattern(inner, graphs);
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { name, expr, .. } = aggregate {
                        self.calls_out |= matches!(name, spargebra::algebra::AggregateFunction::Custom(_));
                        self.expression(expr, graphs);
                    }
                }
            }
            GraphPattern::Project { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner }
            | GraphPattern::Slice { inner, .. } => self.pattern(inner, graphs),
            GraphPattern::Service { .. } => self.calls_out = true,
            GraphPattern::Values { .. } => {}
        }
    }

    /// A path of no steps matches every resource of the graph, unless a constant or a triple holds one of its ends.
    fn joined(&mut self, pattern: &GraphPattern, graphs: &Graphs) {
        let mut parts = Vec::new();
        flatten(pattern, &mut parts);
        let triples = parts.iter().flat_map(|part| match part {
            GraphPattern::Bgp { patterns } => patterns.as_slice(),
            _ => &[],
        });
        let held: FxHashSet<_> = triples.flat_map(|triple| [&triple.subject, &triple.object]).collect();
        let is_held = |end| held.contains(end) || matches!(end, &TermPattern::NamedNode(_) | &TermPattern::Literal(_));
        for part in parts {
            let GraphPattern::Path { subject, path, object } = part else {
                self.pattern(part, graphs);
                continue;
            };
            self.path(path, graphs);
            if may_be_empty(path) && !is_held(subject) && !is_held(object) {
                self.add_anything(graphs);
            }
        }
    }

    fn path(&mut self, path: &PropertyPathExpression, graphs: &Graphs) {
        use PropertyPathExpression::*;
        match path {
            NamedNode(iri) => self.add([Slot::Unknown, slot(&iri.clone().into()), Slot::Unknown], graphs),
            Reverse(inner) | ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => self.path(inner, graphs),
            Sequence(left, right) | Alternative(left, right) => {
                self.path(left, graphs);
                self.path(right, graphs);
            }
            NegatedPropertySet(_) => self.add_anything(graphs),
        }
    }

    fn expression(&mut self, expression: &Expression, graphs: &Graphs) {
        match expression {
            Expression::Exists(pattern) => self.pattern(pattern, graphs),
            Expression::FunctionCall(Function::Custom(name), _) => self.calls_out |= !name.as_str().starts_with(XSD),
            _ => {}
        }
        operands(expression).into_iter().for_each(|operand| self.expression(operand, graphs));
    }
}

fn named(graphs: &[NamedNode]) -> Graphs {
    let iris = graphs.iter().map(|graph| is_known_iri(graph.as_str()).then(|| graph.as_str().to_owned()));
    iris.collect::<Option<_>>().unwrap_or_default()
}

fn flatten<'p>(pattern: &'p GraphPattern, parts: &mut Vec<&'p GraphPattern>) {
    if let GraphPattern::Join { left, right } = pattern {
        flatten(left, parts);
        flatten(right, parts);
    } else {
        parts.push(pattern);
    }
}
