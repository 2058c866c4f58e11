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

/// "a, b, c, d, e and 4 more". It counts up to 100 more, so that a long list costs no more than a short one.
pub fn some_of<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(5).map(|item| item.to_string()).collect();
    let last = match items.take(101).count() {
        0 => shown.pop().unwrap_or_default(),
        101 => "over 100 more".to_owned(),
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

#[cfg(test)]
mod tests {
    use super::*;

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
        assert_eq!(some_of(1..), "1, 2, 3, 4, 5 and over 100 more");
    }

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(printable("a\n\u{1b}[2Jé"), "a\\n\\u{1b}[2Jé");
    }
}
