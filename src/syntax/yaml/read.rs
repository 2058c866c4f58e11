//! YAML to JSON values, measured as they are built.
//!
//! `serde_yaml`'s own value would not do: it writes aliases out without a bound, and hashes all floats alike.

use std::fmt;

use serde::de::{self, DeserializeSeed, EnumAccess, IgnoredAny, MapAccess, SeqAccess, VariantAccess, Visitor};
use serde_json::{Map, Value};

use super::{Size, kubectl, too_large};
use crate::diagnostic::{Code, Diagnostic, Source, Span, text};

const MERGE_KEY: &str = "<<";

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// YAML 1.2, as in a test file or a Compose file.
    Standard,
    Kubectl,
}

pub fn not_yaml(span: &Span, cause: &str) -> Diagnostic {
    let help = "correct the syntax here; look for tabs, odd spaces and uneven indentation";
    Diagnostic::new(Code::Syntax, span, format!("not valid YAML: {cause}")).help(help)
}

/// The documents before the first error, and that error. Adds what it builds to `size`.
pub fn documents(source: &Source, dialect: Dialect, size: &mut Size) -> (Vec<Value>, Option<Diagnostic>) {
    let text = source.text();
    let mut builder = Builder { text, dialect, size };
    let mut documents = Vec::new();
    for document in serde_yaml::Deserializer::from_str(text) {
        match builder.deserialize(document) {
            Ok(value) => documents.push(value),
            Err(error) => {
                let span = &error
                    .location()
                    .map_or(source.whole(), |it| source.rest_of_line(it.line(), it.column().saturating_sub(1)));
                let is_limit = size.is_too_large_for(text);
                return (documents, Some(if is_limit { too_large(span) } else { not_yaml(span, &error.to_string()) }));
            }
        }
    }
    (documents, None)
}

struct Builder<'a> {
    text: &'a str,
    dialect: Dialect,
    size: &'a mut Size,
}

impl Builder<'_> {
    fn grow<E: de::Error>(&mut self, by: Size) -> Result<(), E> {
        self.size.add(by);
        if self.size.is_too_large_for(self.text) { Err(E::custom("too large")) } else { Ok(()) }
    }

    /// Of several sources, the earlier wins. For kubectl they win over the fields before them too.
    fn merge<E: de::Error>(&mut self, fields: &mut Map<String, Value>, sources: Value) -> Result<(), E> {
        let mut merged = Map::new();
        for source in if let Value::Array(sources) = sources { sources } else { vec![sources] } {
            let Value::Object(source) = source else {
                return Err(E::custom("expected a mapping or list of mappings for merging"));
            };
            for (name, value) in source {
                self.grow(Size::node(name.len()))?;
                merged.entry(name).or_insert(value);
            }
        }
        merged.retain(|name, _| self.dialect == Dialect::Kubectl || !fields.contains_key(name));
        fields.extend(merged);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        self.grow(Size::node(0))?;
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("any YAML value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Value, E> {
        self.grow(Size { nodes: 0, bytes: value.len() })?;
        Ok(value.into())
    }

    fn visit_borrowed_str<E: de::Error>(self, value: &'de str) -> Result<Value, E> {
        let may_be_other = self.dialect == Dialect::Kubectl && value.len() < 100 && kubectl::is_plain(value, self.text);
        may_be_other.then(|| kubectl::value_of(value)).flatten().map_or_else(|| self.visit_str(value), Ok)
    }

    /// A tagged value, whose tag is dropped.
    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<Value, A::Error> {
        tagged.variant::<IgnoredAny>()?.1.newtype_variant_seed(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element_seed(&mut *self).transpose()).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (mut fields, mut written) = (Map::new(), std::collections::HashSet::new());
        while let Some(key) = entries.next_key_seed(&mut *self)? {
            let name = match key {
                Value::String(name) => name,
                // Spelt out, keys within keys would double their escapes at each level.
                Value::Array(_) | Value::Object(_) => format!("(key {})", written.len() + 1),
                scalar => scalar.to_string(),
            };
            if !written.insert(name.clone()) {
                return Err(de::Error::custom(format!("duplicate entry with key {}", text::quoted(&name))));
            }
            match entries.next_value_seed(&mut *self)? {
                sources if name == MERGE_KEY => self.merge(&mut fields, sources)?,
                value => _ = fields.insert(name, value),
            }
        }
        Ok(Value::Object(fields))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn merges_tags_and_odd_keys_are_read() {
        let text = "a: &a {x: 1, y: 1}\nb: &b {<<: *a, x: 2}\nc: {<<: [*b, {y: 3, z: !t 3}], 1.5: ~, [k]: !t [v]}";
        let (found, error) = documents(&Source::new("", text), Dialect::Standard, &mut Size::default());
        assert_eq!(error, None);
        assert_eq!(found[0]["c"], json!({ "x": 2, "y": 1, "z": 3, "1.5": null, "(key 3)": ["v"] }));
    }

    /// As `kubectl label --local -o json` of 1.37 printed it.
    #[test]
    fn an_object_means_what_it_means_to_kubectl() {
        let text = "x: &x {a: 1, b: 1}\nmerged: {a: 2, <<: *x, b: 2}\non: 1\nblock: |-\n  yes
v: [y, yES, Yes, n, OFF, 0644, 089, 1_000, 0b11, 1:30, 1_0.5, 2001-01-01, !!str yes, 0x1_F, -010, 'no', 1.2.3]";
        let (found, _) = documents(&Source::new("", text), Dialect::Kubectl, &mut Size::default());
        let scalars = json!([
            true,
            "yES",
            true,
            false,
            false,
            420,
            89,
            1000,
            3,
            "1:30",
            10.5,
            "2001-01-01",
            "yes",
            31,
            -8,
            "no",
            "1.2.3"
        ]);
        let expected =
            json!({ "x": { "a": 1, "b": 1 }, "merged": { "a": 1, "b": 2 }, "true": 1, "block": "yes", "v": scalars });
        assert_eq!(found, [expected]);
    }
}
