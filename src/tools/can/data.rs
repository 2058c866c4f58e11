//! What the store holds, and the triples of a request.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::{
    BlankNode, Dataset, GraphName, GraphNameRef, Literal, NamedNode, NamedNodeRef, NamedOrBlankNode, Quad, Term,
    TermRef,
};
use oxttl::{NQuadsParser, TriGParser, TurtleParser, TurtleSyntaxError};

use crate::access::request::{RDF_TYPE, StoredType, StoredTypes, Triple};
use crate::diagnostic::limits;
use crate::model::Acl;
use crate::syntax::rdf::{Prefixes, vocab};
use crate::syntax::sparql;

/// A triplestore keeps every triple in some graph, so those that name none are given this one.
const UNNAMED_GRAPH: &str = "urn:odrl-operator:data";

const XSD: (&str, &str) = ("xsd", "http://www.w3.org/2001/XMLSchema#");

#[derive(Default)]
pub struct Data {
    pub quads: Arc<Dataset>,
    pub types: StoredTypes,
    /// Its own, then the policy's.
    pub prefixes: Prefixes,
    /// The values that it writes with `^^xsd:string`, which the parser does not tell.
    pub typed_strings: BTreeSet<String>,
    names_graphs: bool,
}

impl Data {
    /// TriG, which takes in Turtle, or N-Quads. An error continues a sentence about the text.
    pub fn read(text: &str, prefixes: &Prefixes) -> Result<Self, String> {
        Self::read_all(&[text], prefixes).map_err(|(_, problem)| problem)
    }

    /// A text may use the prefixes of those before it. An error also gives the text's position.
    pub fn read_all(texts: &[&str], prefixes: &Prefixes) -> Result<Self, (usize, String)> {
        let (mut all, mut prefixes) = (Vec::new(), prefixes.clone());
        for (position, text) in texts.iter().enumerate() {
            let read = read_trig(text, &prefixes, limits::DATA_QUADS).or_else(|not_trig| {
                let quads = bounded(NQuadsParser::new().for_slice(text), limits::DATA_QUADS);
                // The reader that got further has the telling error.
                let further = |not_quads| std::cmp::max_by_key(not_quads, not_trig, |it: &Unreadable| it.read);
                quads.map(|quads| (quads, prefixes.clone())).map_err(|not_quads| further(not_quads).problem)
            });
            let (quads, its_prefixes) = read.map_err(|problem| (position, problem))?;
            all.extend(quads);
            prefixes = its_prefixes;
        }
        let value = |written| {
            let triple = TurtleParser::new().for_slice(&format!("<a:> <a:> {written} .")).next()?.ok()?;
            Some(sparql::text_of(&triple.object))
        };
        let typed_strings: BTreeSet<_> = texts.iter().flat_map(|text| sparql::typed_strings(text)).collect();
        Ok(Self { typed_strings: typed_strings.into_iter().filter_map(value).collect(), ..Self::new(all, prefixes) })
    }

    pub fn new(quads: Vec<Quad>, prefixes: Prefixes) -> Self {
        let (mut dataset, mut types, mut labels) = (Dataset::new(), StoredTypes::new(), IndexSet::new());
        let names_graphs = quads.iter().any(|quad| !quad.graph_name.is_default_graph());
        for mut quad in quads {
            // The parser gives each `[]` a random label.
            let mut relabel = |node: &mut BlankNode| {
                *node = BlankNode::new_unchecked(format!("b{}", labels.insert_full(node.clone()).0))
            };
            if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
                relabel(node);
            }
            if let Term::BlankNode(node) = &mut quad.object {
                relabel(node);
            }
            let graph = match &quad.graph_name {
                GraphName::NamedNode(graph) => Some(graph.as_str().to_owned()),
                GraphName::BlankNode(label) => Some(label.to_string()),
                GraphName::DefaultGraph => None,
            };
            if graph.is_none() {
                quad.graph_name = NamedNode::new_unchecked(UNNAMED_GRAPH).into();
            }
            if dataset.insert(&quad)
                && let (NamedOrBlankNode::NamedNode(resource), Term::NamedNode(class)) = (quad.subject, quad.object)
                && quad.predicate == RDF_TYPE
            {
                types.entry(resource.into_string()).or_default().push(StoredType { class: class.into_string(), graph });
            }
        }
        Self { quads: Arc::new(dataset), types, prefixes, typed_strings: BTreeSet::new(), names_graphs }
    }

    /// The graphs that hold the triple. `None` stands for data that names no graph.
    pub fn graphs_with(&self, triple: &Triple, literal: Option<&Literal>) -> BTreeSet<Option<&str>> {
        let iri = triple.object.as_deref().map(|iri| NamedNodeRef::new_unchecked(iri).into());
        let object: Option<TermRef> = iri.or(literal.map(Into::into));
        let about = self.quads.quads_for_subject(NamedNodeRef::new_unchecked(&triple.subject));
        let same = about.filter(|quad| quad.predicate == triple.predicate.as_str() && Some(quad.object) == object);
        same.map(|quad| match quad.graph_name {
            GraphNameRef::NamedNode(graph) if graph != UNNAMED_GRAPH => Some(graph.as_str()),
            _ => None,
        })
        .collect()
    }

    pub fn mentions(&self, iri: &str) -> bool {
        let node = NamedNodeRef::new_unchecked(iri);
        self.quads.quads_for_subject(node).chain(self.quads.quads_for_object(node)).next().is_some()
    }

    /// The likely cause, if the groups' queries can find nothing in it.
    pub fn advice(&self, acl: &Acl) -> Option<&'static str> {
        let mut queries = acl.groups.iter().flat_map(|group| group.members.queries());
        if self.quads.is_empty() {
            Some("there is no data for the groups' queries to look in")
        } else if !self.names_graphs && queries.any(|query| query.to_uppercase().contains("GRAPH ")) {
            Some("a query looks in a certain GRAPH, but the data names no graph: write it as TriG")
        } else {
            None
        }
    }
}

/// A triple of a request, and its object if that is a literal.
pub struct Statement {
    pub triple: Triple,
    pub literal: Option<Literal>,
}

/// Turtle, whose last dot may be left out. An error continues a sentence about the text.
pub fn statements(text: &str, prefixes: &Prefixes) -> Result<Vec<Statement>, String> {
    let read = |text: &str| read_trig(text, prefixes, limits::REQUEST_TRIPLES);
    let (quads, _) = read(text).or_else(|first| read(&format!("{text}\n.")).map_err(|_| first.problem))?;
    if quads.is_empty() {
        return Err("has no triple".to_owned());
    }
    let statement = |quad: Quad| {
        let blank = || "has a blank node; give that resource an IRI".to_owned();
        if !quad.graph_name.is_default_graph() {
            return Err("names a graph, but the server chooses that itself".to_owned());
        }
        let NamedOrBlankNode::NamedNode(subject) = quad.subject else { return Err(blank()) };
        let (object, literal) = match quad.object {
            Term::NamedNode(iri) => (Some(iri.into_string()), None),
            Term::Literal(literal) => (None, Some(literal)),
            Term::BlankNode(_) => return Err(blank()),
        };
        Ok(Statement {
            triple: Triple { subject: subject.into_string(), predicate: quad.predicate.into_string(), object },
            literal,
        })
    };
    quads.into_iter().map(statement).collect()
}

struct Unreadable {
    problem: String,
    /// The quads before it.
    read: usize,
}

fn read_trig(text: &str, prefixes: &Prefixes, most: usize) -> Result<(Vec<Quad>, Prefixes), Unreadable> {
    let known = prefixes.clone().with(vocab::PREFIXES).with([XSD]);
    let mut parser = TriGParser::new();
    // A config.lisp may have a prefix that is no IRI.
    for (name, namespace) in known.iter().filter(|(_, namespace)| oxiri::Iri::parse(*namespace).is_ok()) {
        parser = parser.with_prefix(name, namespace).unwrap_or_default();
    }
    let mut quads = parser.for_slice(text.trim_start_matches('\u{feff}'));
    let read = bounded(&mut quads, most)?;
    Ok((read, Prefixes::default().with(quads.prefixes())))
}

fn bounded(quads: impl Iterator<Item = Result<Quad, TurtleSyntaxError>>, most: usize) -> Result<Vec<Quad>, Unreadable> {
    let (mut read, mut bytes) = (Vec::new(), 0);
    for quad in quads {
        let unreadable = |problem| Unreadable { problem, read: read.len() };
        let quad = quad.map_err(|error| {
            let (line, cause) = (
                error.location().start.line + 1,
                crate::diagnostic::text::printable(crate::diagnostic::text::start(error.message(), 300)),
            );
            unreadable(format!("is not valid on its line {line}: {cause}"))
        })?;
        bytes += quad.to_string().len();
        if read.len() == most || bytes > limits::INPUT_BYTES {
            return Err(unreadable(format!("has more than {most} triples, or more than 16 MiB of them")));
        }
        read.push(quad);
    }
    Ok(read)
}
