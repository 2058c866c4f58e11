//! Reading and writing YAML. The only user of `serde_yaml`, which is archived upstream.
//!
//! `serde_yaml` reads the values, since it has kubectl's grammar. It gives no positions and no bounds, so a second parser does.

mod fields;
mod kubectl;
mod read;
mod size;

pub use fields::{Fields, scan};
pub use read::{Dialect, documents, not_yaml};
use serde_json::Value;
pub use size::{Size, too_large};

/// Block-style YAML. `serde_yaml` would quote a whole policy for one tab or trailing space, and would leave `no` and
/// `on` bare, which kubectl reads as booleans.
pub fn write(value: &Value) -> String {
    let mut out = String::new();
    write_node(&mut out, value, 0);
    out.trim_start_matches('\n').to_owned() + "\n"
}

/// Follows a `key:` or a `-`, and does not end its last line.
fn write_node(out: &mut String, value: &Value, indent: usize) {
    let margin = " ".repeat(indent);
    match value {
        Value::Object(fields) if !fields.is_empty() => {
            for (index, (key, field)) in fields.iter().enumerate() {
                let opening = if index == 0 && out.ends_with('-') { " ".to_owned() } else { format!("\n{margin}") };
                *out += &format!("{opening}{}:", scalar(key));
                write_node(out, field, indent + 2);
            }
        }
        Value::Array(items) if !items.is_empty() => {
            for item in items {
                *out += &format!("\n{margin}-");
                write_node(out, item, indent + 2);
            }
        }
        Value::String(text) if fits_block(text) => {
            let indentation = if text.trim_start_matches('\n').starts_with([' ', '\t']) { "2" } else { "" };
            *out += &format!(" |{indentation}{}", if text.ends_with('\n') { "" } else { "-" });
            for line in text.lines() {
                *out += &if line.is_empty() { "\n".to_owned() } else { format!("\n{margin}{line}") };
            }
        }
        Value::String(text) => *out += &format!(" {}", scalar(text)),
        other => *out += &format!(" {other}"),
    }
}

fn needs_escape(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn fits_block(text: &str) -> bool {
    text.contains('\n')
        && !text.ends_with("\n\n")
        && !text.trim().is_empty()
        && !text.contains(|character| needs_escape(character) && !"\n\t".contains(character))
}

fn scalar(text: &str) -> String {
    let reserved = ["y", "n", "yes", "no", "on", "off", "true", "false", "null", "inf", "nan", "infinity"];
    let is_plain = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.chars().all(|character| character.is_ascii_alphanumeric() || " ./:_-,;()=".contains(character))
        && !(text.contains(": ") || text.ends_with([':', ' ']) || reserved.contains(&text.to_lowercase().as_str()));
    if is_plain {
        return text.to_owned();
    }
    let escape = |it: char| if needs_escape(it) { format!("\\u{:04x}", it as u32) } else { it.to_string() };
    Value::from(text).to_string().chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;
    use crate::diagnostic::Source;
    use crate::testing::{awkward_text, seeded};

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn any_text_reads_back(first in awkward_text(), second in awkward_text()) {
            let value = json!({ "a": { "block": format!("{first}\n{second}"), "list": [first, { &second: second }] }, "b": 1 });
            prop_assert_eq!(documents(&Source::new("", write(&value)), Dialect::Kubectl, &mut Size::default()), (vec![value], None));
        }
    }

    #[test]
    fn words_that_kubectl_reads_as_other_types_are_quoted() {
        assert_eq!(
            write(&json!({ "a": ["no", "On", "1e3", "2024", "word"] })),
            "a:\n  - \"no\"\n  - \"On\"\n  - \"1e3\"\n  - \"2024\"\n  - word\n"
        );
    }
}
