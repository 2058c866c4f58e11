//! Assets: SHACL node shapes that say which triples may be written.

use std::collections::BTreeSet;

use super::reader::Reader;
use super::terms::{Role, own_namespace};
use super::{Asset, Predicates, Wildcard};
use crate::diagnostic::{Code, typos};
use crate::model::Direction;
use crate::syntax::rdf::{Graph, Node, Triple, vocab};

type Path<'g> = (Direction, Wildcard<'g>);

impl<'g> Reader<'g, '_> {
    /// `part` is the asset's `odrl:partOf` triple.
    pub fn read_asset(&mut self, part: &Triple) -> Option<usize> {
        let (graph, node) = (self.graph, part.subject);
        self.once(node, Role::Asset, |reader| {
            let passed = reader.audit(node, Role::Asset);
            let targets = graph.values(node, vocab::TARGET_CLASS);
            let classes = match targets {
                [] => reader.missing(part, node, vocab::TARGET_CLASS),
                _ => reader.each(targets, Self::read_class),
            };
            let predicates = reader.read_predicates(node);
            let asset = Asset { at: *targets.first().filter(|_| passed)?, classes: classes?, predicates: predicates? };
            reader.policy.assets.push(asset);
            Some(reader.policy.assets.len() - 1)
        })
    }

    fn read_class(&mut self, triple: &Triple) -> Option<Wildcard<'g>> {
        self.classes_in_use.insert(triple.object);
        if triple.object == vocab::ALL {
            return Some(None);
        }
        self.term(triple).map(Some)
    }

    /// A class or a predicate.
    fn term(&mut self, triple: &Triple) -> Option<&'g str> {
        let iri = self.iri(triple)?;
        let first = self.policy.terms.entry(triple.object).or_insert(*triple);
        *first = std::cmp::min_by_key(*first, *triple, |it| it.position);
        Some(iri)
    }

    fn read_predicates(&mut self, asset: Node) -> Option<Predicates<'g>> {
        let graph = self.graph;
        let (properties, negations) = (graph.values(asset, vocab::PROPERTY), graph.values(asset, vocab::NOT));
        // The audit lets no other count than 0 through.
        let (forbidding, allowing): (Vec<Triple>, Vec<Triple>) =
            properties.iter().partition(|it| graph.has(it.object, vocab::MAX_COUNT));
        let read_property =
            |reader: &mut Self, reference: &Triple| reader.read_property(reference, Role::PropertyShape);
        let (allowed, forbidden) = (self.each(&allowing, read_property), self.each(&forbidding, read_property));
        let negated = self.each(negations, Self::read_exclusion);
        let closure = self.read_closure(asset);
        let (mut allowed, excluded) = (allowed?, [forbidden?, negated?.concat()].concat());
        match (closure?, forbidding.first().or(negations.first())) {
            (None, None) if allowed.is_empty() => Some(Predicates::Listed(vec![(Direction::Outgoing, None)])),
            (None, Some(at)) if allowed.is_empty() => self.as_exclusion(at, &excluded),
            (None, Some(at)) => {
                let problem = format!(
                    "both lists predicates with sh:property and excludes some with {}",
                    if negations.is_empty() { "sh:maxCount 0" } else { "sh:not" }
                );
                self.invalid_shape(at, &problem, "add sh:closed true, so that only the listed ones can be written")
            }
            (ignored, exclusion) => {
                allowed.extend(ignored.into_iter().flatten());
                match exclusion {
                    Some(at) => self.without(at, allowed, &excluded),
                    None => Some(Predicates::Listed(allowed)),
                }
            }
        }
    }

    /// For a closed shape, its `sh:ignoredProperties`, which can be written too.
    fn read_closure(&mut self, asset: Node) -> Option<Option<Vec<Path<'g>>>> {
        let is_closed = self.graph.has(asset, vocab::CLOSED) && self.switch(asset, vocab::CLOSED)?;
        let ignored = self.optional(asset, vocab::IGNORED_PROPERTIES, |reader, at| {
            let paths = reader.list(at, |reader, item| Some((Direction::Outgoing, reader.read_predicate(item)?)))?;
            reader.paths.spend(paths.len()).map(|()| paths)
        })?;
        match ignored {
            Some((_, at)) if !is_closed => {
                self.invalid_shape(&at, "has sh:ignoredProperties, but is not closed", "add sh:closed true")
            }
            _ => Some(is_closed.then(|| ignored.map(|(paths, _)| paths).unwrap_or_default())),
        }
    }

    fn without(&mut self, at: &Triple, mut allowed: Vec<Path<'g>>, excluded: &[Path<'g>]) -> Option<Predicates<'g>> {
        if allowed.iter().chain(excluded).any(|(_, predicate)| predicate.is_none()) {
            return self.invalid_shape(
                at,
                "is closed, and has both ext:all and an exclusion",
                "name each predicate that is allowed",
            );
        }
        let excluded: BTreeSet<_> = excluded.iter().collect();
        allowed.retain(|path| !excluded.contains(path));
        Some(Predicates::Listed(allowed))
    }

    fn invalid_shape<T>(&mut self, at: &Triple, problem: &str, help: &str) -> Option<T> {
        self.flag_with(Code::InvalidShape, at, at.predicate, |_| problem.to_owned(), |it| it.help(help));
        None
    }

    fn as_exclusion(&mut self, at: &Triple, paths: &[Path<'g>]) -> Option<Predicates<'g>> {
        let direction = paths.first()?.0;
        if paths.iter().any(|(other, _)| *other != direction) {
            let problem = "excludes both plain and inverse paths";
            return self.invalid_shape(
                at,
                problem,
                "list what is allowed instead, with sh:property and sh:closed true",
            );
        }
        let Some(predicates) = paths.iter().map(|(_, predicate)| *predicate).collect::<Option<BTreeSet<_>>>() else {
            let problem = "excludes ext:all, which sparql-parser reads as allowing everything";
            return self.invalid_shape(at, problem, "to allow nothing, remove the asset");
        };
        Some(Predicates::Excluded(direction, predicates))
    }

    fn read_exclusion(&mut self, reference: &Triple) -> Option<Vec<Path<'g>>> {
        let node = reference.object;
        if !self.audit(node, Role::Exclusion) {
            return None;
        }
        match (self.graph.values(node, vocab::PROPERTY), self.graph.has(node, vocab::PATH)) {
            ([], _) => self.read_path_of(reference).map(|path| vec![path]),
            (properties, false) => {
                self.paths.spend(properties.len())?;
                self.each(properties, |reader, property| reader.read_property(property, Role::ExcludedProperty))
            }
            (_, true) => {
                let problem = "has a sh:not with both sh:path and sh:property";
                self.invalid_shape(reference, problem, "put each path in a sh:property of its own")
            }
        }
    }

    fn read_property(&mut self, reference: &Triple, role: Role) -> Option<Path<'g>> {
        self.audit(reference.object, role).then(|| self.read_path_of(reference))?
    }

    fn read_path_of(&mut self, reference: &Triple) -> Option<Path<'g>> {
        let (graph, shape) = (self.graph, reference.object);
        if graph.about(shape).is_empty() {
            let problem =
                format!("has {} as its {}, which has no sh:path", graph.name(shape), graph.name(reference.predicate));
            return self.invalid_shape(reference, &problem, "write a property shape: [ sh:path … ]");
        }
        let at = self.only_path(reference, vocab::PATH)?;
        if !self.audit(at.object, Role::Path) {
            return None;
        }
        if !graph.has(at.object, vocab::INVERSE_PATH) {
            return Some((Direction::Outgoing, self.read_predicate(&at)?));
        }
        let inverse = self.only_path(&at, vocab::INVERSE_PATH)?;
        self.audit(inverse.object, Role::Path).then(|| Some((Direction::Incoming, self.read_predicate(&inverse)?)))?
    }

    fn only_path(&mut self, reference: &Triple, term: Node) -> Option<Triple> {
        match self.graph.values(reference.object, term) {
            [] => self.missing(reference, reference.object, term),
            [only] => Some(*only),
            [_, second, ..] => {
                self.flag(Code::ConflictingValues, second, term, |graph| {
                    format!("has more than one {}", graph.name(term))
                });
                None
            }
        }
    }

    fn read_predicate(&mut self, at: &Triple) -> Option<Wildcard<'g>> {
        let (graph, node) = (self.graph, at.object);
        if node == vocab::ALL {
            return Some(None);
        }
        let is_compound = node == vocab::NIL || graph.has(node, vocab::FIRST) || graph.has(node, vocab::INVERSE_PATH);
        if is_compound || graph.iri(node).is_none() {
            let says = |_: &Graph| "has a path that is neither a predicate nor the inverse of one".to_owned();
            self.flag(Code::InvalidShape, at, at.predicate, says);
            return None;
        }
        let iri = self.term(at)?;
        // Under sh:not, a slip of ext:all would exclude a predicate that nobody uses, and allow all the rest.
        if own_namespace(iri).is_some_and(|(_, local)| typos::slips(local, "all") == Some(0)) {
            let says = |graph: &Graph| format!("has the path {}", graph.name(node));
            self.flag_with(Code::MisspeltTerm, at, node, says, |it| {
                it.effect("it would be taken for one predicate").suggest(Some(graph.name(vocab::ALL)))
            });
            return None;
        }
        Some(Some(iri))
    }
}
