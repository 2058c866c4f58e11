//! Writers that take the same class to different graphs. The earlier one gets the write.

use rustc_hash::FxHashMap;

use super::Permit;
use crate::diagnostic::budget::Budget;

/// With more, many writers of one class would be compared in pairs.
const TAKERS_KEPT: usize = 6;

/// Two positions among the writers.
#[derive(Clone, Copy)]
pub struct Rivalry<'a> {
    pub first: usize,
    pub second: usize,
    /// `None` stands for any type.
    pub class: Option<&'a str>,
}

/// For each writer, its first few rivals. The search ends where the work runs out.
pub fn rivalries<'a>(writers: &[Permit<'a>], work: &mut Budget) -> Vec<Rivalry<'a>> {
    let mut found = Vec::new();
    let mut takers: FxHashMap<Option<&str>, Vec<usize>> = FxHashMap::default();
    // The first class of each, for a later writer that takes any type.
    let mut of_any_class: Vec<(usize, Option<&str>)> = Vec::new();
    for (second, writer) in writers.iter().enumerate().filter(|_| writers.len() > 1) {
        if work.spend(1 + writer.graph.shapes.len()).is_none() {
            break;
        }
        let mut classes: Vec<_> = writer.graph.shapes.iter().map(|shape| shape.class.as_deref()).collect();
        classes.dedup();
        let start = found.len();
        let mut meet = |first: usize, class| {
            let is_new = found.len() - start < TAKERS_KEPT
                && found.iter().skip(start).all(|known: &Rivalry| known.first != first);
            if is_new && writers.get(first).is_some_and(|earlier| !earlier.lands_with(writer)) {
                found.push(Rivalry { first, second, class });
            }
        };
        for class in &classes {
            match class {
                Some(_) => {
                    let earlier = [class, &None].into_iter().filter_map(|class| takers.get(class)).flatten();
                    earlier.for_each(|first| meet(*first, *class));
                }
                None => of_any_class.iter().for_each(|(first, class)| meet(*first, *class)),
            }
        }
        if of_any_class.len() < TAKERS_KEPT {
            of_any_class.extend(classes.first().map(|class| (second, *class)));
        }
        for class in classes {
            let takers = takers.entry(class).or_default();
            takers.extend((takers.len() < TAKERS_KEPT).then_some(second));
        }
    }
    found
}
