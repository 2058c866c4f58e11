//! RDF lists.

use super::reader::Reader;
use super::terms::Role;
use crate::diagnostic::{Code, limits};
use crate::syntax::rdf::{Graph, Triple, vocab};

impl Reader<'_, '_> {
    /// The list that is the object of `at`. `read` gets each item in that object's place.
    pub fn list<T>(&mut self, at: &Triple, read: impl Fn(&mut Self, &Triple) -> Option<T>) -> Option<Vec<T>> {
        let (mut cells, mut items, mut cell) = (Vec::new(), Vec::new(), at.object);
        while cell != vocab::NIL {
            let ([first], [rest]) = (self.graph.values(cell, vocab::FIRST), self.graph.values(cell, vocab::REST))
            else {
                return self.invalid(at, "a list in brackets, whose cells have one rdf:first and one rdf:rest");
            };
            if cells.contains(&cell) {
                return self.invalid(at, "a list that ends: this one runs in a circle");
            }
            if cells.len() == limits::LIST_ITEMS {
                return self.too_many(at);
            }
            self.audit(cell, Role::ListCell).then_some(())?;
            cells.push(cell);
            items.push(read(self, &Triple { object: first.object, ..*at })?);
            cell = rest.object;
        }
        Some(items)
    }

    pub fn too_many<T>(&mut self, at: &Triple) -> Option<T> {
        let says = |graph: &Graph| format!("has more than {} {}", limits::LIST_ITEMS, graph.name(at.predicate));
        self.flag(Code::LimitExceeded, at, at.predicate, says);
        None
    }
}
