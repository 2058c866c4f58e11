//! A diagnostic set against the text that it is about, ready to be shown.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::excerpt::{Spot, Strings};
use super::{Diagnostic, Place, Report, Severity, text};

const QUOTE_BYTES: usize = 400;
/// What is kept before a token, when its line is too long to quote from the start.
const BYTES_BEFORE_TOKEN: usize = 60;
/// Turtle states a predicate once, however many lines its values take.
const LINES_SEARCHED_FOR_FOCUS: usize = 100;

#[derive(Clone, Debug)]
pub struct Finding {
    pub diagnostic: Diagnostic,
    pub file: String,
    pub line: Option<usize>,
    /// The line itself, cut if it is very long.
    pub quote: Option<String>,
    /// Where its token is in the text that was read, if that is inside a string.
    pub spot: Option<Spot>,
    /// That token's bytes in the quote.
    marked: Option<Range<usize>>,
}

impl Finding {
    pub fn new(diagnostic: Diagnostic, file: &str, line: Option<usize>) -> Self {
        Self { diagnostic, file: file.to_owned(), line, quote: None, spot: None, marked: None }
    }

    /// Places each diagnostic of `report` in `source`, the text that was read.
    pub fn all(report: &Report, file: &str, source: &str) -> Vec<Self> {
        let diagnostics = report.sorted();
        let lines: Vec<&str> = if diagnostics.is_empty() { Vec::new() } else { source.lines().collect() };
        let mut strings = Strings::new(source);
        let place = |diagnostic: &Diagnostic| match strings.find(diagnostic) {
            Some(spot) => Self::at_spot(diagnostic.clone(), file, &lines, spot),
            None => Self::placed(diagnostic.clone(), file, &lines),
        };
        diagnostics.into_iter().map(place).collect()
    }

    fn at_spot(diagnostic: Diagnostic, file: &str, lines: &[&str], spot: Spot) -> Self {
        let mut finding = Self::new(diagnostic, file, Some(spot.line));
        finding.quote_token(lines.get(spot.line - 1).unwrap_or(&""), spot.column, spot.length);
        Self { spot: Some(spot), ..finding }
    }

    fn placed(diagnostic: Diagnostic, file: &str, lines: &[&str]) -> Self {
        let text_of = |line: usize| lines.get(line.checked_sub(1)?).copied();
        let line = match &diagnostic.place {
            Place::Line { line, focus } => {
                let last = (*line).min(lines.len()).max(1);
                let holds_focus = |line: &usize| {
                    let quote = text_of(*line).map(|text| text::start(text, 4 * QUOTE_BYTES));
                    quote.zip(focus.as_deref()).is_some_and(|(quote, focus)| word_around(quote, focus).is_some())
                };
                Some((1..=last).rev().take(LINES_SEARCHED_FOR_FOCUS).find(holds_focus).unwrap_or(last))
            }
            Place::Whole | Place::Field(_) => None,
        };
        let mut finding = Self::new(diagnostic, file, line);
        finding.set_quote(line.and_then(text_of));
        finding
    }

    pub fn set_quote(&mut self, line: Option<&str>) {
        self.quote = line.map(|line| shown(line, QUOTE_BYTES));
        self.marked = None;
    }

    /// Quotes as much of the line as shows the token of `length` bytes that starts `column` bytes into it.
    pub fn quote_token(&mut self, line: &str, column: usize, length: usize) {
        let (before, rest) = line.split_at(line.floor_char_boundary(column));
        let (token, after) = rest.split_at(rest.floor_char_boundary(length));
        let mut quote = if before.len() <= QUOTE_BYTES / 2 {
            shown(before, QUOTE_BYTES)
        } else {
            let (_, kept) = before.split_at(before.floor_char_boundary(before.len() - BYTES_BEFORE_TOKEN));
            format!("…{}", shown(kept, QUOTE_BYTES))
        };
        let start = quote.len();
        quote += &shown(token, QUOTE_BYTES / 4);
        self.marked = Some(start..quote.len());
        self.quote = Some(quote + &shown(after, QUOTE_BYTES / 4));
    }

    /// The span of the word that it points at.
    pub fn focus_in(&self, line: &str) -> Option<Range<usize>> {
        let Place::Line { focus: Some(focus), .. } = &self.diagnostic.place else { return None };
        word_around(text::start(line, 4 * QUOTE_BYTES), focus)
    }

    pub fn severity(&self) -> Severity {
        self.diagnostic.code.severity()
    }

    /// Everything but the quote, for places that take no line breaks.
    pub fn one_line(&self) -> String {
        let Diagnostic { code, message, effect, help, .. } = &self.diagnostic;
        let line = self.line.map(|line| format!(" line {line}")).unwrap_or_default();
        format!("{}{line}: [{}] {message}: {effect}. Help: {help}", self.file, code.name())
    }

    pub fn render(&self, colour: bool) -> String {
        let Diagnostic { code, message, effect, help, .. } = &self.diagnostic;
        let level = match self.severity() {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let group = Group::with_title(level.primary_title(message).id(code.name()));
        let group = match (self.line, &self.quote) {
            (Some(line), Some(quote)) => {
                let span = self.marked.clone().or_else(|| self.focus_in(quote));
                let span = span.unwrap_or(quote.len() - quote.trim_start().len()..quote.len());
                let snippet = Snippet::source(quote).path(&self.file).line_start(line);
                group.element(snippet.annotation(AnnotationKind::Primary.span(span)))
            }
            (Some(line), None) => group.element(Origin::path(&self.file).line(line)),
            (None, _) => group.element(Origin::path(&self.file)),
        };
        let group = group.element(Level::NOTE.message(effect)).element(Level::HELP.message(help));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

fn shown(part: &str, bytes: usize) -> String {
    text::printable(&text::shorten(part, bytes).replace('\t', "    "))
}

/// The span of the prefixed name, IRI or word that ends in `focus`.
fn word_around(line: &str, focus: &str) -> Option<Range<usize>> {
    let is_name = |character: char| character.is_alphanumeric() || "_-".contains(character);
    line.match_indices(focus).filter(|_| !focus.is_empty()).find_map(|(offset, _)| {
        let (before, after) = (line.get(..offset)?, line.get(offset + focus.len()..)?);
        let in_comment = before.trim_start().starts_with('#');
        if in_comment || before.ends_with(is_name) || after.starts_with(is_name) {
            return None;
        }
        let start = before.trim_end_matches(|c: char| !c.is_whitespace() && !"[(,;".contains(c)).len();
        Some(start..offset + focus.len() + usize::from(after.starts_with(['>', '"'])))
    })
}
