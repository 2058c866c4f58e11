//! Writes that two ACLs both accept, but pass on differently.
//!
//! Two triples that no shape tells apart go the same way, so one of each kind is sent through both ACLs. One type and
//! one group decide the old way, and one of each the new. So two types and two groups show every move.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::{Access, Permit, Scope};
use crate::diagnostic::budget::Budget;
use crate::model::{Direction, Graph, Predicates};

/// A class or a predicate. `None` stands for one that no shape names.
type Term<'a> = Option<&'a str>;

/// What the new ACL takes away, so that a later writer may get the write.
pub struct Losses<'a> {
    /// Groups that someone may have left.
    pub members: BTreeSet<&'a str>,
    /// Scopes under which someone may read less, and so know fewer types.
    pub reads: BTreeSet<Scope<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    Rules,
    /// The caller is no longer in the group that had the write.
    LeftGroup,
    /// The three others need an unusual request, and a scope reports one of them at most.
    HeaderOrder,
    TwoTypes,
    UnreadType,
}

impl Cause {
    fn is_unusual(self) -> bool {
        !matches!(self, Self::Rules | Self::LeftGroup)
    }
}

pub struct Move<'a> {
    pub was: Permit<'a>,
    pub now: Permit<'a>,
    pub cause: Cause,
    /// The types of subject that it is about.
    pub classes: BTreeSet<Term<'a>>,
}

impl Move<'_> {
    pub fn keeps_graph(&self) -> bool {
        self.was.lands_with(&self.now)
    }

    /// It goes to another graph, or now reaches the store.
    pub fn may_widen(&self) -> bool {
        !self.keeps_graph() || (self.now.graph.sparql && !self.was.graph.sparql)
    }
}

/// The search ends where the work runs out.
pub fn moves<'a>(old: &Access<'a>, new: &Access<'a>, losses: &Losses<'a>, work: &mut Budget) -> Vec<Move<'a>> {
    let (mut all, mut identities) = (Vec::new(), Identities::default());
    for scope in old.scopes() {
        let sides = [old.writers(scope), new.writers(scope)];
        let mut writers = sides.iter().flatten();
        let has_one_way = writers.next().is_none_or(|first| writers.all(|other| first.goes_alike(other)));
        let [before, after] = sides.each_ref().map(|writers| identities.of(writers));
        let writers_differ = before != after || before.iter().any(|(group, ..)| losses.members.contains(group));
        let loses_types = losses.reads.contains(&scope);
        if has_one_way || after.is_empty() || !(writers_differ || loses_types) {
            continue;
        }
        let (found, needs_review) = Default::default();
        let mut search = Search { sides, losses, writers_differ, loses_types, found, needs_review, work };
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

/// Positions among one side's writers.
type Takers = BTreeSet<usize>;

/// The old and the new writers that take a kind of triple.
type Kind = [Takers; 2];

fn union(one: &Kind, other: &Kind) -> Kind {
    let ([old, new], [other_old, other_new]) = (one, other);
    [old | other_old, new | other_new]
}

/// For each group, in the order tried, its writers that take a triple.
type Route<'a> = IndexMap<&'a str, Vec<(usize, Permit<'a>)>>;

fn route<'a>(writers: &[Permit<'a>], takers: &Takers) -> Route<'a> {
    let mut route = Route::new();
    for (position, writer) in takers.iter().filter_map(|position| Some((*position, *writers.get(*position)?))) {
        route.entry(writer.group_name()).or_default().push((position, writer));
    }
    route
}

/// For each side, the predicates of the shapes that ask for a class, with the position of their writer.
type Shapes<'a> = BTreeMap<(Direction, Term<'a>), [Vec<(usize, &'a Predicates)>; 2]>;

/// Of one scope.
struct Search<'a, 's> {
    sides: [Vec<Permit<'a>>; 2],
    losses: &'s Losses<'a>,
    writers_differ: bool,
    loses_types: bool,
    /// By the positions of the old and the new writer.
    found: IndexMap<(usize, usize, Cause), Move<'a>>,
    /// A reviewer will look at this scope's writes already, so that a further unusual move would add little.
    needs_review: bool,
    work: &'s mut Budget,
}

impl<'a> Search<'a, '_> {
    fn run(&mut self) -> Option<()> {
        let (shapes, predicates) = self.shapes()?;
        for predicate in predicates {
            let kinds = self.kinds(&shapes, predicate)?;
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

    /// With one predicate of each kind that they tell apart.
    fn shapes(&mut self) -> Option<(Shapes<'a>, BTreeSet<Term<'a>>)> {
        let mut shapes =
            Shapes::from([Direction::Outgoing, Direction::Incoming].map(|it| ((it, None), [vec![], vec![]])));
        let mut predicates = BTreeSet::from([None]);
        for (side, writers) in self.sides.iter().enumerate() {
            for (position, writer) in writers.iter().enumerate() {
                self.work.spend(10 * writer.graph.size())?;
                for shape in &writer.graph.shapes {
                    let sides = shapes.entry((shape.direction, shape.class.as_deref())).or_default();
                    sides.get_mut(side)?.push((position, &shape.predicates));
                    predicates.extend(shape.predicates.named().into_iter().map(Some));
                }
            }
        }
        Some((shapes, predicates))
    }

    /// Sorts the classes by the writers that take a triple with this predicate from them.
    fn kinds(&mut self, shapes: &Shapes<'a>, predicate: Term) -> Option<IndexMap<(Direction, Kind), Vec<Term<'a>>>> {
        let takers = |sides: &[Vec<(usize, &Predicates)>; 2]| -> Kind {
            sides.each_ref().map(|side| side.iter().filter(|(_, it)| it.allows(predicate)).map(|(at, _)| *at).collect())
        };
        let of_any_type = takers(shapes.get(&(Direction::Outgoing, None))?);
        let mut kinds: IndexMap<_, Vec<_>> = IndexMap::new();
        for ((direction, class), sides) in shapes {
            let [old, new] = sides;
            self.work.spend(5 + old.len() + new.len() + of_any_type.iter().map(Takers::len).sum::<usize>())?;
            kinds.entry((*direction, union(&takers(sides), &of_any_type))).or_default().push(*class);
        }
        Some(kinds)
    }

    fn try_one_type_each(&mut self, kinds: &IndexMap<(Direction, Kind), Vec<Term<'a>>>) -> Option<()> {
        let of = |wanted| kinds.iter().filter(move |((direction, _), _)| *direction == wanted);
        for ((_, subject), classes) in of(Direction::Outgoing) {
            for ((_, object), _) in of(Direction::Incoming) {
                self.try_kind(&union(subject, object), None, classes)?;
            }
        }
        Some(())
    }

    fn try_two_types(&mut self, kinds: &IndexMap<(Direction, Kind), Vec<Term<'a>>>) -> Option<()> {
        for (_, one) in kinds.keys() {
            for (_, other) in kinds.keys() {
                if self.needs_review {
                    return Some(());
                }
                let both = union(one, other);
                if self.writers_differ {
                    self.try_kind(&both, Some(Cause::TwoTypes), &[])?;
                }
                if self.loses_types {
                    let ([knew_both, _], [_, knows_other]) = (both, other);
                    self.try_kind(&[knew_both, knows_other.clone()], Some(Cause::UnreadType), &[])?;
                }
            }
        }
        Some(())
    }

    /// `cause` is what makes this kind of triple unusual, if anything does.
    fn try_kind(&mut self, [old, new]: &Kind, cause: Option<Cause>, classes: &[Term<'a>]) -> Option<()> {
        self.work.spend(20 + 10 * (old.len() + new.len()))?;
        let [old_writers, new_writers] = &self.sides;
        let (before, after) = (route(old_writers, old), route(new_writers, new));
        for (was, now, usual_cause) in self.winners(&before, &after)? {
            let cause = cause.unwrap_or(usual_cause);
            let moved = Move { was: was.1, now: now.1, cause, classes: BTreeSet::new() };
            if moved.may_widen() || (!cause.is_unusual() && !moved.was.goes_alike(&moved.now)) {
                self.needs_review |= moved.may_widen();
                self.work.spend(100 + classes.len())?;
                self.found.entry((was.0, now.0, cause)).or_insert(moved).classes.extend(classes);
            }
        }
        Some(())
    }

    /// The writer that took the triple and the one that does now, for each group and each pair of groups.
    ///
    /// A write that is lost in one graph and gained in another is left out, as it is reported as that.
    fn winners(&mut self, before: &Route<'a>, after: &Route<'a>) -> Option<Vec<Winners<'a>>> {
        let reaches = |writers: &[(usize, Permit)], other: &Permit| writers.iter().any(|it| it.1.lands_with(other));
        let same_groups = before.keys().eq(after.keys());
        let mut winners = Vec::new();
        for (old_rank, (group, old)) in before.iter().enumerate() {
            let (was, new_rank) = (*old.first()?, after.get_index_of(group));
            if let Some((new, now)) = after.get(group).and_then(|new| Some((new, *new.first()?)))
                && (reaches(old, &now.1) || reaches(new, &was.1))
            {
                winners.push((was, now, Cause::Rules));
            }
            let may_have_left = self.losses.members.contains(group);
            if same_groups && !may_have_left {
                continue;
            }
            self.work.spend(5 * after.len())?;
            for (other_new_rank, (other, new)) in after.iter().enumerate().filter(|(_, (other, _))| *other != group) {
                let other_old_rank = before.get_index_of(other);
                let won = other_old_rank.is_none_or(|rank| old_rank < rank);
                let loses = new_rank.is_none_or(|rank| other_new_rank < rank);
                let competed = other_old_rank.is_some() || new_rank.is_some();
                let cause = match (won, loses) {
                    (true, true) if competed => Cause::Rules,
                    (true, false) if may_have_left => Cause::LeftGroup,
                    (false, _) if new_rank.is_none() => Cause::HeaderOrder,
                    _ => continue,
                };
                winners.push((was, *new.first()?, cause));
            }
        }
        Some(winners)
    }

    fn into_moves(self) -> Vec<Move<'a>> {
        let (unusual, mut usual): (Vec<_>, Vec<_>) = self.found.into_values().partition(|it| it.cause.is_unusual());
        if !usual.iter().any(Move::may_widen) {
            usual.extend(unusual.into_iter().next());
        }
        usual
    }
}

/// The old and the new writer, each with its position, and why they differ.
type Winners<'a> = ((usize, Permit<'a>), (usize, Permit<'a>), Cause);
