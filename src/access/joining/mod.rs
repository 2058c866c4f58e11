//! Who can change the members of a group, or their parameter values, by writing.
//!
//! Nobody can, if no pattern of the group's queries matches a triple that they may insert or delete. That holds for any
//! data, so types are not looked at: any resource, a session too, may have the type that an asset asks for.

#[cfg(test)]
mod properties;

use std::collections::VecDeque;

use indexmap::IndexMap;
use oxrdf::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Access, Permit, Place, PredicateSet, Scope, Writable};
use crate::diagnostic::budget::Budget;
use crate::model::{Direction, Graph, Group};
use crate::syntax::sparql::{Pattern, Patterns, Slot};

/// The work that a kept [`Joiner`] counts as, so that the budget bounds memory too.
const KEEPING: usize = 50;

/// A write that a group's query can see.
#[derive(Clone, Copy)]
pub struct Joiner<'a> {
    pub permit: Permit<'a>,
    /// The group that was asked about, or one through which the writer gets at it.
    pub group: &'a Group,
    pub query: &'a String,
    /// The pattern's position among the query's lookups. None if the query may look anywhere.
    pub lookup: Option<usize>,
}

pub struct Joining<'a> {
    /// By the name of the group whose query sees it: one write of each group and scope.
    seen: FxHashMap<&'a str, Vec<Joiner<'a>>>,
    /// Open groups that write, and that have a free value. Whoever chooses it can put a `>` in it, and so name any graph.
    pub unconfined: Vec<&'a Group>,
    /// How many groups and scopes write.
    writers: usize,
}

impl<'a> Joining<'a> {
    /// None if the work runs out.
    pub fn new(access: &Access<'a>, work: &mut Budget) -> Option<Self> {
        let writers: Vec<_> =
            access.permits().filter(|it| it.writes() && it.graph.sparql && !it.graph.shapes.is_empty()).collect();
        let writer_count = writers.iter().map(holder).collect::<FxHashSet<_>>().len();
        let (targets, mut patterns, mut seen) =
            (Target::all(&writers, work)?, Patterns::default(), FxHashMap::default());
        for group in &access.acl.groups {
            let mut found = IndexMap::new();
            for query in group.members.queries() {
                let needs = patterns.of(query, work)?;
                let lookups = needs.lookups.as_ref().filter(|lookups| !lookups.calls_out);
                for target in &targets {
                    if found.len() == writer_count {
                        break;
                    }
                    let lookup = match lookups {
                        Some(lookups) => match target.first_match(&lookups.patterns, work)? {
                            None => continue,
                            position => position,
                        },
                        None => None,
                    };
                    work.spend(target.writers.len())?;
                    for permit in &target.writers {
                        found.entry(holder(permit)).or_insert(Joiner { permit: *permit, group, query, lookup });
                    }
                }
            }
            work.spend(KEEPING * found.len())?;
            seen.insert(group.name.as_str(), Vec::from_iter(found.into_values()));
        }
        let free: FxHashSet<_> =
            writers.iter().filter(|it| it.place().has_free_value()).map(Permit::group_name).collect();
        let is_unconfined = |group: &&Group| {
            free.contains(group.name.as_str()) && seen.get(group.name.as_str()).is_some_and(|it| !it.is_empty())
        };
        Some(Self { unconfined: access.acl.groups.iter().filter(is_unconfined).collect(), seen, writers: writer_count })
    }

    /// One write of each group and scope that can change `group`, those that its own queries see first. Without any, it
    /// is closed.
    ///
    /// Whoever can join a writer's group can make its write, unless that needs a scope which `is_out_of_reach`.
    pub fn joiners(
        &self,
        group: &'a Group,
        is_out_of_reach: impl Fn(&str) -> bool,
        work: &mut Budget,
    ) -> Option<Vec<Joiner<'a>>> {
        if group.members.queries().next().is_none() {
            return Some(Vec::new());
        }
        work.spend(self.unconfined.len())?;
        let mut ahead: VecDeque<_> = [group].iter().chain(&self.unconfined).map(|group| group.name.as_str()).collect();
        let (mut visited, mut found) = (FxHashSet::default(), IndexMap::new());
        while let Some(next) = ahead.pop_front().filter(|_| found.len() < self.writers) {
            for joiner in self.seen.get(next).filter(|_| visited.insert(next)).into_iter().flatten() {
                work.spend(1)?;
                if let indexmap::map::Entry::Vacant(entry) = found.entry(holder(&joiner.permit)) {
                    entry.insert(*joiner);
                    ahead.extend(
                        (!joiner.permit.scope.is_some_and(&is_out_of_reach)).then(|| joiner.permit.group_name()),
                    );
                }
            }
        }
        work.spend(KEEPING * found.len())?;
        Some(found.into_values().collect())
    }
}

fn holder<'a>(permit: &Permit<'a>) -> (&'a str, Scope<'a>) {
    (permit.group_name(), permit.scope)
}

/// A collection in one place, with those who write to it there.
struct Target<'a> {
    place: Place<'a>,
    predicates: PredicateSet<'a>,
    /// An asset that asks for the object's type takes no literal.
    predicates_of_literals: PredicateSet<'a>,
    writers: Vec<Permit<'a>>,
}

impl<'a> Target<'a> {
    fn all(writers: &[Permit<'a>], work: &mut Budget) -> Option<Vec<Self>> {
        let mut all: IndexMap<_, Self> = IndexMap::new();
        for writer in writers {
            let key = (writer.graph_name(), writer.place());
            if !all.contains_key(&key) {
                work.spend(5 * writer.graph.size())?;
            }
            all.entry(key).or_insert_with(|| Self::new(writer.graph, writer.place())).writers.push(*writer);
        }
        Some(all.into_values().collect())
    }

    fn new(graph: &'a Graph, place: Place<'a>) -> Self {
        let (writable, mut predicates_of_literals) = (Writable::of([graph]), PredicateSet::default());
        for (_, _, predicates) in writable.parts().filter(|(_, direction, _)| *direction == Direction::Outgoing) {
            predicates_of_literals.add(predicates);
        }
        Self { place, predicates: writable.predicates(), predicates_of_literals, writers: Vec::new() }
    }

    /// The outer `None` says that the work has run out.
    fn first_match(&self, patterns: &[Pattern], work: &mut Budget) -> Option<Option<usize>> {
        for (position, pattern) in patterns.iter().enumerate() {
            work.spend(2 + pattern.graphs.len() * self.place.size())?;
            if self.takes_a_match_of(pattern) {
                return Some(Some(position));
            }
        }
        Some(None)
    }

    fn takes_a_match_of(&self, pattern: &Pattern) -> bool {
        let is_literal = matches!(pattern.object, Slot::Constant(Term::Literal(_)));
        let predicates = if is_literal { &self.predicates_of_literals } else { &self.predicates };
        pattern.predicate().map_or(!predicates.is_empty(), |predicate| predicates.contains(predicate))
            && (pattern.graphs.is_empty() || pattern.graphs.iter().any(|graph| self.place.values_for(graph).is_some()))
    }
}
