//! Puts into words the writes that both sides accept, but pass on differently.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::changes::{Change, Effect, Kind, Version};
use crate::access::Permit;
use crate::access::write_moves::{self, Cause, Losses, Move};
use crate::diagnostic::limits;
use crate::model::Right;
use crate::tools::render::document::name;
use crate::tools::render::phrases::{Lister, class, graph_of, with_scope};

fn losses<'a>(old: &Version<'a>, so_far: &'a [Change]) -> Losses<'a> {
    let may_narrow = |kind| so_far.iter().filter(move |it| it.kind == kind && it.effect != Effect::Wider);
    let members: BTreeSet<_> = may_narrow(Kind::Members).filter_map(|change| change.group.as_deref()).collect();
    let of_former_members = old.access.permits().filter(|it| it.reads() && members.contains(it.group_name()));
    let reads =
        may_narrow(Kind::Read).map(|it| it.scope.as_deref()).chain(of_former_members.map(|it| it.scope)).collect();
    Losses { members, reads }
}

fn summary(moved @ Move { was, now, cause, .. }: &Move) -> String {
    let (former, group, scope) = (name(was.group_name()), name(now.group_name()), with_scope(now.scope));
    let who = match cause {
        Cause::LeftGroup => format!("someone in {group}{scope} who is no longer in {former}"),
        _ if was.group_name() == now.group_name() => format!("{group}{scope}"),
        _ => format!("someone in both {former} and {group}{scope}"),
    };
    let (from, to) = (graph_of(was), graph_of(now));
    if moved.keeps_graph() {
        let switches = |it: &Permit| format!("generateDelta {} and generateSparql {}", it.graph.delta, it.graph.sparql);
        let stored = if moved.may_widen() { " reaches the store: it" } else { "" };
        return format!("a write by {who} in {to} now{stored} has {}, not {}", switches(now), switches(was));
    }
    let which = match cause {
        Cause::Rules | Cause::LeftGroup => "that fits both graphs",
        Cause::HeaderOrder => "whose cached groups are in another order than the policy's",
        Cause::TwoTypes => "to a resource with a type of each graph",
        Cause::UnreadType => "to a resource that fits both graphs, if they can no longer read one of its types,",
    };
    format!("a write by {who} {which} now goes to {to}, not {from}")
}

pub fn changes<'a>(old: &Version<'a>, new: &Version<'a>, so_far: &[Change], lister: &mut Lister) -> Vec<Change> {
    let mut work = limits::ROUTING_WORK;
    let moves = write_moves::moves(&old.access, &new.access, &losses(old, so_far), &mut work);
    let mut by_summary: IndexMap<String, Move> = IndexMap::new();
    for mut moved in moves {
        let classes = std::mem::take(&mut moved.classes);
        by_summary.entry(summary(&moved)).or_insert(moved).classes.extend(classes);
    }
    let change = |(summary, moved): (String, Move)| {
        let effect = if moved.may_widen() { Effect::Unknown } else { Effect::Other };
        let kind = if moved.keeps_graph() { Kind::GraphOptions } else { Kind::WriteOrder };
        let is_for_any = moved.classes.contains(&None);
        let details = lister.fitting(moved.classes.into_iter().filter(|_| !is_for_any).map(class)).unwrap_or_default();
        Change { details, ..Change::new(effect, kind, summary).about(&moved.now, Right::Write, new) }
    };
    by_summary.into_iter().map(change).chain(Change::unfinished(Kind::WriteOrder, &work)).collect()
}
