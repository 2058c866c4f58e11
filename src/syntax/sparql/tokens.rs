//! Splits a query into tokens. It never fails: what is malformed is left for the parser to name.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Iri,
    String,
    Variable,
    /// Without its sign.
    Number,
    /// `@en`.
    Language,
    /// A prefixed name or the label of a blank node.
    Name,
    /// Parsers let keywords touch, so this may be several: `NOTEXISTS`.
    Word,
    Mark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
}

impl<'a> Token<'a> {
    pub fn is_keyword(&self, keyword: &str) -> bool {
        self.kind == Kind::Word && self.text.eq_ignore_ascii_case(keyword)
    }

    /// Also among keywords that touch.
    pub fn has_keyword(&self, keyword: &str) -> bool {
        let mut parts = self.text.as_bytes().windows(keyword.len());
        self.kind == Kind::Word && parts.any(|part| part.eq_ignore_ascii_case(keyword.as_bytes()))
    }

    /// The name of a variable.
    pub fn variable(&self) -> Option<&'a str> {
        self.text.get(1..).filter(|_| self.kind == Kind::Variable)
    }

    /// The prefix and the local part of a name.
    pub fn name_parts(&self) -> Option<(&'a str, &'a str)> {
        (self.kind == Kind::Name).then(|| self.text.split_once(':'))?
    }

    pub fn end(&self) -> usize {
        self.offset + self.text.len()
    }

    pub fn span(&self) -> Range<usize> {
        self.offset..self.end()
    }
}

/// Without white space and comments.
pub fn tokens(query: &str) -> Vec<Token<'_>> {
    let mut found = Vec::with_capacity(32);
    let mut rest = query;
    // So that `a.a.a.…` is searched for a colon only once.
    let mut no_name_before = 0;
    while let Some(first) = rest.chars().next() {
        let offset = query.len() - rest.len();
        let (kind, length) = match first {
            ' ' | '\t' | '\n' | '\r' => (None, 1),
            '#' => (None, rest.find(['\n', '\r']).unwrap_or(rest.len())),
            '<' => iri_length(rest).map_or((Some(Kind::Mark), 1), |length| (Some(Kind::Iri), length)),
            '"' | '\'' => (Some(Kind::String), string_length(rest, first)),
            '?' | '$' => match rest.get(1..).map_or(0, name_length) {
                0 => (Some(Kind::Mark), 1),
                length => (Some(Kind::Variable), 1 + length),
            },
            '@' => (Some(Kind::Language), language_length(rest)),
            '^' if rest.starts_with("^^") => (Some(Kind::Mark), 2),
            '0'..='9' | '.' => number_length(rest).map_or((Some(Kind::Mark), 1), |length| (Some(Kind::Number), length)),
            _ if offset < no_name_before && is_name(first) => (Some(Kind::Word), name_length(rest)),
            _ if first == ':' || is_name(first) => match word_length(rest) {
                length if rest.get(..length).is_some_and(|word| word.contains(':')) => (Some(Kind::Name), length),
                length => {
                    no_name_before = offset + length;
                    (Some(Kind::Word), name_length(rest))
                }
            },
            _ => (Some(Kind::Mark), first.len_utf8()),
        };
        let (text, after) = rest.split_at(length);
        found.extend(kind.map(|kind| Token { kind, text, offset }));
        rest = after;
    }
    found
}

fn is_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || (!character.is_ascii() && !character.is_whitespace())
}

fn name_length(text: &str) -> usize {
    text.find(|character| !is_name(character)).unwrap_or(text.len())
}

fn run_length(text: &str, start: usize, belongs: impl Fn(u8) -> bool) -> usize {
    text.as_bytes().get(start..).unwrap_or_default().iter().take_while(|byte| belongs(**byte)).count()
}

fn language_length(text: &str) -> usize {
    let subtag = |start| run_length(text, start, |byte| byte.is_ascii_alphanumeric());
    let mut end = 1 + run_length(text, 1, |byte| byte.is_ascii_alphabetic());
    while text.as_bytes().get(end) == Some(&b'-') && subtag(end + 1) > 0 {
        end += 1 + subtag(end + 1);
    }
    end
}

fn number_length(text: &str) -> Option<usize> {
    let digits = |start| run_length(text, start, |byte| byte.is_ascii_digit());
    let exponent = |start: usize| {
        let marks = match text.as_bytes().get(start..)? {
            [b'e' | b'E', b'+' | b'-', ..] => 2,
            [b'e' | b'E', ..] => 1,
            _ => return None,
        };
        Some(digits(start + marks)).filter(|digits| *digits > 0).map(|digits| start + marks + digits)
    };
    let whole = digits(0);
    match (whole, (text.as_bytes().get(whole) == Some(&b'.')).then(|| digits(whole + 1))) {
        (0, None | Some(0)) => None,
        (_, None) => exponent(whole).or(Some(whole)),
        // In `1.` the dot ends a triple.
        (_, Some(0)) => exponent(whole + 1).or(Some(whole)),
        (_, Some(fraction)) => exponent(whole + 1 + fraction).or(Some(whole + 1 + fraction)),
    }
}

/// A backslash passes, as it may start a code point escape.
fn iri_length(text: &str) -> Option<usize> {
    let end =
        1 + run_length(text, 1, |it| !matches!(it, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`'));
    (text.as_bytes().get(end) == Some(&b'>')).then_some(end + 1)
}

fn string_length(text: &str, quote: char) -> usize {
    let long = if quote == '"' { "\"\"\"" } else { "'''" };
    let delimiter = if text.starts_with(long) { long } else { long.get(..1).unwrap_or(long) };
    let mut characters = text.char_indices().skip(delimiter.len());
    while let Some((offset, character)) = characters.next() {
        if character == '\\' {
            characters.next();
        } else if text.get(offset..).is_some_and(|rest| rest.starts_with(delimiter)) {
            return offset + delimiter.len();
        }
    }
    text.len()
}

/// A dot may be inside a word, but never ends it.
fn word_length(text: &str) -> usize {
    let (mut end, mut in_prefix) = (0, true);
    let mut characters = text.char_indices();
    while let Some((offset, character)) = characters.next() {
        match character {
            '.' => {}
            ':' if std::mem::take(&mut in_prefix) => {
                end = offset + 1;
                // Neither can start a local name: `ex:-1` is two tokens.
                if text.get(end..).is_some_and(|local| local.starts_with(['-', '.'])) {
                    break;
                }
            }
            ':' if text.starts_with("_:") => break,
            '\\' => match characters.next() {
                Some((offset, escaped)) if "_~.-!$&'()*+,;=/?#@%".contains(escaped) => end = offset + 1,
                _ => break,
            },
            _ if is_name(character) || ":-%".contains(character) => end = offset + character.len_utf8(),
            _ => break,
        }
    }
    end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_are_told_from_hashes_in_iris_strings_and_names() {
        let found: Vec<_> = tokens("?a <x#y> 'it\\'s #' e:a\\#b. # gone\n?b < 2").iter().map(|t| t.text).collect();
        assert_eq!(found, ["?a", "<x#y>", "'it\\'s #'", "e:a\\#b", ".", "?b", "<", "2"]);
    }
}
