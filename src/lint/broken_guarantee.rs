//! A rule that gives what a guarantee rules out. One error for each such rule.

use std::collections::BTreeSet;

use super::{Findings, Lint, Review};
use crate::access::guarantees::Breach;
use crate::diagnostic::limits;
use crate::diagnostic::text::quoted;
use crate::model::{Direction, Guarantee, Predicates, Right, Rule, Subject};

pub static LINT: Lint = Lint::error("broken-guarantee", check)
    .effect("someone has access that a guarantee rules out")
    .help("narrow the rule, or keep what is guaranteed in a graph that the rule cannot reach")
    .work(limits::GUARANTEE_WORK)
    .needs_whole_policy();

fn check(review: &Review, found: &mut Findings) {
    for (guarantee, field) in review.guarantees() {
        let mut reported = BTreeSet::new();
        for breach in guarantee.breaches(&review.access, &mut found.work).unwrap_or_default() {
            let rule = breach.permit.rule(guarantee.right, review.origins);
            if reported.insert(rule.map(std::ptr::from_ref)) {
                found.add(|code| {
                    let rule = rule.map_or_else(|| review.group(breach.permit.group_name()), Rule::origin);
                    let message =
                        format!("{} breaks {field}: {}", rule.name, guarantee.in_words(|iri| review.short(iri)));
                    rule.diagnostic(code, message).effect(request(review, guarantee, &breach))
                });
            }
        }
    }
}

/// One that shows the breach.
fn request(review: &Review, guarantee: &Guarantee, Breach { permit, graph, shape }: &Breach) -> String {
    let mut who = if permit.is_for_everyone() { "anyone, as" } else { "a member of" }.to_owned();
    who += &format!(" {}", quoted(permit.group_name()));
    let values = permit.place().values_for(graph).unwrap_or_default();
    let values = permit.group.members.parameters().iter().zip(values);
    let values: Vec<_> = values.map(|(parameter, value)| format!("?{parameter} = {}", quoted(&value))).collect();
    if !values.is_empty() {
        who += &format!(" with {}", values.join(" and "));
    }
    who.extend(permit.scope.map(|scope| format!(", under the scope {}", quoted(scope))));
    who.extend((permit.is_for_everyone() || permit.scope.is_some()).then_some(','));
    let Some(shape) = shape else { return format!("{who} can read <{graph}>") };
    let protected = if let Subject::Class(class) = &guarantee.subject { Some(class) } else { None };
    let of_class =
        |class: Option<&String>| class.map_or("any resource".to_owned(), |it| format!("a {}", review.short(it)));
    let resource = match shape.direction {
        Direction::Outgoing => of_class(shape.class.as_ref().or(protected)),
        Direction::Incoming => format!("{} that points at {}", of_class(protected), of_class(shape.class.as_ref())),
    };
    match (guarantee.right, &shape.predicates) {
        (Right::Read, _) => format!("{who} can read <{graph}>, where {resource} may be stored"),
        (Right::Write, Predicates::Only(iri)) => {
            format!("{who} can write {} of {resource} to <{graph}>", review.short(iri))
        }
        (Right::Write, _) if protected.is_some() && shape.class.as_ref().is_some_and(|it| Some(it) != protected) => {
            format!(
                "{who} can write {resource} in <{graph}>, where {} is stored and may be passed off as one",
                of_class(protected)
            )
        }
        (Right::Write, _) => format!("{who} can write {resource} to <{graph}>"),
    }
}
