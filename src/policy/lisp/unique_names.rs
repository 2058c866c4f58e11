//! Names that no other has.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Unique {
    taken: BTreeSet<String>,
    tries: BTreeMap<String, usize>,
}

impl Unique {
    /// `wanted`, or that with a number.
    pub fn name(&mut self, wanted: &str) -> String {
        let tries = self.tries.entry(wanted.to_owned()).or_default();
        loop {
            *tries += 1;
            let name = if *tries == 1 { wanted.to_owned() } else { format!("{wanted}-{tries}") };
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    pub fn resource_of_kind(&mut self, name: &str, kind: &str) -> String {
        self.resource(&format!("{} {kind}", name.strip_suffix(&format!("-{kind}")).unwrap_or(name)))
    }

    /// A resource under the empty prefix, named after any text.
    pub fn resource(&mut self, words: &str) -> String {
        let words = crate::diagnostic::text::start(words, 100).split(|it: char| !it.is_ascii_alphanumeric());
        format!(":{}", self.name(&words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-")))
    }
}
