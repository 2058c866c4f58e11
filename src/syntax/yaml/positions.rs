//! Where each field of a YAML document is, which the YAML decoder does not tell.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle, Span};

use super::{Size, not_yaml, too_large};
use crate::diagnostic::{Code, Diagnostic, Place, limits};

/// Deep enough for `items[0].spec.server.typesForPrefixes[0].type`.
const DEPTH_OF_INTEREST: usize = 7;
/// A field with a longer path is placed at the one around it.
const PATH_BYTES: usize = 200;
/// Line breaks in YAML 1.1 only.
const OLD_LINE_BREAKS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];

/// The fields of one document, by paths such as `spec.server.include[0]`.
#[derive(Default)]
pub struct Positions {
    lines: HashMap<String, usize>,
    /// Of the scalars whose key is `policy`.
    policies: HashMap<String, (Span, ScalarStyle)>,
}

enum Frame {
    Mapping { key: Option<String> },
    Sequence { index: usize },
}

/// None if it is too deep or too long to be of interest.
fn path(frames: &[(Frame, usize, Size)]) -> Option<String> {
    if frames.len() > DEPTH_OF_INTEREST {
        return None;
    }
    let steps = frames.iter().map(|(frame, ..)| match frame {
        Frame::Mapping { key } => format!(".{}", key.as_deref().unwrap_or_default()),
        Frame::Sequence { index } => format!("[{index}]"),
    });
    Some(steps.collect::<String>().trim_start_matches('.').to_owned()).filter(|path| path.len() <= PATH_BYTES)
}

fn too_complex(line: usize, problem: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::LimitExceeded, Place::line(line), format!("the YAML {problem}")).into()
}

/// Also bounds nesting and the growth by aliases and tags, before the decoder builds anything.
pub fn scan(text: &str) -> Result<Vec<Positions>, Box<Diagnostic>> {
    if text.matches("%TAG").count() > limits::YAML_TAG_DIRECTIVES {
        return Err(too_complex(1, &format!("has more than {} %TAG directives", limits::YAML_TAG_DIRECTIVES)));
    }
    // The decoder ends a comment at these too, so it may read what this parser passes over.
    if text.contains(OLD_LINE_BREAKS)
        && let Err(refusal) = scan_events(&text.replace(OLD_LINE_BREAKS, "\n"))
        && refusal.code == Code::LimitExceeded
    {
        return Err(refusal);
    }
    scan_events(text)
}

fn scan_events(text: &str) -> Result<Vec<Positions>, Box<Diagnostic>> {
    let mut documents = Vec::new();
    let mut current = Positions::default();
    // Each with its anchor, and the size at its start.
    let mut frames: Vec<(Frame, usize, Size)> = Vec::new();
    let (mut size, mut anchor_sizes) = (Size::default(), HashMap::new());
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| not_yaml(Place::line(error.marker().line()), error.info()))?;
        let line = span.start.line();
        let before = size;
        if let Event::Scalar(.., tag) | Event::MappingStart(_, tag) | Event::SequenceStart(_, tag) = &event {
            size.add(Size::node(tag.as_ref().map_or(0, |tag| tag.handle.len() + tag.suffix.len())));
            if matches!(frames.last(), None | Some((Frame::Sequence { .. }, ..))) {
                current.lines.extend(path(&frames).map(|path| (path, line)));
            }
        }
        let mut scalar = None;
        match event {
            Event::DocumentEnd => documents.push(std::mem::take(&mut current)),
            Event::MappingStart(anchor, _) => frames.push((Frame::Mapping { key: None }, anchor, before)),
            Event::SequenceStart(anchor, _) => frames.push((Frame::Sequence { index: 0 }, anchor, before)),
            Event::MappingEnd | Event::SequenceEnd => {
                anchor_sizes.extend(frames.pop().map(|(_, anchor, start)| (anchor, size.since(start))));
                scalar = Some(String::new());
            }
            Event::Alias(anchor) => {
                // An anchor has no size until its node ends, and an alias inside that node never ends.
                size.add(*anchor_sizes.get(&anchor).ok_or_else(|| too_large(Place::line(line)))?);
                scalar = Some(String::new());
            }
            Event::Scalar(value, style, anchor, _) => {
                size.bytes += value.len();
                anchor_sizes.insert(anchor, size.since(before));
                if matches!(frames.last(), Some((Frame::Mapping { key: Some(key) }, ..)) if key == "policy") {
                    current.policies.extend(path(&frames).map(|path| (path, (span, style))));
                }
                scalar = Some(crate::diagnostic::text::start(&value, 100).to_owned());
            }
            _ => {}
        }
        if frames.len() > limits::NESTING {
            return Err(too_complex(line, "nests too deeply"));
        }
        if size.is_too_large_for(text) {
            return Err(too_large(Place::line(line)).into());
        }
        // A node has ended: it was a key, or the value of one, or an item.
        match (scalar, frames.last_mut()) {
            (Some(_), Some((Frame::Sequence { index }, ..))) => *index += 1,
            (Some(_), Some((Frame::Mapping { key: key @ Some(_) }, ..))) => *key = None,
            (Some(name), Some((Frame::Mapping { key }, ..))) => {
                *key = Some(name);
                current.lines.extend(path(&frames).map(|path| (path, line)));
            }
            _ => {}
        }
    }
    Ok(documents)
}

impl Positions {
    /// The line of the field, or of the nearest one around it.
    pub fn line(&self, field: &str) -> usize {
        let mut field = crate::diagnostic::text::start(field, PATH_BYTES + 1);
        loop {
            match (self.lines.get(field), field) {
                (Some(line), _) => return *line,
                (None, "") => return 1,
                (None, _) => field = field.get(..field.rfind(['.', '[']).unwrap_or(0)).unwrap_or_default(),
            }
        }
    }

    /// Whether each line of the field's value is a line of the file.
    pub fn keeps_lines(&self, field: &str) -> bool {
        matches!(self.policies.get(field), Some((_, ScalarStyle::Literal)))
    }

    /// For each line of `value`, the line of the file on which it starts.
    ///
    /// Quoting and folding move line breaks, but not letters and digits, so those are counted on both sides.
    pub fn lines_of(&self, field: &str, value: &str, file: &[&str]) -> Vec<usize> {
        let Some((span, style)) = self.policies.get(field) else { return Vec::new() };
        let (first, column) = match style {
            ScalarStyle::Literal => return (span.start.line() + 1..).take(value.lines().count()).collect(),
            ScalarStyle::Folded => (span.start.line() + 1, 0),
            _ => (span.start.line(), span.start.col()),
        };
        let mut escaped_digits = 0;
        let mut escaped = false;
        let mut counts = move |character: char| {
            let is_escape = std::mem::take(&mut escaped);
            if is_escape {
                escaped_digits =
                    [('x', 2), ('u', 4), ('U', 8)].iter().find(|it| it.0 == character).map_or(0, |it| it.1);
            } else if escaped_digits > 0 {
                escaped_digits -= 1;
            } else {
                escaped = character == '\\' && *style == ScalarStyle::DoubleQuoted;
                return character.is_ascii_alphanumeric();
            }
            false
        };
        let rows = file.get(first.saturating_sub(1)..).unwrap_or_default().iter().zip(first..);
        let characters = rows.flat_map(|(row, line)| {
            row.chars().skip(if line == first { column } else { 0 }).chain(['\n']).map(move |it| (it, line))
        });
        // An escape can stand for a letter, and the search for that one must end with the scalar.
        let characters = characters.take(span.end.index().saturating_sub(span.start.index()));
        let mut letters = characters.filter(|(character, _)| counts(*character)).map(|(_, line)| line);
        let mut last = first;
        let place = |row: &str| {
            let mut own = letters.by_ref().take(row.chars().filter(char::is_ascii_alphanumeric).count());
            let start = own.next().unwrap_or(last);
            last = own.last().unwrap_or(start);
            start
        };
        value.lines().map(place).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::syntax::yaml;
    use crate::testing::{fragments, seeded};

    const FRAGMENTS: &[&str] = &[
        "a", "é", " ", "\n  ", "\n  ", "\n", "|", ">", "\"", "'", "\\n", "\\x41", "#", "&a ", "*a", "[", "]", ": ",
        "!t ",
    ];

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn each_line_of_a_policy_has_a_place_in_order(value in fragments(FRAGMENTS)) {
            let text = format!("policy: {value}");
            let (documents, _) = yaml::documents(&text, &mut Size::default());
            let policy = documents.first().and_then(|document| document.get("policy")?.as_str());
            if let (Ok(positions), Some(policy)) = (scan(&text), policy) {
                let lines = positions[0].lines_of("policy", policy, &text.lines().collect::<Vec<_>>());
                prop_assert!(lines.is_sorted());
                prop_assert_eq!(lines.len(), policy.lines().count());
            }
        }
    }
}
