//! Exclusions that another asset of the same collection undoes.

use super::Review;
use crate::access::Writable;
use crate::diagnostic::{Code, text};
use crate::policy::odrl::Predicates;

impl Review<'_> {
    pub(super) fn undone_exclusions(&mut self) {
        let policy = self.policy;
        for collection in &policy.collections {
            let Some(graph) = self.access.acl.graphs.get(&collection.name) else { continue };
            let mut writable = None;
            for asset in policy.assets_of(collection) {
                let Predicates::Excluded(direction, excluded) = &asset.predicates else { continue };
                let (writable, of_some_class) = writable.get_or_insert_with(|| {
                    let writable = Writable::of([graph]);
                    let of_some_class = writable.predicates();
                    (writable, of_some_class)
                });
                let is_undone = |predicate: &&&str| {
                    asset.classes.iter().any(|class| match class {
                        Some(class) => writable.allows(class, *direction, predicate),
                        None => of_some_class.contains(predicate),
                    })
                };
                let undone: Vec<_> = excluded.iter().filter(is_undone).collect();
                if !undone.is_empty() {
                    self.warn(Code::ExclusionUndone, &asset.at, asset.at.subject, |source| {
                        let undone = text::some_of(undone.iter().map(|iri| source.abbreviate(iri)));
                        let (asset, collection) = (source.name(asset.at.subject), source.name(collection.at.subject));
                        format!("{asset} excludes {undone}, which another asset of {collection} allows")
                    });
                }
            }
        }
    }
}
