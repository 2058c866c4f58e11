//! From a string's value back to the text that spells it.
//!
//! Quoting, escaping and folding change white space at will, but keep every other character in its order.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quoting {
    /// Turtle's strings, and YAML's in double quotes: a backslash may start a code.
    Escapes,
    /// A backslash stands before the character itself.
    Lisp,
    /// YAML's in single quotes.
    DoubledQuotes,
    /// YAML's `|` and `>`, whose first line is no part of the value.
    Block,
    Plain,
}

/// Runs of a value, each with the bytes that spell it. It ends where the two stop agreeing.
pub struct Alignment(Vec<(Range<usize>, Range<usize>)>);

impl Alignment {
    pub fn new(value: &str, spelling: &str, quoting: Quoting) -> Self {
        let of_value = value.char_indices().filter(|(_, character)| !character.is_whitespace());
        let spelt = characters(spelling, quoting).filter(|(character, _)| !character.is_whitespace());
        let mut runs: Vec<(Range<usize>, Range<usize>)> = Vec::new();
        for ((start, character), (_, written)) in of_value.zip(spelt).take_while(|(ours, theirs)| ours.1 == theirs.0) {
            let end = start + character.len_utf8();
            match runs.last_mut() {
                // So far the run is spelt byte for byte, and so is this character.
                Some((run, as_written))
                    if written.start - as_written.start == start - run.start && written.len() == end - start =>
                {
                    (run.end, as_written.end) = (end, written.end);
                }
                _ => runs.push((start..end, written)),
            }
        }
        Self(runs)
    }

    pub fn find(&self, token: Range<usize>) -> Option<Range<usize>> {
        let (first, first_written) = self.0.get(self.0.partition_point(|(run, _)| run.end <= token.start))?;
        let (last, last_written) =
            self.0.get(self.0.partition_point(|(run, _)| run.start < token.end).saturating_sub(1))?;
        let start = first_written.start + token.start.saturating_sub(first.start);
        Some(start..last_written.end.saturating_sub(last.end.saturating_sub(token.end)).max(start))
    }
}

/// Each character of a string's value, with the bytes that spell it. The closing quotes follow.
fn characters(spelling: &str, quoting: Quoting) -> impl Iterator<Item = (char, Range<usize>)> {
    let mut offset = match quoting {
        Quoting::Escapes if spelling.starts_with("\"\"\"") || spelling.starts_with("'''") => 3,
        Quoting::Escapes | Quoting::Lisp | Quoting::DoubledQuotes => 1,
        Quoting::Block => spelling.find('\n').unwrap_or_default(),
        Quoting::Plain => 0,
    };
    std::iter::from_fn(move || {
        let rest = spelling.get(offset..)?;
        let code = |end| Some((char::from_u32(u32::from_str_radix(rest.get(2..end)?, 16).ok()?)?, end));
        let mut ahead = rest.chars();
        let (character, length) = match (quoting, ahead.next()?, ahead.next()) {
            (Quoting::Escapes, '\\', Some('x')) => code(4)?,
            (Quoting::Escapes, '\\', Some('u')) => code(6)?,
            (Quoting::Escapes, '\\', Some('U')) => code(10)?,
            (Quoting::Escapes, '\\', Some('n' | 'r' | 't' | 'f' | 'v' | 'N' | '_' | 'L' | 'P')) => (' ', 2),
            (Quoting::Escapes | Quoting::Lisp, '\\', Some(escaped)) => (escaped, 1 + escaped.len_utf8()),
            (Quoting::DoubledQuotes, '\'', Some('\'')) => ('\'', 2),
            (_, plain, _) => (plain, plain.len_utf8()),
        };
        offset += length;
        Some((character, offset - length..offset))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_found_however_its_string_is_spelt() {
        let value = "a \"é\"\n  b'c";
        for (quoting, spelling, expected) in [
            (Quoting::Escapes, r#""a \"\u00e9\"\n  b'c""#, [r#"\"\u00e9\""#, "b'c"]),
            (Quoting::Escapes, "'''a \"é\"\n  b\\'c'''", ["\"é\"", "b\\'c"]),
            (Quoting::Lisp, "\"a \\\"é\\\"\n  \\b'c\"", ["\\\"é\\\"", "\\b'c"]),
            (Quoting::DoubledQuotes, "'a\n \"é\"\n\n b''c'", ["\"é\"", "b''c"]),
            (Quoting::Block, "|- # a\n    a \"é\"\n      b'c\n", ["\"é\"", "b'c"]),
        ] {
            let alignment = Alignment::new(value, spelling, quoting);
            assert_eq!([2..6, 9..12].map(|token| spelling.get(alignment.find(token)?)), expected.map(Some));
        }
        assert_eq!(Alignment::new("a b", "\"a ~a\"", Quoting::Lisp).find(2..3), None);
    }
}
