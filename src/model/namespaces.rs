//! Namespaces that many applications use, and slips in them.

use crate::diagnostic::typos;
use crate::syntax::rdf::split_iri;

const WELL_KNOWN: [(&str, &str); 27] = [
    ("adms", "http://www.w3.org/ns/adms#"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dct", "http://purl.org/dc/terms/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("eli", "http://data.europa.eu/eli/ontology#"),
    ("ext", "http://mu.semte.ch/vocabularies/ext/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("geo", "http://www.opengis.net/ont/geosparql#"),
    ("locn", "http://www.w3.org/ns/locn#"),
    ("mu", "http://mu.semte.ch/vocabularies/core/"),
    ("nco", "http://www.semanticdesktop.org/ontologies/2007/03/22/nco#"),
    ("nfo", "http://www.semanticdesktop.org/ontologies/2007/03/22/nfo#"),
    ("nmo", "http://www.semanticdesktop.org/ontologies/2007/03/22/nmo#"),
    ("oa", "http://www.w3.org/ns/oa#"),
    ("org", "http://www.w3.org/ns/org#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("person", "http://www.w3.org/ns/person#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("schema", "http://schema.org/"),
    ("schemas", "https://schema.org/"),
    ("session", "http://mu.semte.ch/vocabularies/session/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("time", "http://www.w3.org/2006/time#"),
    ("vcard", "http://www.w3.org/2006/vcard/ns#"),
];

pub fn usual(prefix: &str) -> Option<&'static str> {
    WELL_KNOWN.iter().find(|(name, _)| *name == prefix).map(|(_, namespace)| *namespace)
}

/// Without its scheme, `www.` and punctuation.
fn skeleton(namespace: &str) -> String {
    let rest = namespace.split_once("//").map_or(namespace, |(_, rest)| rest);
    rest.trim_start_matches("www.").chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

fn last_word(namespace: &str) -> &str {
    namespace.rsplit(|it: char| !it.is_ascii_alphabetic()).find(|word| !word.is_empty()).unwrap_or_default()
}

/// Vocabularies of one publisher often differ only in a short last word, so a slip there does not count.
pub fn are_alike(written: &str, meant: &str) -> bool {
    if written.len().abs_diff(meant.len()) > 8 {
        return false;
    }
    let (ours, theirs) = (last_word(written), last_word(meant));
    match typos::slips(&skeleton(written), &skeleton(meant)) {
        Some(0) => true,
        Some(slips) => ours == theirs || (slips == 1 && ours.len().max(theirs.len()) >= 5),
        None => false,
    }
}

/// The well-known namespace that this one is a slip of.
pub fn meant_by(namespace: &str) -> Option<&'static str> {
    let mut known = WELL_KNOWN.iter().map(|(_, known)| *known);
    if known.clone().any(|known| known == namespace) { None } else { known.find(|known| are_alike(namespace, known)) }
}

/// The same for an IRI whose namespace has lost its last `/` or `#`.
pub fn run_together(iri: &str) -> Option<&'static str> {
    let start = split_iri(iri).0.len();
    let is_cut = |known: &&str| {
        let rest = iri.strip_prefix(known.trim_end_matches(['/', '#'])).filter(|_| start < known.len());
        rest.is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    };
    WELL_KNOWN.iter().map(|(_, known)| *known).find(is_cut)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_told_from_other_vocabularies() {
        for (namespace, prefix) in [
            ("http://xmlns.com/foaf/01/", "foaf"),
            ("https://www.w3.org/ns/prov#", "prov"),
            ("http://www.w3.org/ns/org/", "org"),
            ("http://purl.org/dc/term/", "dct"),
            ("http://www.w3.org/2004/20/skos/core#", "skos"),
            ("https://schema.org/", ""),
            ("http://www.w3.org/ns/ldp#", ""),
            ("http://www.w3.org/2008/05/skos-xl#", ""),
            ("http://mu.semte.ch/vocabularies/cms/", ""),
            ("http://www.semanticdesktop.org/ontologies/2007/03/22/ncal#", ""),
        ] {
            assert_eq!(meant_by(namespace), usual(prefix), "{namespace}");
        }
        assert_eq!(run_together("http://xmlns.com/foaf/0.1Person"), usual("foaf"));
        assert_eq!(run_together("http://xmlns.com/foaf/0.1/Person"), None);
    }
}
