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
    let is = |slot: &Slot, name: &str| matches!(slot, Slot::Variable(variable) if **variable == *name);
    for name in uses.compared_with_numbers.union(&uses.asked_for_language) {
        let patterns = || lookups.patterns.iter();
        if patterns().any(|it| is(&it.subject, name)) || !patterns().any(|it| is(&it.object, name)) {
            return Some(format!("takes ?{name} for a literal, but no triple gives it one"));
        }
    }
    let (mut has_boolean, mut has_zero_or_one) = (uses.has_booleans, uses.has_zero_or_one);
    for pattern in &lookups.patterns {
        let is_among = |names: &BTreeSet<String>| names.iter().any(|name| is(&pattern.object, name));
        let (needs_number, needs_literal) = (is_among(&uses.compared_with_numbers), is_among(&uses.asked_for_language));
        let mut doubtful = BTreeSet::new();
        for object in objects(pattern, quads) {
            let is_plain = match kind(object) {
                Kind::Other => false,
                Kind::WholeNumber => !uses.has_functions,
                Kind::Boolean | Kind::BlankNode => !uses.has_functions && !needs_number,
                Kind::Text => !needs_number && (object.is_literal() || !needs_literal),
            };
            doubtful.extend((!is_plain).then(|| object.to_string()));
            let TermRef::Literal(literal) = object else { continue };
            if literal.datatype() == xsd::STRING && typed_strings.contains(literal.value()) {
                doubtful.insert(format!("{literal}^^xsd:string"));
            }
            has_boolean |= literal.datatype() == xsd::BOOLEAN;
            has_zero_or_one |= literal.datatype() == xsd::INTEGER && matches!(literal.value(), "0" | "1");
        }
        if let Some(first) = doubtful.first() {
            return Some(meets(first));
        }
    }
    (has_boolean && has_zero_or_one)
        .then(|| "meets a boolean and a 0 or a 1, which Virtuoso takes for the same".to_owned())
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
