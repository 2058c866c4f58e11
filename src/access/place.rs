//! The graphs that a permit can reach, whatever its group's parameters are.

/// Every IRI that is `start` followed by so many values, joined by `/`. A value is any text, also an empty one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place<'a> {
    pub start: &'a str,
    pub values: usize,
}

impl<'a> Place<'a> {
    pub fn exactly(iri: &'a str) -> Self {
        Self { start: iri, values: 0 }
    }

    pub fn starting_with(start: &'a str) -> Self {
        Self { start, values: 1 }
    }

    /// The values that spell `iri`, if any do.
    pub fn values_for<'i>(&self, iri: &'i str) -> Option<Vec<&'i str>> {
        let rest = iri.strip_prefix(self.start)?;
        let values: Vec<_> = rest.splitn(self.values, '/').collect();
        (values.len() == self.values && (self.values > 0 || rest.is_empty())).then_some(values)
    }

    /// A graph that both can reach, if there is one.
    pub fn shared_graph(&self, other: &Self) -> Option<String> {
        let longer = std::cmp::max_by_key(self.start, other.start, |start| start.len());
        if !longer.starts_with(self.start) || !longer.starts_with(other.start) {
            return None;
        }
        let iri = match (self.values, other.values) {
            (0, _) | (_, 0) => longer.to_owned(),
            (ours, theirs) => longer.to_owned() + &vec!["x"; ours.max(theirs)].join("/"),
        };
        (self.values_for(&iri).is_some() && other.values_for(&iri).is_some()).then_some(iri)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_can_spell_another_graph() {
        let place = |start, values| Place { start, values };
        for (one, other, shared) in [
            (place("g/a", 0), place("g/a", 0), Some("g/a")),
            (place("g/a", 0), place("g/", 0), None),
            (place("g/", 1), place("g/a/b", 0), Some("g/a/b")),
            (place("g/", 1), place("g/", 0), Some("g/")),
            (place("g/", 2), place("g/a", 0), None),
            (place("g/", 2), place("g/a/", 1), Some("g/a/x/x")),
            (place("g/a", 1), place("g/", 0), None),
            (place("g/a/", 1), place("g/b/", 1), None),
        ] {
            assert_eq!(one.shared_graph(&other).as_deref(), shared, "{one:?} {other:?}");
            assert_eq!(other.shared_graph(&one).as_deref(), shared, "{other:?} {one:?}");
        }
    }
}
