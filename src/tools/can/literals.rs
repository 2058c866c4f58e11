//! The data on which Virtuoso runs a plain query as the standard says.
//!
//! It keeps numbers and booleans by their value, and tells `"x"` from `"x"^^xsd:string`.

use std::collections::BTreeSet;

use oxrdf::vocab::xsd;
use oxrdf::{Dataset, LiteralRef, NamedNodeRef, Term, TermRef};

use super::session::Row;
use crate::diagnostic::text::{printable, shorten};
use crate::syntax::sparql::{Lookups, Pattern, Slot, Uses};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// An IRI, or a string with or without a language.
    Text,
    BlankNode,
    WholeNumber,
    Boolean,
    Other,
}

fn kind(term: TermRef) -> Kind {
    let is_canonical = |it: LiteralRef| it.value().parse::<i32>().is_ok_and(|number| number.to_string() == it.value());
    match term {
        TermRef::NamedNode(_) => Kind::Text,
        TermRef::BlankNode(_) => Kind::BlankNode,
        TermRef::Literal(it) if it.datatype() == xsd::STRING || it.language().is_some() => Kind::Text,
        TermRef::Literal(it) if it.datatype() == xsd::INTEGER && is_canonical(it) => Kind::WholeNumber,
        TermRef::Literal(it) if it.datatype() == xsd::BOOLEAN && matches!(it.value(), "true" | "false") => {
            Kind::Boolean
        }
        TermRef::Literal(_) => Kind::Other,
    }
}

/// Continues a sentence about the query. `typed_strings` are those that the data writes with `^^xsd:string`.
pub fn doubt(lookups: &Lookups, uses: &Uses, quads: &Dataset, typed_strings: &BTreeSet<String>) -> Option<String> {
    let (mut boolean, mut zero_or_one) = (None, None);
    for pattern in &lookups.patterns {
        // The end of a path may be any variable.
        let is_compared = match &pattern.object {
            Slot::Variable(name) => uses.compared_by_size.iter().any(|it| **it == **name),
            Slot::Unknown => !uses.compared_by_size.is_empty(),
            _ => false,
        };
        let doubtful = objects(pattern, quads).filter_map(|object| match (kind(object), object) {
            (_, TermRef::Literal(it)) if it.datatype() == xsd::STRING && typed_strings.contains(it.value()) => {
                Some(format!("{object}^^xsd:string"))
            }
            (Kind::Other, _) => Some(object.to_string()),
            (kind, _) if is_compared && kind != Kind::WholeNumber => Some(object.to_string()),
            (Kind::Boolean | Kind::BlankNode | Kind::WholeNumber, _) if uses.has_functions => Some(object.to_string()),
            (Kind::Boolean, _) => {
                boolean = boolean.take().max(Some(object.to_string()));
                None
            }
            (Kind::WholeNumber, TermRef::Literal(it)) if matches!(it.value(), "0" | "1") => {
                zero_or_one = zero_or_one.take().max(Some(object.to_string()));
                None
            }
            _ => None,
        });
        if let Some(first) = doubtful.min() {
            return Some(meets(&first));
        }
    }
    let are_mixed = (uses.has_booleans || boolean.is_some()) && (uses.has_zero_or_one || zero_or_one.is_some());
    are_mixed.then(|| "meets both a boolean and a 0 or a 1, which Virtuoso takes for the same".to_owned())
}

/// The store spells a boolean and a blank node its own way.
pub fn doubt_about_values(rows: &[Row]) -> Option<String> {
    let mut values = rows.iter().flatten().flatten();
    values
        .find(|value| !matches!(kind(value.as_ref()), Kind::Text | Kind::WholeNumber))
        .map(|it| meets(&it.to_string()))
}

fn meets(value: &str) -> String {
    format!("meets the value {}, which the store may compare or spell otherwise", printable(&shorten(value, 100)))
}

/// Of the triples that the pattern would match if its object were open.
fn objects<'q>(pattern: &'q Pattern, quads: &'q Dataset) -> impl Iterator<Item = TermRef<'q>> {
    let predicate = pattern.predicate().map(NamedNodeRef::new_unchecked);
    let candidates: Box<dyn Iterator<Item = _>> = match (&pattern.subject, predicate) {
        (Slot::Constant(Term::NamedNode(subject)), _) => Box::new(quads.quads_for_subject(subject)),
        (_, Some(predicate)) => Box::new(quads.quads_for_predicate(predicate)),
        _ => Box::new(quads.iter()),
    };
    candidates.filter(move |quad| predicate.is_none_or(|it| it == quad.predicate)).map(|quad| quad.object)
}
