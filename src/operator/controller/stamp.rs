//! The stamp: a revision, plus something unique to the write that stored it.
//!
//! A container that restarts loads whatever the ConfigMap holds then. With the bare revision, going from A to B and back
//! could roll nothing and leave B loaded.

use std::collections::BTreeMap;
use std::fmt;

use k8s_openapi::jiff::Timestamp;

use crate::diagnostic::text;
use crate::kubernetes::probe;

const POD_ANNOTATION_PREFIX: &str = "stamp.odrl-operator.dev/";
const MAX_ANNOTATION_NAME: usize = 63;

#[derive(Clone, Debug, PartialEq)]
pub struct Stamp {
    pub revision: String,
    /// Nanoseconds since 1970, by the operator's clock, or more if an earlier stamp demands it.
    pub serial: i64,
}

impl Stamp {
    /// Above all the `earlier` ones, whatever the clock says: the probe tells a later write by that.
    pub fn after(earlier: impl IntoIterator<Item = Self>, revision: &str, now: Timestamp) -> Self {
        let by_clock = i64::try_from(now.as_nanosecond()).unwrap_or_default();
        let followers = earlier.into_iter().filter(Self::can_be_followed).map(|stamp| stamp.serial + 1);
        Self { revision: revision.to_owned(), serial: followers.fold(by_clock, i64::max) }
    }

    /// The probe's shell compares 64-bit numbers.
    pub fn can_be_followed(&self) -> bool {
        self.serial < i64::MAX
    }

    /// The probe's script for this write.
    pub fn probe(&self, config_map: &str) -> String {
        probe::script(&self.revision, self.serial, &annotation(config_map))
    }

    pub fn earlier_probe(&self, config_map: &str) -> String {
        probe::earlier_script(&self.revision, self.serial, &annotation(config_map))
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (revision, serial) = text.split_once('.')?;
        Some(Self { revision: revision.to_owned(), serial: serial.parse().ok()? }).filter(|it| it.to_string() == text)
    }

    pub fn time(&self) -> Timestamp {
        Timestamp::from_nanosecond(self.serial.into()).unwrap_or_default()
    }
}

impl fmt::Display for Stamp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}.{}", self.revision, self.serial)
    }
}

/// The stamps on a pod or a pod template, each with its annotation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stamps(Vec<(String, Stamp)>);

impl Stamps {
    pub fn among(annotations: Option<&BTreeMap<String, String>>) -> Self {
        let ours = annotations.into_iter().flatten().filter(|(key, _)| key.starts_with(POD_ANNOTATION_PREFIX));
        Self(ours.filter_map(|(key, value)| Some((key.clone(), Stamp::parse(value)?))).collect())
    }

    pub fn of(&self, config_map: &str) -> Option<&Stamp> {
        let wanted = annotation(config_map);
        self.0.iter().find(|(key, _)| *key == wanted).map(|(_, stamp)| stamp)
    }

    pub fn set(&mut self, config_map: &str, stamp: Stamp) {
        let key = annotation(config_map);
        self.0.retain(|(other, _)| *other != key);
        self.0.push((key, stamp));
    }
}

/// A ConfigMap's name cut to fit an annotation's. No name holds `_`, so a cut one never equals a whole one.
fn short_name(config_map: &str) -> String {
    if config_map.len() <= MAX_ANNOTATION_NAME {
        return config_map.to_owned();
    }
    let digest = text::digest(config_map);
    format!("{}_{digest}", text::start(config_map, MAX_ANNOTATION_NAME - digest.len() - 1))
}

/// Where a pod template carries this ConfigMap's stamp.
pub fn annotation(config_map: &str) -> String {
    format!("{POD_ANNOTATION_PREFIX}{}", short_name(config_map))
}

/// One for each ConfigMap: an apply removes whatever else its manager set before.
pub fn field_manager(config_map: &str) -> String {
    format!("odrl-operator/{}", short_name(config_map))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Users' workloads carry these, so they can never change.
    #[test]
    fn stored_forms_are_stable() {
        assert_eq!(annotation("library"), "stamp.odrl-operator.dev/library");
        assert_eq!(annotation(&"a".repeat(64)), format!("stamp.odrl-operator.dev/{}_ffe054fe7ae0cb6d", "a".repeat(46)));
        assert_eq!(field_manager("library"), "odrl-operator/library");
        let time = Timestamp::from_second(1_800_000_000).unwrap();
        let stamp = Stamp::after([], "0123456789abcdef", time);
        assert_eq!(stamp.to_string(), "0123456789abcdef.1800000000000000000");
        assert_eq!(Stamp::parse("0123456789abcdef.1800000000000000000"), Some(stamp));
    }
}
