//! A session's groups, from the rows of their queries, and what makes those rows doubtful.

use oxrdf::Term;
use spareval::QueryEvaluator;
use spargebra::Query;

use super::row_order::RowOrder;
use super::{Caller, Data, Store, Unanswered, engine, literals};
use crate::access::request::Membership;
use crate::diagnostic::limits;
use crate::diagnostic::text::quoted;
use crate::model::{Acl, Group, Members};
use crate::syntax::sparql::{self, Doubt, Lookups};

/// A value for each parameter, if it has one.
pub type Row = Vec<Option<Term>>;

/// A group's query, for one session.
struct Asked<'a> {
    analysis: sparql::Query,
    parsed: Query,
    parameters: &'a [String],
}

struct Found {
    rows: Vec<Row>,
    /// No store could give the rows in another order.
    is_ordered: bool,
    /// Each continues a sentence about the query.
    doubts: Vec<String>,
}

pub fn on_data(acl: &Acl, session: &str, data: &Data) -> Result<Caller, Unanswered> {
    let (groups, session, quads) = (acl.groups.clone(), session.to_owned(), data.quads.clone());
    let typed_strings = data.typed_strings.clone();
    let stored = move |evaluator: &QueryEvaluator| {
        memberships(&groups, &session, |Asked { analysis, parsed, parameters }| {
            let order = RowOrder::of(&parsed, parameters);
            let mut rows = engine::rows(evaluator, &order.without_limit(&parsed), parameters, &quads)?;
            let mut doubts = Vec::from_iter(departure(&analysis));
            doubts.extend(literals::doubt(&Lookups::of(&parsed), &analysis.uses, &quads, &typed_strings));
            doubts.extend(literals::doubt_about_values(&rows));
            let is_ordered = order.is_certain(&rows);
            doubts.extend(order.cut(&mut rows));
            Ok(Found { rows, is_ordered, doubts })
        })
    };
    engine::watched(stored)
}

pub fn on_store(acl: &Acl, session: &str, store: &Store) -> Result<Caller, String> {
    memberships(&acl.groups, session, |Asked { analysis, parsed, parameters }| {
        if Lookups::of(&parsed).calls_out {
            return Err("uses SERVICE or a function of the store's own, which might do more than read".to_owned());
        }
        let text = analysis.for_session(session).ok_or("has <SESSION_ID> in a string, so it is not sent")?;
        let rows = store.select(&text, parameters).map_err(|cause| format!("got no answer: {cause}"))?;
        let order = RowOrder::of(&parsed, parameters);
        let is_ordered = order.is_certain(&rows);
        let doubts = Vec::from_iter(order.doubt_at_limit(&rows));
        Ok(Found { rows, is_ordered, doubts })
    })
}

fn departure(query: &sparql::Query) -> Option<String> {
    query.doubts.iter().find_map(|(doubt, token)| match doubt {
        Doubt::Refused(it) | Doubt::NotPlain(it) => {
            Some(format!("has {}: {}", it.in_words(query.text_at(token)), it.effect))
        }
        _ => None,
    })
}

/// An error of `run` continues a sentence about the query.
fn memberships(
    groups: &[Group],
    session: &str,
    run: impl Fn(Asked) -> Result<Found, String>,
) -> Result<Caller, String> {
    let (mut caller, mut work) = (Caller::default(), limits::QUERY_WORK);
    for group in groups {
        let member = |values| Membership { group: group.name.clone(), values };
        if group.members == Members::Everyone {
            caller.groups.insert(member(Vec::new()));
        }
        let about_query = |says: String| format!("the query of {} {says}", quoted(&group.name));
        for query in group.members.queries() {
            let (analysis, parsed) =
                sparql::with_analysis(query, session, &mut work, Query::clone).map_err(|it| about_query(it.problem))?;
            let asked = Asked { analysis, parsed, parameters: group.members.parameters() };
            let Found { rows, is_ordered, doubts } = run(asked).map_err(about_query)?;
            caller.doubts.extend(doubts.into_iter().map(about_query));
            if !is_ordered && rows.iter().any(|row| Some(row) != rows.first()) {
                caller.unordered.insert(group.name.clone());
            }
            for row in rows.iter().rev() {
                match row.iter().map(|value| value.as_ref().map(sparql::text_of)).collect() {
                    Some(values) => _ = caller.groups.insert(member(values)),
                    None => caller.failure = Some(about_query("leaves a parameter without a value".to_owned())),
                }
            }
        }
    }
    Ok(caller)
}
