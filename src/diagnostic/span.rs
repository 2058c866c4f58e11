//! Where something was written. Every reader gives spans, and every diagnostic points at one.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::quoting::{Alignment, Quoting};

/// A text that was read: a file, or a string in one. A clone is the same text.
#[derive(Clone, Default)]
pub struct Source(Arc<Text>);

#[derive(Default)]
struct Text {
    file: String,
    content: String,
    /// Diagnostics are shown in the order in which their files were read.
    serial: usize,
    line_starts: OnceLock<Vec<usize>>,
    character_starts: OnceLock<Option<Vec<u32>>>,
    host: Option<Host>,
}

/// The string in a file that a text is the value of.
struct Host {
    string: Span,
    quoting: Quoting,
    /// Stands for the text as a whole.
    key: Span,
    alignment: OnceLock<Alignment>,
}

/// Some bytes of a source, or the source as a whole.
#[derive(Clone, Default, PartialEq)]
pub struct Span {
    pub source: Source,
    bytes: Option<Range<u32>>,
}

impl Source {
    /// `file` is what messages call it.
    pub fn new(file: &str, content: impl Into<String>) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let serial = NEXT.fetch_add(1, Ordering::Relaxed);
        Self(Arc::new(Text { file: file.to_owned(), content: content.into(), serial, ..Text::default() }))
    }

    /// The value of the string at `string`, as the policy in a manifest is.
    pub fn within(string: Span, quoting: Quoting, key: Span, content: String) -> Self {
        let file = string.source.file().to_owned();
        let host = Some(Host { string, quoting, key, alignment: OnceLock::new() });
        Self(Arc::new(Text { file, content, host, ..Text::default() }))
    }

    pub fn file(&self) -> &str {
        &self.0.file
    }

    pub fn text(&self) -> &str {
        &self.0.content
    }

    pub fn whole(&self) -> Span {
        Span { source: self.clone(), bytes: None }
    }

    pub fn span(&self, bytes: Range<usize>) -> Span {
        let [start, end] = [bytes.start, bytes.end].map(|offset| self.text().floor_char_boundary(offset) as u32);
        Span { source: self.clone(), bytes: Some(start..end.max(start)) }
    }

    /// From a column, in characters from 0, to the end of a line, counted from 1.
    pub fn rest_of_line(&self, line: usize, column: usize) -> Span {
        let Range { start, end } = self.line_bytes(line);
        let skipped = match self.character_starts() {
            None => start.saturating_add(column),
            Some(starts) => {
                let first = starts.partition_point(|offset| (*offset as usize) < start);
                starts.get(first.saturating_add(column)).map_or(end, |offset| *offset as usize)
            }
        };
        self.span(skipped.min(end)..end)
    }

    /// None if each byte is a character. A whole manifest may be one line, so columns are not counted each time.
    fn character_starts(&self) -> Option<&[u32]> {
        let starts = || self.text().char_indices().map(|(offset, _)| offset as u32).collect();
        self.0.character_starts.get_or_init(|| (!self.text().is_ascii()).then(starts)).as_deref()
    }

    fn line_starts(&self) -> &[usize] {
        self.0.line_starts.get_or_init(|| {
            let after_breaks = memchr::memchr_iter(b'\n', self.text().as_bytes()).map(|offset| offset + 1);
            [0].into_iter().chain(after_breaks.filter(|start| *start < self.text().len())).collect()
        })
    }

    /// Without its line break. A line past the end is the last one.
    fn line_bytes(&self, line: usize) -> Range<usize> {
        let starts = self.line_starts();
        let line = line.clamp(1, starts.len());
        let last_end = self.text().strip_suffix('\n').unwrap_or(self.text()).len();
        starts.get(line - 1).copied().unwrap_or_default()..starts.get(line).map_or(last_end, |next| next - 1)
    }

    fn line_at(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|start| *start <= offset)
    }
}

impl Span {
    pub fn bytes(&self) -> Option<Range<usize>> {
        self.bytes.as_ref().map(|bytes| bytes.start as usize..bytes.end as usize)
    }

    pub fn text(&self) -> &str {
        self.bytes().and_then(|bytes| self.source.text().get(bytes)).unwrap_or_default()
    }

    pub fn file(&self) -> &str {
        self.source.file()
    }

    /// The first line in the file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.lines().map(|(first, _)| first)
    }

    /// The first and the last.
    pub fn lines(&self) -> Option<(usize, usize)> {
        let in_file = self.in_file();
        let Range { start, end } = in_file.bytes()?;
        Some((in_file.source.line_at(start), in_file.source.line_at(end.saturating_sub(1).max(start))))
    }

    /// Sorts spans by their file, and then by their start.
    pub fn order(&self) -> (usize, Option<usize>) {
        let in_file = self.in_file();
        (in_file.source.0.serial, in_file.bytes().map(|bytes| bytes.start))
    }

    /// For the span of a string whose value is `value`: where the bytes `token` of that value are written.
    pub fn token(&self, value: &str, quoting: Quoting, token: Range<usize>) -> Self {
        self.aligned(&Alignment::new(value, self.text(), quoting), token).unwrap_or_else(|| self.clone())
    }

    fn aligned(&self, alignment: &Alignment, token: Range<usize>) -> Option<Self> {
        let (start, written) = (self.bytes()?.start, alignment.find(token)?);
        Some(self.source.span(start + written.start..start + written.end))
    }

    fn in_file(&self) -> Self {
        let Some(Host { string, quoting, key, alignment }) = &self.source.0.host else { return self.clone() };
        let alignment = || alignment.get_or_init(|| Alignment::new(self.source.text(), string.text(), *quoting));
        // White space has no place of its own, so the end of the text is at its last character.
        let last = self.source.text().trim_end().len().saturating_sub(1);
        let bytes = self.bytes().map(|bytes| if bytes.start > last { last..last + 1 } else { bytes });
        bytes.and_then(|bytes| string.aligned(alignment(), bytes)).unwrap_or_else(|| key.clone())
    }

    /// Its first line in three parts: what is before it, its own text, and what is after it.
    pub fn line_around(&self) -> Option<[String; 3]> {
        let (in_file, own) = (self.in_file().split_line()?, self.split_line());
        // In a quoted or folded string, the value's own line is the readable one.
        let differs = |own: &[String; 3]| own.concat().trim() != in_file.concat().trim();
        Some(own.filter(differs).unwrap_or(in_file))
    }

    /// No part is much longer than could be shown.
    fn split_line(&self) -> Option<[String; 3]> {
        const MOST: usize = 1000;
        let bytes = self.bytes()?;
        let line = self.source.line_bytes(self.source.line_at(bytes.start));
        let [start, end] = [bytes.start, bytes.end].map(|offset| offset.min(line.end));
        let before = line.start.max(start.saturating_sub(MOST))..start;
        let parts = [before, start..end.min(start + MOST), end..line.end.min(end + MOST)];
        Some(parts.map(|part| self.source.span(part).text().to_owned()))
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// "file:line".
impl fmt::Debug for Span {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", self.file(), self.line().unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_counts_characters_and_stays_in_its_line() {
        for text in ["e\nabc\nd", "é\nébc\nd"] {
            let rests = [1, 3, 9].map(|column| Source::new("", text).rest_of_line(2, column).text().to_owned());
            assert_eq!(rests, ["bc", "", ""]);
        }
    }
}
