//! Classes and predicates of the application's domain that a change leaves unwritable.

use std::collections::BTreeMap;

use super::changes::{Change, Effect, Kind, Side, Source};
use crate::access::domain::{self, Term};
use crate::diagnostic::{Span, limits, text};
use crate::model::Policy;
use crate::model::domain::Domain;
use crate::tools::render::document::iri;

/// Those that the new domain adds and nobody can write, and those that stop being writable.
pub fn unwritable(old: (&Policy, &Domain), new: (&Policy, &Domain)) -> Vec<Change> {
    let mut work = limits::ROUTING_WORK;
    let [Some(before), Some(after)] = [old, new].map(|(policy, its)| domain::terms(its, &[&policy.acl], &mut work))
    else {
        return Vec::from_iter(Change::unfinished(Kind::Domain, &work));
    };
    let is_news = |term: &Term| before.get(term).is_none_or(|verdict| verdict.is_writable);
    let mut by_class: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (term @ (class, _), verdict) in after.iter().filter(|(term, verdict)| !verdict.is_writable && is_news(term)) {
        by_class.entry(*class).or_default().push((*term, verdict.span));
    }
    let change = |&(term @ (class, predicate), span): &(Term, &Span)| {
        let what = predicate.map_or(iri(class), |predicate| format!("{} of {}", iri(predicate), iri(class)));
        let says =
            if before.contains_key(&term) { "can no longer be written" } else { "is new, and nobody can write it" };
        let source =
            Source { side: Side::New, rule: None, file: Some(span.file().to_owned()), line: span.line().unwrap_or(1) };
        let change = Change::new(Effect::Unwritable, Kind::Domain, format!("{what} {says}"));
        Change {
            class: Some(class.to_owned()),
            predicate: predicate.map(str::to_owned),
            source: Some(source),
            ..change
        }
    };
    let of_class = |terms: Vec<(Term, &Span)>| match terms.as_slice() {
        // A class sorts before its predicates, and stands for them.
        [class @ ((_, None), _), predicates @ ..] => {
            let predicates = text::some_of(predicates.iter().filter_map(|((_, predicate), _)| predicate.map(iri)));
            let details = Vec::from_iter((!predicates.is_empty()).then(|| format!("That goes for {predicates} too.")));
            vec![Change { details, ..change(class) }]
        }
        _ => terms.iter().map(change).collect(),
    };
    by_class.into_values().flat_map(of_class).collect()
}
