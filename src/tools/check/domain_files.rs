//! Reads mu-cl-resources' files, in Lisp and in JSON. None of the Lisp is run.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use serde_json::Value;

use crate::diagnostic::{Source, Span, limits};
use crate::model::domain::{Domain, Terms};
use crate::model::namespaces;
use crate::syntax::lisp::read::{self, Form};

/// Reads a file by its path from the domain's folder.
type Read<'a> = &'a dyn Fn(&str) -> Result<Source, String>;

/// Prefixed names stay as they are until every file has been read.
#[derive(Default)]
struct Written {
    /// A name that is given several namespaces stands for each.
    prefixes: BTreeMap<String, BTreeSet<String>>,
    classes: Vec<(String, Span)>,
    predicates: Vec<(String, Span)>,
    pending: VecDeque<String>,
}

impl Domain {
    pub fn read(starts: Vec<String>, read: Read) -> Result<Self, String> {
        let (mut written, mut seen, mut bytes) =
            (Written { pending: starts.into(), ..Written::default() }, BTreeSet::new(), 0);
        while let Some(name) = written.pending.pop_front() {
            if !seen.insert(name.clone()) {
                continue;
            }
            let source = read(&name)?;
            let (file, text) = (source.file(), source.text());
            bytes += text.len();
            if seen.len() > limits::LOADED_FILES || bytes > limits::INPUT_BYTES {
                return Err(format!("the domain has more than {} files, or more than 16 MiB", limits::LOADED_FILES));
            }
            if name.to_lowercase().ends_with(".lisp") {
                let (forms, _) = read::read(&source)
                    .map_err(|it| format!("{file} line {}: {}", it.span.line().unwrap_or_default(), it.message))?;
                forms.iter().for_each(|form| written.add_lisp(form));
            } else {
                let json = serde_json::from_str(text)
                    .or_else(|error| serde_json::from_str(&with_commas(text)).map_err(|_| error))
                    .map_err(|error| format!("{file} is not valid JSON: {error}"))?;
                written.add_json(&json, &source);
            }
        }
        if written.classes.is_empty() {
            return Err(
                "the domain defines no resource; give its folder, its domain.lisp or its domain.json".to_owned()
            );
        }
        Ok(Self { classes: written.expand(&written.classes)?, predicates: written.expand(&written.predicates)? })
    }
}

impl Written {
    fn add_prefix(&mut self, name: Option<&str>, namespace: Option<&str>) {
        if let Some((name, namespace)) = name.zip(namespace) {
            self.prefixes.entry(name.to_owned()).or_default().insert(namespace.to_owned());
        }
    }

    fn add_lisp(&mut self, form: &Form) {
        match form.call() {
            Some(("ADD-PREFIX", [name, namespace])) => self.add_prefix(name.string(), namespace.string()),
            Some(("READ-DOMAIN-FILE", [name])) => self.pending.extend(name.string().map(str::to_owned)),
            Some(("DEFINE-RESOURCE", [_, _, options @ ..])) => {
                for [key, value] in options.as_chunks().0 {
                    let terms = match key.keyword() {
                        Some("CLASS") => &mut self.classes,
                        Some("PROPERTIES" | "HAS-ONE" | "HAS-MANY") => &mut self.predicates,
                        _ => continue,
                    };
                    value.any(&mut |part| {
                        if let Some(("S-PREFIX" | "S-URL", [term])) = part.call() {
                            terms.extend(term.string().map(|it| (it.to_owned(), term.span.clone())));
                        }
                        false
                    });
                }
            }
            Some(("PROGN", forms)) => forms.iter().for_each(|form| self.add_lisp(form)),
            _ => {}
        }
    }

    fn add_json(&mut self, json: &Value, source: &Source) {
        let entries =
            |object: &'_ Value, key: &str| object.get(key).and_then(Value::as_object).cloned().unwrap_or_default();
        let term = |object: &Value, key: &str| Some((object.get(key)?.as_str()?.to_owned(), source.whole()));
        for (name, namespace) in entries(json, "prefixes") {
            self.add_prefix(Some(&name), namespace.as_str());
        }
        for resource in entries(json, "resources").values() {
            self.classes.extend(term(resource, "class"));
            let fields = ["attributes", "relationships"].map(|key| entries(resource, key));
            self.predicates
                .extend(fields.iter().flat_map(|it| it.values()).filter_map(|field| term(field, "predicate")));
        }
    }

    fn expand(&self, written: &[(String, Span)]) -> Result<Terms, String> {
        let (mut terms, mut bytes) = (Terms::default(), 0);
        for (term, mention) in written {
            let (prefix, local) = term.split_once(':').unwrap_or(("", term));
            let namespaces: Vec<&str> = match self.prefixes.get(prefix) {
                _ if local.starts_with("//") => vec![term.strip_suffix(local).unwrap_or_default()],
                Some(own) => own.iter().map(String::as_str).collect(),
                // mu-cl-resources and Virtuoso declare the usual ones themselves.
                None => Vec::from_iter(namespaces::usual(prefix)),
            };
            for iri in namespaces.into_iter().map(|namespace| format!("{namespace}{local}")) {
                bytes += 64 + iri.len();
                if bytes > limits::INPUT_BYTES {
                    return Err("the domain has more than 16 MiB of IRIs".to_owned());
                }
                terms.0.entry(iri).or_insert_with(|| mention.clone());
            }
        }
        Ok(terms)
    }
}

/// mu-cl-resources' reader needs no comma between values, and takes one too many.
fn with_commas(json: &str) -> String {
    let (mut mended, mut characters) = (String::new(), json.chars());
    let (mut after_value, mut in_word) = (false, false);
    while let Some(character) = characters.next() {
        let is_word = !character.is_whitespace() && !"{}[],:\"".contains(character);
        if after_value && ("{[\"".contains(character) || (is_word && !in_word)) {
            mended.push(',');
        }
        in_word = is_word;
        if character == ',' || character.is_whitespace() {
            continue;
        }
        mended.push(character);
        after_value = !"{[:".contains(character);
        while let Some(inner) = (character == '"').then(|| characters.next()).flatten() {
            mended.push(inner);
            match inner {
                '"' => break,
                '\\' => mended.extend(characters.next()),
                _ => {}
            }
        }
    }
    mended
}
