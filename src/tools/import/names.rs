//! How things are spelt in the Turtle that `import` writes.

use std::collections::BTreeMap;

use crate::diagnostic::limits;
use crate::policy::lisp::unique_names::Unique;
use crate::syntax::rdf::vocab::{self, RDF};

fn is_plain(name: &str) -> bool {
    name.chars().all(is_plain_character) && !name.starts_with('-')
}

fn is_plain_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '-')
}

/// The config's own prefixes, and those of the language under names that it has left free.
pub struct TurtleNames {
    /// By the length of their namespace, then by that namespace.
    known: BTreeMap<usize, BTreeMap<String, String>>,
    used: BTreeMap<String, String>,
}

impl TurtleNames {
    pub fn new(own: &[(String, String)]) -> Self {
        let fits = |(name, iri): &&(String, String)| {
            name.starts_with(|it: char| it.is_ascii_alphabetic())
                && is_plain(name)
                && oxiri::Iri::parse(iri.as_str()).is_ok()
        };
        let own = own.iter().filter(fits).take(limits::PREFIXES / 2).map(|(name, iri)| (name.as_str(), iri.as_str()));
        let ours = vocab::PREFIXES.into_iter().filter(|(_, iri)| *iri != RDF);
        let mut unique = Unique::default();
        let mut known: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
        for (name, namespace) in own.chain(ours) {
            known.entry(namespace.len()).or_default().entry(namespace.to_owned()).or_insert(unique.name(name));
        }
        Self { known, used: BTreeMap::new() }
    }

    /// With the longest namespace that leaves a plain local name.
    pub fn iri(&mut self, iri: &str) -> String {
        let shortest = iri.trim_end_matches(is_plain_character).len();
        let fitting = self.known.range(shortest..=iri.len()).rev().find_map(|(length, namespaces)| {
            let (namespace, local) = iri.split_at_checked(*length).filter(|(_, local)| !local.starts_with('-'))?;
            Some((namespaces.get(namespace)?, namespace, local))
        });
        let Some((name, namespace, local)) = fitting else {
            return if oxiri::Iri::parse(iri).is_ok() { format!("<{iri}>") } else { string(iri) };
        };
        if !self.used.contains_key(name) {
            self.used.insert(name.clone(), namespace.to_owned());
        }
        format!("{name}:{local}")
    }

    /// A term of the language.
    pub fn term(&mut self, node: crate::syntax::rdf::Node) -> String {
        self.iri(&node.vocabulary_iri())
    }

    pub fn declarations(&self) -> String {
        self.used.iter().map(|(name, iri)| format!("@prefix {name}: <{iri}> .\n")).collect()
    }
}

pub fn string(text: &str) -> String {
    oxrdf::Literal::new_simple_literal(text).to_string()
}

/// Keeps a query's lines, and its quotes where Turtle allows.
pub fn long_string(text: &str) -> String {
    let mut characters = text.chars().peekable();
    let mut written = String::new();
    while let Some(character) = characters.next() {
        match character {
            '"' if matches!(characters.peek(), None | Some('"')) => written.push_str("\\\""),
            '\\' => written.push_str("\\\\"),
            '\n' | '\t' => written.push(character),
            _ if character.is_control() => written.push_str(&format!("\\u{:04X}", character as u32)),
            _ => written.push(character),
        }
    }
    format!("\"\"\"{written}\"\"\"")
}
