//! Classes of the domain that nobody can write.

use std::collections::BTreeSet;

use crate::access::{Access, doubts};
use crate::acl::{Acl, Direction};
use crate::diagnostic::{Code, Diagnostic, Finding, Place};
use crate::domain::{Domain, Mention};
use crate::limits;

/// One finding for each class that no rule of any of the ACLs lets anyone write.
pub fn unwritable(domain: &Domain, acls: &[&Acl]) -> Vec<Finding> {
    let graphs = acls.iter().flat_map(|acl| doubts::written_graphs(&Access::new(acl)).into_values());
    let shapes = graphs.flat_map(|graph| &graph.shapes).filter(|shape| shape.direction == Direction::Outgoing);
    let writable: BTreeSet<_> = shapes.map(|shape| shape.class.as_deref()).collect();
    let is_unwritable = |class: &str| !writable.contains(&Some(class)) && !writable.contains(&None);
    let finding = |(class, (file, line)): (&String, &Mention)| {
        let diagnostic = Diagnostic::new(Code::UnwritableClass, Place::Whole, format!("nobody can write <{class}>"));
        Finding::new(diagnostic, file, *line)
    };
    domain.classes.0.iter().filter(|(class, _)| is_unwritable(class)).take(limits::FOREIGN_TERMS).map(finding).collect()
}
