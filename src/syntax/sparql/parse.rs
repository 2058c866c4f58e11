//! Parses a query with `spargebra`, and finds the token at which that fails.

use std::borrow::Cow;

use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;

use super::roles::{Placed, Role};
use super::tokens::{Kind, Token};
use super::{Fault, PrefixUse, SESSION};
use crate::diagnostic::text;
use crate::syntax::rdf::vocab;

/// What `<SESSION_ID>` is in the parsed pattern. No other IRI there means anything.
pub const SESSION_IRI: &str = "session:id";

pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// What a relative IRI is resolved against. The store has a base of its own.
const BASE: &str = "x:/";

/// Whether the store sees the IRI as we do.
pub fn is_known_iri(iri: &str) -> bool {
    iri != SESSION_IRI && !iri.starts_with(BASE)
}

/// Those of Virtuoso's own prefixes whose namespace is beyond doubt.
const USUAL_PREFIXES: [(&str, &str); 7] = [
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("owl", vocab::OWL),
    ("rdf", vocab::RDF),
    ("rdfs", vocab::RDFS),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("xsd", XSD),
];

/// Longer than any keyword: the parser reports a keyword's absence at the place where that would have ended.
const PADDING: &str = "                \n";

pub fn select(source: &str, tokens: &[Token], undeclared: &[PrefixUse]) -> Result<GraphPattern, Fault> {
    let mut parser = SparqlParser::new().with_base_iri(BASE);
    for (prefix, _) in undeclared {
        parser = parser.and_then(|parser| parser.with_prefix(*prefix, BASE));
    }
    let parser = parser.map_err(|error| Fault::invalid(format!("is not valid: {error}")))?;
    match parser.clone().parse_query(&compact(source, tokens, stand_in)) {
        Ok(spargebra::Query::Select { pattern, .. }) => Ok(pattern),
        Ok(_) => Err(Fault::not_select()),
        Err(_) => Err(syntax_fault(parser, source, tokens)),
    }
}

/// With the query's own IRIs and names, which [`select`] does not keep.
pub fn as_written(source: &str, tokens: &[Token], session: &str) -> Result<spargebra::Query, Fault> {
    let mut parser = SparqlParser::new().with_base_iri(BASE);
    for (prefix, namespace) in USUAL_PREFIXES {
        parser = parser.and_then(|parser| parser.with_prefix(prefix, namespace));
    }
    let text = compact(source, tokens, |token| match token.name_parts() {
        _ if token.text == SESSION => format!("<{session}>").into(),
        _ if token.kind == Kind::Iri => token.text.into(),
        Some((prefix, local)) if prefix != "_" && local.contains('.') => {
            format!("{prefix}:{}", local.replace("\\.", ".").replace('.', "\\.")).into()
        }
        _ => stand_in(token),
    });
    let parsed = parser.ok().and_then(|parser| parser.parse_query(&text).ok());
    parsed.ok_or_else(|| Fault::invalid("has an IRI that is not valid, or a prefix that only Virtuoso knows"))
}

/// Starts the IRI that [`with_predicates_numbered`] gives a predicate. Its token's position follows.
pub const NUMBERED: &str = "token:";

/// For a query that [`as_written`] reads: the same pattern, in which each predicate tells where it is written.
pub fn with_predicates_numbered(source: &str, query: &[Placed]) -> Option<spargebra::Query> {
    let is_predicate = |it: &Placed| matches!(it.role, Role::PathStart | Role::Path) && it.token.kind != Kind::Mark;
    let number = |(position, it): (usize, &Placed)| is_predicate(it).then(|| format!("<{NUMBERED}{position}>"));
    let numbers: Vec<_> = query.iter().enumerate().map(number).collect();
    let (mut text, mut end) = (String::new(), 0);
    for (Placed { token, .. }, number) in query.iter().zip(&numbers) {
        text += source.get(end..token.offset)?;
        text += number.as_deref().unwrap_or(token.text);
        end = token.end();
    }
    as_written(&text, &super::tokens(&text), SESSION_IRI).ok()
}

/// What the parser is given for a token.
fn stand_in<'a>(token: &Token<'a>) -> Cow<'a, str> {
    match token.kind {
        Kind::Iri if token.text == SESSION => "<session:id>".into(),
        // It would read `<((((>` after a value as "less than" and four brackets that the guard never saw.
        Kind::Iri => "<>".into(),
        // It knows these two only in lower case.
        Kind::Word if token.is_keyword("true") => "true".into(),
        Kind::Word if token.is_keyword("false") => "false".into(),
        _ => match token.name_parts() {
            // It ends a local name at its second dot.
            Some((prefix, local)) if prefix != "_" && local.contains('.') => {
                format!("{prefix}:{}", local.replace('.', "_")).into()
            }
            _ => token.text.into(),
        },
    }
}

/// Whether the parser wants the two without a space: halves of an operator, or a function such as CONCAT and its `(`.
fn must_touch(previous: &Token, token: &Token) -> bool {
    let is_operator = matches!((previous.text, token.text), ("<" | ">" | "!", "=") | ("&", "&") | ("|", "|"));
    (is_operator && previous.end() == token.offset) || (previous.kind == Kind::Word && token.text == "(")
}

fn separator(source: &str, previous: &Token, token: &Token) -> &'static str {
    match source.get(previous.end()..token.offset).unwrap_or_default() {
        _ if must_touch(previous, token) => "",
        // So that no IRI comes about where the query has none.
        "" if matches!(previous.text, "<" | "=") => " ",
        "" => "",
        // In an empty `( )` or `[ ]`, a comment is not the same as white space.
        gap if gap.contains('#') => "#\n",
        _ => " ",
    }
}

fn compact<'a>(source: &str, tokens: &[Token<'a>], written: impl Fn(&Token<'a>) -> Cow<'a, str>) -> String {
    let (mut text, mut previous) = (String::with_capacity(source.len()), None);
    for token in tokens {
        text += previous.map_or("", |previous| separator(source, previous, token));
        text += &written(token);
        previous = Some(token);
    }
    text
}

/// The query with its tokens on lines of their own, and the first line of each.
fn spread(source: &str, tokens: &[Token]) -> (String, Vec<usize>) {
    let (mut text, mut lines, mut line) = (String::new(), Vec::new(), 1);
    let mut previous: Option<&Token> = None;
    for token in tokens {
        if let Some(previous) = previous.filter(|previous| !must_touch(previous, token)) {
            let separator = separator(source, previous, token);
            text.extend([PADDING, separator]);
            line += 1 + separator.matches('\n').count();
        }
        lines.push(line);
        text += &stand_in(token);
        line += token.text.matches('\n').count();
        previous = Some(token);
    }
    lines.push(line + 1);
    (text + PADDING, lines)
}

/// The parser says "error at LINE:COLUMN: expected …", often with a list of Unicode ranges that helps nobody.
fn syntax_fault(parser: SparqlParser, source: &str, tokens: &[Token]) -> Fault {
    let (text, lines) = spread(source, tokens);
    let located = || {
        let error = parser.parse_query(&text).err()?.to_string();
        let (position, expected) = error.strip_prefix("error at ")?.split_once(": expected ")?;
        let line: usize = position.split_once(':')?.0.parse().ok()?;
        let is_sentence = !expected.starts_with("one of") && expected.contains(' ') && !expected.starts_with('[');
        let reason = if is_sentence { format!(" ({expected})") } else { String::new() };
        let first_line = lines.iter().rfind(|start| **start <= line)?;
        let Some(token) = tokens.get(lines.partition_point(|start| start < first_line)) else {
            return Some(
                Fault::invalid(format!("is not valid SPARQL 1.1 at its end{reason}")).at(tokens.last()?.span()),
            );
        };
        let fault = Fault::invalid(format!("is not valid SPARQL 1.1 at `{}`{reason}", text::shorten(token.text, 50)));
        let is_comparison = token.kind == Kind::Iri && (token.text.contains("&&") || token.text.starts_with("<?"));
        Some(
            if is_comparison { fault.help("this reads as an IRI: put a space after `<`") } else { fault }
                .at(token.span()),
        )
    };
    located().unwrap_or_else(|| Fault::invalid("is not valid SPARQL 1.1"))
}
