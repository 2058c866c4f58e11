//! What each group holds, by graph IRI. Names of graphs, and how grants are cut up, make no difference here.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use indexmap::IndexMap;

use super::{Access, Permit, Place, Scope, Writable};
use crate::diagnostic::budget::Budget;
use crate::model::Graph;

/// A group, or everyone, under a scope, with a graph's IRI.
type Holder<'a> = (Option<&'a str>, Scope<'a>, Cow<'a, str>);

#[derive(Clone, Default)]
struct Holding<'a> {
    reader: Option<Permit<'a>>,
    /// By the name of their graph.
    writers: BTreeMap<&'a str, Permit<'a>>,
}

fn holdings<'a>(
    access: &Access<'a>,
    holder: impl Fn(&Permit<'a>) -> Option<Holder<'a>>,
) -> BTreeMap<Holder<'a>, Holding<'a>> {
    let mut all: BTreeMap<_, Holding> = BTreeMap::new();
    for (holder, permit) in access.permits().filter_map(|permit| Some((holder(&permit)?, permit))) {
        let holding = all.entry(holder).or_default();
        if permit.reads() {
            holding.reader.get_or_insert(permit);
        }
        if permit.writes() {
            holding.writers.entry(permit.graph_name()).or_insert(permit);
        }
    }
    all
}

/// Something that one ACL allows and another does not, with the permit that allows it.
pub enum Surplus<'a> {
    Read(Permit<'a>),
    /// The triples are none for a write that no shape lets through.
    Write(Permit<'a>, Rc<Writable<'a>>),
}

/// What `with` allows a group, and `without` allows neither it nor everyone. Writes are left out once the work has run out.
pub fn surplus<'a>(with: &Access<'a>, without: &Access<'a>, work: &mut Budget) -> Vec<Surplus<'a>> {
    let by_start = |it: &Permit<'a>| Some((Some(it.group_name()), it.scope, it.graph.iri.as_str().into()));
    let by_graph =
        |it: &Permit<'a>| Some(((!it.is_for_everyone()).then(|| it.group_name()), it.scope, it.place().only_graph()?));
    let (own, others, of_one_graph) =
        (holdings(with, by_start), holdings(without, by_start), holdings(without, by_graph));
    // Many holders write to the same graphs, which are then compared once.
    let mut compared = BTreeMap::new();
    let mut found = Vec::new();
    for (holder, ours) in own {
        let mut theirs = others.get(&holder).cloned().unwrap_or_default();
        let only_graph = ours.reader.iter().chain(ours.writers.values()).next().and_then(|it| it.place().only_graph());
        let alike =
            only_graph.into_iter().flat_map(|graph| [holder.0, None].map(|group| (group, holder.1, graph.clone())));
        for shared in alike.filter_map(|holder| of_one_graph.get(&holder)) {
            theirs.reader = theirs.reader.or(shared.reader);
            // One that is not stored gives its holder less.
            let stored =
                shared.writers.iter().filter(|(_, it)| it.graph.sparql).take_while(|_| work.spend(1).is_some());
            theirs.writers.extend(stored);
        }
        let theirs = &theirs;
        found.extend(ours.reader.filter(|_| theirs.reader.is_none()).map(Surplus::Read));
        let names = [&ours, theirs].map(|holding| Vec::from_iter(holding.writers.keys().copied()));
        let Some((triples, position)) = compared.entry(names).or_insert_with(|| further_writes(&ours, theirs, work))
        else {
            continue;
        };
        if !triples.is_empty() || theirs.writers.is_empty() {
            found.extend(ours.writers.values().nth(*position).map(|writer| Surplus::Write(*writer, triples.clone())));
        }
    }
    found
}

/// The triples, and the position of the first of our writers that takes some of them.
fn further_writes<'a>(
    ours: &Holding<'a>,
    theirs: &Holding<'a>,
    work: &mut Budget,
) -> Option<(Rc<Writable<'a>>, usize)> {
    if ours.writers.is_empty() {
        return Some(Default::default());
    }
    let graphs = |holding: &Holding<'a>| holding.writers.values().map(|writer| writer.graph).collect::<Vec<_>>();
    let covered = measured(graphs(theirs), work)?;
    let mut beyond = |graphs| {
        let writable = measured(graphs, work)?;
        work.spend(writable.work_against(&covered)).map(|()| writable.without(&covered))
    };
    let triples = beyond(graphs(ours))?;
    let position = match graphs(ours).as_slice() {
        several @ [_, _, ..] if !triples.is_empty() => {
            several.iter().position(|graph| beyond(vec![graph]).is_some_and(|triples| !triples.is_empty()))
        }
        _ => None,
    };
    Some((Rc::new(triples), position.unwrap_or_default()))
}

pub fn measured<'a>(graphs: Vec<&'a Graph>, work: &mut Budget) -> Option<Writable<'a>> {
    graphs.iter().try_for_each(|graph| work.spend(graph.size()))?;
    Some(Writable::of(graphs))
}

/// What is kept in one place, and who sees it.
#[derive(Default)]
pub struct Contents<'a> {
    pub graphs: BTreeMap<&'a str, &'a Graph>,
    /// One permit for each group and scope.
    pub readers: IndexMap<(&'a str, Scope<'a>), Permit<'a>>,
    /// `None` stands for any type.
    pub classes: BTreeSet<Option<&'a str>>,
}

/// A place also holds what is written under other pins of the same parameters, if those can give the same values.
pub fn contents<'a>(access: &Access<'a>) -> BTreeMap<Place<'a>, Contents<'a>> {
    let mut alike: BTreeMap<Place, BTreeMap<Place, Vec<Permit>>> = BTreeMap::new();
    for permit in access.permits() {
        alike.entry(permit.place().unpinned()).or_default().entry(permit.place()).or_default().push(permit);
    }
    let mut all = BTreeMap::new();
    for by_pins in alike.values() {
        for place in by_pins.keys() {
            let meeting = by_pins.iter().filter(|(other, _)| place.meets(other)).flat_map(|(_, permits)| permits);
            all.insert(*place, Contents::of(meeting));
        }
    }
    all
}

impl<'a> Contents<'a> {
    fn of<'p>(permits: impl Iterator<Item = &'p Permit<'a>>) -> Self
    where
        'a: 'p,
    {
        let mut contents = Self::default();
        for permit in permits {
            if contents.graphs.insert(permit.graph_name(), permit.graph).is_none() {
                contents.classes.extend(permit.graph.shapes.iter().map(|shape| shape.class.as_deref()));
            }
            if permit.reads() {
                contents.readers.entry((permit.group_name(), permit.scope)).or_insert(*permit);
            }
        }
        contents
    }
}
