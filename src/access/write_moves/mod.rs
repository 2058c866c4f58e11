//! Writes that two ACLs both accept, but pass on differently.
//!
//! Two triples that no shape tells apart go the same way, so one of each kind is sent through both ACLs. One type and
//! one group decide the old way, and one of each the new. So two types and two groups show every move, and each move
//! comes with a caller for whom it happens.

mod callers;
mod kinds;

use std::collections::{BTreeMap, BTreeSet};

use callers::Groups;
pub use callers::{Caller, Losses};
use indexmap::IndexMap;
use kinds::{Kind, Kinds, Route, Shapes, route};

use super::{Access, Permit, Scope};
use crate::diagnostic::budget::Budget;
use crate::model::{Direction, Graph};

/// A class or a predicate. `None` stands for one that no shape names.
type Term<'a> = Option<&'a str>;

/// What a write needs in order to move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Types<'a> {
    /// Its subject has one type at most, and so has its object.
    Usual,
    /// Its subject has both, or its object has.
    Two(&'a str, &'a str),
    /// One of its resources has this type, in a graph that the caller no longer reads.
    Unread(&'a str),
}

pub struct Move<'a> {
    pub was: Permit<'a>,
    pub now: Permit<'a>,
    pub caller: Caller<'a>,
    pub types: Types<'a>,
    /// For the usual types, those of the subject.
    pub classes: BTreeSet<Term<'a>>,
    /// It happens only with a class that the new ACL adds.
    pub needs_added_class: bool,
}

impl Move<'_> {
    pub fn keeps_graph(&self) -> bool {
        self.was.lands_with(&self.now)
    }

    /// It goes to another graph, or now reaches the store.
    pub fn may_widen(&self) -> bool {
        !self.keeps_graph() || (self.now.graph.sparql && !self.was.graph.sparql)
    }

    /// A scope reports one such move at most, and only if it has no other.
    fn is_unusual(&self) -> bool {
        self.types != Types::Usual || self.caller.is_cached
    }
}

/// The search ends where the work runs out.
pub fn moves<'a>(old: &Access<'a>, new: &Access<'a>, losses: &Losses<'a>, work: &mut Budget) -> Vec<Move<'a>> {
    let (mut all, mut identities) = (Vec::new(), Identities::default());
    let (groups, old_classes) = (Groups::new([old, new], losses), OldClasses::new(old));
    for scope in old.scopes() {
        let sides = [old.writers(scope), new.writers(scope)];
        let mut writers = sides.iter().flatten();
        let has_one_way = writers.next().is_none_or(|first| writers.all(|other| first.goes_alike(other)));
        let [before, after] = sides.each_ref().map(|writers| identities.of(writers));
        let writers_differ = before != after || before.iter().any(|(group, ..)| losses.members.contains_key(group));
        let readers = groups.that_may_read_less(scope);
        if has_one_way || after.is_empty() || (!writers_differ && readers.is_empty()) {
            continue;
        }
        let (groups, old_classes, (found, needs_review)) = (&groups, &old_classes, Default::default());
        let mut search =
            Search { scope, sides, groups, old_classes, writers_differ, readers, found, needs_review, work };
        search.run();
        all.extend(search.into_moves());
    }
    all
}

/// A number for each graph that equal graphs share, so that their shapes are compared once.
#[derive(Default)]
struct Identities<'a> {
    by_address: BTreeMap<*const Graph, usize>,
    by_value: BTreeMap<&'a Graph, usize>,
}

impl<'a> Identities<'a> {
    /// All that bears on where the writers' writes go.
    fn of(&mut self, writers: &[Permit<'a>]) -> Vec<(&'a str, usize, usize)> {
        let identity = |writer: &Permit<'a>| {
            let next = self.by_value.len();
            let number = self.by_address.entry(writer.graph);
            let number = *number.or_insert_with(|| *self.by_value.entry(writer.graph).or_insert(next));
            (writer.group_name(), writer.place().values, number)
        };
        writers.iter().map(identity).collect()
    }
}

/// Each class of the old ACL, with the IRIs of the graphs that name it.
struct OldClasses<'a>(BTreeMap<&'a str, BTreeSet<&'a str>>);

impl<'a> OldClasses<'a> {
    fn new(old: &Access<'a>) -> Self {
        let mut classes: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for graph in old.acl.graphs.values() {
            for class in graph.shapes.iter().filter_map(|shape| shape.class.as_deref()) {
                classes.entry(class).or_default().insert(graph.iri.as_str());
            }
        }
        Self(classes)
    }

    /// Whether each of these is new: to the graph with this IRI if one is given, and else to the ACL.
    fn lack(&self, classes: &[Term], iri: Option<&str>) -> bool {
        let is_new = |class: &str| self.0.get(class).is_none_or(|graphs| iri.is_some_and(|iri| !graphs.contains(iri)));
        classes.iter().all(|class| class.is_some_and(is_new))
    }
}

/// Of one scope.
struct Search<'a, 's> {
    scope: Scope<'a>,
    sides: [Vec<Permit<'a>>; 2],
    groups: &'s Groups<'a, 's>,
    old_classes: &'s OldClasses<'a>,
    writers_differ: bool,
    /// Groups whose members may know fewer types than before.
    readers: Vec<&'a str>,
    /// By the positions of the old and the new writer, and by whether it needs an added class and is unusual.
    found: IndexMap<(usize, usize, [bool; 2]), Move<'a>>,
    /// A reviewer will look at this scope's writes already, so that a further unusual move would add little.
    needs_review: bool,
    work: &'s mut Budget,
}

impl<'a> Search<'a, '_> {
    fn run(&mut self) -> Option<()> {
        let shapes = Shapes::new(&self.sides, self.work)?;
        for predicate in &shapes.predicates {
            let kinds = shapes.kinds(*predicate, self.work)?;
            if self.writers_differ {
                self.try_one_type_each(&kinds)?;
            }
            self.try_two_types(&kinds)?;
            if !self.writers_differ && self.needs_review {
                break;
            }
        }
        Some(())
    }

    fn try_one_type_each(&mut self, kinds: &Kinds<'a>) -> Option<()> {
        let of = |wanted| kinds.iter().filter(move |((direction, _), _)| *direction == wanted);
        for ((_, subject), classes) in of(Direction::Outgoing) {
            for ((_, object), object_classes) in of(Direction::Incoming) {
                let is_added = [classes, object_classes].iter().any(|it| self.old_classes.lack(it, None));
                self.try_kind(&subject.with(object), Types::Usual, classes, |_| is_added)?;
            }
        }
        Some(())
    }

    /// `first` decided the old way, and `second` decides the new.
    fn try_two_types(&mut self, kinds: &Kinds<'a>) -> Option<()> {
        let example = |classes: &[Term<'a>]| classes.iter().copied().flatten().next();
        for ((direction, first), first_classes) in kinds {
            let Some(first_class) = example(first_classes) else { continue };
            for ((other_direction, second), second_classes) in kinds {
                if self.needs_review {
                    return Some(());
                }
                let both = first.with(second);
                if let Some(second_class) = example(second_classes)
                    && self.writers_differ
                    && direction == other_direction
                    && first != second
                {
                    let old_classes = self.old_classes;
                    let is_added = |(position, now): (usize, Permit)| {
                        [(first, first_classes), (second, second_classes)].iter().any(|(kind, classes)| {
                            kind.new.contains(&position) && old_classes.lack(classes, Some(&now.graph.iri))
                        })
                    };
                    self.try_kind(&both, Types::Two(first_class, second_class), &[], is_added)?;
                }
                if !self.readers.is_empty() {
                    let kind = Kind { old: both.old, new: second.new.clone() };
                    self.try_kind(&kind, Types::Unread(first_class), &[], |_| false)?;
                }
            }
        }
        Some(())
    }

    /// `needs_added_class` is given the new writer, with its position.
    fn try_kind(
        &mut self,
        kind: &Kind,
        types: Types<'a>,
        classes: &[Term<'a>],
        needs_added_class: impl Fn((usize, Permit)) -> bool,
    ) -> Option<()> {
        self.work.spend(20 + 10 * (kind.old.len() + kind.new.len()))?;
        let [old_writers, new_writers] = &self.sides;
        let routes = [route(old_writers, &kind.old), route(new_writers, &kind.new)];
        for (was, now) in self.changes_of_writer(&routes)? {
            let readers = if matches!(types, Types::Unread(_)) { Some(self.readers.as_slice()) } else { None };
            let Some(caller) = self.groups.caller(self.scope, &routes, [&was.1, &now.1], readers, self.work) else {
                continue;
            };
            let needs_added_class = needs_added_class(now);
            let moved = Move { was: was.1, now: now.1, caller, types, classes: BTreeSet::new(), needs_added_class };
            // A changed query is put before the reviewer as it is, and need not shut anyone out.
            let rests_on_guess = moved.caller.left.iter().any(|group| !self.groups.is_surely_narrower(group));
            if !moved.is_unusual() || (moved.may_widen() && !rests_on_guess) {
                self.needs_review |= moved.may_widen() && !needs_added_class;
                self.work.spend(100 + classes.len())?;
                let key = (was.0, now.0, [needs_added_class, moved.is_unusual()]);
                let known = self.found.entry(key).or_insert(moved);
                known.classes.extend(classes.iter().filter(|_| known.types == Types::Usual));
            }
        }
        (!self.work.is_spent()).then_some(())
    }

    /// Each writer that may have taken the triple, with each that may take it now and passes it on otherwise.
    fn changes_of_writer(&mut self, [before, after]: &[Route<'a>; 2]) -> Option<Vec<(Taker<'a>, Taker<'a>)>> {
        let same_groups = before.keys().eq(after.keys());
        let mut pairs = Vec::new();
        for (group, old) in before {
            let was = *old.first()?;
            if same_groups && !self.groups.may_be_left(group) {
                pairs.extend(after.get(group).and_then(|new| Some((was, *new.first()?))));
            } else {
                self.work.spend(5 * after.len())?;
                pairs.extend(after.values().filter_map(|new| Some((was, *new.first()?))));
            }
        }
        pairs.retain(|((_, was), (_, now))| !was.goes_alike(now));
        Some(pairs)
    }

    fn into_moves(self) -> Vec<Move<'a>> {
        let mut shown = BTreeSet::new();
        let mut found = Vec::from_iter(self.found);
        // The usual ones first, and those that need an added class last.
        found.sort_by_key(|((_, _, traits), _)| *traits);
        let mut has_widening = false;
        found.retain(|((was, now, _), moved)| {
            let adds_little = moved.is_unusual() && !moved.needs_added_class && has_widening;
            has_widening |= moved.may_widen();
            !adds_little && shown.insert((*was, *now))
        });
        found.into_iter().map(|(_, moved)| moved).collect()
    }
}

/// A writer, with its position among those of its side.
type Taker<'a> = (usize, Permit<'a>);
