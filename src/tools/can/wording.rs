//! An answer in words, and in JSON.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::question::{Answer, Question, Target};
use crate::access::Permit;
use crate::access::denial_reasons::Miss;
use crate::access::request::{Held, Membership, RDF_TYPE, Triple};
use crate::diagnostic::{text, typos};
use crate::model::{Policy, Right};
use crate::syntax::rdf::Prefixes;
use crate::tools::render::document::{Block, Document, iri, name, plain};
use crate::tools::render::phrases::{class, graph_of, with_scope};

/// As `--group` takes them.
pub fn groups_in_words<'m>(groups: impl IntoIterator<Item = &'m Membership>) -> String {
    let written = |it: &Membership| match it.values.as_slice() {
        [] => it.group.clone(),
        values => format!("{}={}", it.group, values.join("/")),
    };
    let written: Vec<_> = groups.into_iter().map(|membership| text::printable(&written(membership))).collect();
    if written.is_empty() { "none".to_owned() } else { written.join(", ") }
}

/// ":lend (policy.yaml:29)".
fn rule_of(permit: &Permit, right: Right, Policy { origins, .. }: &Policy) -> String {
    let Some(rule) = permit.rule(right, origins) else { return "a rule".to_owned() };
    let (file, line) = (rule.span.file(), rule.span.line().unwrap_or_default());
    format!("{} ({}:{})", rule.name.as_deref().map_or("the rule".to_owned(), name), name(file), line)
}

fn yes(held: &Held, right: Right, policy: &Policy) -> String {
    let verb = if right == Right::Read { "reads" } else { "belongs in" };
    let (graph, group) = (iri(&held.graph()), name(held.permit.group_name()));
    format!("{verb} {graph}, as {group}, by {}", rule_of(&held.permit, right, policy))
}

/// Its name in JSON, and its words.
fn no(miss: &Miss, answer: &Answer, triple: Option<&Triple>, policy: &Policy) -> (&'static str, String) {
    let right = answer.right();
    let (rule, verb) = (|permit| rule_of(permit, right, policy), right.verb());
    let predicate = triple.map(|triple| iri(&triple.predicate)).unwrap_or_default();
    match miss {
        Miss::UnreadType { resource, stored } => {
            let (resource, class, graph) =
                (iri(resource), iri(&stored.class), iri(stored.graph.as_deref().unwrap_or_default()));
            (
                "unread-type",
                format!(
                    "the type of {resource} is unknown: {class} is stored in {graph}, which the caller cannot read"
                ),
            )
        }
        Miss::UnknownType => {
            let subject = triple.map(|triple| iri(&triple.subject)).unwrap_or_default();
            ("unknown-type", format!("the type of {subject} is unknown: neither the request nor the data gives it one"))
        }
        Miss::OtherScope(permit) => {
            let needed =
                permit.scope.map_or("without a scope".to_owned(), |scope| format!("with scope {}", name(scope)));
            ("scope", format!("the scope differs: {} is for requests {needed}", rule(permit)))
        }
        Miss::Excluded(permit, shape) => {
            let class = class(shape.class.as_deref());
            (
                "excluded",
                format!("{predicate} is excluded for {class} in {}, the graph of {}", graph_of(permit), rule(permit)),
            )
        }
        Miss::Unlisted(permit, shape) => {
            let class = class(shape.class.as_deref());
            let graph = graph_of(permit);
            ("unlisted", format!("{predicate} is not listed for {class} in {graph}, the graph of {}", rule(permit)))
        }
        Miss::OtherValues(held) => {
            ("values", format!("the values differ: {} gives this caller {}", rule(&held.permit), iri(&held.graph())))
        }
        Miss::OtherGroup(permit) => {
            let (group, scope) = (name(permit.group_name()), with_scope(permit.scope));
            ("group", format!("the caller is not in {group}, which may {verb} it{scope} by {}", rule(permit)))
        }
        Miss::OtherRight(permit) => {
            let other = if right == Right::Read { Right::Write } else { Right::Read };
            let rule = rule_of(permit, other, policy);
            ("right", format!("{rule} lets the caller {} {}, but not {verb} it", other.verb(), graph_of(permit)))
        }
        Miss::NoRule => ("no-rule", no_rule(answer, triple, policy)),
    }
}

fn no_rule(answer: &Answer, triple: Option<&Triple>, policy: &Policy) -> String {
    let says = match (triple, answer.question) {
        (Some(triple), _) => {
            format!(
                "write {} of a {}",
                iri(&triple.predicate),
                text::some_of(answer.types.of(&triple.subject).map(iri))
            )
        }
        (_, Question::Read(Some(Target::Iri(graph)))) => format!("read {}", iri(graph)),
        (_, Question::Read(Some(Target::Collection(graph)))) => format!("read {}", name(graph)),
        _ => "read".to_owned(),
    };
    let hint = likely_meant(answer, triple, policy).map(|it| format!("; did you mean {}?", iri(it)));
    format!("no rule lets anyone {says}{}", hint.unwrap_or_default())
}

/// The policy's class or graph of which the question has a slip.
fn likely_meant<'s>(answer: &Answer, triple: Option<&Triple>, policy: &'s Policy) -> Option<&'s str> {
    const CLASSES_TRIED: usize = 10;
    let graphs = policy.acl.graphs.values();
    let (asked, known): (Vec<&str>, BTreeSet<&str>) = match (triple, answer.question) {
        (Some(triple), _) => {
            let classes = answer.types.of(&triple.subject).take(CLASSES_TRIED).collect();
            (classes, graphs.flat_map(|graph| &graph.shapes).filter_map(|it| it.class.as_deref()).collect())
        }
        (_, Question::Read(Some(Target::Iri(graph)))) => {
            (vec![graph], graphs.map(|graph| graph.iri.as_str()).collect())
        }
        _ => return None,
    };
    asked.iter().filter(|it| !known.contains(**it)).find_map(|it| typos::closest(it, known.iter().copied()))
}

/// Why a no may come from a slip in the question, and not from the rules.
pub fn likely_slip(answer: &Answer, policy: &Policy) -> Option<String> {
    parts(answer, policy).into_iter().find(|part| part.may_be_slip).map(|part| part.reason)
}

/// One triple of a write, or one graph of a read, with its ground.
struct Part<'a> {
    triple: Option<(&'a Triple, Option<&'a str>)>,
    held: Option<&'a Held<'a>>,
    miss: Option<&'static str>,
    may_be_slip: bool,
    reason: String,
}

impl Part<'_> {
    fn triple_in_words(&self) -> Option<String> {
        let (triple, literal) = self.triple?;
        let predicate = if triple.predicate == RDF_TYPE { "a".to_owned() } else { iri(&triple.predicate) };
        let object = triple.object.as_deref().map_or_else(|| name(&text::quoted(literal.unwrap_or_default())), iri);
        Some(format!("{} {predicate} {object}", iri(&triple.subject)))
    }
}

fn parts<'a>(answer: &'a Answer<'a>, policy: &Policy) -> Vec<Part<'a>> {
    let triple_at = |position: usize| match answer.question {
        Question::Write { triples, literals, .. } => {
            Some((triples.get(position)?, literals.get(position)?.as_ref().map(oxrdf::Literal::value)))
        }
        Question::Read(_) => None,
    };
    let part = |(position, ground): (usize, &'a Result<Held, Miss>)| {
        let triple = triple_at(position);
        match ground {
            Ok(held) => Part {
                triple,
                held: Some(held),
                miss: None,
                may_be_slip: false,
                reason: yes(held, answer.right(), policy),
            },
            Err(miss) => {
                let asked = triple.map(|(triple, _)| triple);
                let (kind, reason) = no(miss, answer, asked, policy);
                let may_be_slip = match miss {
                    Miss::NoRule => likely_meant(answer, asked, policy).is_some(),
                    _ => matches!(miss, Miss::UnknownType),
                };
                Part { triple, held: None, miss: Some(kind), may_be_slip, reason }
            }
        }
    };
    answer.grounds.iter().enumerate().map(part).collect()
}

/// What decided, as sentences of a document: for a yes the rules, and for a no the misses.
pub fn reasons(answer: &Answer, policy: &Policy) -> Vec<String> {
    if let Some(failure) = &answer.failure {
        return vec![format!("the request fails: {}", name(failure))];
    }
    let deciding = parts(answer, policy).into_iter().filter(|part| answer.is_yes() || part.miss.is_some());
    let sentence = |part: Part| match part.triple_in_words() {
        Some(triple) => format!("{triple}{} {}", if part.miss.is_some() { ":" } else { "" }, part.reason),
        None => part.reason,
    };
    deciding.map(sentence).collect()
}

pub fn answer_document(answer: &Answer, policy: &Policy, prefixes: &Prefixes) -> Document {
    let mut document = Document::new(prefixes.clone());
    let (verdict, groups) = (if answer.is_yes() { "yes" } else { "no" }, groups_in_words(answer.request.groups));
    document.add(Block::Paragraph(verdict.to_owned()));
    document.extend(reasons(answer, policy).into_iter().map(|reason| Block::Item(0, reason)));
    document.extend(answer.notes.iter().map(|note| Block::Item(0, format!("but {note}"))));
    let mut notes = format!("The caller's groups: {}.", name(&groups));
    let has_rival = |held: &Held| {
        answer.request.groups.iter().any(|it| it.group == held.permit.group.name && it.values != held.values)
    };
    if answer.right() == Right::Write && answer.is_yes() && answer.deciding().any(has_rival) {
        notes += " Of a group's values the first gets every write.";
    } else if !answer.is_yes() && answer.failure.is_none() && answer.deciding().next().is_some() {
        notes += " The other triples would fit, but a request that fails writes nothing.";
    }
    let strangers = answer.request.groups.iter().filter(|it| !policy.origins.groups.contains_key(&it.group));
    let strangers = text::some_of(strangers.map(|it| name(&it.group)));
    notes.extend((!strangers.is_empty()).then(|| format!(" The policy has no {strangers}.")));
    document.add(Block::Paragraph(notes));
    if !answer.doubts.is_empty() {
        document.add(Block::Paragraph("The triplestore may answer otherwise:".to_owned()));
        document.extend(answer.doubts.iter().map(|doubt| Block::Item(0, name(doubt))));
    }
    document
}

pub fn answer_json(answer: &Answer, policy: &Policy) -> Value {
    let ground = |part: &Part| {
        let rule = part.held.and_then(|held| held.permit.rule(answer.right(), &policy.origins));
        json!({
            "graph": part.held.map(Held::graph), "group": part.held.map(|held| held.permit.group_name()),
            "rule": rule.and_then(|rule| rule.name.as_ref()), "line": rule.and_then(|rule| rule.span.line()),
            "file": rule.map(|rule| rule.span.file()),
            "miss": part.miss, "reason": plain(&part.reason),
        })
    };
    let parts = parts(answer, policy);
    let of_triple = |part: &Part| {
        let (triple, literal) = part.triple?;
        let mut entry = json!({ "subject": triple.subject, "predicate": triple.predicate, "object": triple.object.as_deref().or(literal) });
        entry.as_object_mut()?.append(ground(part).as_object_mut()?);
        Some(entry)
    };
    let groups = answer.request.groups.iter().map(|it| json!({ "name": it.group, "variables": it.values }));
    json!({
        "allowed": answer.is_yes(),
        "groups": groups.collect::<Value>(),
        "readable": answer.request.readable.keys().filter(|_| answer.failure.is_none()).map(String::as_str).collect::<Value>(),
        "triples": parts.iter().filter_map(of_triple).collect::<Value>(),
        "reads": parts.iter().filter(|part| part.triple.is_none()).map(ground).collect::<Value>(),
        "failure": answer.failure,
        "doubts": answer.doubts,
        "notes": answer.notes.iter().map(|note| plain(note)).collect::<Value>(),
    })
}
