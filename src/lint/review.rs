//! What a lint looks at, and the author's names for its parts.

use std::ops::Range;

use indexmap::IndexSet;

use crate::access::{Access, Permit};
use crate::diagnostic::text::some_of;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::domain::Domain;
use crate::model::{Guarantee, Language, Origin, Origins, Policy, Query, Right, Rule, Server};
use crate::syntax::sparql::Doubt;

pub struct Review<'a> {
    pub access: Access<'a>,
    pub origins: &'a Origins,
    pub server: &'a Server,
    pub domain: Option<&'a Domain>,
    guarantees: &'a [Guarantee],
}

impl<'a> Review<'a> {
    pub fn new(Policy { acl, origins, server, guarantees, .. }: &'a Policy, domain: Option<&'a Domain>) -> Self {
        Self { access: Access::new(acl), origins, server, domain, guarantees }
    }

    /// Each with its field in the manifest.
    pub fn guarantees(&self) -> impl Iterator<Item = (&'a Guarantee, &'a String)> + use<'a> {
        self.guarantees.iter().zip(&self.origins.guarantees)
    }

    /// What the analysis of each query has noted, with the bytes of the query that it is about.
    pub fn doubts(&self) -> impl Iterator<Item = (&'a Query, &'a Doubt, &'a Range<usize>)> + use<'a> {
        let of_query = |query: &'a Query| query.analysis.doubts.iter().map(move |(doubt, token)| (query, doubt, token));
        self.origins.queries.iter().flat_map(of_query)
    }

    /// Every class and predicate that an asset names.
    pub fn terms(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let shapes = self.access.acl.graphs.values().flat_map(|graph| &graph.shapes);
        shapes.flat_map(|shape| shape.class.as_deref().into_iter().chain(shape.predicates.named()))
    }

    pub fn asset_word(&self) -> &'static str {
        match self.origins.language {
            Language::Odrl => "asset",
            Language::Lisp => "type",
        }
    }

    /// With one of the author's prefixes, or else as it is.
    pub fn short(&self, iri: &str) -> String {
        self.origins.prefixes.abbreviate(iri)
    }

    /// With one of the author's prefixes, or else in angle brackets.
    pub fn term(&self, iri: &str) -> String {
        self.origins.prefixes.name(iri)
    }

    /// The names of their graphs, for a message.
    pub fn graphs_of<'p>(&self, permits: impl IntoIterator<Item = &'p Permit<'p>>) -> String {
        let graphs: IndexSet<_> = permits.into_iter().map(Permit::graph_name).collect();
        some_of(graphs.into_iter().map(|graph| self.origins.graph_name(graph)))
    }

    pub fn group(&self, name: &str) -> Origin {
        self.origins.groups.get(name).map(|group| group.origin.clone()).unwrap_or_default()
    }

    /// The graph, where its IRI is written.
    pub fn graph_iri(&self, name: &str) -> Origin {
        self.origins.graphs.get(name).map(|graph| graph.origin.at(&graph.iri)).unwrap_or_default()
    }

    /// The first that lets this permit write.
    pub fn write_rule(&self, permit: &Permit) -> Origin {
        permit.rule(Right::Write, self.origins).map(Rule::origin).unwrap_or_default()
    }

    /// Where the class or predicate is first written. `says` continues a sentence about it.
    pub fn about_term(&self, code: Code, iri: &str, says: &str) -> Diagnostic {
        let span = self.origins.terms.iter().find(|(term, _)| term == iri).map(|(_, span)| span.clone());
        let origin = Origin { name: self.term(iri), span: span.unwrap_or_else(|| self.origins.source.whole()) };
        origin.diagnostic(code, format!("{} {says}", origin.name))
    }

    /// At the first asset that lets the class be written. `says` continues a sentence about the class.
    pub fn about_written_class(&self, code: Code, class: &str, says: &str) -> Diagnostic {
        let graphs = self.access.written_graphs().into_keys().filter_map(|graph| self.origins.graphs.get(graph));
        let assets = graphs.flat_map(|graph| self.origins.assets_of(graph));
        let holding = assets.filter(|asset| asset.classes.iter().flatten().any(|it| it == class));
        let first = holding.map(|asset| &asset.origin).min_by_key(|origin| origin.span.order());
        first.cloned().unwrap_or_default().diagnostic(code, format!("{} {says}", self.term(class)))
    }

    /// At `part` of a field in the manifest. `says` continues a sentence about the field.
    pub fn about_field(&self, code: Code, field: &str, part: &str, says: &str) -> Diagnostic {
        Diagnostic::new(code, &self.origins.fields.span(&format!("{field}.{part}")), format!("{field} {says}"))
    }
}
