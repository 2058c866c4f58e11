//! Shows changes.

use serde_json::{Value, json};
use similar::{Algorithm, ChangeTag, capture_diff_slices};

use super::changes::{Change, Effect, Side};
use crate::model::Policy;
use crate::syntax::rdf::Prefixes;
use crate::tools::render::document::{Block, Document, abbreviated, code_lines, name, plain};

/// Comparing more takes too long.
const COMPARED_LINES: usize = 500;

/// Its name in JSON, and its heading.
fn words(effect: Effect) -> (&'static str, &'static str) {
    match effect {
        Effect::Wider => ("wider", "Wider access"),
        Effect::Unknown => ("unknown", "May widen access"),
        Effect::Unwritable => ("unwritable", "In the domain, but not writable"),
        Effect::Narrower => ("narrower", "Narrower access"),
        Effect::Other => ("other", "Other changes"),
    }
}

/// A prefix that the new side redefines must not make two IRIs look alike.
pub fn prefixes(old: &Policy, new: &Policy) -> Prefixes {
    new.origins.prefixes.clone().with(old.origins.prefixes.iter())
}

/// `notes` say what may have kept a change from being seen.
pub fn diff_document(changes: &[Change], notes: &[String], old: &Policy, new: &Policy) -> Document {
    let mut document = Document::new(prefixes(old, new));
    notes.iter().for_each(|note| document.add(Block::Paragraph(note.clone())));
    if changes.is_empty() {
        document.add(Block::Paragraph("No difference in access or settings.".to_owned()));
    }
    for section in changes.chunk_by(|a, b| a.effect == b.effect) {
        document.extend(section.first().map(|change| Block::Heading(words(change.effect).1.to_owned())));
        for run in section.chunk_by(|a, b| a.subject.is_some() && a.subject == b.subject) {
            let shared = run.first().and_then(|change| change.subject.as_deref()).filter(|_| run.len() > 1);
            document.extend(shared.map(|subject| Block::Item(0, subject.to_owned())));
            run.iter().for_each(|change| add_change(&mut document, change, shared));
        }
    }
    document
}

fn add_change(document: &mut Document, change: &Change, under: Option<&str>) {
    let depth = usize::from(under.is_some());
    let summary = under.and_then(|subject| change.summary.strip_prefix(subject)).unwrap_or(&change.summary);
    let source = change.source.as_ref().map(|source| {
        let rule = source.rule.as_deref().map(|rule| name(rule) + ", ").unwrap_or_default();
        let file = source.file.as_deref().map(|file| format!(" of {}", name(file))).unwrap_or_default();
        format!(" ({rule}{}line {}{file})", if source.side == Side::Old { "old " } else { "" }, source.line)
    });
    document.add(Block::Item(depth, summary.trim_start().to_owned() + &source.unwrap_or_default()));
    if let Some(lines) = marked_lines(change) {
        document.add(Block::Diff(depth, lines));
    } else {
        for (label, queries) in [("old query:", &change.old_queries), ("new query:", &change.new_queries)] {
            for query in queries {
                document.add(Block::Item(depth + 1, label.to_owned()));
                document.add(Block::Code(depth + 1, query.clone()));
            }
        }
    }
    document.extend(change.details.iter().map(|detail| Block::Item(depth + 1, detail.clone())));
}

/// The lines of one query that replaces another, marked as removed, added or kept. Indentation is no change.
fn marked_lines(change: &Change) -> Option<Vec<String>> {
    let ([old], [new]) = (change.old_queries.as_slice(), change.new_queries.as_slice()) else { return None };
    let [old, new] = [old, new].map(|query| code_lines(query).collect::<Vec<_>>());
    if old.len().max(new.len()) > COMPARED_LINES {
        return None;
    }
    let [before, after] = [&old, &new].map(|lines| lines.iter().map(|line| line.trim()).collect::<Vec<_>>());
    let steps = capture_diff_slices(Algorithm::Myers, &before, &after);
    let marked = steps.iter().flat_map(|step| step.iter_changes(&old, &new)).map(|line| match line.tag() {
        ChangeTag::Delete => format!("- {}", line.value()),
        ChangeTag::Insert => format!("+ {}", line.value()),
        ChangeTag::Equal => format!("  {}", line.value()),
    });
    Some(marked.collect())
}

/// `explained` is the JSON of `explain` for the new side.
pub fn diff_json(changes: &[Change], notes: &[String], old: &Policy, new: &Policy, explained: Value) -> Value {
    let prefixes = prefixes(old, new);
    let as_json = |change: &Change| {
        let source = change.source.as_ref();
        let sentences = std::iter::once(&change.summary).chain(&change.details);
        let in_short: Value = sentences.map(|it| plain(&abbreviated(it, &prefixes))).collect();
        json!({
            "effect": words(change.effect).0, "kind": change.kind,
            "group": change.group, "scope": change.scope, "graph": change.graph,
            "class": change.class, "predicate": change.predicate,
            "summary": change.plain(), "details": change.details.iter().map(|detail| plain(detail)).collect::<Value>(),
            "inShort": in_short,
            "oldQueries": change.old_queries, "newQueries": change.new_queries, "queryLines": marked_lines(change),
            "side": source.map(|it| if it.side == Side::Old { "old" } else { "new" }),
            "rule": source.and_then(|it| it.rule.as_ref()), "line": source.map(|it| it.line),
            "file": source.and_then(|it| it.file.as_ref()),
        })
    };
    json!({
        "different": !changes.is_empty(), "changes": changes.iter().map(as_json).collect::<Value>(),
        "notes": notes, "oldFile": old.origins.source.file(), "policy": explained,
    })
}
