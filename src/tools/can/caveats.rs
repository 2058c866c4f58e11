//! What a yes does not say by itself.

use indexmap::IndexSet;

use super::{Answer, Asking, Caller, Question, Target};
use crate::diagnostic::text::{quoted, some_of};
use crate::model::{Graph, Right};
use crate::tools::render::document::{iri, name};

/// A doubt for each group that takes a write, and that has other values which a store may put first.
pub fn write_order(answer: &Answer, caller: &Caller) -> IndexSet<String> {
    let writers = answer.deciding().filter(|_| answer.right() == Right::Write).map(|held| held.permit.group_name());
    let doubt = |group| {
        let group = quoted(group);
        format!("the query of {group} has several rows, and the store's order of them decides which graph is written")
    };
    writers.filter(|group| caller.unordered.contains(*group)).map(doubt).collect()
}

/// As sentences of a document.
pub fn notes(answer: &Answer, Asking { access, data, .. }: &Asking) -> Vec<String> {
    match answer.question {
        _ if !answer.is_yes() => Vec::new(),
        Question::Read(Some(Target::Collection(collection))) => {
            let has_tenants = access.permits().any(|it| it.graph_name() == collection && it.place().values > 0);
            let is_bare = |graph: &&Graph| answer.deciding().all(|held| held.graph() == graph.iri);
            let bare = access.acl.graphs.get(collection).filter(|graph| has_tenants && is_bare(graph));
            let note = |graph: &Graph| {
                let (graph, collection) = (iri(&graph.iri), name(collection));
                format!(
                    "the caller reads only the bare {graph}, and none of the graphs that parameters make of {collection}"
                )
            };
            Vec::from_iter(bare.map(note))
        }
        Question::Write { triples, literals, is_delete: true } => {
            let misplaced = triples.iter().zip(literals).zip(answer.deciding()).filter_map(|((triple, literal), held)| {
                let (graphs, target) = (data.graphs_with(triple, literal.as_ref()), held.graph());
                let is_elsewhere = !graphs.is_empty() && graphs.iter().all(|it| it.is_some_and(|it| it != target));
                let (subject, predicate) = (iri(&triple.subject), iri(&triple.predicate));
                let (graphs, target) = (some_of(graphs.into_iter().flatten().map(iri)), iri(&target));
                is_elsewhere.then(|| {
                    format!("nothing would be deleted for {subject} {predicate}: that triple is in {graphs}, not in {target}")
                })
            });
            misplaced.collect()
        }
        _ => Vec::new(),
    }
}
