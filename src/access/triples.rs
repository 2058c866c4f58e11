//! Sets of triples, by the type of their subject or object and by their predicate.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Direction, Graph, Predicates};

/// Some predicates, or all but some.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PredicateSet<'a> {
    pub all_but: bool,
    pub named: BTreeSet<&'a str>,
}

impl<'a> PredicateSet<'a> {
    pub fn contains(&self, predicate: &str) -> bool {
        self.all_but != self.named.contains(predicate)
    }

    pub fn is_empty(&self) -> bool {
        !self.all_but && self.named.is_empty()
    }

    pub fn add(&mut self, other: &Self) {
        match (self.all_but, other.all_but) {
            (false, false) => self.named.extend(&other.named),
            (false, true) => self.named = &other.named - &self.named,
            (true, false) => other.named.iter().for_each(|predicate| _ = self.named.remove(predicate)),
            (true, true) => self.named.retain(|predicate| other.named.contains(predicate)),
        }
        self.all_but |= other.all_but;
    }

    fn without(&self, other: &Self) -> Self {
        let (all_but, named) = match (self.all_but, other.all_but) {
            (false, _) => (false, self.named.iter().copied().filter(|it| !other.contains(it)).collect()),
            (true, false) => (true, &self.named | &other.named),
            (true, true) => (false, &other.named - &self.named),
        };
        Self { all_but, named }
    }
}

/// A class, or any, and whether it is asked of the subject or of the object.
type Condition<'a> = (Option<&'a str>, Direction);

const ANY_TYPE: Condition = (None, Direction::Outgoing);

/// The triples that some graphs' shapes let through.
#[derive(Debug, Default, PartialEq)]
pub struct Writable<'a>(BTreeMap<Condition<'a>, PredicateSet<'a>>);

impl<'a> Writable<'a> {
    pub fn of(graphs: impl IntoIterator<Item = &'a Graph>) -> Self {
        let mut writable = Self::default();
        for shape in graphs.into_iter().flat_map(|graph| &graph.shapes) {
            let all_but = !matches!(shape.predicates, Predicates::Only(_));
            let predicates = PredicateSet { all_but, named: shape.predicates.named().into_iter().collect() };
            writable.0.entry((shape.class.as_deref(), shape.direction)).or_default().add(&predicates);
        }
        writable
    }

    pub fn without(&self, other: &Self) -> Self {
        let rest = self.0.iter().map(|(condition, predicates)| {
            let covering = [condition, &ANY_TYPE].into_iter().filter_map(|condition| other.0.get(condition));
            (*condition, covering.fold(predicates.clone(), |rest, covered| rest.without(covered)))
        });
        Self(rest.filter(|(_, rest)| !rest.is_empty()).collect())
    }

    /// What comparing it with another takes. What any type may have is compared with each class of the other.
    pub fn work_against(&self, other: &Self) -> usize {
        let for_any_type = other.0.get(&ANY_TYPE).map_or(0, |predicates| predicates.named.len());
        self.0.values().map(|predicates| 1 + predicates.named.len() + for_any_type).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the predicate is writable where the subject, or the object, has this class.
    pub fn allows(&self, class: &'a str, direction: Direction, predicate: &str) -> bool {
        let conditions = [(Some(class), direction), ANY_TYPE];
        conditions.iter().filter_map(|condition| self.0.get(condition)).any(|it| it.contains(predicate))
    }

    /// Those that are writable for at least one class.
    pub fn predicates(&self) -> PredicateSet<'a> {
        let mut all = PredicateSet::default();
        self.0.values().for_each(|predicates| all.add(predicates));
        all
    }

    pub fn parts(&self) -> impl Iterator<Item = (Option<&'a str>, Direction, &PredicateSet<'a>)> {
        self.0.iter().map(|((class, direction), predicates)| (*class, *direction, predicates))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn sets() -> impl Strategy<Value = PredicateSet<'static>> {
        let named = prop::collection::btree_set(prop::sample::select(&["a", "b", "c"][..]), 0..3);
        (any::<bool>(), named).prop_map(|(all_but, named)| PredicateSet { all_but, named })
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn union_and_difference_hold_for_each_predicate(left in sets(), right in sets()) {
            let mut union = left.clone();
            union.add(&right);
            for predicate in ["a", "b", "c", "unnamed"] {
                let has = |set: &PredicateSet| set.contains(predicate);
                prop_assert_eq!(has(&union), has(&left) || has(&right));
                prop_assert_eq!(has(&left.without(&right)), has(&left) && !has(&right));
            }
        }
    }
}
