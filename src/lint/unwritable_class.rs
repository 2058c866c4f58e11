//! A class of the domain that nobody can write. It takes all of an application's policies to tell.

use std::collections::BTreeSet;

use crate::access::Access;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::domain::Domain;
use crate::model::{Acl, Direction};

pub fn check(domain: &Domain, acls: &[&Acl]) -> Vec<Diagnostic> {
    let graphs = acls.iter().flat_map(|acl| Access::new(acl).written_graphs().into_values());
    let shapes = graphs.flat_map(|graph| &graph.shapes).filter(|shape| shape.direction == Direction::Outgoing);
    let writable: BTreeSet<_> = shapes.map(|shape| shape.class.as_deref()).collect();
    let is_unwritable = |class: &str| !writable.contains(&Some(class)) && !writable.contains(&None);
    let unwritable = domain.classes.0.iter().filter(|(class, _)| is_unwritable(class));
    unwritable
        .map(|(class, span)| Diagnostic::new(Code::UnwritableClass, span, format!("nobody can write <{class}>")))
        .collect()
}
