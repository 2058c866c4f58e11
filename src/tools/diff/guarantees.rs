//! Differences in `spec.guarantees`.

use super::changes::{Change, Effect, Kind};
use crate::model::Guarantee;
use crate::tools::render::document::iri;

pub fn changes(old: &[Guarantee], new: &[Guarantee]) -> Vec<Change> {
    let change = |effect, says: &str, it: &Guarantee| {
        Change::new(effect, Kind::Guarantee, format!("{says}: {}", it.in_words(iri)))
    };
    let follows_from = |all: &[Guarantee], one: &Guarantee| all.iter().any(|other| other.implies(one));
    let mut changes = Vec::new();
    let mut successors = Vec::new();
    for lost in old.iter().filter(|guarantee| !follows_from(new, guarantee)) {
        let weaker =
            new.iter().find(|it| it.right == lost.right && lost.subject.covers(&it.subject) && !old.contains(it));
        successors.extend(weaker);
        changes.push(match weaker {
            Some(weaker) => Change {
                details: vec![format!("now: {}", weaker.in_words(iri))],
                ..change(Effect::Unknown, "a guarantee is weakened", lost)
            },
            None => change(Effect::Unknown, "a guarantee is dropped", lost),
        });
    }
    let added = new.iter().filter(|guarantee| !follows_from(old, guarantee) && !successors.contains(guarantee));
    changes.extend(added.map(|guarantee| change(Effect::Other, "a guarantee is added", guarantee)));
    changes
}
