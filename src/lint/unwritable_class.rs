//! A class of the domain that nobody can write. It takes all of an application's policies to tell.

use crate::access;
use crate::diagnostic::{Code, Diagnostic, Report, limits};
use crate::model::Acl;
use crate::model::domain::Domain;

pub fn check(domain: &Domain, acls: &[&Acl], report: &mut Report) {
    let mut work = limits::SEARCH_WORK;
    let terms = access::domain::terms(domain, acls, &mut work).unwrap_or_default();
    for ((class, _), verdict) in terms.iter().filter(|((_, predicate), it)| predicate.is_none() && !it.is_writable) {
        report.add(Diagnostic::new(Code::UnwritableClass, verdict.span, format!("nobody can write <{class}>")));
    }
    if let Some(span) = domain.classes.0.values().next() {
        report.add_if_ran_out(&work, Code::UnwritableClass.name(), &span.source.whole());
    }
}
