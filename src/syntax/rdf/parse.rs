//! Text to graph, within the limits.

use std::ops::Range;

use oxrdf::{NamedOrBlankNode, Term};
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TurtleParser, TurtleSyntaxError};

use super::chunks::chunks;
use super::graph::Builder;
use super::{Graph, Prefixes, vocab};
use crate::diagnostic::{Code, Diagnostic, Report, Source, budget, limits};

/// Gives nothing unless the whole text could be read.
pub fn parse(source: &Source, report: &mut Report) -> Option<Graph> {
    parse_quickly(source, report).or_else(|| parse_strictly(source, report))
}

/// Checking each IRI wherever it stands takes a quarter of a compilation. This checks each different one once, and gives
/// up on anything that a strict parser might see otherwise.
fn parse_quickly(source: &Source, report: &mut Report) -> Option<Graph> {
    let text = source.text();
    let has_surrogate =
        ["\\uD", "\\ud"].iter().any(|it| memchr::memmem::find(text.as_bytes(), it.as_bytes()).is_some());
    let mut parsing = Parsing::new(source, TurtleParser::new().lenient(), true);
    let is_whole = !has_surrogate && parsing.read().is_ok() && !parsing.has_given_up();
    let has_valid_prefixes = parsing.parser.prefixes().all(|(_, iri)| oxiri::Iri::parse(iri).is_ok());
    let is_valid =
        is_whole && has_valid_prefixes && parsing.parser.base_iri().is_none() && parsing.builder.has_valid_terms();
    report.charge(if is_valid { parsing.work() } else { parsing.work() / 2 });
    is_valid.then(|| parsing.finish())
}

fn parse_strictly(source: &Source, report: &mut Report) -> Option<Graph> {
    let mut parsing =
        Parsing::new(source, TurtleParser::new().with_base_iri(vocab::RELATIVE).unwrap_or_default(), false);
    let stopped = refuse_other_formats(source).and_then(|()| parsing.read()).err();
    report.charge(parsing.work());
    let is_whole = stopped.is_none() && parsing.errors.is_empty();
    parsing.errors.drain(..).chain(stopped.map(|error| *error)).for_each(|error| report.add(error));
    is_whole.then(|| parsing.finish())
}

fn refuse_other_formats(source: &Source) -> Result<(), Box<Diagnostic>> {
    let start = source.text().trim_start();
    let is_xml = ["<?xml", "<!DOCTYPE", "<!--", "<rdf:RDF", "<RDF"].iter().any(|opening| start.starts_with(opening));
    let format = if is_xml {
        "RDF/XML or other XML"
    } else if start.strip_prefix('[').unwrap_or(start).trim_start().starts_with('{') {
        "JSON-LD or other JSON"
    } else {
        return Ok(());
    };
    Err(Diagnostic::new(
        Code::UnsupportedFormat,
        &source.rest_of_line(1, 0),
        format!("the policy is written in {format}"),
    )
    .into())
}

struct Parsing {
    source: Source,
    /// The piece that is being read.
    chunk: Range<usize>,
    parser: LowLevelTurtleParser,
    is_lenient: bool,
    /// It has met something that only a lenient parser takes.
    is_in_doubt: bool,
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

impl Parsing {
    fn new(source: &Source, parser: TurtleParser, is_lenient: bool) -> Self {
        Self {
            source: source.clone(),
            chunk: 0..0,
            parser: parser.low_level(),
            is_lenient,
            is_in_doubt: false,
            builder: Builder::new(),
            errors: Vec::new(),
            recovering: false,
            triples: 0,
            expanded_bytes: 0,
            error_work: 0,
            unanswered_bytes: 0,
        }
    }

    fn within(&self, amount: usize, limit: usize, what: &str) -> Result<(), Box<Diagnostic>> {
        if amount <= limit {
            return Ok(());
        }
        let message = format!("the policy has more than {limit} {what}");
        Err(Diagnostic::new(Code::LimitExceeded, &self.source.span(self.chunk.clone()), message).into())
    }

    fn work(&self) -> usize {
        self.source.text().len() + self.triples * budget::TRIPLE + self.expanded_bytes + self.error_work
    }

    fn finish(self) -> Graph {
        let mut prefixes: Vec<_> =
            self.parser.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned())).collect();
        prefixes.sort();
        self.builder.finish(Prefixes::new(prefixes), &self.source)
    }

    fn read(&mut self) -> Result<(), Box<Diagnostic>> {
        let source = self.source.clone();
        let text = source.text();
        self.within(text.len(), limits::INPUT_BYTES, "bytes")?;
        for chunk in chunks(text) {
            self.chunk = chunk.offset..chunk.offset + chunk.bytes.len();
            self.is_in_doubt |= chunk.is_unusual;
            self.within(chunk.depth, limits::NESTING, "levels of nested brackets")?;
            if !self.errors.is_empty() {
                self.error_work += self.unanswered_bytes;
                self.unanswered_bytes += chunk.bytes.len();
            }
            self.parser.extend_from_slice(chunk.bytes);
            self.drain()?;
            self.within(self.parser.prefixes().size_hint().0, limits::PREFIXES, "prefixes")?;
            self.within(self.parser.base_iri().map_or(0, str::len), limits::TERM_BYTES, "bytes in its base IRI")?;
            if self.has_given_up() {
                return Ok(());
            }
        }
        // Or oxttl 0.2.5 cuts a name with an escape short, if it ends the text.
        self.parser.extend_from_slice(b" ");
        self.parser.end();
        self.drain()
    }

    fn drain(&mut self) -> Result<(), Box<Diagnostic>> {
        while let Some(parsed) = self.parser.parse_next() {
            self.unanswered_bytes = 0;
            match parsed {
                Ok(triple) => {
                    self.recovering = false;
                    self.triples += 1;
                    let [subject, predicate, object] = iri_lengths(&triple);
                    let literal = if let Term::Literal(literal) = &triple.object { literal.value().len() } else { 0 };
                    self.expanded_bytes += subject + predicate + object + literal;
                    self.within(self.triples, limits::TRIPLES, "triples")?;
                    self.within(self.expanded_bytes, limits::EXPANDED_BYTES, "bytes with its prefixes written out")?;
                    self.within(subject.max(predicate), limits::TERM_BYTES, "bytes in one IRI")?;
                    self.builder.add(triple);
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
        if self.is_lenient {
            return self.is_in_doubt || !self.errors.is_empty();
        }
        self.errors.len() >= limits::DIAGNOSTICS || self.error_work > limits::INPUT_BYTES
    }

    fn note(&mut self, error: &TurtleSyntaxError) {
        if std::mem::replace(&mut self.recovering, true) {
            return;
        }
        let span = self.source.span(error.location().start.offset as usize..error.location().end.offset as usize);
        let mut diagnostic = Diagnostic::new(Code::Syntax, &span, format!("not valid Turtle: {}", error.message()));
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    const OBJECTS: &[&str] = &[
        "<a:b>",
        "<a:%>",
        "<a: b>",
        "<b>",
        "<a:b/../c>",
        "<a:\\u00e9>",
        "<a:\\uD83D\\uDE00>",
        "p:a",
        "p:a\\-",
        "p:a\\ ",
        "p::",
        "p:\u{fff0}",
        "p:%2",
        "'a'",
        "'a\nb'",
        "'''a\nb'''",
        "'\\n'",
        "'\\ud83d\\ude00'",
        "'a'@en",
        "'a'@EN-gb",
        "'a'@abcdefghij",
        "'a'^^<a:b>",
        "'a'^^<b c>",
        "1",
        "'a'^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>",
        "_:a",
        "[]",
    ];

    proptest! {
        #![proptest_config(seeded(1500))]

        #[test]
        fn what_the_quick_pass_takes_the_strict_one_reads_alike(
            header in prop::sample::select(&["@prefix p: <a:> .", "@prefix p: <http://a> .", "@prefix p: <a: > .", "@base <a:/> . @prefix p: <> ."][..]),
            objects in prop::collection::vec(prop::sample::select(OBJECTS), 1..3),
        ) {
            let text = Source::new("", format!("{header}\n<a:s> <a:p> {} .", objects.join(", ")));
            let shown = |graph: Graph| Vec::from_iter(graph.triples().iter().map(|it| (graph.name(it.object), it.position)));
            if let Some(quick) = parse_quickly(&text, &mut Report::default()) {
                prop_assert_eq!(Some(shown(quick)), parse_strictly(&text, &mut Report::default()).map(shown));
            }
        }
    }

    #[test]
    fn a_name_with_an_escape_is_whole_at_the_end_of_the_text() {
        let graph = parse(&Source::new("", r"@prefix : <a:> . :s :p :o\-1."), &mut Report::default()).unwrap();
        assert_eq!(graph.iri(graph.triples()[0].object), Some("a:o-1"));
    }

    #[test]
    fn a_usual_policy_takes_the_quick_pass() {
        assert!(
            parse_quickly(
                &Source::new("", include_str!("../../../tests/cases/compiles/quotes-in-query.ttl")),
                &mut Report::default()
            )
            .is_some()
        );
    }
}
