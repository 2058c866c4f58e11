//! Tells what a misspelt name was meant to be.

use super::limits;

/// The most slips that [`slips`] allows.
const REACH: usize = 2;
const TOO_FAR: u8 = REACH as u8 + 1;

/// How many slips lie between what was written and what may have been meant, if few enough to be a typo.
/// Another case or a plural counts as none.
pub fn slips(written: &str, meant: &str) -> Option<usize> {
    if written.len().abs_diff(meant.len()) > 2 || meant.len() > 100 {
        return None;
    }
    let (written, meant) = (written.to_lowercase(), meant.to_lowercase());
    if meant.strip_suffix('y').is_some_and(|stem| written.strip_suffix("ies") == Some(stem)) {
        return Some(0);
    }
    let allowed = if meant.len() < 5 { 1 } else { 2 };
    edits(&Vec::from_iter(written.chars()), &Vec::from_iter(meant.chars())).filter(|edits| *edits <= allowed)
}

/// The fewest insertions, deletions, replacements and swaps from one to the other, if they are within reach.
fn edits(written: &[char], name: &[char]) -> Option<usize> {
    let shared = written.iter().zip(name).take_while(|(a, b)| a == b).count();
    extend(&mut vec![FIRST_BAND], name.get(shared..)?, written.get(shared..)?)
}

/// Adds bands until they cover `name`, or until no name that starts so is in reach. Gives the edits to `written`.
fn extend(bands: &mut Vec<Band>, name: &[char], written: &[char]) -> Option<usize> {
    while bands.len() <= name.len() && is_in_reach(bands) {
        bands.push(next_band(bands, name, written));
    }
    let edits = bands.last()?.get((written.len() + REACH).checked_sub(name.len())?)?;
    (*edits < TOO_FAR).then_some(usize::from(*edits))
}

fn is_in_reach(bands: &[Band]) -> bool {
    bands.last().is_some_and(|band| band.iter().any(|edits| *edits < TOO_FAR))
}

pub fn closest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates
        .into_iter()
        .take(limits::SUGGESTIONS)
        .filter_map(|candidate| Some((slips(written, candidate)?, candidate)));
    scored.min().map(|(_, candidate)| candidate)
}

/// Sorted, so that names with a common start share the work on it, and are passed over together.
pub struct NearNames<T>(Vec<(Vec<char>, T)>);

/// The edit distances from one start of a name to the starts of the written one that are about as long.
type Band = [u8; 2 * REACH + 1];
const FIRST_BAND: Band = [TOO_FAR, TOO_FAR, 0, 1, 2];

fn letters(name: &str) -> Vec<char> {
    name.to_lowercase().chars().collect()
}

impl<T> NearNames<T> {
    pub fn new<'a>(names: impl Iterator<Item = (&'a str, T)>) -> Self {
        let mut names: Vec<_> = names.map(|(name, value)| (letters(name), value)).collect();
        names.sort_by(|a, b| a.0.cmp(&b.0));
        Self(names)
    }

    /// One that `written` is a slip of, though not always the nearest.
    pub fn find(&self, written: &str) -> Option<&T> {
        let singular = || self.exactly(&letters(&format!("{}y", written.strip_suffix("ies")?)));
        self.exactly(&letters(written)).or_else(singular).or_else(|| self.search(written))
    }

    fn exactly(&self, name: &[char]) -> Option<&T> {
        self.0.get(self.0.binary_search_by(|(known, _)| known.as_slice().cmp(name)).ok()?).map(|(_, value)| value)
    }

    fn search(&self, written: &str) -> Option<&T> {
        let wanted = letters(written);
        let mut bands = vec![FIRST_BAND];
        let (mut rest, mut previous): (_, &[char]) = (self.0.as_slice(), &[]);
        while let Some(((name, value), after)) = rest.split_first() {
            bands.truncate(1 + name.iter().zip(previous).take_while(|(a, b)| a == b).count());
            previous = name;
            if extend(&mut bands, name, &wanted).is_some() && slips(written, &String::from_iter(name)).is_some() {
                return Some(value);
            }
            if !is_in_reach(&bands) {
                let start = name.get(..bands.len() - 1)?;
                rest = after.get(after.partition_point(|(other, _)| other.starts_with(start))..)?;
                continue;
            }
            rest = after;
        }
        None
    }
}

/// For one more letter of `name` than `bands` cover. Swapping two neighbours counts as one edit.
fn next_band(bands: &[Band], name: &[char], wanted: &[char]) -> Band {
    let length = bands.len();
    let earlier = |back: usize, at: usize| {
        bands.get(length.wrapping_sub(back)).and_then(|band| band.get(at)).copied().unwrap_or(TOO_FAR)
    };
    let same = |ours: usize, theirs: usize| name.get(ours).is_some_and(|letter| wanted.get(theirs) == Some(letter));
    let (mut band, mut left) = ([TOO_FAR; 2 * REACH + 1], TOO_FAR);
    for (at, cell) in band.iter_mut().enumerate() {
        let Some(taken) = (length + at).checked_sub(REACH).filter(|taken| *taken <= wanted.len()) else { continue };
        let (ours, theirs) = (length - 1, taken.wrapping_sub(1));
        let replaced = earlier(1, at) + u8::from(!same(ours, theirs));
        let is_swap = same(ours, theirs.wrapping_sub(1)) && same(ours.wrapping_sub(1), theirs);
        let swapped = if is_swap { earlier(2, at) + 1 } else { TOO_FAR };
        left = replaced.min(swapped).min(earlier(1, at + 1) + 1).min(left + 1).min(TOO_FAR);
        *cell = left;
    }
    band
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn it_finds_a_name_exactly_when_comparing_with_each_does(
            names in prop::collection::vec("[abcA]{0,9}", 0..8),
            written in "[abcA]{0,9}",
        ) {
            let index = NearNames::new(names.iter().map(|name| (name.as_str(), name)));
            let found = index.find(&written);
            prop_assert_eq!(found.is_some(), closest(&written, names.iter().map(String::as_str)).is_some());
            prop_assert!(found.is_none_or(|name| slips(&written, name).is_some()));
        }
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn edits_agree_with_the_full_table(one in "[aéè]{0,6}", other in "[aéè]{0,6}") {
            prop_assert_eq!(edits(&letters(&one), &letters(&other)), Some(strsim::osa_distance(&one, &other)).filter(|it| *it <= 2));
        }
    }

    #[test]
    fn the_closest_candidate_wins() {
        assert_eq!(closest("stfaf", ["stuff", "staff"]), Some("staff"));
        assert_eq!(closest("properties", ["property"]), Some("property"));
        assert_eq!(closest("loans", ["members"]), None);
    }
}
