//! A diagnostic as people read it.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Severity, text};

/// Of what is quoted before a span, of the span, and after it.
const PART_BYTES: usize = 200;

impl Diagnostic {
    /// Its line, cut if that is very long, and the bytes of it to underline.
    pub fn quote(&self) -> Option<(String, Range<usize>)> {
        let [mut before, own, after] = self.span.line_around()?;
        if before.len() > PART_BYTES {
            before.replace_range(..before.floor_char_boundary(before.len() - PART_BYTES / 3), "…");
        }
        let [before, own, after] =
            [before, own, after].map(|part| text::printable(&text::shorten(&part, PART_BYTES).replace('\t', "    ")));
        let marked = before.len()..before.len() + own.len();
        Some((before + &own + &after, marked))
    }

    /// Everything but the quote, for places that take no line breaks.
    pub fn one_line(&self) -> String {
        let Self { span, code, message, effect, help, .. } = self;
        let line = span.line().map(|line| format!(" line {line}")).unwrap_or_default();
        format!("{}{line}: [{}] {message}: {effect}. Help: {help}", span.file(), code.name())
    }

    pub fn render(&self, colour: bool) -> String {
        let Self { span, code, message, effect, help, .. } = self;
        let level = match code.severity() {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let group = Group::with_title(level.primary_title(message).id(code.name()));
        let group = match self.quote().zip(span.line()) {
            Some(((quote, marked), line)) => {
                let snippet = Snippet::source(quote).path(span.file()).line_start(line);
                group.element(snippet.annotation(AnnotationKind::Primary.span(marked)))
            }
            None => group.element(Origin::path(span.file())),
        };
        let group = group.element(Level::NOTE.message(effect)).element(Level::HELP.message(help));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}
