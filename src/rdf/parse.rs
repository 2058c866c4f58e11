//! Text to graph, within the limits.

use oxrdf::{NamedOrBlankNode, Term};
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TurtleParser, TurtleSyntaxError};

use super::chunks::chunks;
use super::graph::Builder;
use super::{Graph, vocab};
use crate::diagnostic::{Code, Diagnostic, Place, Report};
use crate::{limits, work};

/// Gives nothing unless the whole text could be read.
pub fn parse(text: &str, report: &mut Report) -> Option<Graph> {
    let mut parsing = Parsing {
        parser: TurtleParser::new().with_base_iri(vocab::RELATIVE).unwrap_or_default().low_level(),
        builder: Builder::new(),
        errors: Vec::new(),
        recovering: false,
        triples: 0,
        expanded_bytes: 0,
        error_work: 0,
        unanswered_bytes: 0,
    };
    let stopped = refuse_other_formats(text).and_then(|()| parsing.read(text)).err();
    report.charge(text.len() + parsing.triples * work::TRIPLE + parsing.expanded_bytes + parsing.error_work);
    let complete = stopped.is_none() && parsing.errors.is_empty();
    parsing.errors.into_iter().chain(stopped.map(|error| *error)).for_each(|error| report.add(error));
    let mut prefixes: Vec<_> = parsing.parser.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned())).collect();
    prefixes.sort();
    complete.then(|| parsing.builder.finish(prefixes))
}

fn refuse_other_formats(text: &str) -> Result<(), Box<Diagnostic>> {
    let start = text.trim_start();
    let is_xml = ["<?xml", "<!DOCTYPE", "<!--", "<rdf:RDF", "<RDF"].iter().any(|opening| start.starts_with(opening));
    let format = if is_xml {
        "RDF/XML or other XML"
    } else if start.strip_prefix('[').unwrap_or(start).trim_start().starts_with('{') {
        "JSON-LD or other JSON"
    } else {
        return Ok(());
    };
    Err(Diagnostic::new(Code::UnsupportedFormat, Place::line(1), format!("the policy is written in {format}")).into())
}

struct Parsing {
    parser: LowLevelTurtleParser,
    builder: Builder,
    errors: Vec<Diagnostic>,
    /// Until the next good triple, errors only follow from the last one.
    recovering: bool,
    triples: usize,
    expanded_bytes: usize,
    /// Bytes that the parser may have read again because of errors.
    error_work: usize,
    /// Fed after an error, since the last triple or error. They may all be one unfinished token.
    unanswered_bytes: usize,
}

fn within(amount: usize, limit: usize, what: &str, line: usize) -> Result<(), Box<Diagnostic>> {
    if amount <= limit {
        return Ok(());
    }
    let message = format!("the policy has more than {limit} {what}");
    Err(Diagnostic::new(Code::LimitExceeded, Place::line(line), message).into())
}

impl Parsing {
    fn read(&mut self, text: &str) -> Result<(), Box<Diagnostic>> {
        within(text.len(), limits::INPUT_BYTES, "bytes", 1)?;
        let mut line = 1;
        for chunk in chunks(text) {
            line = chunk.line;
            within(chunk.depth, limits::NESTING, "levels of nested brackets", line)?;
            if !self.errors.is_empty() {
                self.error_work += self.unanswered_bytes;
                self.unanswered_bytes += chunk.bytes.len();
            }
            self.parser.extend_from_slice(chunk.bytes);
            self.drain(line)?;
            within(self.parser.prefixes().size_hint().0, limits::PREFIXES, "prefixes", line)?;
            within(self.parser.base_iri().map_or(0, str::len), limits::TERM_BYTES, "bytes in its base IRI", line)?;
            if self.has_given_up() {
                return Ok(());
            }
        }
        self.parser.end();
        self.drain(line)
    }

    fn drain(&mut self, line: usize) -> Result<(), Box<Diagnostic>> {
        while let Some(parsed) = self.parser.parse_next() {
            self.unanswered_bytes = 0;
            match parsed {
                Ok(triple) => {
                    self.recovering = false;
                    self.triples += 1;
                    let [subject, predicate, object] = iri_lengths(&triple);
                    let literal = if let Term::Literal(literal) = &triple.object { literal.value().len() } else { 0 };
                    self.expanded_bytes += subject + predicate + object + literal;
                    within(self.triples, limits::TRIPLES, "triples", line)?;
                    within(self.expanded_bytes, limits::EXPANDED_BYTES, "bytes with its prefixes written out", line)?;
                    within(subject.max(predicate), limits::TERM_BYTES, "bytes in one IRI", line)?;
                    self.builder.add(triple, line);
                }
                Err(error) => {
                    // The parser measures the whole line again for each error.
                    self.error_work += error.message().len() + error.location().end.column as usize + 4096;
                    // The failed statement may have written out a prefix, which no triple accounts for.
                    self.error_work += self.parser.prefixes().map(|(_, iri)| iri.len()).max().unwrap_or_default();
                    self.note(&error);
                    if self.has_given_up() {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn has_given_up(&self) -> bool {
        self.errors.len() >= limits::DIAGNOSTICS || self.error_work > limits::INPUT_BYTES
    }

    fn note(&mut self, error: &TurtleSyntaxError) {
        if std::mem::replace(&mut self.recovering, true) {
            return;
        }
        let place = Place::line(error.location().start.line as usize + 1);
        let mut diagnostic = Diagnostic::new(Code::Syntax, place, format!("not valid Turtle: {}", error.message()));
        if error.message().contains("has not been declared") {
            if self.errors.iter().any(|earlier| earlier.message == diagnostic.message) {
                return;
            }
            diagnostic = diagnostic.help("declare it with @prefix, above its first use");
        }
        self.errors.push(diagnostic);
    }
}

fn iri_lengths(triple: &oxrdf::Triple) -> [usize; 3] {
    let subject = match &triple.subject {
        NamedOrBlankNode::NamedNode(iri) => iri.as_str(),
        NamedOrBlankNode::BlankNode(label) => label.as_str(),
    };
    let object = match &triple.object {
        Term::NamedNode(iri) => iri.as_str(),
        Term::Literal(literal) => literal.datatype().as_str(),
        Term::BlankNode(_) => "",
    };
    [subject.len(), triple.predicate.as_str().len(), object.len()]
}
