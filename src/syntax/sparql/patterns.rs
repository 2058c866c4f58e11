//! The triples that a query needs in the store before it has a row.

use std::collections::BTreeMap;
use std::sync::Arc;

use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::bindings::always_bound;
use super::lookups::Lookups;
use super::parse::{SESSION_IRI, is_known_iri};
use super::pins::{self, Pins, Values};
use super::value_lists::ValueLists;
use crate::diagnostic::budget::Budget;
use crate::diagnostic::limits;
use oxrdf::{Term, Variable};

/// What parsing a token takes, in the steps of a search.
const STEPS_PER_TOKEN: usize = 50;

#[derive(Clone, Debug, PartialEq)]
pub enum Slot {
    Session,
    /// Or a blank node.
    Variable(Arc<str>),
    Constant(Term),
    /// A path, or the middle of one.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub subject: Slot,
    pub predicate: Slot,
    pub object: Slot,
    /// Where it is looked for. None are named if that is every graph.
    pub graphs: Arc<[String]>,
}

impl Pattern {
    /// None if it may be any.
    pub fn predicate(&self) -> Option<&str> {
        match &self.predicate {
            Slot::Constant(Term::NamedNode(iri)) if is_known_iri(iri.as_str()) => Some(iri.as_str()),
            _ => None,
        }
    }
}

#[derive(Debug, Default)]
pub struct Needs {
    /// One for each way through the query's UNIONs. None, if the query cannot be read.
    branches: Vec<Vec<Pattern>>,
    /// The query asks for nothing but the triples of its one branch, and for these choices.
    is_plain: bool,
    choices: Vec<(Variable, Values)>,
    /// Of the variables of its triples.
    pins: Pins,
    lists: ValueLists,
    /// All that it looks at, needed or not. None if the query cannot be read.
    pub lookups: Option<Lookups>,
}

/// Reads each query once.
#[derive(Default)]
pub struct Patterns<'a>(BTreeMap<&'a str, Arc<Needs>>);

impl<'a> Patterns<'a> {
    /// None if the work runs out.
    pub fn of(&mut self, query: &'a str, work: &mut Budget) -> Option<Arc<Needs>> {
        if !self.0.contains_key(query) {
            work.spend(1)?;
            let mut tokens = limits::QUERY_WORK;
            let mut needs = super::with_parsed(query, &mut tokens, Needs::of).unwrap_or_default();
            needs.lists = ValueLists::of(query);
            let copies: usize = needs.branches.iter().map(Vec::len).sum();
            work.spend((tokens.spent() + copies) * STEPS_PER_TOKEN)?;
            self.0.insert(query, Arc::new(needs));
        }
        self.0.get(query).cloned()
    }
}

impl Needs {
    fn of(query: &Query) -> Self {
        let Query::Select { dataset, pattern, .. } = query else { return Self::default() };
        let graphs = dataset.iter().flat_map(|it| &it.default).map(|graph| graph.as_str().to_owned()).collect();
        let mut walk = Walk { is_plain: true, selects: 0, choices: Vec::new() };
        let branches = walk.branches(pattern, &graphs);
        // A subquery may use a name for another variable.
        let pins = if walk.selects == 1 { pins::of(where_clause(pattern)) } else { Pins::default() };
        let (lists, lookups) = (ValueLists::default(), Some(Lookups::of(query)));
        Self { branches, is_plain: walk.is_plain, choices: walk.choices, pins, lists, lookups }
    }

    /// Whether `wider` has a row wherever this query has one. `same` pairs its variables with ours of the same value.
    pub fn implies<'v>(
        &self,
        wider: &Self,
        same: impl Iterator<Item = (&'v String, &'v String)>,
        work: &mut Budget,
    ) -> bool {
        let same: Vec<_> = same.collect();
        if same.iter().all(|(theirs, ours)| theirs == ours) && self.lists.are_within(&wider.lists, work) {
            return true;
        }
        let ([wanted], true) = (wider.branches.as_slice(), wider.is_plain) else { return false };
        let same: Vec<_> =
            same.into_iter().map(|(theirs, ours)| (theirs.as_str(), Slot::Variable(ours.as_str().into()))).collect();
        let bound = || same.iter().map(|(variable, slot)| (*variable, slot)).collect();
        let fits_choices = |bound: &Bound| wider.choices.iter().all(|choice| self.fits(choice, bound));
        !self.branches.is_empty()
            && wanted.len() + wider.choices.len() <= limits::LIST_ITEMS
            && self.branches.iter().all(|had| is_among(wanted, had, &mut bound(), &fits_choices, work))
    }

    /// Whether the term of ours that stands for a wider query's variable always has one of these values.
    fn fits(&self, (variable, allowed): &(Variable, Values), bound: &Bound) -> bool {
        match bound.iter().find(|(name, _)| *name == variable.as_str()) {
            Some((_, Slot::Constant(value))) => allowed.contains(value),
            Some((_, Slot::Variable(ours))) => {
                self.pins.get(&Variable::new_unchecked(&**ours)).is_some_and(|values| values.is_subset(allowed))
            }
            _ => false,
        }
    }
}

fn where_clause(query: &GraphPattern) -> &GraphPattern {
    match query {
        GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            where_clause(inner)
        }
        GraphPattern::Project { inner, .. } => inner,
        _ => query,
    }
}

/// Variables of the wider query, each with its term in the narrower one.
type Bound<'p> = Vec<(&'p str, &'p Slot)>;

/// Whether the variables of `wanted` can be given values that `fit`, and that make each of them one of `had`.
fn is_among<'p>(
    wanted: &'p [Pattern],
    had: &'p [Pattern],
    bound: &mut Bound<'p>,
    fit: &impl Fn(&Bound) -> bool,
    work: &mut Budget,
) -> bool {
    let Some((first, rest)) = wanted.split_first() else { return fit(bound) };
    let kept = bound.len();
    had.iter().any(|candidate| {
        bound.truncate(kept);
        let slots = |it: &'p Pattern| [&it.subject, &it.predicate, &it.object];
        let is_seen = || !candidate.graphs.is_empty() && candidate.graphs.iter().all(|it| first.graphs.contains(it));
        work.spend(1 + kept + candidate.graphs.len() * first.graphs.len()).is_some()
            && (first.graphs.is_empty() || is_seen())
            && slots(first).into_iter().zip(slots(candidate)).all(|(wanted, had)| binds(wanted, had, bound))
            && is_among(rest, had, bound, fit, work)
    })
}

fn binds<'p>(wanted: &'p Slot, had: &'p Slot, bound: &mut Bound<'p>) -> bool {
    match (wanted, had) {
        (Slot::Unknown, _) | (_, Slot::Unknown) => false,
        (Slot::Variable(name), _) => match bound.iter().find(|(variable, _)| **variable == **name) {
            Some((_, value)) => *value == had,
            None => {
                bound.push((name, had));
                true
            }
        },
        _ => wanted == had,
    }
}

struct Walk {
    is_plain: bool,
    selects: usize,
    choices: Vec<(Variable, Values)>,
}

impl Walk {
    fn branches(&mut self, pattern: &GraphPattern, graphs: &Arc<[String]>) -> Vec<Vec<Pattern>> {
        let triple = |subject, predicate, object| Pattern {
            subject: slot(subject),
            predicate,
            object: slot(object),
            graphs: graphs.clone(),
        };
        self.is_plain &= self.keeps_every_row(pattern);
        match pattern {
            GraphPattern::Bgp { patterns } => {
                let predicate = |it: &NamedNodePattern| slot(&it.clone().into());
                vec![patterns.iter().map(|it| triple(&it.subject, predicate(&it.predicate), &it.object)).collect()]
            }
            GraphPattern::Path { subject, object, .. } => vec![vec![triple(subject, Slot::Unknown, object)]],
            GraphPattern::Join { left, right } => both(self.branches(left, graphs), self.branches(right, graphs)),
            GraphPattern::Union { left, right } => {
                let mut branches = self.branches(left, graphs);
                branches.extend(self.branches(right, graphs));
                branches
            }
            GraphPattern::Graph { name: NamedNodePattern::NamedNode(graph), inner } => {
                self.branches(inner, &[graph.as_str().to_owned()].into())
            }
            GraphPattern::Graph { inner, .. } => self.branches(inner, &Arc::default()),
            GraphPattern::Filter { expr, inner } => both(self.branches(inner, graphs), self.required_by(expr, graphs)),
            GraphPattern::LeftJoin { left: inner, .. }
            | GraphPattern::Minus { left: inner, .. }
            | GraphPattern::Extend { inner, .. }
            | GraphPattern::OrderBy { inner, .. }
            | GraphPattern::Project { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner }
            | GraphPattern::Slice { inner, .. }
            | GraphPattern::Group { inner, .. } => self.branches(inner, graphs),
            _ => vec![Vec::new()],
        }
    }

    /// Whether it has a row whenever its triples are there, and fit the choices that this notes.
    fn keeps_every_row(&mut self, pattern: &GraphPattern) -> bool {
        match pattern {
            GraphPattern::Project { .. } => {
                self.selects += 1;
                self.selects == 1
            }
            GraphPattern::Filter { expr, inner } => {
                let choice = pins::choice(expr).filter(|(variable, _)| always_bound(inner).contains(variable));
                choice.map(|(variable, values)| self.choices.push((variable.clone(), values))).is_some()
            }
            GraphPattern::Values { variables, .. } => {
                let pins = pins::of(pattern);
                let is_one_choice = variables.len() == 1 && pins.len() == 1;
                self.choices.extend(pins);
                is_one_choice
            }
            GraphPattern::Slice { start, length, .. } => *start == 0 && *length != Some(0),
            GraphPattern::Graph { name, .. } => matches!(name, NamedNodePattern::NamedNode(_)),
            GraphPattern::Bgp { .. }
            | GraphPattern::Join { .. }
            | GraphPattern::LeftJoin { .. }
            | GraphPattern::OrderBy { .. }
            | GraphPattern::Distinct { .. }
            | GraphPattern::Reduced { .. } => true,
            _ => false,
        }
    }

    fn required_by(&mut self, filter: &Expression, graphs: &Arc<[String]>) -> Vec<Vec<Pattern>> {
        match filter {
            Expression::Exists(pattern) => self.branches(pattern, graphs),
            Expression::And(left, right) => both(self.required_by(left, graphs), self.required_by(right, graphs)),
            _ => vec![Vec::new()],
        }
    }
}

/// Past the limit, the branches of each side are kept apart: each is then less than what a row needs.
fn both(mut left: Vec<Vec<Pattern>>, right: Vec<Vec<Pattern>>) -> Vec<Vec<Pattern>> {
    match (left.as_mut_slice(), right.as_slice()) {
        ([only], [other]) => only.extend(other.iter().cloned()),
        (ours, theirs) if ours.len() * theirs.len() <= limits::QUERY_BRANCHES => {
            return ours.iter().flat_map(|one| theirs.iter().map(|other| [&one[..], other].concat())).collect();
        }
        _ => left.extend(right),
    }
    left
}

pub fn slot(term: &TermPattern) -> Slot {
    match term {
        TermPattern::NamedNode(iri) if iri.as_str() == SESSION_IRI => Slot::Session,
        TermPattern::NamedNode(iri) => Slot::Constant(iri.clone().into()),
        TermPattern::Literal(literal) => Slot::Constant(literal.clone().into()),
        TermPattern::Variable(variable) => Slot::Variable(variable.as_str().into()),
        TermPattern::BlankNode(node) => Slot::Variable(node.to_string().into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_implies_one_that_asks_for_part_of_its_triples() {
        let query = |body: &str| format!("PREFIX : <urn:> SELECT * {{ {body} }}");
        for (narrow, wide, implies) in [
            ("<SESSION_ID> :badge ?b ; :job :vet", "<SESSION_ID> :badge ?c", true),
            ("<SESSION_ID> :badge ?b", "<SESSION_ID> :badge ?b ; :job :vet", false),
            ("<SESSION_ID> :a/:b :c FILTER(true)", "<SESSION_ID> :a ?x . ?x :b ?y", true),
            ("<SESSION_ID> :a ?x . ?z :b ?y", "<SESSION_ID> :a ?x . ?x :b ?y", false),
            ("GRAPH :g { <SESSION_ID> :a ?x }", "<SESSION_ID> :a ?x", true),
            ("<SESSION_ID> :a ?x", "GRAPH :g { <SESSION_ID> :a ?x }", false),
            ("{ <SESSION_ID> :a 1 } UNION { <SESSION_ID> :a 2 }", "<SESSION_ID> :a ?x", true),
            ("{ <SESSION_ID> :a 1 } UNION { <SESSION_ID> :b 2 }", "<SESSION_ID> :a ?x", false),
            ("<SESSION_ID> :b ?y OPTIONAL { <SESSION_ID> :a ?x }", "<SESSION_ID> :a ?x", false),
            ("<SESSION_ID> :a ?x", "<SESSION_ID> :a ?x FILTER(?x > 1)", false),
            ("?s ?p ?r BIND(?r AS ?x) VALUES ?x { :a }", "?s ?p ?r BIND(?r AS ?x) VALUES ?x { :b :a }", true),
            ("?s ?p ?r VALUES ?r { :a :b }", "?s ?p ?r VALUES ?r { :a }", false),
            ("?s ?p ?r MINUS { VALUES ?r { :a } }", "?s ?p ?r MINUS { VALUES ?r { :a :b } }", false),
            ("<SESSION_ID> :a 'b'", "<SESSION_ID> :a ?r FILTER(?r IN ('a', 'b'))", true),
            ("<SESSION_ID> :a 'c'", "<SESSION_ID> :a ?r FILTER(?r IN ('a', 'b'))", false),
            ("<SESSION_ID> :a ?x FILTER(?x = :b)", "VALUES ?r { :a :b } <SESSION_ID> :a ?r", true),
            ("<SESSION_ID> :a ?x VALUES ?x { :a :c }", "<SESSION_ID> :a ?r FILTER(?r = :a || ?r = :b)", false),
            ("<SESSION_ID> :a.b.c ?x", "<SESSION_ID> <urn:a.b.c> ?x", true),
        ] {
            let (narrow, wide, mut patterns) = (query(narrow), query(wide), Patterns::default());
            let mut work = limits::SEARCH_WORK;
            let [ours, theirs] = [&narrow, &wide].map(|query| patterns.of(query, &mut work).unwrap());
            let found = ours.implies(&theirs, std::iter::empty(), &mut work);
            assert_eq!(found, implies, "{narrow} {wide}");
        }
    }
}
