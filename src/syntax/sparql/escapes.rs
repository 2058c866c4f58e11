//! Finds where sparql-parser would split a query into other tokens than a reader does: at code point escapes, which it
//! expands everywhere before it parses, and at comments, which only a line feed ends.

use std::ops::Range;

use super::Fault;
use super::tokens::{Kind, Token};

pub fn check(source: &str, tokens: &[Token]) -> Result<(), Fault> {
    if memchr::memchr2(b'\\', b'\r', source.as_bytes()).is_none() {
        return Ok(());
    }
    for (index, token) in tokens.iter().enumerate() {
        check_token(token)?;
        // Comments around the query do not reach the config.
        if let Some(next) = tokens.get(index + 1) {
            check_comments(source.get(token.end()..next.offset).unwrap_or_default(), token.end())?;
        }
    }
    Ok(())
}

struct Escape {
    span: Range<usize>,
    meant: u32,
    /// sparql-parser drops the last of the four digits of a `\u`.
    read: u32,
    /// In `\\u00e9` a reader sees no escape, and sparql-parser does.
    is_escaped: bool,
}

fn escapes(text: &str, offset: usize) -> impl Iterator<Item = Escape> {
    text.match_indices('\\').filter_map(move |(start, _)| {
        let (length, dropped_bits) = match text.as_bytes().get(start + 1)? {
            b'u' => (6, 4),
            b'U' => (10, 0),
            _ => return None,
        };
        let digits = text.get(start + 2..start + length).filter(|it| it.bytes().all(|it| it.is_ascii_hexdigit()))?;
        let meant = u32::from_str_radix(digits, 16).ok().filter(|code| *code <= char::MAX.into())?;
        let is_escaped = text.get(..start)?.bytes().rev().take_while(|byte| *byte == b'\\').count() % 2 == 1;
        Some(Escape { span: offset + start..offset + start + length, meant, read: meant >> dropped_bits, is_escaped })
    })
}

fn check_token(token: &Token) -> Result<(), Fault> {
    let is_harmless = |escape: &Escape| {
        let is_plain = |character: char| match token.kind {
            Kind::String => {
                let is_long = token.text.starts_with("\"\"\"") || token.text.starts_with("'''");
                character != '\\' && !token.text.starts_with(character) && (is_long || !"\n\r".contains(character))
            }
            // `<SESSION\U0000005FID>` would become the session.
            _ => character > ' ' && !"<>\"{}|^`\\".contains(character) && !may_spell_session(token),
        };
        !escape.is_escaped && escape.read == escape.meant && char::from_u32(escape.read).is_some_and(is_plain)
    };
    let mut count = 0;
    for escape in escapes(token.text, token.offset) {
        count += 1;
        if escape.is_escaped {
            return Err(Fault::invalid("has a backslash before what sparql-parser takes for a code point escape")
                .at(escape.span)
                .help("write the character itself, or split the string after the backslash with CONCAT"));
        }
        if !is_harmless(&escape) {
            return Err(Fault::invalid("has a code point escape that sparql-parser misreads")
                .at(escape.span)
                .effect("the config would not load, or the query would match other values than it says")
                .help("write the character itself, or an escape such as \\n or \\\""));
        }
    }
    if token.kind == Kind::Iri && token.text.matches('\\').count() > count {
        return Err(Fault::invalid("has a backslash in an IRI").at(token.span()).help("write it as %5C"));
    }
    Ok(())
}

fn may_spell_session(iri: &Token) -> bool {
    !iri.text.contains(':') && escapes(iri.text, 0).all(|escape| escape.read < 0x80)
}

/// `gap` is what lies between two tokens.
fn check_comments(gap: &str, offset: usize) -> Result<(), Fault> {
    if let Some(escape) = escapes(gap, offset).find(|escape| escape.read == u32::from('\n')) {
        // Harmless at the end of its line.
        let rest = gap.get(escape.span.end - offset..).unwrap_or_default().trim_start_matches([' ', '\t', '\r']);
        if !rest.starts_with('\n') || escapes(rest, 0).any(|escape| escape.read == u32::from('\n')) {
            return Err(Fault::invalid("has an escape in a comment, which sparql-parser reads as a line break")
                .at(escape.span)
                .effect("the rest of the comment would run as part of the query")
                .help("take the escape out of the comment"));
        }
    }
    let last_line = gap.rfind('\n').map_or(0, |line_feed| line_feed + 1);
    match gap.get(last_line..).and_then(|line| line.find('#')).map(|start| offset + last_line + start) {
        Some(start) => Err(Fault::invalid("has a comment that ends in a lone carriage return")
            .at(start..start + 1)
            .effect("sparql-parser would take what follows for more of the comment, and leave it out")
            .help("end the comment with a line feed")),
        None => Ok(()),
    }
}
