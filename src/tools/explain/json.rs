//! All that is known of a policy, as JSON. The HTML page shows this, and works nothing out by itself.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::places::Places;
use super::{READS_COVER_GRAPHS, Selection, is_closed};
use crate::access::{Access, Permit, Writable};
use crate::diagnostic::{Report, text};
use crate::model::{Acl, Direction, Graph, Group, Members, Policy, Predicates, Rule, Shape};
use crate::tools::render::diagnostics;
use crate::tools::render::document::{abbreviated, plain};
use crate::tools::render::phrases::Lister;

/// What lies beside the ACL.
pub struct Context<'a> {
    /// None for a `config.lisp` that we would refuse.
    pub revision: Option<&'a str>,
    pub report: &'a Report,
    /// For `diff`: its graphs and groups are shown too, each cell with what it was.
    pub before: Option<&'a Acl>,
}

pub fn explain_json(selection @ Selection { policy, unfinished, .. }: &Selection, context: &Context) -> Value {
    let Policy { acl, origins, guarantees, .. } = policy;
    let (access, before, mut lister) = (Access::new(acl), context.before.map(Access::new), Lister::default());
    let places = Places::new(&access, before.as_ref(), origins);
    let mut writers: BTreeMap<&str, Vec<Permit>> = BTreeMap::new();
    access
        .permits()
        .filter(Permit::writes)
        .for_each(|permit| writers.entry(permit.graph_name()).or_default().push(permit));
    let graph = |(name, graph): (&String, &Graph)| {
        let triples = if lister.is_full() { lister.no_room() } else { lister.triples(&Writable::of([graph])) };
        let writers = writers.get(name.as_str()).into_iter().flatten();
        json!({
            "name": name, "iri": graph.iri, "generateDelta": graph.delta, "generateSparql": graph.sparql,
            "writable": graph.shapes.iter().map(shape).collect::<Value>(),
            "writableInWords": triples.iter().map(|line| plain(&abbreviated(line, &origins.prefixes))).collect::<Value>(),
            "takesAnyClass": graph.shapes.iter().any(|it| it.class.is_none() || it.direction == Direction::Incoming),
            "writers": writers.map(|it| json!({ "group": it.group_name(), "scope": it.scope })).collect::<Value>(),
        })
    };
    let guarantees = guarantees.iter().zip(&origins.guarantees).map(|(guarantee, field)| {
        json!({ "text": guarantee.in_words(|iri| origins.prefixes.abbreviate(iri)), "line": origins.fields.span(field).line() })
    });
    json!({
        "file": origins.source.file(), "revision": context.revision, "version": env!("CARGO_PKG_VERSION"),
        "groups": acl.groups.iter().map(|it| group(selection, it)).collect::<Value>(),
        "graphs": acl.graphs.iter().map(graph).collect::<Value>(),
        "classes": classes(policy),
        "places": places.places(),
        "scopes": places.scopes(),
        "rules": rules(policy),
        "guarantees": guarantees.collect::<Value>(),
        "diagnostics": context.report.sorted().into_iter().map(diagnostics::json).collect::<Value>(),
        "note": READS_COVER_GRAPHS, "unfinished": unfinished,
    })
}

fn group(selection: &Selection, group: &Group) -> Value {
    let grants = group.grants.iter().map(
        |it| json!({ "graph": it.graph, "read": it.rights.reads(), "write": it.rights.writes(), "scopes": it.scopes }),
    );
    let joiners = selection.joiners.get(&group.name).into_iter().flatten();
    let joiners =
        joiners.map(|it| json!({ "group": it.group, "scope": it.scope, "graph": it.graph, "through": it.through }));
    json!({
        "name": group.name, "everyone": group.members == Members::Everyone,
        "queries": Vec::from_iter(group.members.queries()), "parameters": group.members.parameters(),
        "grants": grants.collect::<Value>(),
        "closed": is_closed(selection, group), "joinableBy": joiners.collect::<Value>(),
    })
}

fn shape(shape: &Shape) -> Value {
    let (predicate, except) = match &shape.predicates {
        Predicates::Any => (None, json!([])),
        Predicates::Only(iri) => (Some(iri), json!([])),
        Predicates::Except(excluded) => (None, json!(excluded)),
    };
    json!({ "class": shape.class, "inverse": shape.direction == Direction::Incoming, "predicate": predicate, "except": except })
}

/// Each with the names of the graphs that have an asset for it.
fn classes(Policy { acl, origins, .. }: &Policy) -> Value {
    let mut graphs_by_class: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (name, graph) in &acl.graphs {
        for class in graph.shapes.iter().filter_map(|shape| shape.class.as_ref()) {
            graphs_by_class.entry(class).or_default().insert(name);
        }
    }
    let class =
        |(iri, graphs): (&String, _)| json!({ "iri": iri, "name": origins.prefixes.abbreviate(iri), "graphs": graphs });
    graphs_by_class.into_iter().map(class).collect()
}

fn rules(policy: &Policy) -> Value {
    let rule = |rule: &Rule| {
        let own = rule.span.text();
        let source =
            rule.span.line_around().map(|line| if own.contains('\n') { own.to_owned() } else { line.concat() });
        let source = source.map(|it| text::shorten(it.trim(), 300));
        json!({ "name": rule.name, "file": rule.span.file(), "line": rule.span.line(), "source": source })
    };
    policy.origins.rules.iter().map(rule).collect()
}
