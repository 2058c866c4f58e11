//! Finds a part of a pattern that no chain of shared variables ties to the session.
//!
//! Each combination of UNION branches becomes a graph of variables, which is searched from the session. What an OPTIONAL
//! or a negation holds can be tied to what is around it, but ties none of that: a row does without it.

use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, Variable};

use super::bindings::{in_scope, operands};
use super::parse::SESSION_IRI;
use crate::diagnostic::budget::Budget;
use crate::diagnostic::limits;

pub enum Loose<'p> {
    Variables(Vec<&'p str>),
    /// Blank nodes, or a branch in which nothing has to match the session.
    Nameless,
    /// A MINUS that shares no variable, and so removes nothing.
    Minus,
    /// The search ran out of work.
    Unknown,
}

/// How often the query names each variable.
type Mentions<'a> = FxHashMap<&'a str, usize>;

pub fn loose_part<'p>(pattern: &'p GraphPattern, mentions: &Mentions, tokens: usize) -> Option<Loose<'p>> {
    let (mut choices, mut work) = (Vec::new(), Budget::new(tokens * limits::QUERY_JOIN_WORK, "search the query"));
    for _ in 0..limits::QUERY_BRANCHES {
        let mut ties = Ties { choices, room: tokens * limits::QUERY_JOIN_WORK - work.spent(), ..Ties::default() };
        ties.pattern(pattern);
        if work.spend(ties.nodes.len() + ties.parts.len()).is_none() {
            break;
        }
        if let Some(loose) = ties.loose_part(mentions) {
            return Some(loose);
        }
        // The last UNION that has not yet taken its right branch does so next.
        choices = ties.choices;
        choices.truncate(choices.iter().rposition(|took_right| !took_right)?);
        choices.push(true);
    }
    Some(Loose::Unknown)
}

/// A variable or blank node within one scope. The session is 0.
type Node = usize;
const SESSION: Node = 0;

/// Each node has a twin, which is reached when its variable is tied only if it has a value.
fn twin(node: Node) -> Node {
    node + 1
}

enum Opening<'p> {
    Subquery(FxHashSet<&'p str>),
    Optional,
    Negation,
}

struct Scope<'p> {
    id: usize,
    opening: Opening<'p>,
}

#[derive(Clone, Copy, PartialEq)]
enum PartKind {
    Triple,
    /// A filter or VALUES. It may well be about constants, so it is loose only with a variable that nothing else names.
    Condition,
}

struct Part {
    kind: PartKind,
    nodes: Vec<Node>,
    is_required: bool,
}

#[derive(Default)]
struct Ties<'p> {
    /// For each UNION met, whether its right branch is taken.
    choices: Vec<bool>,
    unions_met: usize,
    /// For nodes. Past it, the search is given up.
    room: usize,
    scopes: Vec<Scope<'p>>,
    scopes_opened: usize,
    nodes: FxHashMap<(&'p str, usize), Node>,
    /// From a node to one that is tied if it is.
    edges: Vec<(Node, Node)>,
    parts: Vec<Part>,
    /// Each computed variable, with what it is computed from.
    definitions: Vec<(Node, Vec<Node>)>,
    has_idle_minus: bool,
}

impl<'p> Ties<'p> {
    fn node(&mut self, name: &'p str) -> Node {
        self.node_within(name, self.scopes.len())
    }

    /// The node of `name` as the outermost `depth` scopes see it.
    fn node_within(&mut self, name: &'p str, depth: usize) -> Node {
        if self.nodes.len() > self.room {
            return SESSION;
        }
        let scope = depth.checked_sub(1).and_then(|innermost| self.scopes.get(innermost));
        let (id, opening) = (scope.map_or(0, |scope| scope.id), scope.map(|scope| &scope.opening));
        if let Some(known) = self.nodes.get(&(name, id)) {
            return *known;
        }
        let is_selected = matches!(opening, Some(Opening::Subquery(selected)) if selected.contains(name));
        let is_optional = matches!(opening, Some(Opening::Optional));
        let sees_outside = is_optional || matches!(opening, Some(Opening::Negation));
        let outer = (is_selected || sees_outside).then(|| self.node_within(name, depth - 1));
        let node = outer.filter(|_| is_selected).unwrap_or(2 * (self.nodes.len() + 1));
        self.nodes.insert((name, id), node);
        if let Some(outer) = outer.filter(|_| sees_outside) {
            self.edges.extend([(outer, node), (twin(outer), node)]);
            self.edges.extend([(node, twin(outer)), (twin(node), twin(outer))].into_iter().filter(|_| is_optional));
        }
        node
    }

    fn variable(&mut self, variable: &'p Variable) -> Node {
        self.node(variable.as_str())
    }

    fn term(&mut self, term: &'p TermPattern) -> Option<Node> {
        match term {
            TermPattern::Variable(variable) => Some(self.variable(variable)),
            TermPattern::BlankNode(blank) => Some(self.node(blank.as_str())),
            TermPattern::NamedNode(iri) => (iri.as_str() == SESSION_IRI).then_some(SESSION),
            _ => None,
        }
    }

    fn name(&mut self, name: &'p NamedNodePattern) -> Option<Node> {
        match name {
            NamedNodePattern::Variable(variable) => Some(self.variable(variable)),
            NamedNodePattern::NamedNode(iri) => (iri.as_str() == SESSION_IRI).then_some(SESSION),
        }
    }

    fn within(&mut self, opening: Opening<'p>, walk: impl FnOnce(&mut Self)) {
        self.scopes_opened += 1;
        self.scopes.push(Scope { id: self.scopes_opened, opening });
        walk(self);
        self.scopes.pop();
    }

    fn tie(&mut self, nodes: &[Node]) {
        let neighbours = nodes.iter().zip(nodes.iter().skip(1));
        self.edges.extend(neighbours.flat_map(|(one, other)| [(*one, *other), (*other, *one)]));
    }

    fn add(&mut self, kind: PartKind, nodes: Vec<Node>) {
        let is_required = self.scopes.iter().all(|scope| matches!(scope.opening, Opening::Subquery(_)));
        self.parts.push(Part { kind, nodes, is_required });
    }

    fn triple(&mut self, terms: [Option<Node>; 3]) {
        let nodes: Vec<_> = terms.into_iter().flatten().collect();
        self.tie(&nodes);
        self.add(PartKind::Triple, nodes);
    }

    fn pattern(&mut self, pattern: &'p GraphPattern) {
        match pattern {
            GraphPattern::Bgp { patterns } => patterns.iter().for_each(|it| {
                let terms = [self.term(&it.subject), self.name(&it.predicate), self.term(&it.object)];
                self.triple(terms);
            }),
            GraphPattern::Path { subject, object, .. } => {
                let terms = [self.term(subject), None, self.term(object)];
                self.triple(terms);
            }
            GraphPattern::Join { left, right } => [left, right].into_iter().for_each(|side| self.pattern(side)),
            GraphPattern::Union { left, right } => {
                let branch = if self.takes_right_branch() { right } else { left };
                self.pattern(branch);
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                self.pattern(left);
                self.within(Opening::Optional, |ties| {
                    ties.pattern(right);
                    expression.iter().for_each(|condition| ties.condition(condition));
                });
            }
            GraphPattern::Minus { left, right } => {
                self.pattern(left);
                self.minus(right);
            }
            GraphPattern::Filter { expr, inner } => {
                self.pattern(inner);
                self.condition(expr);
            }
            GraphPattern::Graph { name, inner } => self.graph(name, inner),
            GraphPattern::Extend { inner, variable, expression } => {
                self.pattern(inner);
                self.define(variable, expression);
            }
            GraphPattern::Values { variables, bindings } => self.values(variables, bindings),
            GraphPattern::Project { inner, variables } => {
                let selected = variables.iter().map(Variable::as_str).collect();
                self.within(Opening::Subquery(selected), |ties| ties.pattern(inner));
            }
            GraphPattern::Group { inner, aggregates, .. } => {
                self.pattern(inner);
                for (variable, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                        self.define(variable, expr);
                    }
                }
            }
            GraphPattern::Service { inner, .. }
            | GraphPattern::OrderBy { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner }
            | GraphPattern::Slice { inner, .. } => self.pattern(inner),
        }
    }

    fn takes_right_branch(&mut self) -> bool {
        self.unions_met += 1;
        self.choices.resize(self.choices.len().max(self.unions_met), false);
        self.choices.get(self.unions_met - 1) == Some(&true)
    }

    fn minus(&mut self, excluded: &'p GraphPattern) {
        let scope = self.scopes.last().map_or(0, |scope| scope.id);
        let is_shared = |variable: &&Variable| self.nodes.contains_key(&(variable.as_str(), scope));
        // Another branch of a UNION may be the one that it is meant for.
        self.has_idle_minus |= self.unions_met == 0 && !in_scope(excluded).iter().any(is_shared);
        self.within(Opening::Negation, |ties| ties.pattern(excluded));
    }

    /// The graph is tied to one triple only: that two are in the same graph does not join them.
    fn graph(&mut self, name: &'p NamedNodePattern, inner: &'p GraphPattern) {
        let earlier = self.parts.len();
        self.pattern(inner);
        let triples = self.parts.iter().skip(earlier).filter(|part| part.kind == PartKind::Triple);
        let nodes = triples.flat_map(|part| part.nodes.iter().copied());
        let anchor = nodes.min_by_key(|node| *node != SESSION);
        let graph = self.name(name);
        self.tie(&Vec::from_iter(graph.into_iter().chain(anchor)));
    }

    fn values(&mut self, variables: &'p [Variable], rows: &[Vec<Option<GroundTerm>>]) {
        let is_session =
            |value: &GroundTerm| matches!(value, GroundTerm::NamedNode(iri) if iri.as_str() == SESSION_IRI);
        let mut nodes: Vec<_> = variables.iter().map(|variable| self.variable(variable)).collect();
        nodes.extend(rows.iter().flatten().flatten().any(is_session).then_some(SESSION));
        self.tie(&nodes);
        self.add(PartKind::Condition, nodes);
    }

    fn define(&mut self, variable: &'p Variable, expression: &'p Expression) {
        let (node, mut inputs) = (self.variable(variable), Vec::new());
        self.inputs(expression, &mut inputs);
        self.edges.extend(inputs.iter().flat_map(|input| [(*input, node), (twin(*input), node)]));
        self.definitions.push((node, inputs));
    }

    fn condition(&mut self, condition: &'p Expression) {
        let mut nodes = Vec::new();
        match condition {
            Expression::And(left, right) => return [left, right].into_iter().for_each(|side| self.condition(side)),
            Expression::Exists(pattern) => return self.pattern(pattern),
            Expression::Not(denied) => match &**denied {
                Expression::Exists(pattern) => return self.within(Opening::Negation, |ties| ties.pattern(pattern)),
                // That two values differ does not join them.
                _ => self.inputs(denied, &mut nodes),
            },
            _ => {
                self.inputs(condition, &mut nodes);
                self.tie(&nodes);
                self.edges.extend(nodes.iter().map(|node| (twin(*node), *node)));
            }
        }
        self.add(PartKind::Condition, nodes);
    }

    fn inputs(&mut self, expression: &'p Expression, found: &mut Vec<Node>) {
        match expression {
            Expression::Variable(variable) | Expression::Bound(variable) => found.push(self.variable(variable)),
            Expression::NamedNode(iri) if iri.as_str() == SESSION_IRI => found.push(SESSION),
            Expression::Exists(pattern) => {
                let earlier = self.parts.len();
                self.within(Opening::Optional, |ties| ties.pattern(pattern));
                let has_session = self.parts.iter().skip(earlier).any(|part| part.nodes.contains(&SESSION));
                found.extend(has_session.then_some(SESSION));
                pattern.on_in_scope_variable(|variable| found.push(self.variable(variable)));
            }
            _ => operands(expression).into_iter().for_each(|operand| self.inputs(operand, found)),
        }
    }

    /// A computed value ties its inputs only if something has to match it.
    fn tie_matched_definitions(&mut self) {
        if self.definitions.is_empty() {
            return;
        }
        let mut matched: FxHashSet<Node> = self.parts.iter().flat_map(|part| part.nodes.iter().copied()).collect();
        for (node, inputs) in self.definitions.iter().rev() {
            if matched.contains(node) {
                matched.extend(inputs);
                self.edges.extend(inputs.iter().map(|input| (*node, *input)));
            }
        }
    }

    /// For each node, whether the session leads to it.
    fn reached(&mut self) -> Vec<bool> {
        self.tie_matched_definitions();
        self.edges.sort_unstable();
        let (mut reached, mut ahead) = (vec![false; 2 * (self.nodes.len() + 2)], vec![SESSION]);
        while let Some(node) = ahead.pop() {
            if reached.get_mut(node).is_some_and(|seen| !std::mem::replace(seen, true)) {
                let from_here = self.edges.iter().skip(self.edges.partition_point(|(from, _)| *from < node));
                ahead.extend(from_here.take_while(|(from, _)| *from == node).map(|(_, to)| *to));
            }
        }
        reached
    }

    fn loose_part(&mut self, mentions: &Mentions) -> Option<Loose<'p>> {
        if self.has_idle_minus {
            return Some(Loose::Minus);
        }
        let reached = self.reached();
        let is_tied = |node: &Node| reached.get(*node) == Some(&true);
        if self.parts.iter().all(|part| !part.nodes.is_empty() && part.nodes.iter().all(is_tied)) {
            return None;
        }
        let variables = self.nodes.iter().filter(|((name, _), _)| mentions.contains_key(name));
        let names: FxHashMap<Node, &str> = variables.map(|((name, _), node)| (*node, *name)).collect();
        let is_lone = |node: &Node| names.get(node).and_then(|name| mentions.get(name)) == Some(&1);
        let untied = self.parts.iter().flat_map(|part| part.nodes.iter().map(move |node| (part.kind, node)));
        let loose = untied.filter(|(kind, node)| !is_tied(node) && (*kind == PartKind::Triple || is_lone(node)));
        let loose: Vec<_> = loose.map(|(_, node)| names.get(node).copied()).collect();
        let named: Vec<_> = loose.iter().copied().flatten().collect();
        if !named.is_empty() {
            return Some(Loose::Variables(named));
        }
        let needs_session = self.parts.iter().any(|part| part.is_required && part.nodes.iter().any(is_tied));
        let is_constant = |part: &Part| part.is_required && part.kind == PartKind::Triple && part.nodes.is_empty();
        (!loose.is_empty() || (!needs_session && self.parts.iter().any(is_constant))).then_some(Loose::Nameless)
    }
}
