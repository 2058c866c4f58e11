//! The graphs that a permit can reach, whatever its group's parameters are.

use std::borrow::Cow;

use crate::model::Pinned;

/// Every IRI that is `start` followed by so many values, joined by `/`. A free value is any text, also an empty one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place<'a> {
    pub start: &'a str,
    pub values: usize,
    /// Without any, all the values are free.
    pub pinned: &'a [Pinned],
}

impl<'a> Place<'a> {
    pub fn exactly(iri: &'a str) -> Self {
        Self { start: iri, values: 0, pinned: &[] }
    }

    pub fn starting_with(start: &'a str) -> Self {
        Self { start, values: 1, pinned: &[] }
    }

    pub fn unpinned(self) -> Self {
        Self { pinned: &[], ..self }
    }

    pub fn has_free_value(&self) -> bool {
        self.values > 0 && (self.pinned.is_empty() || self.pinned.iter().flatten().any(Option::is_none))
    }

    /// Its IRI, if it is one graph for every caller.
    pub fn only_graph(&self) -> Option<Cow<'a, str>> {
        match self.pinned {
            [] => (self.values == 0).then_some(self.start.into()),
            [values] => {
                let values: Option<Vec<_>> = values.iter().map(Option::as_deref).collect();
                Some((self.start.to_owned() + &values?.join("/")).into())
            }
            _ => None,
        }
    }

    /// A measure of the work of comparing it with another.
    pub fn size(&self) -> usize {
        self.pinned.len().max(1)
    }

    fn templates(&self) -> impl Iterator<Item = Template> {
        let free = self.pinned.is_empty().then(|| vec![None; self.values]);
        self.pinned.iter().cloned().chain(free).map(|values| Template::new(self.start, values))
    }

    /// The values that spell `iri`, if any do.
    pub fn values_for(&self, iri: &str) -> Option<Vec<String>> {
        iri.strip_prefix(self.start)?;
        self.templates().find_map(|template| template.values_for(iri))
    }

    /// A graph that both can reach, if there is one.
    pub fn shared_graph(&self, other: &Self) -> Option<String> {
        if !self.start.starts_with(other.start) && !other.start.starts_with(self.start) {
            return None;
        }
        self.templates().find_map(|ours| other.templates().find_map(|theirs| ours.shared_graph(&theirs)))
    }

    pub fn meets(&self, other: &Self) -> bool {
        self == other || self.shared_graph(other).is_some()
    }
}

/// An IRI with a gap for each free value.
struct Template {
    values: Pinned,
    /// The text before, between and after the gaps.
    pieces: Vec<String>,
}

/// What stands in a gap of an example.
const FILLING: &str = "x";

impl Template {
    fn new(start: &str, values: Pinned) -> Self {
        let (mut pieces, mut piece) = (Vec::new(), start.to_owned());
        for (position, value) in values.iter().enumerate() {
            piece.extend((position > 0).then_some('/'));
            match value {
                Some(text) => piece += text,
                None => pieces.push(std::mem::take(&mut piece)),
            }
        }
        pieces.push(piece);
        Self { values, pieces }
    }

    fn values_for(&self, iri: &str) -> Option<Vec<String>> {
        let mut gaps = Vec::new();
        match self.pieces.as_slice() {
            [first, middle @ .., last] => {
                let mut rest = iri.strip_prefix(first)?.strip_suffix(last)?;
                for piece in middle {
                    let (gap, after) = rest.split_once(piece)?;
                    gaps.push(gap);
                    rest = after;
                }
                gaps.push(rest);
            }
            [whole] if whole == iri => {}
            _ => return None,
        }
        let mut gaps = gaps.into_iter();
        self.values.iter().map(|value| value.as_deref().or_else(|| gaps.next()).map(str::to_owned)).collect()
    }

    fn shared_graph(&self, other: &Self) -> Option<String> {
        let examples = [Some(self.pieces.join(FILLING)), Some(other.pieces.join(FILLING)), self.merged_with(other)];
        examples.into_iter().flatten().find(|iri| self.values_for(iri).is_some() && other.values_for(iri).is_some())
    }

    /// If two templates with gaps meet at all, they do here: each one's gaps can take the other's pieces.
    fn merged_with(&self, other: &Self) -> Option<String> {
        let ([first, middle @ .., last], [other_first, other_middle @ .., other_last]) =
            (self.pieces.as_slice(), other.pieces.as_slice())
        else {
            return None;
        };
        let longer = |one: &String, other: &String| [std::cmp::max_by_key(one, other, |piece| piece.len()).clone()];
        Some([&longer(first, other_first), middle, other_middle, &longer(last, other_last)].concat().join(FILLING))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn values_can_spell_another_graph() {
        let place = |start, values| Place { start, values, pinned: &[] };
        let [mail, news] = ["mail", "news"].map(|role| [vec![None, Some(role.to_owned())]]);
        let pinned = |pinned| Place { start: "g/", values: 2, pinned };
        for (one, other, shared) in [
            (place("g/a", 0), place("g/a", 0), Some("g/a")),
            (place("g/a", 0), place("g/", 0), None),
            (place("g/", 1), place("g/a/b", 0), Some("g/a/b")),
            (place("g/", 1), place("g/", 0), Some("g/")),
            (place("g/", 2), place("g/a", 0), None),
            (place("g/", 2), place("g/a/", 1), Some("g/a/x")),
            (place("g/a", 1), place("g/", 0), None),
            (place("g/a/", 1), place("g/b/", 1), None),
            (pinned(&mail), pinned(&news), None),
            (pinned(&mail), place("g/", 1), Some("g/x/mail")),
            (pinned(&mail), place("g/a/b/", 1), Some("g/a/b/x/mail")),
        ] {
            assert_eq!(one.shared_graph(&other).as_deref(), shared, "{one:?} {other:?}");
            assert_eq!(other.shared_graph(&one).as_deref(), shared, "{other:?} {one:?}");
        }
    }

    fn spelt(start: &str, values: &Pinned) -> Vec<String> {
        let mut all = vec![Vec::new()];
        for value in values {
            let choices = value.as_deref().map_or(vec!["", "a", "b", "/", "a/", "/b", "a/b"], |text| vec![text]);
            all = all.iter().flat_map(|row| choices.iter().map(|it| [&row[..], &[*it]].concat())).collect();
        }
        all.iter().map(|row| start.to_owned() + &row.join("/")).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn places_meet_whenever_some_values_spell_one_graph(
            sides in prop::array::uniform2(("[ab/]{0,2}", prop::collection::vec(prop::option::of("[ab/]{0,2}"), 0..3))),
        ) {
            let [ours, theirs] = sides.each_ref().map(|(start, values)| spelt(start, values));
            let [one, other] =
                sides.each_ref().map(|(start, it)| Place { start, values: it.len(), pinned: std::slice::from_ref(it) });
            match one.shared_graph(&other) {
                Some(iri) => prop_assert_eq!(one.start.to_owned() + &one.values_for(&iri).unwrap().join("/"), iri),
                None => prop_assert!(!ours.iter().any(|iri| theirs.contains(iri))),
            }
        }
    }
}
