//! Where sparql-parser will do something else than the author probably meant.

mod exclusions;
mod reads;
mod writes;

use super::Graph;
use super::grants::MergedGrant;
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::odrl::{Policy, diagnostic_at};
use crate::rdf::{self, Node, Triple};

struct Review<'a> {
    policy: &'a Policy<'a>,
    /// One for each of the policy's collections.
    graphs: &'a [Graph],
    grants: &'a [MergedGrant<'a>],
    source: &'a rdf::Graph,
    report: &'a mut Report,
}

pub fn check(policy: &Policy, graphs: &[Graph], grants: &[MergedGrant], source: &rdf::Graph, report: &mut Report) {
    // Errors leave parts out, and a warning about what is missing would only echo them.
    let whole = !report.has_errors();
    let mut review = Review { policy, graphs, grants, source, report };
    review.reads_cover_graphs();
    review.undone_exclusions();
    review.public_writes();
    review.ambiguous_writes();
    review.prefixes_without_separator();
    review.prefixes_without_parameters();
    if whole {
        review.shared_graphs();
        review.writes_without_read();
        review.writes_without_assets();
    }
}

impl Review<'_> {
    fn warn(&mut self, code: Code, at: &Triple, focus: Node, message: impl FnOnce(&rdf::Graph) -> String) {
        let source = self.source;
        self.report.add_with(code, || -> Diagnostic { diagnostic_at(source, code, at, focus, message(source)) });
    }
}
