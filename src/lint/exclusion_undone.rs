//! An exclusion that another asset of the same graph undoes.

use super::{Findings, Lint, Review};
use crate::access::Writable;
use crate::diagnostic::text::some_of;
use crate::model::Direction;

pub static LINT: Lint = Lint::warning("exclusion-undone", check)
    .effect("what is allowed adds up, so the predicate can be written after all")
    .help("exclude the predicate in the other asset too")
    .lisp_help("take the predicate, or the _, out of what is allowed there");

fn check(review @ Review { origins, .. }: &Review, found: &mut Findings) {
    for (name, written) in &origins.graphs {
        let excluding: Vec<_> = origins.assets_of(written).filter(|asset| !asset.excluded.is_empty()).collect();
        let Some(graph) = review.access.acl.graphs.get(name).filter(|_| !excluding.is_empty()) else { continue };
        let writable = Writable::of([graph]);
        let of_some_class = writable.predicates();
        for asset in excluding {
            let is_undone = |(direction, predicate): &&(Direction, String)| {
                asset.classes.iter().any(|class| match class {
                    Some(class) => writable.allows(class, *direction, predicate),
                    None => of_some_class.contains(predicate),
                })
            };
            let undone: Vec<_> = asset.excluded.iter().filter(is_undone).collect();
            if !undone.is_empty() {
                found.add(|code| {
                    let undone = some_of(undone.iter().map(|(_, iri)| review.term(iri)));
                    let (name, graph) = (&asset.origin.name, &written.origin.name);
                    asset
                        .origin
                        .diagnostic(code, format!("{name} excludes {undone}, which another part of {graph} allows"))
                });
            }
        }
    }
}
