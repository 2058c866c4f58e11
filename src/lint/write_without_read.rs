//! A writer who may be unable to look up the types that their writes need.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use rustc_hash::FxHashSet;

use super::{Findings, Lint, Review};
use crate::access::{Access, Permit, Place};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::text::{quoted, some_of};
use crate::model::{Group, TypeForPrefix};
use crate::syntax::sparql::Patterns;

pub static LINT: Lint = Lint::warning("write-without-read", check)
    .effect("types are looked up in readable graphs only, so a later write to the same resource can fail")
    .help("leave the writing to a group that reads the graph, unless each write carries its resource's type")
    .needs_whole_policy();

fn check(review: &Review, found: &mut Findings) {
    let mut by_group: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for blind in
        blind_writers(&review.access, &review.server.types_for_prefixes, &mut Patterns::default(), &mut found.work)
    {
        by_group.entry(blind.writer.group_name()).or_default().push(blind);
    }
    for (group, blind) in by_group {
        let Some(BlindWriter { writer, readers }) = blind.first() else { continue };
        found.add(|code| {
            let (group, graphs) = (review.origins.group_name(group), review.graphs_of(blind.iter().map(|it| &it.writer)));
            let help = (!readers.is_empty()).then(|| {
                let (graph, readers) = (review.graphs_of([writer]), some_of(readers.iter().map(|reader| quoted(reader))));
                format!("{graph} is read by {readers}. If each member of {group} is also in such a group, allow this warning")
            });
            review.write_rule(writer).diagnostic(code, format!("{group} may write but not read {graphs}")).help_if_any(help)
        });
    }
}

struct BlindWriter<'a> {
    writer: Permit<'a>,
    /// The first few groups that do read the graph, under the same scope.
    readers: Vec<&'a str>,
}

fn blind_writers<'a>(
    access: &Access<'a>,
    by_prefix: &[TypeForPrefix],
    patterns: &mut Patterns<'a>,
    work: &mut Budget,
) -> Vec<BlindWriter<'a>> {
    let implied: FxHashSet<&str> = by_prefix.iter().map(|it| it.r#type.as_str()).collect();
    let mut needs_types: FxHashMap<&str, bool> = FxHashMap::default();
    let mut blind = Vec::new();
    for scope in access.scopes() {
        let mut writers = access.under(scope).iter().filter(|permit| !permit.reads()).peekable();
        if writers.peek().is_none() {
            continue;
        }
        let (mut readers, mut own) = (FxHashMap::<Place, Vec<&Group>>::default(), FxHashSet::default());
        for reader in access.under(scope).iter().filter(|permit| permit.reads()) {
            // Everyone's reads stand under no name.
            let name = (!reader.is_for_everyone()).then(|| reader.group_name());
            if own.insert((name, reader.place().unpinned())) {
                readers.entry(reader.place().unpinned()).or_default().push(reader.group);
            }
        }
        for writer in writers {
            let is_stored = |class: &String| !implied.contains(class.as_str());
            let has_classes = || writer.graph.shapes.iter().filter_map(|shape| shape.class.as_ref()).any(is_stored);
            let reads =
                [Some(writer.group_name()), None].iter().any(|name| own.contains(&(*name, writer.place().unpinned())));
            if reads || !*needs_types.entry(writer.graph_name()).or_insert_with(has_classes) {
                continue;
            }
            let readers = readers.get(&writer.place().unpinned()).map_or(&[][..], Vec::as_slice);
            let mut verdicts = readers.iter().map_while(|reader| includes(reader, writer.group, patterns, work));
            if !verdicts.any(|includes| includes) {
                let readers = readers.iter().take(6).map(|group| group.name.as_str()).collect();
                blind.push(BlindWriter { writer: *writer, readers });
            }
        }
    }
    blind
}

/// Whether every member of `inner` is visibly in `outer` too, with the same values. None if the work runs out.
fn includes<'a>(outer: &'a Group, inner: &'a Group, patterns: &mut Patterns<'a>, work: &mut Budget) -> Option<bool> {
    work.spend(10)?;
    let values = || outer.members.parameters().iter().zip(inner.members.parameters());
    let mut queries = inner.members.queries().peekable();
    let mut all_implied = queries.peek().is_some();
    for narrow in queries {
        let mut implied = false;
        for wide in outer.members.queries() {
            work.spend(10)?;
            let is_same = wide == narrow && values().all(|(ours, theirs)| ours == theirs);
            implied =
                implied || is_same || patterns.of(narrow, work)?.implies(&*patterns.of(wide, work)?, values(), work);
        }
        all_implied &= implied;
    }
    Some(all_implied)
}
