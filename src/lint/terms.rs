//! Classes and predicates that will not match the application's data.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Review, searches};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::domain::Domain;
use crate::model::namespaces;
use crate::policy::odrl::diagnostic_at;
use crate::syntax::rdf::{split_iri, vocab};

const SESSION_CLASS: &str = "http://mu.semte.ch/vocabularies/session/Session";

/// Steps for comparing a namespace with all the well-known ones.
const NAMESPACE_WORK: usize = 1000;

impl<'a> Review<'a> {
    /// Every class and predicate that an asset names.
    fn terms(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let shapes = self.access.acl.graphs.values().flat_map(|graph| &graph.shapes);
        shapes.flat_map(|shape| shape.class.as_deref().into_iter().chain(shape.predicates.named()))
    }

    /// At the first asset that names the term. `says` continues a sentence about it.
    fn warn_of_term(&mut self, code: Code, iri: &str, says: &str, refine: impl FnOnce(Diagnostic) -> Diagnostic) {
        let source = self.source;
        let mentions = source.named(iri).map(|term| source.referring_to(term)).unwrap_or_default().iter();
        let in_assets =
            mentions.filter(|it| [vocab::TARGET_CLASS, vocab::PATH, vocab::INVERSE_PATH].contains(&it.predicate));
        let Some(at) = in_assets.min_by_key(|triple| triple.line) else { return };
        self.report.add_with(code, || {
            refine(diagnostic_at(source, code, at, at.object, format!("{} {says}", source.abbreviate(iri))))
        });
    }

    pub(super) fn misspelt_terms(&mut self, domain: Option<&Domain>) {
        let reported = domain.map(|domain| self.near_misses_of(domain)).unwrap_or_default();
        self.misspelt_namespaces(domain, &reported);
    }

    /// Gives the terms that it has warned of.
    fn near_misses_of(&mut self, domain: &Domain) -> FxHashSet<&'a str> {
        let in_policy: BTreeSet<_> = self.terms().collect();
        let mut reported = FxHashSet::default();
        for graph in self.access.acl.graphs.values() {
            let classes: BTreeSet<_> = graph.shapes.iter().filter_map(|shape| shape.class.as_deref()).collect();
            let predicates: BTreeSet<_> = graph.shapes.iter().flat_map(|shape| shape.predicates.named()).collect();
            for (in_graph, known) in [(&classes, &domain.classes), (&predicates, &domain.predicates)] {
                for iri in in_graph {
                    if let Some(meant) = known.near_miss(iri, [in_graph, &in_policy], &mut self.work)
                        && reported.insert(*iri)
                    {
                        let meant = self.source.abbreviate(meant);
                        self.warn_of_term(Code::NotInDomain, iri, "is not in the domain", |it| it.suggest(Some(meant)));
                    }
                }
            }
        }
        reported
    }

    /// Looks at the first term of each namespace, apart from those that are `reported` already.
    fn misspelt_namespaces(&mut self, domain: Option<&Domain>, reported: &FxHashSet<&str>) {
        let mut seen = FxHashSet::default();
        for iri in self.terms().filter(|iri| !reported.contains(iri)) {
            let namespace = split_iri(iri).0;
            // Where the domain has the same slip, the data has it too.
            if !seen.insert(namespace)
                || self.work.spend(NAMESPACE_WORK).is_none()
                || domain.is_some_and(|it| it.has(iri))
            {
                continue;
            }
            if let Some(meant) = namespaces::meant_by(namespace).or_else(|| namespaces::run_together(iri)) {
                let says = format!("is in <{namespace}>, which is nearly a well-known namespace");
                self.warn_of_term(Code::MisspeltNamespace, iri, &says, |it| it.suggest(Some(format!("<{meant}>"))));
            }
        }
    }

    pub(super) fn uncreatable_classes(&mut self) {
        for class in searches::uncreatable_classes(self.access, &self.server.types_for_prefixes) {
            if class != SESSION_CLASS {
                self.warn_of_term(
                    Code::UncreatableClass,
                    class,
                    "cannot be created: its writable predicates leave out rdf:type",
                    |it| it,
                );
            }
        }
    }

    pub(super) fn untyped_sessions(&mut self) {
        let is_given = self.server.types_for_prefixes.iter().any(|given| given.r#type == SESSION_CLASS);
        // An included file may give the type.
        if is_given || !self.server.include.is_empty() || self.source.named(SESSION_CLASS).is_none() {
            return;
        }
        let mut shapes = searches::written_graphs(self.access).into_values().flat_map(|graph| &graph.shapes);
        if shapes.any(|shape| shape.class.as_deref() == Some(SESSION_CLASS)) {
            self.warn_of_term(
                Code::UntypedSession,
                SESSION_CLASS,
                "is writable, but nothing gives sessions that type",
                |it| it,
            );
        }
    }
}
