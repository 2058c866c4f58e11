//! For a request that is refused, what came nearest to allowing it.

use std::collections::BTreeSet;

use super::request::{Held, Request, StoredType, StoredTypes, Triple, Types};
use super::{Access, Permit};
use crate::model::{Predicates, Shape};

pub enum Miss<'a> {
    /// The resource's type would do, but the caller cannot read the graph that says so.
    UnreadType {
        resource: &'a str,
        stored: &'a StoredType,
    },
    /// One of the caller's groups may, under another scope.
    OtherScope(Permit<'a>),
    Excluded(Permit<'a>, &'a Shape),
    /// The type is writable, but only with other predicates.
    Unlisted(Permit<'a>, &'a Shape),
    UnknownType,
    /// The caller's group has this graph for other values of its parameters.
    OtherValues(Held<'a>),
    OtherGroup(Permit<'a>),
    /// The caller has the other right on the graph.
    OtherRight(Permit<'a>),
    NoRule,
}

impl<'a> Request<'a> {
    fn is_member_for(&self, permit: &Permit) -> bool {
        self.group_names.contains(permit.group_name())
    }

    /// Prefers a permit that needs another scope to one that needs another group, and that to one that needs both.
    fn nearest(&self, permits: impl Iterator<Item = Permit<'a>>) -> Option<Miss<'a>> {
        let nearest = permits.min_by_key(|permit| (!self.is_member_for(permit), permit.scope != self.scope))?;
        Some(if self.is_member_for(&nearest) { Miss::OtherScope(nearest) } else { Miss::OtherGroup(nearest) })
    }

    /// `reaches` says whether a permit can reach the graph that was asked for.
    pub fn read_miss(&self, access: &Access<'a>, reaches: impl Fn(&Permit) -> bool) -> Miss<'a> {
        let held = |reads| self.held.iter().find(|it| it.permit.reads() == reads && reaches(&it.permit)).copied();
        held(true)
            .map(Miss::OtherValues)
            .or_else(|| held(false).map(|held| Miss::OtherRight(held.permit)))
            .or_else(|| self.nearest(access.permits().filter(|permit| permit.reads() && reaches(permit))))
            .unwrap_or(Miss::NoRule)
    }

    /// `known` are the types that the caller sees, and `all` also those in graphs that they cannot read.
    pub fn write_miss(
        &self,
        access: &Access<'a>,
        triple: &'a Triple,
        stored: &'a StoredTypes,
        [known, all]: [&Types; 2],
    ) -> Miss<'a> {
        let fitting = access.acl.graphs.iter().filter(|(_, graph)| all.matching(graph, triple).is_some());
        let fitting: BTreeSet<_> = fitting.map(|(name, _)| name.as_str()).collect();
        let takes = |permit: &Permit| fitting.contains(permit.graph_name());
        let unread_type = || {
            let shape = self.writers().find_map(|held| all.matching(held.permit.graph, triple))?;
            let resource = triple.resource(shape.direction)?;
            let stored = stored.get(resource)?.iter().find(|it| shape.class.as_ref() == Some(&it.class))?;
            Some(Miss::UnreadType { resource, stored })
        };
        if let Some(miss) = unread_type() {
            return miss;
        }
        let elsewhere = self.nearest(access.permits().filter(|permit| permit.writes() && takes(permit)));
        if let Some(miss @ Miss::OtherScope(_)) = elsewhere {
            return miss;
        }
        let is_untyped = all.of(&triple.subject).next().is_none();
        let read_only = || self.held.iter().find(|held| takes(&held.permit)).map(|held| Miss::OtherRight(held.permit));
        self.predicate_miss(triple, known)
            .or(is_untyped.then_some(Miss::UnknownType))
            .or(elsewhere)
            .or_else(read_only)
            .unwrap_or(Miss::NoRule)
    }

    fn predicate_miss(&self, triple: &Triple, known: &Types) -> Option<Miss<'a>> {
        let shapes = self.writers().flat_map(|held| held.permit.graph.shapes.iter().map(|shape| (held.permit, shape)));
        let excludes = |shape: &Shape| matches!(shape.predicates, Predicates::Except(_));
        let fitting = shapes.filter(|(_, shape)| known.fit(shape, triple));
        let (permit, shape) = fitting.min_by_key(|(_, shape)| (!excludes(shape), shape.class.is_none()))?;
        // A list for any type says little about a resource whose own type is missing.
        let is_near = excludes(shape) || shape.class.is_some();
        is_near.then(|| if excludes(shape) { Miss::Excluded(permit, shape) } else { Miss::Unlisted(permit, shape) })
    }
}
