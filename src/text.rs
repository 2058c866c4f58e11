//! Small helpers for users' text.

use std::fmt::Display;

use sha2::{Digest, Sha256};

/// The first 16 hexadecimal digits of its SHA-256.
pub fn digest(text: &str) -> String {
    Sha256::digest(text).iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}

/// At most `bytes` long, ending in an ellipsis if anything was cut.
pub fn shorten(text: &str, bytes: usize) -> String {
    if text.len() <= bytes {
        return text.to_owned();
    }
    format!("{}…", start(text, bytes.saturating_sub('…'.len_utf8())))
}

/// The longest start of `text` that fits in `bytes`.
pub fn start(text: &str, bytes: usize) -> &str {
    text.get(..text.floor_char_boundary(bytes)).unwrap_or_default()
}

/// With control characters spelt out, so that it stays on one line and cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(&shorten(text, 100)))
}

/// "a, b, c, d, e and 4 more".
pub fn some_of<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(5).map(|item| item.to_string()).collect();
    let last = match items.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() { last } else { format!("{} and {last}", shown.join(", ")) }
}

/// "1 rule", "2 rules".
pub fn counted(count: usize, noun: &str) -> String {
    match (count, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{count} {stem}ies"),
        (_, None) => format!("{count} {noun}s"),
    }
}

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
    edits(&written, &meant, allowed)
}

/// The fewest insertions, deletions, replacements and swaps from one to the other, if `allowed` are enough.
/// With so few, trying each takes linear time, where the usual table is quadratic.
fn edits(one: &str, other: &str, allowed: usize) -> Option<usize> {
    let shared = one.floor_char_boundary(one.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count());
    let (one, other) = (one.get(shared..)?, other.get(shared..)?);
    if one.is_empty() && other.is_empty() {
        return Some(0);
    }
    let allowed = allowed.checked_sub(1)?;
    let is_swap = one.chars().next() == other.chars().nth(1) && one.chars().nth(1) == other.chars().next();
    let skips = [(1, 0), (0, 1), (1, 1)].into_iter().chain(is_swap.then_some((2, 2)));
    let rests = skips.filter_map(|(ours, theirs)| edits(after(one, ours)?, after(other, theirs)?, allowed));
    rests.min().map(|rest| rest + 1)
}

fn after(text: &str, characters: usize) -> Option<&str> {
    let mut rest = text.chars();
    (rest.by_ref().take(characters).count() == characters).then_some(rest.as_str())
}

pub fn closest<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates.into_iter().filter_map(|candidate| Some((slips(written, candidate)?, candidate)));
    scored.min().map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn edits_agree_with_the_full_table(one in "[aéè]{0,6}", other in "[aéè]{0,6}") {
            prop_assert_eq!(edits(&one, &other, 2), Some(strsim::osa_distance(&one, &other)).filter(|it| *it <= 2));
        }
    }

    #[test]
    fn shortening_respects_characters() {
        assert_eq!(shorten("ééééé", 8), "éé…");
        assert_eq!(shorten("short", 8), "short");
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(some_of(1..=1), "1");
        assert_eq!(some_of(1..=3), "1, 2 and 3");
        assert_eq!(some_of(1..=9), "1, 2, 3, 4, 5 and 4 more");
    }

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(printable("a\n\u{1b}[2Jé"), "a\\n\\u{1b}[2Jé");
    }

    #[test]
    fn the_closest_candidate_wins() {
        assert_eq!(closest("stfaf", ["stuff", "staff"]), Some("staff"));
        assert_eq!(closest("properties", ["property"]), Some("property"));
        assert_eq!(closest("loans", ["members"]), None);
    }
}
