//! Puts into words the writes that both sides accept, but pass on differently.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::changes::{Change, Effect, Kind, Version};
use crate::access::Permit;
use crate::access::write_moves::{self, Losses, Move, Types};
use crate::diagnostic::limits;
use crate::model::Right;
use crate::tools::render::document::{iri, name};
use crate::tools::render::phrases::{Lister, class, graph_of, with_scope};

pub fn losses<'a>(old: &Version<'a>, so_far: &[Change]) -> Losses<'a> {
    let groups: BTreeMap<_, _> = old.policy.acl.groups.iter().map(|it| (&it.name, it.name.as_str())).collect();
    let scopes: BTreeMap<_, _> = old.access.scopes().map(|scope| (scope.map(str::to_owned), scope)).collect();
    let mut losses = Losses { members: BTreeMap::new(), reads: BTreeMap::new() };
    for change in so_far.iter().filter(|change| change.effect != Effect::Wider) {
        let Some(group) = change.group.as_ref().and_then(|name| groups.get(name)) else { continue };
        match (change.kind, scopes.get(&change.scope)) {
            (Kind::Members, _) => _ = losses.members.insert(group, change.effect == Effect::Narrower),
            (Kind::Read, Some(scope)) => _ = losses.reads.entry(*scope).or_default().insert(group),
            _ => {}
        }
    }
    losses
}

fn writer(Move { was, now, caller, .. }: &Move) -> String {
    let (former, group, scope) = (name(was.group_name()), name(now.group_name()), with_scope(now.scope));
    let who = if was.group_name() == now.group_name() {
        format!("{group}{scope}")
    } else if caller.left.contains(&was.group_name()) {
        format!("someone in {group}{scope} who is no longer in {former}")
    } else {
        format!("someone in both {former} and {group}{scope}")
    };
    if caller.is_cached { format!("{who}, with cached groups that have {former} first,") } else { who }
}

fn summary(moved @ Move { was, now, types, .. }: &Move) -> String {
    let (who, mut from, mut to) = (writer(moved), graph_of(was), graph_of(now));
    let (about, condition) = match types {
        Types::Usual => Default::default(),
        Types::Two(one, other) => {
            (format!(" about a resource that is both a {} and a {}", iri(one), iri(other)), String::new())
        }
        Types::Unread(class) => {
            (String::new(), format!(", if they can no longer read that a resource is a {}", iri(class)))
        }
    };
    if moved.keeps_graph() {
        let switches = |it: &Permit| format!("generateDelta {} and generateSparql {}", it.graph.delta, it.graph.sparql);
        let stored = if moved.may_widen() { " reach the store: they" } else { "" };
        return format!(
            "some writes by {who}{about} in {to} now{stored} have {}, not {}{condition}",
            switches(now),
            switches(was)
        );
    }
    if from == to {
        from += &format!(" with those of {}", name(was.group_name()));
        to += &format!(" with the values of {}", name(now.group_name()));
    }
    format!("some writes by {who}{about} now go to {to}, not {from}{condition}")
}

/// A move that needs an added class becomes a detail of the write that is gained with that class.
pub fn add<'a>(changes: &mut Vec<Change>, old: &Version<'a>, new: &Version<'a>, lister: &mut Lister) {
    let mut work = limits::ROUTING_WORK;
    let moves = write_moves::moves(&old.access, &new.access, &losses(old, changes), &mut work);
    let is_gain = |(_, change): &(usize, &Change)| change.effect == Effect::Wider && change.kind == Kind::Write;
    let holder = |change: &Change| [change.group.clone(), change.scope.clone(), change.graph.clone()];
    let gains: BTreeMap<_, _> = changes.iter().enumerate().filter(is_gain).map(|(at, it)| (holder(it), at)).collect();
    let mut by_summary: IndexMap<(String, bool), Move> = IndexMap::new();
    for mut moved in moves {
        let classes = std::mem::take(&mut moved.classes);
        by_summary.entry((summary(&moved), moved.needs_added_class)).or_insert(moved).classes.extend(classes);
    }
    for ((summary, _), moved) in by_summary {
        let effect = if moved.may_widen() { Effect::Unknown } else { Effect::Other };
        let kind = if moved.keeps_graph() { Kind::GraphOptions } else { Kind::WriteOrder };
        let is_for_any = moved.classes.contains(&None);
        let classes = lister.fitting(moved.classes.into_iter().filter(|_| !is_for_any).map(class)).unwrap_or_default();
        let change =
            Change { details: classes, ..Change::new(effect, kind, summary).about(&moved.now, Right::Write, new) };
        match gains.get(&holder(&change)).filter(|_| moved.needs_added_class).and_then(|at| changes.get_mut(*at)) {
            Some(gain) if change.details.is_empty() => gain.details.push(format!("So {}.", change.summary)),
            Some(gain) => gain.details.push(format!("So {}: those of {}.", change.summary, change.details.join(", "))),
            None => changes.push(change),
        }
    }
    changes.extend(Change::unfinished(Kind::WriteOrder, &work));
}
