//! An author's prefixes, for IRIs that are shown to them or typed by them.

use std::collections::BTreeMap;

use super::{split_iri, vocab};
use crate::diagnostic::{text, typos};

/// An IRI in one of these schemes is never a prefixed name with a slip in it.
const SCHEMES_WITHOUT_SLASHES: [&str; 3] = ["urn", "mailto", "tag"];

#[derive(Clone, Debug, Default)]
pub struct Prefixes {
    namespaces: BTreeMap<String, String>,
    names: BTreeMap<String, String>,
}

impl Prefixes {
    pub fn new(declared: impl IntoIterator<Item = (String, String)>) -> Self {
        Self::default().with(declared)
    }

    /// A name that is taken keeps its meaning.
    pub fn with<T: Into<String>>(mut self, further: impl IntoIterator<Item = (T, T)>) -> Self {
        for (name, namespace) in further.into_iter().map(|(name, namespace)| (name.into(), namespace.into())) {
            if !self.namespaces.contains_key(&name) {
                self.names.entry(namespace.clone()).or_insert_with(|| name.clone());
                self.namespaces.insert(name, namespace);
            }
        }
        self
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.namespaces.iter().map(|(name, namespace)| (name.as_str(), namespace.as_str()))
    }

    /// The IRI itself, if no prefix fits.
    pub fn abbreviate(&self, iri: &str) -> String {
        let (namespace, local) = split_iri(iri);
        match self.names.get(namespace) {
            Some(name) if !local.is_empty() => format!("{name}:{local}"),
            _ => iri.to_owned(),
        }
    }

    /// For a message: short, and in angle brackets if no prefix fits.
    pub fn name(&self, iri: &str) -> String {
        match split_iri(iri) {
            (namespace, local) if let Some(name) = self.names.get(namespace) => {
                format!("{name}:{}", text::shorten(local, 150))
            }
            _ => ["<", &text::shorten(iri.strip_prefix(vocab::RELATIVE).unwrap_or(iri), 150), ">"].concat(),
        }
    }

    /// Takes a prefixed name, or an IRI with or without angle brackets. The error continues a sentence about it.
    pub fn expand(&self, written: &str) -> Result<String, String> {
        if let Some(iri) = written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
            return Ok(iri.to_owned());
        }
        let (name, local) = written.split_once(':').ok_or("is neither an IRI nor a prefixed name")?;
        if local.starts_with("//") {
            return Ok(written.to_owned());
        }
        match self.namespaces.get(name) {
            Some(namespace) => Ok(format!("{namespace}{local}")),
            None if SCHEMES_WITHOUT_SLASHES.contains(&name) => Ok(written.to_owned()),
            None => Err(match typos::closest(name, self.namespaces.keys().map(String::as_str)) {
                Some(likely) if !likely.is_empty() => format!("has an unknown prefix; did you mean {likely}:?"),
                _ => "has an unknown prefix; if it is a whole IRI, put it in angle brackets".to_owned(),
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_in_a_prefix_is_never_taken_for_an_iri() {
        let prefixes = Prefixes::default().with([("lib", "http://l/"), ("lib", "http://other/"), ("http", "x:")]);
        for (written, iri) in [("lib:A", "http://l/A"), ("<lib:A>", "lib:A"), ("http://l/A", "http://l/A")] {
            assert_eq!(prefixes.expand(written).unwrap(), iri);
        }
        assert!(prefixes.expand("lbi:A").unwrap_err().ends_with("did you mean lib:?"));
        assert_eq!(["http://l/A", "http://other/A"].map(|iri| prefixes.abbreviate(iri)), ["lib:A", "http://other/A"]);
    }
}
