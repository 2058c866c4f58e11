//! Changes in a line or a few, for places that take no report.

use super::changes::{Change, Effect};
use crate::diagnostic::text::{self, shorten};
use crate::model::Policy;
use crate::tools::render::document::{abbreviated, plain};

const CHANGES_IN_SUMMARY: usize = 3;
const CHANGE_BYTES: usize = 200;

pub struct Summary {
    /// How many changes there are of each effect, and the first few.
    pub text: String,
    /// Each that widens access, or may.
    pub widenings: Vec<String>,
}

fn words(effect: Effect) -> &'static str {
    match effect {
        Effect::Wider => "wider",
        Effect::Unknown => "maybe wider",
        Effect::Unwritable => "unwritable",
        Effect::Narrower => "narrower",
        Effect::Other => "other",
    }
}

impl Summary {
    pub fn between(old: &Policy, new: &Policy) -> Self {
        let changes = super::changes(old, new);
        if changes.is_empty() {
            return Self { text: "No difference in access or settings.".to_owned(), widenings: Vec::new() };
        }
        let prefixes = super::show::prefixes(old, new);
        let sentence = |change: &Change| shorten(&plain(&abbreviated(&change.summary, &prefixes)), CHANGE_BYTES);
        let by_effect = changes.chunk_by(|a, b| a.effect == b.effect);
        let counts: Vec<_> =
            by_effect.filter_map(|run| Some(format!("{} {}", run.len(), words(run.first()?.effect)))).collect();
        let mut first: Vec<_> = changes.iter().take(CHANGES_IN_SUMMARY).map(sentence).collect();
        if changes.len() > first.len() {
            first.push(format!("and {} more", changes.len() - first.len()));
        }
        let widening = changes.iter().filter(|change| matches!(change.effect, Effect::Wider | Effect::Unknown));
        Self {
            text: format!("{}: {}.", counts.join(", "), first.join("; ")),
            widenings: widening
                .map(|change| format!("{} access: {}", words(change.effect), sentence(change)))
                .collect(),
        }
    }

    /// `cause` continues "since".
    pub fn unknown(cause: &str) -> Self {
        let text = format!("The change in access is not known, since {cause}.");
        Self { widenings: vec![format!("maybe wider access: the change is not known, since {cause}")], text }
    }

    pub fn of_first(grants: usize) -> Self {
        Self { text: format!("The first revision, with {}.", text::counted(grants, "grant")), widenings: Vec::new() }
    }
}
