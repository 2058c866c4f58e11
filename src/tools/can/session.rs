//! Runs the groups' queries for a session. There is no handler for SERVICE, so nothing touches the network.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use oxrdf::{Dataset, Term};
use spareval::{CancellationToken, QueryEvaluator, QueryResults};
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::{Caller, Data, Unanswered};
use crate::access::request::Membership;
use crate::diagnostic::limits;
use crate::diagnostic::text::quoted;
use crate::model::{Acl, Group, Members};
use crate::syntax::sparql;

/// The evaluator's optimiser and its iterators recurse as deep as the query is long.
const STACK_BYTES: usize = 256 << 20;

/// The evaluator can be stopped only between quads, and takes no limit on memory. So it runs on a thread that is
/// watched, and that is left behind if it passes a limit: the error must end the process.
pub fn caller(acl: &Acl, session: &str, data: &Data) -> Result<Caller, Unanswered> {
    let (groups, session, quads) = (acl.groups.clone(), session.to_owned(), data.quads.clone());
    let (stop, (sender, receiver)) = (CancellationToken::new(), mpsc::channel());
    let evaluator = QueryEvaluator::new().with_cancellation_token(stop.clone());
    let (deadline, bytes_before) = (Instant::now() + limits::SESSION_TIME, resident_bytes());
    let run = move || sender.send(memberships(&evaluator, &groups, &session, &quads));
    let started = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
    started.map_err(|error| format!("cannot start the groups' queries: {error}"))?;
    let excess = loop {
        match receiver.recv_timeout(Duration::from_millis(5)) {
            Ok(result) => return Ok(result?),
            Err(RecvTimeoutError::Disconnected) => {
                return Err("the groups' queries could not be run".to_owned().into());
            }
            Err(_) if Instant::now() > deadline => break format!("{:?}", limits::SESSION_TIME),
            Err(_) if resident_bytes() > bytes_before + limits::SESSION_BYTES => {
                break format!("{} MiB", limits::SESSION_BYTES >> 20);
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    };
    stop.cancel();
    Err(Unanswered::Limit(format!("the groups' queries take more than {excess} on this data; give less data")))
}

/// Zero on a system without Linux's `/proc`.
fn resident_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse().ok());
    kib.unwrap_or(0_usize) * 1024
}

fn memberships(evaluator: &QueryEvaluator, groups: &[Group], session: &str, quads: &Dataset) -> Result<Caller, String> {
    let (mut caller, mut work) = (Caller::default(), limits::QUERY_WORK);
    for group in groups {
        let member = |values| Membership { group: group.name.clone(), values };
        if group.members == Members::Everyone {
            caller.groups.insert(member(Vec::new()));
        }
        let problem = |problem: String| format!("the query of {} {problem}", quoted(&group.name));
        for query in group.members.queries() {
            let query =
                sparql::with_parsed(query, session, &mut work, Query::clone).map_err(|it| problem(it.problem))?;
            for row in rows(evaluator, &query, group.members.parameters(), quads).map_err(problem)?.into_iter().rev() {
                match row.into_iter().collect() {
                    Some(values) => _ = caller.groups.insert(member(values)),
                    None => caller.failure = Some(problem("leaves a parameter without a value".to_owned())),
                }
            }
        }
    }
    Ok(caller)
}

/// The values of the parameters. The store's own order is unknown, so without an ORDER BY they are sorted.
fn rows(
    evaluator: &QueryEvaluator,
    query: &Query,
    parameters: &[String],
    quads: &Dataset,
) -> Result<Vec<Vec<Option<String>>>, String> {
    let failed = |error| format!("cannot be run here: {error}");
    let mut prepared = evaluator.prepare(query);
    if prepared.dataset().is_default_dataset() {
        prepared.dataset_mut().set_default_graph_as_union();
    }
    let (QueryResults::Solutions(solutions), Query::Select { pattern, .. }) =
        (prepared.execute(quads).map_err(failed)?, query)
    else {
        return Ok(Vec::new());
    };
    let mut rows = Vec::new();
    for solution in solutions.take(if parameters.is_empty() { 1 } else { limits::SESSION_ROWS + 1 }) {
        let solution = solution.map_err(failed)?;
        rows.push(parameters.iter().map(|parameter| solution.get(parameter.as_str()).map(value_of)).collect());
    }
    if rows.len() > limits::SESSION_ROWS {
        return Err(format!("has more than {} rows", limits::SESSION_ROWS));
    }
    if !is_ordered(pattern) {
        rows.sort();
    }
    Ok(rows)
}

fn value_of(term: &Term) -> String {
    match term {
        Term::NamedNode(iri) => iri.as_str().to_owned(),
        Term::Literal(literal) => literal.value().to_owned(),
        Term::BlankNode(node) => node.to_string(),
    }
}

fn is_ordered(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner }
        | GraphPattern::Project { inner, .. } => is_ordered(inner),
        _ => matches!(pattern, GraphPattern::OrderBy { .. }),
    }
}
