//! Classes of the domain that nobody can write.

use std::collections::BTreeSet;

use super::searches;
use crate::access::Access;
use crate::diagnostic::{Code, Diagnostic, Finding, Place};
use crate::model::domain::{Domain, Mention};
use crate::model::{Acl, Direction};

/// One finding for each class that no rule of any of the ACLs lets anyone write.
pub fn unwritable(domain: &Domain, acls: &[&Acl]) -> Vec<Finding> {
    let graphs = acls.iter().flat_map(|acl| searches::written_graphs(&Access::new(acl)).into_values());
    let shapes = graphs.flat_map(|graph| &graph.shapes).filter(|shape| shape.direction == Direction::Outgoing);
    let writable: BTreeSet<_> = shapes.map(|shape| shape.class.as_deref()).collect();
    let is_unwritable = |class: &str| !writable.contains(&Some(class)) && !writable.contains(&None);
    let finding = |(class, (file, line)): (&String, &Mention)| {
        let diagnostic = Diagnostic::new(Code::UnwritableClass, Place::Whole, format!("nobody can write <{class}>"));
        Finding::new(diagnostic, file, *line)
    };
    domain.classes.0.iter().filter(|(class, _)| is_unwritable(class)).map(finding).collect()
}
