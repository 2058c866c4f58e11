//! A guarantee that names what the policy does not have, or that allows everyone.

use std::collections::BTreeSet;

use super::{Findings, Lint, Review};
use crate::diagnostic::text::quoted;
use crate::diagnostic::typos::closest;
use crate::model::{Guarantee, Members, Subject};

pub static LINT: Lint = Lint::warning("idle-guarantee", check)
    .effect("it may hold without protecting what it is meant to")
    .help("check its spelling against the policy")
    .needs_whole_policy();

fn check(review: &Review, found: &mut Findings) {
    for (guarantee, field) in review.guarantees() {
        let doubts = [subject(review, guarantee), open_group(review, guarantee)].into_iter().flatten();
        for Doubt { part, says, likely } in doubts.chain(unknown_names(review, guarantee)) {
            found.add(|code| review.about_field(code, field, part, &says).suggest(likely));
        }
    }
}

struct Doubt {
    /// A field of the guarantee.
    part: &'static str,
    says: String,
    likely: Option<String>,
}

fn subject(review @ Review { access, .. }: &Review, guarantee: &Guarantee) -> Option<Doubt> {
    if let Subject::Graph(iri) = &guarantee.subject
        && access.permits().any(|it| it.graph.iri == *iri && it.place().values > 0)
    {
        let says = format!("is about the one graph {}, but parameters make many that start so", review.short(iri));
        return Some(Doubt { part: "graph", says, likely: Some("graphPrefix".to_owned()) });
    }
    let (graphs, matches) = (access.acl.graphs.values(), guarantee.is_about_something_in(access));
    let (part, iri, known): (_, _, BTreeSet<&str>) = match &guarantee.subject {
        Subject::Class(iri) => {
            ("class", iri, graphs.flat_map(|it| &it.shapes).filter_map(|it| it.class.as_deref()).collect())
        }
        Subject::Members(name) => {
            let groups = || access.acl.groups.iter().map(|group| group.name.as_str());
            let says = format!("is about the group {}, to which no rule grants anything", quoted(name));
            let likely = closest(name, groups()).map(quoted);
            return groups().all(|group| group != name).then_some(Doubt { part: "group", says, likely });
        }
        _ if matches => return None,
        Subject::Graph(iri) => ("graph", iri, graphs.map(|graph| graph.iri.as_str()).collect()),
        Subject::GraphPrefix(iri) => ("graphPrefix", iri, graphs.map(|graph| graph.iri.as_str()).collect()),
    };
    if known.contains(iri.as_str()) && matches {
        return None;
    }
    // A wildcard asset matches a misspelt class too.
    let likely = closest(iri, known).filter(|it| it != iri).map(|it| review.short(it));
    let says = format!("is about {}, which the policy does not have", review.short(iri));
    (!matches || likely.is_some()).then_some(Doubt { part, says, likely })
}

fn open_group(review: &Review, guarantee: &Guarantee) -> Option<Doubt> {
    let mut groups = review.access.acl.groups.iter();
    let open = groups.find(|it| it.members == Members::Everyone && guarantee.groups.contains(&it.name))?;
    Some(Doubt { part: "groups", says: format!("allows {}, which is everyone", quoted(&open.name)), likely: None })
}

fn unknown_names(Review { access, .. }: &Review, guarantee: &Guarantee) -> Vec<Doubt> {
    let groups: BTreeSet<_> = access.acl.groups.iter().map(|group| group.name.as_str()).collect();
    let scopes: BTreeSet<_> = access.scopes().flatten().collect();
    let lists = [("groups", "group", &guarantee.groups, groups), ("scopes", "scope", &guarantee.scopes, scopes)];
    let doubts = lists.into_iter().filter_map(|(part, noun, listed, known)| {
        let unknown = listed.iter().find(|it| !known.contains(it.as_str()))?;
        let says = format!("names the {noun} {}, to which no rule grants anything", quoted(unknown));
        Some(Doubt { part, says, likely: closest(unknown, known).map(quoted) })
    });
    doubts.collect()
}
