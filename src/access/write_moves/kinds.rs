//! Sorts triples into kinds, by the writers that take them.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::{Taker, Term};
use crate::access::Permit;
use crate::diagnostic::budget::Budget;
use crate::model::{Direction, Predicates};

/// The positions of the old and of the new writers that take a triple.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Kind {
    pub old: BTreeSet<usize>,
    pub new: BTreeSet<usize>,
}

impl Kind {
    /// That of a triple which is of both.
    pub fn with(&self, other: &Self) -> Self {
        Self { old: &self.old | &other.old, new: &self.new | &other.new }
    }
}

/// Each with the classes that give it, when the subject or the object has one of them.
pub type Kinds<'a> = IndexMap<(Direction, Kind), Vec<Term<'a>>>;

/// For each group, in the order tried, its writers that take a triple.
pub type Route<'a> = IndexMap<&'a str, Vec<Taker<'a>>>;

pub fn route<'a>(writers: &[Permit<'a>], takers: &BTreeSet<usize>) -> Route<'a> {
    let mut route = Route::new();
    for (position, writer) in takers.iter().filter_map(|position| Some((*position, *writers.get(*position)?))) {
        route.entry(writer.group_name()).or_default().push((position, writer));
    }
    route
}

/// For each side, the predicates of some shapes, with the position of their writer.
type Sides<'a> = [Vec<(usize, &'a Predicates)>; 2];

pub struct Shapes<'a> {
    by_class: BTreeMap<(Direction, Term<'a>), Sides<'a>>,
    /// One of each kind that they tell apart.
    pub predicates: BTreeSet<Term<'a>>,
}

impl<'a> Shapes<'a> {
    pub fn new(sides: &[Vec<Permit<'a>>; 2], work: &mut Budget) -> Option<Self> {
        let mut by_class =
            BTreeMap::from([Direction::Outgoing, Direction::Incoming].map(|it| ((it, None), Sides::default())));
        let mut predicates = BTreeSet::from([None]);
        for (side, writers) in sides.iter().enumerate() {
            for (position, writer) in writers.iter().enumerate() {
                work.spend(10 * writer.graph.size())?;
                for shape in &writer.graph.shapes {
                    let sides = by_class.entry((shape.direction, shape.class.as_deref())).or_default();
                    sides.get_mut(side)?.push((position, &shape.predicates));
                    predicates.extend(shape.predicates.named().into_iter().map(Some));
                }
            }
        }
        Some(Self { by_class, predicates })
    }

    /// Of the triples with this predicate.
    pub fn kinds(&self, predicate: Term, work: &mut Budget) -> Option<Kinds<'a>> {
        let takers = |sides: &Sides| {
            let [old, new] = sides
                .each_ref()
                .map(|side| side.iter().filter(|(_, it)| it.allows(predicate)).map(|(at, _)| *at).collect());
            Kind { old, new }
        };
        let of_any_type = takers(self.by_class.get(&(Direction::Outgoing, None))?);
        let mut kinds = Kinds::new();
        for ((direction, class), sides @ [old, new]) in &self.by_class {
            work.spend(5 + old.len() + new.len() + of_any_type.old.len() + of_any_type.new.len())?;
            kinds.entry((*direction, takers(sides).with(&of_any_type))).or_default().push(*class);
        }
        Some(kinds)
    }
}
