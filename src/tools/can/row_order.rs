//! The order of a query's rows. It decides which a LIMIT keeps, and which value gets a member's writes.

use std::collections::BTreeSet;

use oxrdf::Term;
use oxrdf::vocab::xsd;
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};

use super::session::Row;
use crate::syntax::sparql;

#[derive(Default)]
pub struct RowOrder {
    /// Without an OFFSET, and only if there are parameters.
    limit: Option<usize>,
    has_order_by: bool,
    sorts_by_parameters: bool,
}

impl RowOrder {
    pub fn of(query: &Query, parameters: &[String]) -> Self {
        let mut order = Self::default();
        let Query::Select { pattern, .. } = query else { return order };
        let mut pattern = pattern;
        if let GraphPattern::Slice { start: 0, length, .. } = pattern {
            order.limit = length.filter(|_| !parameters.is_empty());
        }
        while let GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } = pattern
        {
            pattern = inner;
        }
        if let GraphPattern::Project { inner, .. } = pattern
            && let GraphPattern::OrderBy { expression: keys, .. } = &**inner
        {
            let parameter = |(OrderExpression::Asc(key) | OrderExpression::Desc(key)): &OrderExpression| match key {
                Expression::Variable(variable) => parameters.iter().find(|it| *it == variable.as_str()),
                _ => None,
            };
            order.has_order_by = true;
            order.sorts_by_parameters =
                BTreeSet::from_iter(keys.iter().map_while(parameter)) == parameters.iter().collect();
        }
        order
    }

    /// So that [`Self::cut`] sees what the limit leaves out.
    pub fn without_limit(&self, query: &Query) -> Query {
        let mut query = query.clone();
        if let Query::Select { pattern: GraphPattern::Slice { length, .. }, .. } = &mut query
            && self.limit.is_some()
        {
            *length = None;
        }
        query
    }

    /// Stores differ in how they sort anything but strings in ASCII.
    pub fn is_certain(&self, rows: &[Row]) -> bool {
        let is_plain = |value: &Option<Term>| matches!(value, Some(Term::Literal(it)) if it.datatype() == xsd::STRING && it.value().is_ascii());
        self.sorts_by_parameters && rows.iter().flatten().all(is_plain)
    }

    /// Sorts rows that have no order of their own, and applies the limit. Gives a doubt if a store may keep others.
    pub fn cut(&self, rows: &mut Vec<Row>) -> Option<String> {
        if !self.has_order_by {
            rows.sort_by_cached_key(|row| Vec::from_iter(row.iter().map(|value| value.as_ref().map(sparql::text_of))));
        }
        let limit = self.limit.filter(|limit| rows.len() > *limit)?;
        let is_doubtful = !self.is_certain(rows) && rows.iter().any(|row| Some(row) != rows.first());
        rows.truncate(limit);
        is_doubtful.then(|| format!("has more rows than its LIMIT of {limit}, and the store chooses which it keeps"))
    }

    /// For rows to which a store has applied the limit.
    pub fn doubt_at_limit(&self, rows: &[Row]) -> Option<String> {
        let limit = self.limit.filter(|limit| rows.len() == *limit && !self.sorts_by_parameters)?;
        Some(format!("has reached its LIMIT of {limit}: if there are more rows, the store may keep others next time"))
    }
}
