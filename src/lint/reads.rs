//! Reading covers a whole graph, whatever its assets say.

use std::collections::BTreeMap;

use super::Review;
use super::searches::{self, Exposure};
use crate::diagnostic::{Code, text};
use crate::policy::odrl::{Asset, Predicates};

fn named_predicates<'a>(asset: &Asset<'a>) -> Vec<&'a str> {
    match &asset.predicates {
        Predicates::Listed(paths) => paths.iter().filter_map(|(_, predicate)| *predicate).collect(),
        Predicates::Excluded(_, excluded) => excluded.iter().copied().collect(),
    }
}

impl Review<'_> {
    pub(super) fn reads_cover_graphs(&mut self) {
        let unhidden = searches::unhidden_predicates(self.access);
        for collection in &self.policy.collections {
            let Some(predicates) = unhidden.get(collection.name.as_str()) else { continue };
            let names_one = |asset: &&Asset| named_predicates(asset).iter().any(|iri| predicates.contains(iri));
            let Some(first) = self.policy.assets_of(collection).filter(names_one).min_by_key(|it| it.at.line) else {
                continue;
            };
            self.warn(Code::ReadCoversGraph, &first.at, first.at.subject, |source| {
                let predicates = text::some_of(predicates.iter().map(|iri| source.abbreviate(iri)));
                format!(
                    "{} can be read, and its assets list or exclude {predicates}",
                    source.name(collection.at.subject)
                )
            });
        }
    }

    pub(super) fn shared_graphs(&mut self) {
        let exposures = searches::exposures(self.access, &mut self.work);
        let collections = self.policy.collections.iter().filter(|_| !exposures.is_empty());
        let by_name: BTreeMap<_, _> = collections.map(|collection| (collection.name.as_str(), collection)).collect();
        for Exposure { reader, exposed } in exposures {
            let Some((read, exposed)) = by_name.get(reader.graph_name()).zip(by_name.get(exposed)) else { continue };
            let last = std::cmp::max_by_key(read, exposed, |collection| collection.iri_at.line);
            self.warn(Code::SharedGraph, &last.iri_at, last.iri_at.predicate, |source| {
                let [read, exposed] = [read, exposed].map(|collection| source.name(collection.at.subject));
                let (group, iri) = (text::quoted(reader.group_name()), last.iri);
                format!("{group} may read {read}, and so sees the assets of {exposed}: both have the IRI <{iri}>")
            });
        }
    }
}
