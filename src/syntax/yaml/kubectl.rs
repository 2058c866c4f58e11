//! What kubectl makes of a scalar without quotes, where YAML 1.2 has a string. Its reader follows YAML 1.1.

use serde_json::Value;

const TRUE: [&str; 8] = ["y", "Y", "yes", "Yes", "YES", "on", "On", "ON"];
const FALSE: [&str; 8] = ["n", "N", "no", "No", "NO", "off", "Off", "OFF"];

/// None if it is a string to kubectl too.
pub fn value_of(scalar: &str) -> Option<Value> {
    if TRUE.contains(&scalar) || FALSE.contains(&scalar) {
        return Some(TRUE.contains(&scalar).into());
    }
    scalar.strip_prefix(|first: char| first.is_ascii_digit() || "+-".contains(first))?;
    let number = scalar.replace('_', "");
    let (sign, digits) = number.strip_prefix('-').map_or((1, number.trim_start_matches('+')), |digits| (-1, digits));
    let in_base = |(start, base)| i64::from_str_radix(digits.strip_prefix(start)?, base).ok();
    let whole = [("0x", 16), ("0b", 2), ("0o", 8), ("0", 8), ("", 10)].into_iter().find_map(in_base);
    let fraction = || number.parse::<f64>().ok().filter(|it| it.is_finite()).map(Value::from);
    whole.and_then(|whole| whole.checked_mul(sign)).map(Value::from).or_else(fraction)
}

/// Whether `scalar`, which the decoder lent out of `text`, stands there without quotes or a tag for strings.
pub fn is_plain(scalar: &str, text: &str) -> bool {
    let offset = scalar.as_ptr().addr().checked_sub(text.as_ptr().addr());
    let before = offset.and_then(|offset| text.get(..offset));
    before.is_some_and(|before| !before.ends_with(['"', '\'']) && !before.trim_end_matches(' ').ends_with("!!str"))
}
