//! Where sparql-parser will do something else than the author probably meant.

mod exclusions;
pub mod guarantees;
mod reads;
mod searches;
mod terms;
pub mod unwritable;
mod writes;

use crate::access::Access;
use crate::diagnostic::budget::{self, Budget};
use crate::diagnostic::{Code, Diagnostic, Report, limits};
use crate::model::domain::Domain;
use crate::model::{Acl, Server};
use crate::policy::odrl::grants::MergedGrant;
use crate::policy::odrl::{Policy, diagnostic_at};
use crate::syntax::rdf::{self, Node, Triple};

/// What is known besides the policy.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub server: &'a Server,
    pub domain: Option<&'a Domain>,
}

/// `access` finds what is doubtful, and the policy says where it is written.
struct Review<'a> {
    policy: &'a Policy<'a>,
    access: &'a Access<'a>,
    server: &'a Server,
    grants: &'a [MergedGrant<'a>],
    source: &'a rdf::Graph,
    report: &'a mut Report,
    work: Budget,
}

pub fn check(
    acl: &Acl,
    Surroundings { server, domain }: Surroundings,
    policy: &Policy,
    grants: &[MergedGrant],
    source: &rdf::Graph,
    report: &mut Report,
) {
    // Errors leave parts out, and a warning about what is missing would only echo them.
    let whole = !report.has_errors();
    let (access, work) = (&Access::new(acl), limits::SEARCH_WORK);
    let mut review = Review { policy, access, server, grants, source, report, work };
    review.reads_cover_graphs();
    review.undone_exclusions();
    review.public_writes();
    review.prefixes_without_separator();
    review.prefixes_without_parameters();
    review.misspelt_terms(domain);
    if whole {
        review.uncreatable_classes();
        review.untyped_sessions();
        review.shared_graphs();
        review.writes_without_read();
        review.writes_without_assets();
    }
    review.ambiguous_writes();
    let (steps, work) = (review.work.spent(), review.work);
    report.add_if_ran_out(&work, "warnings");
    report.charge(steps * budget::SEARCH_STEP);
}

impl Review<'_> {
    fn warn(&mut self, code: Code, at: &Triple, focus: Node, message: impl FnOnce(&rdf::Graph) -> String) {
        let source = self.source;
        self.report.add_with(code, || -> Diagnostic { diagnostic_at(source, code, at, focus, message(source)) });
    }
}
