//! Exclusions that another asset of the same collection undoes.

use std::collections::{BTreeMap, BTreeSet};

use super::Review;
use crate::acl::{self, Direction, Graph};
use crate::diagnostic::Code;
use crate::odrl::Predicates;
use crate::text;

/// What a set of shapes allows between them.
#[derive(Default)]
struct Allowed<'a> {
    /// Shapes that allow any predicate, or all but some.
    open: usize,
    /// How many of those exclude each predicate.
    excluded: BTreeMap<&'a str, usize>,
    listed: BTreeSet<&'a str>,
}

impl<'a> Allowed<'a> {
    fn add(&mut self, predicates: &'a acl::Predicates) {
        match predicates {
            acl::Predicates::Any => self.open += 1,
            acl::Predicates::Only(predicate) => _ = self.listed.insert(predicate),
            acl::Predicates::Except(excluded) => {
                self.open += 1;
                excluded.iter().for_each(|predicate| *self.excluded.entry(predicate).or_default() += 1);
            }
        }
    }

    fn allows(&self, predicate: &str) -> bool {
        self.listed.contains(predicate) || self.excluded.get(predicate).copied().unwrap_or_default() < self.open
    }
}

struct Writable<'a> {
    by_class: BTreeMap<(Option<&'a str>, Direction), Allowed<'a>>,
    overall: Allowed<'a>,
}

impl<'a> Writable<'a> {
    fn new(graph: &'a Graph) -> Self {
        let mut writable = Self { by_class: BTreeMap::new(), overall: Allowed::default() };
        for shape in &graph.shapes {
            writable.by_class.entry((shape.class.as_deref(), shape.direction)).or_default().add(&shape.predicates);
            writable.overall.add(&shape.predicates);
        }
        writable
    }

    fn allows(&self, class: Option<&'a str>, direction: Direction, predicate: &str) -> bool {
        let allowed = |key| self.by_class.get(&key).is_some_and(|allowed| allowed.allows(predicate));
        match class {
            Some(_) => allowed((class, direction)) || allowed((None, Direction::Outgoing)),
            None => self.overall.allows(predicate),
        }
    }
}

impl Review<'_> {
    pub(super) fn undone_exclusions(&mut self) {
        let policy = self.policy;
        for collection in &policy.collections {
            let Some(graph) = self.access.acl.graphs.get(&collection.name) else { continue };
            let mut writable = None;
            for asset in policy.assets_of(collection) {
                let Predicates::Excluded(direction, excluded) = &asset.predicates else { continue };
                let writable = writable.get_or_insert_with(|| Writable::new(graph));
                let is_undone = |predicate: &&&str| {
                    asset.classes.iter().any(|class| writable.allows(*class, *direction, predicate))
                };
                let undone: Vec<_> = excluded.iter().filter(is_undone).collect();
                if !undone.is_empty() {
                    self.warn(Code::ExclusionUndone, &asset.at, asset.at.subject, |source| {
                        let undone = text::some_of(undone.iter().take(1000).map(|iri| source.abbreviate(iri)));
                        let (asset, collection) = (source.name(asset.at.subject), source.name(collection.at.subject));
                        format!("{asset} excludes {undone}, which another asset of {collection} allows")
                    });
                }
            }
        }
    }
}
