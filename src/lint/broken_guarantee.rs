//! A rule that gives what a guarantee rules out. One error for each such rule.

use std::collections::BTreeSet;

use super::{Findings, Lint, Review};
use crate::access::guarantees::Breach;
use crate::access::joining::Joining;
use crate::diagnostic::limits;
use crate::diagnostic::text::{quoted, some_of};
use crate::model::{Direction, Guarantee, Members, Predicates, Right, Rule, Subject};

pub static LINT: Lint = Lint::error("broken-guarantee", check)
    .effect("someone has access that a guarantee rules out")
    .help("narrow the rule, or keep what is guaranteed in a graph that the rule cannot reach")
    .work(limits::GUARANTEE_WORK)
    .needs_whole_policy();

fn check(review: &Review, found: &mut Findings) {
    check_members(review, found);
    for (guarantee, field) in review.guarantees().filter(|(it, _)| !matches!(it.subject, Subject::Members(_))) {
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

/// One error for each guarantee, at the pattern that sees the write.
fn check_members(review: &Review, found: &mut Findings) -> Option<()> {
    let mut joining = None;
    for (guarantee, field) in review.guarantees() {
        let Subject::Members(name) = &guarantee.subject else { continue };
        let Some(group) = review.access.acl.groups.iter().find(|group| group.name == *name) else { continue };
        let broken = || format!("breaks {field}: {}", guarantee.in_words(quoted));
        if group.members == Members::Everyone {
            found.add(|code| {
                let message = format!("{} is everyone, which {}", review.origins.group_name(name), broken());
                review.group(name).diagnostic(code, message).help("give the group a query")
            });
            continue;
        }
        let joining = match &joining {
            Some(known) => known,
            None => joining.insert(Joining::new(&review.access, &mut found.work)?),
        };
        let mut joiners = joining.joiners(group, |scope| guarantee.scopes.contains(scope), &mut found.work)?;
        joiners.retain(|joiner| !guarantee.allows(&joiner.permit));
        let Some(first) = joiners.first() else { continue };
        found.add(|code| {
            let (pattern, writers) = (review.seen_pattern(first), joiners.iter().map(|it| review.joiner(it, group)));
            pattern
                .diagnostic(code, format!("the query of {} {}", pattern.name, broken()))
                .effect(format!("{} may be changed by {}", quoted(name), some_of(writers)))
                .help(review.how_to_close(first, joining))
        });
    }
    Some(())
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
