//! Lisp values that escape themselves. Users' text reaches the config through these alone.

use std::fmt::{self, Display, Formatter, Write};

fn delimited(formatter: &mut Formatter, delimiter: char, mut text: &str) -> fmt::Result {
    formatter.write_char(delimiter)?;
    while let Some(offset) = memchr::memchr2(delimiter as u8, b'\\', text.as_bytes()) {
        let (plain, rest) = text.split_at(offset);
        let (special, rest) = rest.split_at(1);
        write!(formatter, "{plain}\\{special}")?;
        text = rest;
    }
    formatter.write_str(text)?;
    formatter.write_char(delimiter)
}

pub struct Str<'a>(pub &'a str);

impl Display for Str<'_> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        delimited(formatter, '"', self.0)
    }
}

/// Strings, separated by spaces.
pub struct Strs<'a, T>(pub &'a T);

impl<'a, T> Display for Strs<'a, T>
where
    &'a T: IntoIterator<Item = &'a String>,
{
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let separators = std::iter::once("").chain(std::iter::repeat(" "));
        separators.zip(self.0).try_for_each(|(separator, text)| write!(formatter, "{separator}{}", Str(text)))
    }
}

/// An IRI, or the wildcard `_`.
pub struct OrAny<'a>(pub Option<&'a str>);

impl Display for OrAny<'_> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self.0 {
            Some(iri) => Str(iri).fmt(formatter),
            None => formatter.write_char('_'),
        }
    }
}

pub struct Symbol<'a>(pub &'a str);

impl Display for Symbol<'_> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let is_plain = self.0.starts_with(|first: char| first.is_ascii_lowercase())
            && self.0.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'))
            && !matches!(self.0, "nil" | "t" | "list" | "quote");
        if is_plain { formatter.write_str(self.0) } else { delimited(formatter, '|', self.0) }
    }
}

pub struct Bool(pub bool);

impl Display for Bool {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(if self.0 { "t" } else { "nil" })
    }
}
