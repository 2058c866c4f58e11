//! Where the terms of each triple are written, which the Turtle parser does not tell.
//!
//! The text has been parsed, so this only follows its punctuation. It gives the triples in the parser's order:
//! by the token that completes them, and in reverse for one token. A property test holds the two together.

use std::ops::Range;

use super::chunks::token_length;

/// The bytes of the subject, the predicate and the object. A `[` or a `(` stands for all that it opens.
pub type Position = [Range<u32>; 3];

pub fn positions(text: &str) -> impl ExactSizeIterator<Item = Position> + use<> {
    let mut scanner = Scanner { text: text.as_bytes(), token: 0..0, found: Vec::new() };
    scanner.advance();
    while !scanner.token.is_empty() {
        scanner.statement();
    }
    scanner.found.chunk_by_mut(|a, b| a.0 == b.0).for_each(<[_]>::reverse);
    scanner.found.into_iter().map(|(_, position)| position)
}

struct Scanner<'a> {
    text: &'a [u8],
    /// The next one. Empty at the end.
    token: Range<usize>,
    /// Each with the start of the token that completes it.
    found: Vec<(u32, Position)>,
}

impl Scanner<'_> {
    fn next(&self) -> &[u8] {
        self.text.get(self.token.clone()).unwrap_or_default()
    }

    fn here(&self) -> Range<u32> {
        self.token.start as u32..self.token.end as u32
    }

    /// Gives the token that it leaves.
    fn advance(&mut self) -> Range<u32> {
        let (left, mut start) = (self.here(), self.token.end);
        let length = loop {
            match self.text.get(start..).unwrap_or_default() {
                [] => break 0,
                [b' ' | b'\t' | b'\r' | b'\n', ..] => start += 1,
                ahead @ [b'#', ..] => start += token_length(ahead),
                ahead @ [b'<' | b'"' | b'\'', ..] => break token_length(ahead),
                ahead @ ([b'0'..=b'9' | b'+' | b'-', ..] | [b'.', b'0'..=b'9', ..]) => break number_length(ahead),
                [b'@', tag @ ..] => {
                    break 1 + tag.iter().take_while(|it| it.is_ascii_alphanumeric() || **it == b'-').count();
                }
                [b'^', ..] => break 2,
                [b'[' | b']' | b'(' | b')' | b',' | b';' | b'.', ..] => break 1,
                ahead => break name_length(ahead),
            }
        };
        self.token = start..start + length;
        left
    }

    fn skip(&mut self, tokens: usize) {
        (0..tokens).for_each(|_| _ = self.advance());
    }

    fn statement(&mut self) {
        match self.next() {
            b"@prefix" => self.skip(4),
            b"@base" => self.skip(3),
            word if word.eq_ignore_ascii_case(b"prefix") => self.skip(3),
            word if word.eq_ignore_ascii_case(b"base") => self.skip(2),
            _ => {
                let subject = self.term(None);
                self.predicates(&subject);
                self.skip(1);
            }
        }
    }

    /// Up to the `.` or `]` that ends them.
    fn predicates(&mut self, subject: &Range<u32>) {
        let mut predicate = 0..0;
        loop {
            match self.next() {
                b"" | b"." | b"]" => return,
                b";" => {
                    self.skip(1);
                    continue;
                }
                b"," => self.skip(1),
                _ => predicate = self.advance(),
            }
            self.term(Some([subject, &predicate]));
        }
    }

    /// `of` are the subject and the predicate, if the term is an object.
    fn term(&mut self, of: Option<[&Range<u32>; 2]>) -> Range<u32> {
        let (first_byte, term) = (self.next().first().copied(), self.here());
        let complete = |scanner: &mut Self| {
            scanner.found.extend(
                of.map(|[subject, predicate]| (scanner.here().start, [subject, predicate, &term].map(Range::clone))),
            );
        };
        if !matches!(first_byte, Some(b'[' | b'(' | b'"' | b'\'')) {
            complete(self);
            return self.advance();
        }
        self.skip(1);
        match (first_byte, self.next()) {
            (Some(b'['), _) => {
                self.predicates(&term);
                complete(self);
            }
            (Some(b'('), _) => {
                complete(self);
                self.items();
            }
            (_, [b'@', ..]) => complete(self),
            (_, [b'^', ..]) => {
                self.skip(1);
                complete(self);
            }
            // A plain string is complete once the next token is no suffix.
            _ => {
                complete(self);
                return term;
            }
        }
        self.skip(1);
        term
    }

    /// Up to the `)`. An item stands for every term of its rdf:first and its rdf:rest.
    fn items(&mut self) {
        while !matches!(self.next(), b"" | b")") {
            let item = self.here();
            self.term(Some([&item, &item]));
            self.found.push((self.here().start, [&item; 3].map(Range::clone)));
        }
    }
}

fn number_length(ahead: &[u8]) -> usize {
    let digits_from = |start: usize| start + ahead.iter().skip(start).take_while(|byte| byte.is_ascii_digit()).count();
    let exponent_from = |start: usize| match ahead.get(start..) {
        Some([b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..]) => digits_from(start + 2),
        _ => start,
    };
    let whole = digits_from(usize::from(ahead.first() != Some(&b'.')));
    let with_fraction = exponent_from(digits_from(whole + 1));
    if ahead.get(whole) == Some(&b'.') && with_fraction > whole + 1 { with_fraction } else { exponent_from(whole) }
}

/// Of a prefixed name, a blank node's label or a keyword. None ends in a dot.
fn name_length(ahead: &[u8]) -> usize {
    let (mut length, mut offset, mut colon) = (1, 0, None);
    while let Some(byte) = ahead.get(offset).filter(|byte| !b" \t\r\n<\"'#[](),;^@+".contains(byte)) {
        let starts_local_name = colon.is_some_and(|colon| offset == colon + 1);
        match byte {
            b'.' | b'-' if starts_local_name => break,
            b':' if colon.is_some() && ahead.starts_with(b"_:") => break,
            b':' => colon = colon.or(Some(offset)),
            _ => {}
        }
        offset += if *byte == b'\\' { 2 } else { 1 };
        if *byte != b'.' {
            length = offset;
        }
    }
    length
}

#[cfg(test)]
mod tests {
    use oxrdf::Term;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// Each `§` gets a number of its own.
    fn objects() -> impl Strategy<Value = String> {
        let atoms = [
            "<a:§>",
            ":§",
            ":a\\.§",
            "'§'",
            "\"\"\"]\n§\"\"\"",
            "'§'@en-GB",
            "'§'^^:t",
            "§",
            "-§.5e3",
            "_:b§",
            "[]",
            "()",
        ];
        prop::sample::select(atoms.to_vec()).prop_map(str::to_owned).prop_recursive(3, 12, 3, |inner| {
            let several = || proptest::collection::vec(inner.clone(), 1..4);
            prop_oneof![
                several().prop_map(|items| format!("({})", items.join(" "))),
                several().prop_map(|objects| format!("[:p§ {}]", objects.join(","))),
                several().prop_map(|objects| format!("[ :p§ {} ;; ]", objects.join("; # ]\n:p§ "))),
            ]
        })
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn each_triple_has_the_terms_that_the_parser_gives_it(a in objects(), b in objects(), c in objects()) {
            let text = format!("PREFIX e: <e:> @prefix : <a:>. :s :p§ {a}. [ :p§ {b} ] . ( {c} ) :p§ {a}, {b}.\n");
            let text: String = text.split('§').zip(1000..).map(|(part, number)| format!("{part}{number}")).collect();
            let text = text.trim_end_matches(char::is_numeric);
            let triples: Vec<_> = oxttl::TurtleParser::new().for_slice(text).map(Result::unwrap).collect();
            prop_assert_eq!(positions(text).len(), triples.len());
            let digits = |text: &str| text.replace(|it: char| !it.is_numeric(), "");
            for (triple, position) in triples.iter().zip(positions(text)) {
                let [_, predicate, object] = position.map(|it| text.get(it.start as usize..it.end as usize).unwrap());
                if triple.predicate.as_str().starts_with("a:") {
                    prop_assert_eq!(digits(triple.predicate.as_str()), digits(predicate), "{}", text);
                }
                match &triple.object {
                    Term::Literal(literal) => prop_assert_eq!(digits(literal.value()), digits(object), "{}", text),
                    Term::NamedNode(iri) if iri.as_str().starts_with("a:") => prop_assert_eq!(digits(iri.as_str()), digits(object), "{}", text),
                    _ => {}
                }
            }
        }
    }
}
