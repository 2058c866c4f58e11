//! The state of one reading, and the ways to take a value from the graph.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Policy;
use super::declarations::Declarations;
use super::origins::origin;
use super::terms::{ClassVerdict, Role, Verdict};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::{Code, Diagnostic, Report, limits, text, typos};
use crate::syntax::rdf::{Graph, Node, Triple, split_iri, vocab};

/// A method that gives `None` has reported why.
pub struct Reader<'g, 'r> {
    pub graph: &'g Graph,
    pub report: &'r mut Report,
    pub policy: Policy<'g>,
    /// Every resource in use, and whether its terms passed the audit.
    pub audited: FxHashMap<(Node, Role), bool>,
    /// What each resource became: its position in the policy, or nothing if it has errors.
    pub read: FxHashMap<(Node, Role), Option<usize>>,
    pub verdicts: FxHashMap<(Node, Role), Verdict>,
    pub classes: FxHashMap<(Node, Role), ClassVerdict>,
    pub declarations: Declarations,
    /// Terms that get a warning: one triple that uses each, and the likely term.
    pub unknown_terms: Vec<(Node, Triple, Option<String>)>,
    /// Terms and resources that an error already names, so that no warning repeats it.
    pub explained: FxHashSet<Node>,
    pub classes_in_use: FxHashSet<Node>,
    /// A rule could not be followed, so what looks unused may not be.
    pub lost_references: bool,
    pub query_work: Budget,
    /// Many assets can share one long exclusion.
    pub paths: Budget,
    pub grants: Budget,
}

impl<'g, 'r> Reader<'g, 'r> {
    pub fn new(graph: &'g Graph, report: &'r mut Report) -> Self {
        Self {
            graph,
            report,
            policy: Policy::default(),
            audited: FxHashMap::default(),
            read: FxHashMap::default(),
            verdicts: FxHashMap::default(),
            classes: FxHashMap::default(),
            declarations: Declarations::new(graph),
            unknown_terms: Vec::new(),
            explained: FxHashSet::default(),
            classes_in_use: FxHashSet::default(),
            lost_references: false,
            query_work: limits::QUERY_WORK,
            paths: Budget::new(limits::SHAPES, "read every excluded or ignored predicate"),
            grants: Budget::new(limits::GRANTS, "combine the groups, graphs and scopes of the rules"),
        }
    }

    /// Reports "SUBJECT `says`", pointing at `focus`.
    pub fn flag(&mut self, code: Code, triple: &Triple, focus: Node, says: impl FnOnce(&Graph) -> String) {
        self.flag_with(code, triple, focus, says, |diagnostic| diagnostic);
    }

    pub fn flag_with(
        &mut self,
        code: Code,
        triple: &Triple,
        focus: Node,
        says: impl FnOnce(&Graph) -> String,
        refine: impl FnOnce(Diagnostic) -> Diagnostic,
    ) {
        let graph = self.graph;
        self.report.add_with(code, || {
            let message = format!("{} {}", graph.name(triple.subject), says(graph));
            refine(origin(graph, triple, focus).diagnostic(code, message))
        });
    }

    /// Reads a resource once, however many others refer to it.
    pub fn once(&mut self, node: Node, role: Role, read: impl FnOnce(&mut Self) -> Option<usize>) -> Option<usize> {
        if let Some(known) = self.read.get(&(node, role)) {
            return *known;
        }
        let position = read(self);
        self.read.insert((node, role), position);
        position
    }

    /// Reads all of them, so that each error is reported, and gives the values only if there was none.
    pub fn each<T>(&mut self, triples: &[Triple], read: impl Fn(&mut Self, &Triple) -> Option<T>) -> Option<Vec<T>> {
        let values: Vec<T> = triples.iter().filter_map(|triple| read(self, triple)).collect();
        (values.len() == triples.len()).then_some(values)
    }

    pub fn invalid<T>(&mut self, triple: &Triple, expected: &str) -> Option<T> {
        let says = |graph: &Graph| format!("has {} as its {}", graph.name(triple.object), graph.name(triple.predicate));
        self.flag_with(Code::InvalidValue, triple, triple.predicate, says, |it| it.help(format!("use {expected}")));
        None
    }

    /// `reference` leads to the resource, and is pointed at when nothing else does.
    pub fn missing<T>(&mut self, reference: &Triple, node: Node, predicate: Node) -> Option<T> {
        let graph = self.graph;
        let local = |node| graph.iri(node).map_or("", |iri| split_iri(iri).1);
        let wanted = local(predicate);
        let is_near = |triple: &&Triple| {
            let written = local(triple.predicate);
            !triple.predicate.is_vocabulary() && typos::slips(written, wanted).is_some() && written != "assigner"
        };
        let near = graph.about(node).iter().take(limits::SUGGESTIONS).find(is_near);
        self.explained.extend(near.map(|triple| triple.predicate));
        let first = graph.about(node).first();
        let at = Triple { subject: node, ..*near.or(first).unwrap_or(reference) };
        let focus = near.map_or(node, |triple| triple.predicate);
        let help = || match near {
            Some(near) => format!("did you mean {} for {}?", graph.name(predicate), graph.name(near.predicate)),
            None => format!("add {}", graph.name(predicate)),
        };
        let says = |graph: &Graph| format!("has no {}", graph.name(predicate));
        self.flag_with(Code::MissingValue, &at, focus, says, |it| it.help(help()));
        None
    }

    /// The value of a term that may have none, or several that mean the same.
    pub fn optional<T: PartialEq>(
        &mut self,
        node: Node,
        predicate: Node,
        read: impl Fn(&mut Self, &Triple) -> Option<T>,
    ) -> Option<Option<(T, Triple)>> {
        self.at_most_one(self.graph.values(node, predicate), read)
    }

    pub fn at_most_one<T: PartialEq>(
        &mut self,
        triples: &[Triple],
        read: impl Fn(&mut Self, &Triple) -> Option<T>,
    ) -> Option<Option<(T, Triple)>> {
        let mut values = self.each(triples, |reader, triple| Some((read(reader, triple)?, *triple)))?.into_iter();
        let first = values.next();
        let Some((_, other)) = values.find(|(value, _)| first.as_ref().is_some_and(|(first, _)| first != value)) else {
            return Some(first);
        };
        self.flag(Code::ConflictingValues, &other, other.predicate, |graph| {
            let values = text::some_of(triples.iter().map(|triple| graph.name(triple.object)));
            format!("has more than one {}: {values}", graph.name(other.predicate))
        });
        None
    }

    pub fn required<T: PartialEq>(
        &mut self,
        reference: &Triple,
        predicate: Node,
        read: impl Fn(&mut Self, &Triple) -> Option<T>,
    ) -> Option<(T, Triple)> {
        let node = reference.object;
        self.optional(node, predicate, read)?.or_else(|| self.missing(reference, node, predicate))
    }

    fn bounded(&mut self, triple: &Triple, value: Option<&'g str>, expected: &str) -> Option<&'g str> {
        match value {
            None | Some("") => self.invalid(triple, expected),
            Some(_) if self.graph.is_relative(triple.object) => {
                self.invalid(triple, "an absolute IRI, since sparql-parser gets it as written")
            }
            Some(long) if long.len() > limits::TERM_BYTES => {
                let says = |graph: &Graph| {
                    format!("has a value of {} over {} bytes long", graph.name(triple.predicate), limits::TERM_BYTES)
                };
                self.flag(Code::LimitExceeded, triple, triple.predicate, says);
                None
            }
            value => value,
        }
    }

    pub fn string(&mut self, triple: &Triple) -> Option<&'g str> {
        self.bounded(triple, self.graph.text(triple.object), "a string that is not empty")
    }

    pub fn iri(&mut self, triple: &Triple) -> Option<&'g str> {
        self.bounded(triple, self.graph.iri(triple.object), "an IRI")
    }

    pub fn iri_or_string(&mut self, triple: &Triple) -> Option<&'g str> {
        let value = self.graph.iri(triple.object).filter(|_| triple.object != vocab::NIL);
        self.bounded(triple, value.or(self.graph.text(triple.object)), "an IRI, or a string that is not empty")
    }

    pub fn switch(&mut self, node: Node, predicate: Node) -> Option<bool> {
        let value = self.optional(node, predicate, |reader, triple| match reader.graph.text(triple.object) {
            Some("true" | "1") => Some(true),
            Some("false" | "0") => Some(false),
            _ => reader.invalid(triple, "true or false"),
        });
        Some(value?.is_none_or(|(on, _)| on))
    }

    pub fn order(&mut self, node: Node) -> Option<Option<i64>> {
        let value = self.optional(node, vocab::ORDER, |reader, triple| {
            reader.graph.integer(triple.object).or_else(|| reader.invalid(triple, "an integer"))
        });
        Some(value?.map(|(order, _)| order))
    }

    /// Reports that the object of `reference` is not a `class`, and names the one that was probably meant.
    pub fn undefined<T>(&mut self, reference: &Triple, class: Node) -> Option<T> {
        let (graph, node) = (self.graph, reference.object);
        self.lost_references = true;
        let says = |graph: &Graph| {
            let problem = match graph.about(node) {
                [] => "which nothing describes".to_owned(),
                _ => format!("which is not an {}", graph.name(class)),
            };
            format!("has {} as its {}, {problem}", graph.name(node), graph.name(reference.predicate))
        };
        let refine = |diagnostic: Diagnostic| match graph.about(node) {
            [] => diagnostic.suggest(similar(graph, node, graph.instances(class).map(|triple| triple.subject))),
            _ if class == vocab::PARTY_COLLECTION => diagnostic.help("select its members with an ext:definedBy query"),
            _ => diagnostic.help(format!("if that is what it is, give it the type {}", graph.name(class))),
        };
        self.flag_with(Code::UndefinedResource, reference, node, says, refine);
        None
    }
}

/// The name of the candidate that `node` could be a slip of.
pub fn similar(graph: &Graph, node: Node, candidates: impl Iterator<Item = Node>) -> Option<String> {
    let local = |node| graph.iri(node).map(|iri| split_iri(iri).1);
    let written = local(node).or(graph.text(node))?;
    let candidates = candidates.filter(|candidate| *candidate != node).take(limits::SUGGESTIONS);
    let scored = candidates.filter_map(|candidate| Some((typos::slips(written, local(candidate)?)?, candidate)));
    scored.min().map(|(_, candidate)| graph.name(candidate))
}
