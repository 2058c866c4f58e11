//! Reads mu-cl-resources' files, in Lisp and in JSON. None of the Lisp is run.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use serde_json::Value;

use super::json::Strings;
use super::{Broken, broken};
use crate::diagnostic::{Source, Span, limits};
use crate::model::domain::{Domain, Property, Resource};
use crate::model::namespaces;
use crate::syntax::lisp::read::{self, Form};

/// Reads a file by its path from the domain's folder. None if there is no such file.
pub type Read<'a> = &'a dyn Fn(&str) -> Option<Result<Source, Broken>>;

/// Prefixed names stay as they are until every file has been read.
#[derive(Default)]
struct Written {
    /// A name that is given several namespaces stands for each.
    prefixes: BTreeMap<String, BTreeSet<String>>,
    resources: Vec<(String, Resource)>,
    /// Each file that is still to be read, with the form that names it.
    pending: VecDeque<(String, Span)>,
}

/// The first file of a folder. Without a domain.lisp of the application's, mu-cl-resources' own reads domain.json.
pub const STARTS: [&str; 2] = ["domain.lisp", "domain.json"];

impl Domain {
    /// `start` is the name of its first file, and `named_at` is where an error about that file points.
    pub fn read(start: &str, named_at: &Span, read: Read) -> Result<Self, Broken> {
        let prefixes = Some("repository.lisp").filter(|name| read(name).is_some());
        let pending = prefixes.into_iter().chain([start]).map(|name| (name.to_owned(), named_at.clone())).collect();
        let (mut written, mut seen, mut bytes) = (Written { pending, ..Written::default() }, BTreeSet::new(), 0);
        while let Some((name, named_at)) = written.pending.pop_front() {
            if !seen.insert(name.clone()) {
                continue;
            }
            let source = read(&name)
                .ok_or_else(|| broken(&named_at, format!("cannot read {name}: the application has no such file")))??;
            bytes += source.text().len();
            if seen.len() > limits::LOADED_FILES || bytes > limits::INPUT_BYTES {
                let message = format!("the domain has more than {} files, or more than 16 MiB", limits::LOADED_FILES);
                return Err(broken(&named_at, message));
            }
            if name.to_lowercase().ends_with(".lisp") {
                let (forms, _) = read::read(&source).map_err(|it| broken(&it.span, it.message))?;
                forms.iter().for_each(|form| written.add_lisp(form));
            } else {
                let json = serde_json::from_str(source.text())
                    .or_else(|error| serde_json::from_str(&with_commas(source.text())).map_err(|_| error))
                    .map_err(|error| {
                        broken(&source.rest_of_line(error.line(), 0), format!("not valid JSON: {error}"))
                    })?;
                written.add_json(&json, &Strings::of(&source));
            }
        }
        written.expand().ok_or_else(|| broken(named_at, "the domain has more than 16 MiB of IRIs"))
    }
}

/// Of each `s-prefix` and `s-url` in the form.
fn terms_in(form: &Form) -> Vec<(String, Span)> {
    let mut terms = Vec::new();
    form.any(&mut |part| {
        if let Some(("S-PREFIX" | "S-URL", [term])) = part.call() {
            terms.extend(term.string().map(|it| (it.to_owned(), term.span.clone())));
        }
        false
    });
    terms
}

fn name_of(symbol: &Form) -> Option<String> {
    symbol.symbol().map(str::to_lowercase)
}

/// From a list such as `((book :via ,(s-prefix "…") :inverse t))`, however it is quoted.
fn properties_in(list: &Form) -> Vec<Property> {
    let mut by_place = BTreeMap::new();
    list.any(&mut |part| {
        let Some([first, rest @ ..]) = part.list().filter(|items| items.iter().any(|it| it.keyword().is_some())) else {
            return false;
        };
        let is_inverse =
            rest.array_windows().any(|[key, value]| key.keyword() == Some("INVERSE") && value.items().is_none());
        let target = name_of(first).filter(|_| first.keyword().is_none());
        for (predicate, span) in terms_in(part) {
            by_place.insert(span.order(), Property { predicate, span, target: target.clone(), is_inverse });
        }
        false
    });
    by_place.into_values().collect()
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
            Some(("READ-DOMAIN-FILE", [name])) => {
                self.pending.extend(name.string().map(|it| (it.to_owned(), name.span.clone())))
            }
            Some(("DEFINE-RESOURCE", [name, parents, options @ ..])) => {
                let parents = parents.items().unwrap_or_default().iter().filter_map(name_of).collect();
                let mut resource = Resource { parents, ..Resource::default() };
                for [key, value] in options.as_chunks().0 {
                    match key.keyword() {
                        Some("CLASS") => resource.classes.extend(terms_in(value)),
                        Some("PROPERTIES" | "HAS-ONE" | "HAS-MANY") => resource.properties.extend(properties_in(value)),
                        _ => {}
                    }
                }
                self.resources.push((name_of(name).unwrap_or_default(), resource));
            }
            Some(("PROGN", forms)) => forms.iter().for_each(|form| self.add_lisp(form)),
            _ => {}
        }
    }

    fn add_json(&mut self, json: &Value, strings: &Strings) {
        fn entries<'j>(object: &'j Value, key: &str) -> impl Iterator<Item = (&'j String, &'j Value)> + use<'j> {
            object.get(key).and_then(Value::as_object).into_iter().flatten()
        }
        let text = |object: &Value, key: &str| Some(object.get(key)?.as_str()?.to_owned());
        for (name, namespace) in entries(json, "prefixes") {
            self.add_prefix(Some(name), namespace.as_str());
        }
        for (path, resource) in entries(json, "resources") {
            let property = |(_, field): (_, &Value)| {
                let (predicate, target) =
                    (text(field, "predicate")?, text(field, "target").map(|it| it.to_lowercase()));
                let is_inverse = field.get("inverse") == Some(&Value::Bool(true));
                Some(Property { span: strings.span(&predicate), predicate, target, is_inverse })
            };
            let properties =
                entries(resource, "attributes").chain(entries(resource, "relationships")).filter_map(property);
            let classes = Vec::from_iter(text(resource, "class").map(|class| (class.clone(), strings.span(&class))));
            let parents = resource.get("super").and_then(Value::as_array).into_iter().flatten();
            let parents = parents.filter_map(Value::as_str).map(str::to_lowercase).collect();
            let name = text(resource, "name").unwrap_or_else(|| path.clone()).to_lowercase();
            self.resources.push((name, Resource { classes, parents, properties: properties.collect() }));
        }
    }

    /// None if that takes too much room.
    fn expand(&self) -> Option<Domain> {
        let (mut domain, mut bytes) = (Domain::default(), 0);
        for (name, Resource { classes, parents, properties }) in &self.resources {
            let resource = domain.resources.entry(name.clone()).or_default();
            resource.parents.extend(parents.iter().cloned());
            for (class, span) in classes {
                for class in self.meanings(class, &mut bytes)? {
                    domain.classes.0.entry(class.clone()).or_insert_with(|| span.clone());
                    resource.classes.push((class, span.clone()));
                }
            }
            for Property { predicate, span, target, is_inverse } in properties {
                for predicate in self.meanings(predicate, &mut bytes)? {
                    bytes += target.as_ref().map_or(0, String::len);
                    domain.predicates.0.entry(predicate.clone()).or_insert_with(|| span.clone());
                    resource.properties.push(Property {
                        predicate,
                        span: span.clone(),
                        target: target.clone(),
                        is_inverse: *is_inverse,
                    });
                }
            }
        }
        Some(domain)
    }

    /// Adds their size to `bytes`. None if that is then too much.
    fn meanings(&self, term: &str, bytes: &mut usize) -> Option<Vec<String>> {
        let (prefix, local) = term.split_once(':').unwrap_or(("", term));
        let namespaces: Vec<&str> = match self.prefixes.get(prefix) {
            _ if local.starts_with("//") => vec![term.strip_suffix(local).unwrap_or_default()],
            Some(own) => own.iter().map(String::as_str).collect(),
            // mu-cl-resources and Virtuoso declare the usual ones themselves.
            None => Vec::from_iter(namespaces::usual(prefix)),
        };
        *bytes += namespaces.iter().map(|namespace| 64 + namespace.len() + local.len()).sum::<usize>();
        (*bytes <= limits::INPUT_BYTES)
            .then(|| namespaces.iter().map(|namespace| format!("{namespace}{local}")).collect())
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
