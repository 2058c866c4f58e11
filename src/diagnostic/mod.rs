//! Problems found in a policy: what is wrong, where, what would happen and how to mend it.

pub mod budget;
mod code;
pub mod limits;
mod quoting;
mod render;
mod report;
mod span;
pub mod text;
pub mod typos;

pub use code::{Code, Description, Severity};
pub use quoting::Quoting;
pub use report::Report;
pub use span::{Source, Span};

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub span: Span,
    pub code: Code,
    pub message: String,
    /// What it is about, as its author calls that.
    pub resource: Option<String>,
    pub effect: String,
    pub help: String,
}

/// Parts quote users' text, which may be long or hold line breaks.
fn tidy(part: impl AsRef<str>) -> String {
    text::shorten(&text::printable(text::start(part.as_ref(), 1000)), 600)
}

impl Diagnostic {
    pub fn new(code: Code, span: &Span, message: impl AsRef<str>) -> Self {
        let (effect, help) = (code.description().effect.to_owned(), code.description().help.to_owned());
        Self { span: span.clone(), code, message: tidy(message), resource: None, effect, help }
    }

    pub fn resource(self, resource: impl AsRef<str>) -> Self {
        Self { resource: Some(tidy(resource)), ..self }
    }

    pub fn effect(self, effect: impl AsRef<str>) -> Self {
        Self { effect: tidy(effect), ..self }
    }

    pub fn help(self, help: impl AsRef<str>) -> Self {
        Self { help: tidy(help), ..self }
    }

    /// Without one, the code's own effect stays.
    pub fn effect_if_any(self, effect: Option<impl AsRef<str>>) -> Self {
        match effect {
            Some(effect) => self.effect(effect),
            None => self,
        }
    }

    /// Without one, the code's own help stays.
    pub fn help_if_any(self, help: Option<impl AsRef<str>>) -> Self {
        match help {
            Some(help) => self.help(help),
            None => self,
        }
    }

    /// Replaces the help when there is a likely candidate.
    pub fn suggest(self, candidate: Option<impl AsRef<str>>) -> Self {
        self.help_if_any(candidate.map(|candidate| format!("did you mean {}?", candidate.as_ref())))
    }
}
