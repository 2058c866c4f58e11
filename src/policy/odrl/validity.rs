//! Terms that say when something holds, or that it no longer does. Many vocabularies have them, so they go by name.

use crate::syntax::rdf::split_iri;

const DATES: &str = "effectiveFrom effectiveTo effectiveUntil valid validity validFrom validTo validThrough validUntil \
    startDate endDate startTime endTime notBefore notAfter expires expiresAt expiresOn expiry expiryDate expirationDate \
    invalidatedAtTime revoked revokedAt revocationDate";
const IS_REPLACED: &str = "isReplacedBy replacedBy isSupersededBy supersededBy wasInvalidatedBy revokedBy repealed_by";
const REPLACES: &str = "replaces supersedes invalidated invalidates revokes repeals";
/// On a graph or an asset, these describe the data.
const PERIODS: &str = "temporal available";

fn is_among(iri: &str, names: &str) -> bool {
    let local = split_iri(iri).1;
    names.split(' ').any(|name| name.eq_ignore_ascii_case(local))
}

pub fn limits_subject(iri: &str) -> bool {
    is_among(iri, DATES) || is_replaced_by(iri)
}

pub fn limits_rule(iri: &str) -> bool {
    is_among(iri, PERIODS)
}

pub fn is_replaced_by(iri: &str) -> bool {
    is_among(iri, IS_REPLACED)
}

pub fn voids_object(iri: &str) -> bool {
    is_among(iri, REPLACES)
}
