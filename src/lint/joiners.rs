//! How the lints speak of those who can change a group.

use super::Review;
use crate::access::joining::{Joiner, Joining};
use crate::diagnostic::text::{quoted, some_of};
use crate::model::{Group, Origin};

impl Review<'_> {
    /// `"clerk" writing to "notes" with scope "mail"`. `group` is the one that it changes.
    pub fn joiner(&self, Joiner { permit, group: seeing, .. }: &Joiner, group: &Group) -> String {
        let mut words = format!("{} writing to {}", quoted(permit.group_name()), quoted(permit.graph_name()));
        words.extend(permit.scope.map(|scope| format!(" with scope {}", quoted(scope))));
        words.extend((seeing.name != group.name).then(|| format!(" by way of {}", quoted(&seeing.name))));
        words
    }

    /// The pattern that sees the write, or else its query.
    pub fn seen_pattern(&self, joiner: &Joiner) -> Origin {
        let name = self.origins.group_name(&joiner.group.name);
        let mut queries = self.origins.queries.iter();
        let Some(query) = queries
            .find(|it| it.origin.name == name && [&it.analysis.text, &it.analysis.source].contains(&joiner.query))
        else {
            return self.group(&joiner.group.name);
        };
        let token = joiner.lookup.and_then(|position| query.analysis.predicate_of_lookup(position));
        token.map_or_else(|| query.origin.clone(), |token| query.at(&token))
    }

    pub fn how_to_close(&self, joiner: &Joiner, joining: &Joining) -> String {
        let mut help =
            "put each pattern of this query in a GRAPH clause that names a graph which they cannot write".to_owned();
        if joiner.lookup.is_none() {
            help += ", declare its prefixes, and use neither SERVICE nor the store's own functions";
        }
        let others = joining.unconfined.iter().filter(|group| group.name != joiner.group.name);
        let others = some_of(others.map(|group| quoted(&group.name)));
        if !others.is_empty() {
            help += &format!(". Do the same for {others}: a parameter value that a caller chooses can name any graph");
        }
        help
    }
}
