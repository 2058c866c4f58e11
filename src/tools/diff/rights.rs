//! Reads and writes that are gained or lost, and changes to graphs that nobody's writes feel.

use std::collections::{BTreeMap, BTreeSet};

use super::changes::{Change, Effect, Kind, Version};
use crate::access::rights_by_group::{self, Contents, Surplus};
use crate::access::{Permit, Place, Writable};
use crate::diagnostic::{limits, text};
use crate::model::{Graph, Right};
use crate::tools::render::document::iri;
use crate::tools::render::phrases::{Lister, graph_of, holder_of};

pub fn changes(old: &Version, new: &Version, lister: &mut Lister) -> Vec<Change> {
    let (before, after) = (&old.contents, &new.contents);
    let (mut changes, mut work) = (Vec::new(), limits::COMPARING_WORK);
    for (with, without, effect, verb) in [(new, old, Effect::Wider, "gains"), (old, new, Effect::Narrower, "loses")] {
        let surplus = rights_by_group::surplus(&with.access, &without.access, &mut work);
        let change = |effect, permit: &Permit, right: Right, what: String, details| {
            let who = holder_of(permit);
            let change =
                Change::new(effect, Kind::from(right), format!("{who} {verb} {what}")).about(permit, right, with);
            Change { subject: Some(who), details, ..change }
        };
        changes.extend(surplus.iter().map(|surplus| match surplus {
            Surplus::Read(reader) => {
                let exposed = after.get(&reader.place()).filter(|it| effect == Effect::Wider && !it.classes.is_empty());
                let details = exposed.map(|it| format!("It holds {}.", lister.classes(&it.classes)));
                change(
                    effect,
                    reader,
                    Right::Read,
                    format!("read on all of {}", graph_of(reader)),
                    Vec::from_iter(details),
                )
            }
            Surplus::Write(writer, triples) if triples.is_empty() => {
                let what = format!("write in {}, where no triple matches", graph_of(writer));
                change(Effect::Other, writer, Right::Write, what, Vec::new())
            }
            Surplus::Write(writer, triples) => {
                let mut details = lister.triples(triples);
                if !lister.is_full() {
                    details.extend(readers_note(effect, writer, triples, [before, after]));
                }
                change(effect, writer, Right::Write, format!("write in {}", graph_of(writer)), details)
            }
        }));
    }
    changes.extend(Change::unfinished(Kind::Write, &work));
    changes
}

type ByPlace<'a> = BTreeMap<Place<'a>, Contents<'a>>;

/// A class that comes into a graph is shown to its readers, and one that goes is not hidden from them.
fn readers_note(effect: Effect, writer: &Permit, triples: &Writable, [before, after]: [&ByPlace; 2]) -> Option<String> {
    let (before, after) = (before.get(&writer.place())?, after.get(&writer.place())?);
    let lacks_one = |contents: &Contents| triples.parts().any(|(class, ..)| !contents.classes.contains(&class));
    let others = after.readers.values().filter(|reader| reader.group.name != writer.group.name);
    let (lacking, note) = match effect {
        Effect::Wider => (before, format!("All that is written there is read by {}.", listed(others)?)),
        _ => (after, still_read(listed(others)?)),
    };
    lacks_one(lacking).then_some(note)
}

fn listed<'p>(readers: impl Iterator<Item = &'p Permit<'p>>) -> Option<String> {
    Some(text::some_of(readers.map(holder_of))).filter(|listed| !listed.is_empty())
}

fn still_read(readers: String) -> String {
    format!("What is stored there is still read by {readers}: reading covers the whole graph.")
}

/// The graphs that a grant is about, by their IRI and then their name.
fn graphs_by_iri<'a>(version: &Version<'a>) -> BTreeMap<&'a str, BTreeMap<&'a str, &'a Graph>> {
    let mut all: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for (_, grant, graph) in version.policy.acl.grants() {
        all.entry(graph.iri.as_str()).or_default().insert(grant.graph.as_str(), graph);
    }
    all
}

pub fn unfelt_changes(old: &Version, new: &Version, so_far: &[Change], lister: &mut Lister) -> Vec<Change> {
    let explained: BTreeSet<_> = so_far.iter().filter_map(|it| Some((it.kind, it.graph.as_deref()?))).collect();
    let mut readers: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (place, contents) in &new.contents {
        readers.entry(place.start).or_default().extend(contents.readers.values().copied());
    }
    let (before, mut changes, mut work) = (graphs_by_iri(old), Vec::new(), limits::COMPARING_WORK);
    for (graph, now) in graphs_by_iri(new) {
        let Some(was) = before.get(graph).filter(|was| **was != now && !explained.contains(&(Kind::Write, graph)))
        else {
            continue;
        };
        let change = |kind, what: &str| {
            let summary = format!("the {what} of {} change, but no write changes with them", iri(graph));
            Change { graph: Some(graph.to_owned()), ..Change::new(Effect::Other, kind, summary) }
        };
        let [had, has] = [was, &now].map(|graphs| Writable::of(graphs.values().copied()));
        if work.spend(had.work_against(&has) + has.work_against(&had)).is_none() {
            changes.push(change(Kind::Assets, "assets"));
            continue;
        }
        let (added, removed) = (has.without(&had), had.without(&has));
        let mut details: Vec<_> = lister.triples(&added).iter().map(|line| format!("added: {line}")).collect();
        details.extend(lister.triples(&removed).iter().map(|line| format!("removed: {line}")));
        let readers = readers.get(graph).filter(|_| !removed.is_empty());
        details.extend(listed(readers.into_iter().flatten()).map(still_read));
        if !details.is_empty() {
            changes.push(Change { details, ..change(Kind::Assets, "assets") });
        }
        let switches =
            |graphs: &BTreeMap<_, &Graph>| BTreeSet::from_iter(graphs.values().map(|it| (it.delta, it.sparql)));
        if switches(was) != switches(&now) && !explained.contains(&(Kind::GraphOptions, graph)) {
            changes.push(change(Kind::GraphOptions, "generateDelta and generateSparql switches"));
        }
    }
    changes
}
