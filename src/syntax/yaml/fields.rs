//! Where each field of a YAML document is, which the YAML decoder does not tell.

use std::collections::HashMap;
use std::sync::Arc;

use saphyr_parser::{Event, Marker, Parser, ScalarStyle};

use super::{Size, not_yaml, too_large};
use crate::diagnostic::{Code, Diagnostic, Quoting, Source, Span, limits, text};

/// Deep enough for `items[0].spec.server.typesForPrefixes[0].type`.
const DEPTH_OF_INTEREST: usize = 7;
/// A field with a longer path is placed at the one around it.
const PATH_BYTES: usize = 200;
/// Line breaks in YAML 1.1 only.
const OLD_LINE_BREAKS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];

/// The fields of one document, by paths such as `spec.server.include[0]`.
#[derive(Clone, Default)]
pub struct Fields {
    source: Source,
    places: Arc<Places>,
    /// Comes before each path that is asked for.
    prefix: String,
}

#[derive(Default)]
struct Places {
    /// Where each key or item starts.
    starts: HashMap<String, Marker>,
    /// The scalars whose key is `policy`, or the name of a Lisp file.
    policies: HashMap<String, (saphyr_parser::Span, ScalarStyle)>,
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

fn too_complex(span: &Span, problem: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::LimitExceeded, span, format!("the YAML {problem}")).into()
}

/// For each document. Also bounds nesting and the growth by aliases and tags, before the decoder builds anything.
pub fn scan(source: &Source) -> Result<Vec<Fields>, Box<Diagnostic>> {
    let text = source.text();
    if text.matches("%TAG").count() > limits::YAML_TAG_DIRECTIVES {
        return Err(too_complex(
            &source.whole(),
            &format!("has more than {} %TAG directives", limits::YAML_TAG_DIRECTIVES),
        ));
    }
    // The decoder ends a comment at these too, so it may read what this parser passes over.
    if text.contains(OLD_LINE_BREAKS)
        && let Err(refusal) = scan_events(&Source::new(source.file(), text.replace(OLD_LINE_BREAKS, "\n")))
        && refusal.code == Code::LimitExceeded
    {
        return Err(refusal);
    }
    let fields = |places| Fields { source: source.clone(), places: Arc::new(places), prefix: String::new() };
    Ok(scan_events(source)?.into_iter().map(fields).collect())
}

fn scan_events(source: &Source) -> Result<Vec<Places>, Box<Diagnostic>> {
    let (text, at) = (source.text(), |marker: &Marker| source.rest_of_line(marker.line(), marker.col()));
    let mut documents = Vec::new();
    let mut current = Places::default();
    // Each with its anchor, and the size at its start.
    let mut frames: Vec<(Frame, usize, Size)> = Vec::new();
    let (mut size, mut anchor_sizes) = (Size::default(), HashMap::new());
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| not_yaml(&at(error.marker()), error.info()))?;
        let before = size;
        if let Event::Scalar(.., tag) | Event::MappingStart(_, tag) | Event::SequenceStart(_, tag) = &event {
            size.add(Size::node(tag.as_ref().map_or(0, |tag| tag.handle.len() + tag.suffix.len())));
            if matches!(frames.last(), None | Some((Frame::Sequence { .. }, ..))) {
                current.starts.extend(path(&frames).map(|path| (path, span.start)));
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
                size.add(*anchor_sizes.get(&anchor).ok_or_else(|| too_large(&at(&span.start)))?);
                scalar = Some(String::new());
            }
            Event::Scalar(value, style, anchor, _) => {
                size.bytes += value.len();
                anchor_sizes.insert(anchor, size.since(before));
                if matches!(frames.last(), Some((Frame::Mapping { key: Some(key) }, ..)) if key == "policy" || key.ends_with(".lisp"))
                {
                    current.policies.extend(path(&frames).map(|path| (path, (span, style))));
                }
                scalar = Some(crate::diagnostic::text::start(&value, 100).to_owned());
            }
            _ => {}
        }
        if frames.len() > limits::NESTING {
            return Err(too_complex(&at(&span.start), "nests too deeply"));
        }
        if size.is_too_large_for(text) {
            return Err(too_large(&at(&span.start)).into());
        }
        // A node has ended: it was a key, or the value of one, or an item.
        match (scalar, frames.last_mut()) {
            (Some(_), Some((Frame::Sequence { index }, ..))) => *index += 1,
            (Some(_), Some((Frame::Mapping { key: key @ Some(_) }, ..))) => *key = None,
            (Some(name), Some((Frame::Mapping { key }, ..))) => {
                *key = Some(name);
                current.starts.extend(path(&frames).map(|path| (path, span.start)));
            }
            _ => {}
        }
    }
    Ok(documents)
}

impl Fields {
    /// For an object that comes from no file. `name` is what messages call it.
    pub fn unplaced(name: &str) -> Self {
        Self { source: Source::new(name, ""), ..Self::default() }
    }

    /// Those within a field. `prefix` ends with a dot, or is empty.
    pub fn within(&self, prefix: &str) -> Self {
        Self { prefix: self.prefix.clone() + prefix, ..self.clone() }
    }

    /// The rest of the field's first line, or that of the nearest field around it.
    pub fn span(&self, field: &str) -> Span {
        let path = self.prefix.clone() + text::start(field, PATH_BYTES + 1);
        let around = path.rmatch_indices(['.', '[']).filter_map(|(end, _)| path.get(..end));
        let start = [path.as_str()].into_iter().chain(around).chain([""]).find_map(|path| self.places.starts.get(path));
        start.map_or(self.source.whole(), |start| self.source.rest_of_line(start.line(), start.col()))
    }

    /// The value of a field, as a text whose spans lead back to the file.
    pub fn source_of(&self, field: &str, value: String) -> Source {
        let Some((span, style)) = self.places.policies.get(&(self.prefix.clone() + field)) else {
            return match self.span(field) {
                key if key.bytes().is_some() => Source::within(key.clone(), Quoting::Plain, key, value),
                _ => Source::new(self.source.file(), value),
            };
        };
        let quoting = match style {
            ScalarStyle::Plain => Quoting::Plain,
            ScalarStyle::SingleQuoted => Quoting::DoubledQuotes,
            ScalarStyle::DoubleQuoted => Quoting::Escapes,
            ScalarStyle::Literal | ScalarStyle::Folded => Quoting::Block,
        };
        let start = self.source.rest_of_line(span.start.line(), span.start.col()).bytes().unwrap_or_default().start;
        // An anchor or a tag comes before the string.
        let mut string = self.source.text().get(start..).unwrap_or_default();
        while string.starts_with(['&', '!']) {
            string = string.trim_start_matches(|it: char| !it.is_whitespace()).trim_start();
        }
        let start = self.source.text().len() - string.len();
        // The value ends first, so the string's own end does not matter.
        Source::within(self.source.span(start..self.source.text().len()), quoting, self.span(field), value)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::syntax::yaml;
    use crate::testing::{fragments, seeded};

    const FRAGMENTS: &[&str] = &[
        "a", "é", " ", "\n  ", "\n  ", "\n", "|", ">", "\"", "'", "\\n", "\\x41", "#", "&a ", "!t ", "*a", "[", "]",
        ": ",
    ];

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn each_letter_of_a_policy_leads_back_to_the_file(value in fragments(FRAGMENTS)) {
            let file = Source::new("", format!("policy: {value}"));
            let (documents, _) = yaml::documents(&file, yaml::Dialect::Kubectl, &mut Size::default());
            let policy = documents.first().and_then(|document| document.get("policy")?.as_str());
            if let (Ok(fields), Some(policy)) = (scan(&file), policy) {
                let source = fields[0].source_of("policy", policy.to_owned());
                for (offset, _) in policy.match_indices('é') {
                    let start = source.span(offset..offset + 2).order().1.unwrap();
                    prop_assert_eq!(file.text().get(start..start + 2), Some("é"));
                }
            }
        }
    }
}
