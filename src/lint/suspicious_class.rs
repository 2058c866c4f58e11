//! A class whose IRI looks like a slip.

use std::collections::BTreeMap;

use super::{Findings, Lint, Review};
use crate::syntax::rdf::split_iri;

pub static LINT: Lint = Lint::warning("suspicious-class", check)
    .effect("if nothing has that type, it allows no write")
    .help("check the class's IRI");

fn check(review: &Review, found: &mut Findings) {
    let classes = review.origins.assets.iter().flat_map(|asset| asset.classes.iter().flatten());
    let doubts: BTreeMap<_, _> = classes.filter_map(|class| Some((class, doubt(class)?))).collect();
    for (class, doubt) in doubts {
        found.add(|code| review.about_term(code, class, doubt));
    }
}

fn doubt(class: &str) -> Option<&'static str> {
    let local = split_iri(class).1;
    if class.ends_with(['.', ',', ';', ':', '/', '#', '!', '?', '\'']) {
        Some("is used as a class, but ends in punctuation")
    } else if local.starts_with(char::is_lowercase) && local.chars().all(char::is_alphabetic) {
        Some("is used as a class, but looks like a property")
    } else {
        None
    }
}
