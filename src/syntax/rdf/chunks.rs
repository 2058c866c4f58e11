//! Cuts Turtle into the pieces that the parser is fed, so that limits are checked as it is read.
//!
//! A piece never ends inside an IRI or a string. The parser rereads an unfinished token each time it is fed, which
//! would take quadratic time on a string of many lines. After a syntax error the parser may see other tokens than we
//! do, so from there on its caller bounds the rereading.

use memchr::{memchr, memchr2};

/// A piece is a line, but a longer line is cut between tokens.
const CHUNK_BYTES: usize = 4096;

#[derive(Debug, PartialEq)]
pub struct Chunk<'a> {
    pub bytes: &'a [u8],
    pub offset: usize,
    /// The most brackets that are open anywhere in it.
    pub depth: usize,
    /// It has an escape outside a string, or a line break inside a short one.
    pub is_unusual: bool,
}

pub fn chunks(text: &str) -> impl Iterator<Item = Chunk<'_>> {
    let (mut rest, mut open) = (text.as_bytes(), 0_usize);
    std::iter::from_fn(move || {
        let (mut end, mut depth, mut is_unusual) = (0, open, false);
        while let Some(ahead @ [first, ..]) = rest.get(end..) {
            let length = token_length(ahead);
            end += length;
            match first {
                b'\\' => is_unusual = true,
                b'"' | b'\'' if !ahead.starts_with(&[*first; 3]) => {
                    is_unusual |= ahead.get(..length).is_none_or(|it| it.contains(&b'\n'))
                }
                b'[' | b'(' => open += 1,
                b']' | b')' => open = open.saturating_sub(1),
                b'\n' => break,
                b' ' | b'<' if end > CHUNK_BYTES => break,
                _ => {}
            }
            depth = depth.max(open);
        }
        let (bytes, after) = rest.split_at(end.min(rest.len()));
        let chunk = Chunk { bytes, offset: text.len() - rest.len(), depth, is_unusual };
        rest = after;
        (!bytes.is_empty()).then_some(chunk)
    })
}

/// The length of an IRI, string, comment or escape; otherwise 1.
pub fn token_length(ahead: &[u8]) -> usize {
    match ahead {
        [b'<', ..] => memchr(b'>', ahead).map_or(ahead.len(), |end| end + 1),
        [b'#', ..] => memchr(b'\n', ahead).unwrap_or(ahead.len()),
        [b'\\', ..] => 2,
        [quote @ (b'"' | b'\''), ..] => {
            let long = [*quote; 3];
            let delimiter = if ahead.starts_with(&long) { long.as_slice() } else { std::slice::from_ref(quote) };
            let mut offset = delimiter.len();
            while let Some(found) = ahead.get(offset..).and_then(|rest| memchr2(*quote, b'\\', rest)) {
                offset += found;
                match ahead.get(offset..) {
                    Some(rest) if rest.starts_with(delimiter) => return offset + delimiter.len(),
                    Some([b'\\', ..]) => offset += 2,
                    _ => offset += 1,
                }
            }
            ahead.len()
        }
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use oxttl::TurtleParser;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{fragments, seeded};

    const FRAGMENTS: &[&str] = &[
        "<a:b>",
        "<a:#'(>",
        "e:a",
        "e:\\'",
        "e:\\#",
        "'a'",
        "\"#\"",
        "'''\n'''",
        "\"\"\"\\\"\n\"\"\"",
        "''",
        "'",
        "\"",
        "\\",
        "<",
        ">",
        "#",
        "\n",
        " ",
        ",",
        ",\n",
        ",\n",
        "é",
    ];

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn until_an_error_no_piece_ends_inside_a_token(objects in fragments(FRAGMENTS)) {
            let text = format!("@prefix e: <a:> . e:s e:p {objects}\n");
            let pieces: Vec<_> = chunks(&text).map(|chunk| chunk.bytes).collect();
            prop_assert_eq!(pieces.concat(), text.as_bytes());
            let mut fed = Vec::new();
            // The last piece ends where the text does, finished or not.
            for piece in pieces.split_last().unwrap().1 {
                fed.extend_from_slice(piece);
                let mut parser = TurtleParser::new().low_level();
                parser.extend_from_slice(&fed);
                // No token starts with this, so it is an error unless a token is still open.
                parser.extend_from_slice(b"$ ");
                prop_assert!(std::iter::from_fn(|| parser.parse_next()).any(|parsed| parsed.is_err()));
            }
        }
    }

    #[test]
    fn a_long_string_stays_whole() {
        let text = "a \"\"\"one\n\\\"\"\" [ two\"\"\" ;\n# \"\"\" [\n<x#y> [ '(' ] .";
        let found: Vec<_> = chunks(text).map(|chunk| (chunk.offset, chunk.depth)).collect();
        assert_eq!(found, [(0, 0), (25, 0), (33, 1)]);
        assert_eq!(chunks(text).flat_map(|chunk| chunk.bytes.to_vec()).collect::<Vec<_>>(), text.as_bytes());
    }
}
