//! The terms that are known to say nothing about access. Any other that we do not read is reported.

use crate::syntax::rdf::split_iri;
use crate::syntax::rdf::vocab::{OWL, RDFS, VCARD};

const DUBLIN_CORE: &str = "title alternative abstract description subject creator contributor publisher created \
    modified issued date dateAccepted dateSubmitted dateCopyrighted identifier license rights rightsHolder language \
    source references isReferencedBy relation conformsTo replaces isVersionOf hasVersion provenance type format \
    bibliographicCitation";
const SCHEMA: &str = "name alternateName description comment author creator publisher dateCreated dateModified \
    datePublished identifier license keywords url version email contactPoint";

const ANNOTATIONS: [(&str, &str); 14] = [
    (RDFS, "label comment seeAlso isDefinedBy"),
    (OWL, "versionInfo versionIRI priorVersion sameAs"),
    (VCARD, "fn note nickname hasEmail hasTelephone hasURL"),
    ("http://purl.org/dc/terms/", DUBLIN_CORE),
    ("http://purl.org/dc/elements/1.1/", DUBLIN_CORE),
    ("http://schema.org/", SCHEMA),
    ("https://schema.org/", SCHEMA),
    (
        "http://www.w3.org/2004/02/skos/core#",
        "prefLabel altLabel hiddenLabel notation definition example note scopeNote editorialNote changeNote historyNote",
    ),
    (
        "http://www.w3.org/ns/prov#",
        "wasAttributedTo wasDerivedFrom wasGeneratedBy generatedAtTime wasRevisionOf hadPrimarySource",
    ),
    ("http://www.w3.org/ns/dcat#", "keyword theme contactPoint landingPage version"),
    ("http://www.w3.org/ns/adms#", "identifier versionNotes"),
    ("http://purl.org/pav/", "version previousVersion authoredBy createdBy createdOn lastUpdateOn"),
    ("http://xmlns.com/foaf/0.1/", "name homepage page mbox maker"),
    ("http://mu.semte.ch/vocabularies/core/", "uuid"),
];

/// Their terms are no typos of ours (`skos:scopeNote`, `rdfs:isDefinedBy`), and their classes only describe.
const WELL_KNOWN_HOSTS: [&str; 4] = ["www.w3.org/", "purl.org/dc/", "xmlns.com/foaf/", "schema.org/"];

pub fn is_annotation(iri: &str) -> bool {
    let (namespace, local) = split_iri(iri);
    ANNOTATIONS.iter().any(|(known, locals)| *known == namespace && locals.split(' ').any(|known| known == local))
}

pub fn is_well_known(iri: &str) -> bool {
    WELL_KNOWN_HOSTS.iter().any(|host| iri.contains(host))
}
