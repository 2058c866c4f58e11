//! From a token in a string's value back to the text that spells it, escapes and all.

use std::collections::BTreeMap;

use memchr::{memchr_iter, memrchr};

use super::{Diagnostic, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Syntax {
    Turtle,
    Lisp,
}

/// The bytes from `start` to `end` of a string's value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Excerpt {
    pub start: usize,
    pub end: usize,
    pub string: String,
    pub syntax: Syntax,
}

/// A token in a text. All but the line count bytes, from 0.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub offset: usize,
    pub length: usize,
    pub line: usize,
    pub column: usize,
}

struct Literal<'a> {
    /// Between the quotes.
    spelling: &'a str,
    offset: usize,
    /// The last line before it that starts outside a string, which is the line that a triple is given.
    line: usize,
}

/// The strings of a text, by their value.
type Index<'a> = BTreeMap<String, Vec<Literal<'a>>>;

/// Reads the text only once a token is asked for.
pub struct Strings<'a> {
    text: &'a str,
    indexes: BTreeMap<Syntax, Index<'a>>,
}

impl<'a> Strings<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, indexes: BTreeMap::new() }
    }

    pub fn find(&mut self, diagnostic: &Diagnostic) -> Option<Spot> {
        let (Place::Line { line, .. }, Some(excerpt)) = (&diagnostic.place, &diagnostic.excerpt) else { return None };
        let (text, syntax) = (self.text, excerpt.syntax);
        let equal = self.indexes.entry(syntax).or_insert_with(|| index(text, syntax)).get(&excerpt.string)?;
        // A triple's line is where it ends, and a form's where it starts.
        let literal = match syntax {
            Syntax::Turtle => equal.iter().rfind(|literal| literal.line <= *line),
            Syntax::Lisp => equal.iter().find(|literal| literal.line >= *line),
        }?;
        let offset = literal.offset + spelt_length(literal.spelling, excerpt.start, syntax);
        let end = literal.offset + spelt_length(literal.spelling, excerpt.end, syntax);
        let before = text.as_bytes().get(..offset)?;
        let column = offset - memrchr(b'\n', before).map_or(0, |line_feed| line_feed + 1);
        Some(Spot { offset, length: end - offset, line: 1 + memchr_iter(b'\n', before).count(), column })
    }
}

fn index(text: &str, syntax: Syntax) -> Index<'_> {
    let mut index = Index::new();
    let (mut offset, mut line, mut statement_line) = (0, 1, 1);
    while let Some(ahead @ [first, ..]) = text.as_bytes().get(offset..) {
        let past = |end: &[u8]| memchr::memmem::find(ahead.get(1..)?, end).map(|found| 1 + found + end.len());
        let length = match (syntax, ahead) {
            (_, [b'"', ..]) | (Syntax::Turtle, [b'\'', ..]) => {
                let (quotes, end) = string_extent(ahead, *first, syntax);
                let spelling = text.get(offset + quotes..offset + end).unwrap_or_default();
                let value = characters(spelling, syntax).map(|(character, _)| character).collect();
                index.entry(value).or_default().push(Literal {
                    spelling,
                    offset: offset + quotes,
                    line: statement_line,
                });
                Some(end + quotes)
            }
            (Syntax::Turtle, [b'#', ..]) | (Syntax::Lisp, [b';', ..]) => past(b"\n"),
            (Syntax::Turtle, [b'<', ..]) => past(b">"),
            (Syntax::Lisp, [b'#', b'|', ..]) => past(b"|#"),
            (Syntax::Lisp, [b'|', ..]) => past(b"|"),
            (_, [b'\\', ..]) => Some(2),
            _ => Some(1),
        };
        let Some(passed) = length.and_then(|length| ahead.get(..length)) else { break };
        line += passed.iter().filter(|byte| **byte == b'\n').count();
        if passed.ends_with(b"\n") {
            statement_line = line;
        }
        offset += passed.len();
    }
    index
}

/// How many quotes open the string at the start of `ahead`, and where those that close it start.
fn string_extent(ahead: &[u8], quote: u8, syntax: Syntax) -> (usize, usize) {
    let long = [quote; 3];
    let is_long = syntax == Syntax::Turtle && ahead.starts_with(&long);
    let delimiter = if is_long { long.as_slice() } else { std::slice::from_ref(&quote) };
    let mut end = delimiter.len();
    while let Some(rest) = ahead.get(end..).filter(|rest| !rest.starts_with(delimiter)) {
        end += if rest.starts_with(b"\\") { 2 } else { 1 };
    }
    (delimiter.len(), end)
}

/// Each character of a string's value, with the bytes that spell it.
fn characters(mut spelling: &str, syntax: Syntax) -> impl Iterator<Item = (char, usize)> {
    std::iter::from_fn(move || {
        let code_point = |end| Some((char::from_u32(u32::from_str_radix(spelling.get(2..end)?, 16).ok()?)?, end));
        let mut ahead = spelling.chars();
        let (character, length) = match (ahead.next()?, syntax) {
            ('\\', Syntax::Lisp) => ahead.next().map(|escaped| (escaped, 1 + escaped.len_utf8()))?,
            ('\\', Syntax::Turtle) => match ahead.next()? {
                'u' => code_point(6)?,
                'U' => code_point(10)?,
                'n' => ('\n', 2),
                'r' => ('\r', 2),
                't' => ('\t', 2),
                'b' => ('\u{8}', 2),
                'f' => ('\u{c}', 2),
                escaped => (escaped, 2),
            },
            (plain, _) => (plain, plain.len_utf8()),
        };
        spelling = spelling.get(length..)?;
        Some((character, length))
    })
}

/// How many bytes spell the first `bytes` of the value.
fn spelt_length(spelling: &str, bytes: usize, syntax: Syntax) -> usize {
    let mut read = 0;
    let wanted = characters(spelling, syntax).take_while(|(character, _)| {
        read += character.len_utf8();
        read <= bytes
    });
    wanted.map(|(_, length)| length).sum()
}
