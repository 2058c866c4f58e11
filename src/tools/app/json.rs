//! Where the strings of a JSON text are, which its parser does not tell.

use std::collections::HashMap;
use std::ops::Range;

use crate::diagnostic::{Source, Span};

pub struct Strings<'s> {
    source: &'s Source,
    /// By their text as written, without the quotes.
    places: HashMap<&'s str, Vec<Range<usize>>>,
}

impl<'s> Strings<'s> {
    pub fn of(source: &'s Source) -> Self {
        let (text, mut places) = (source.text(), HashMap::<_, Vec<_>>::new());
        let (mut opening, mut is_escaped) = (None, false);
        for (offset, byte) in text.bytes().enumerate() {
            match (byte, opening) {
                _ if std::mem::take(&mut is_escaped) => {}
                (b'\\', _) => is_escaped = true,
                (b'"', None) => opening = Some(offset),
                (b'"', Some(start)) => {
                    places.entry(text.get(start + 1..offset).unwrap_or_default()).or_default().push(start..offset + 1);
                    opening = None;
                }
                _ => {}
            }
        }
        Self { source, places }
    }

    pub fn each(&self, string: &str) -> impl DoubleEndedIterator<Item = Span> {
        self.places.get(string).into_iter().flatten().map(|place| self.source.span(place.clone()))
    }

    /// The first, or else the whole text.
    pub fn span(&self, string: &str) -> Span {
        self.each(string).next().unwrap_or_else(|| self.source.whole())
    }
}

/// Those of the list under the key, if it has one.
pub fn items<'v>(value: &'v serde_json::Value, key: &str) -> impl Iterator<Item = &'v serde_json::Value> + use<'v> {
    value.get(key).and_then(serde_json::Value::as_array).into_iter().flatten()
}
