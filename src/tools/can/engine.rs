//! Runs a group's query on data. There is no handler for SERVICE, so nothing touches the network.

use std::convert::Infallible;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use oxrdf::{Dataset, Term};
use spareval::{CancellationToken, InternalQuad, QueryEvaluator, QueryResults, QueryableDataset};
use spargebra::Query;

use super::Unanswered;
use super::session::Row;
use crate::diagnostic::limits;

/// The evaluator's optimiser and its iterators recurse as deep as the query is long.
const STACK_BYTES: usize = 256 << 20;

/// The evaluator can be stopped only between quads, and takes no limit on memory. So it runs on a thread that is
/// watched, and that is left behind if it passes a limit: the error must end the process.
pub fn watched<T: Send + 'static>(
    work: impl FnOnce(&QueryEvaluator) -> Result<T, String> + Send + 'static,
) -> Result<T, Unanswered> {
    let (stop, (sender, receiver)) = (CancellationToken::new(), mpsc::channel());
    let evaluator = QueryEvaluator::new().with_cancellation_token(stop.clone());
    let (deadline, bytes_before) = (Instant::now() + limits::SESSION_TIME, resident_bytes());
    let started = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || sender.send(work(&evaluator)));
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

/// An error continues a sentence about the query.
pub fn rows(
    evaluator: &QueryEvaluator,
    query: &Query,
    parameters: &[String],
    quads: &Dataset,
) -> Result<Vec<Row>, String> {
    let failed = |error| format!("cannot be run here: {error}");
    let mut prepared = evaluator.prepare(query);
    if prepared.dataset().is_default_dataset() {
        prepared.dataset_mut().set_default_graph_as_union();
    }
    let QueryResults::Solutions(solutions) = prepared.execute(Sorted(quads)).map_err(failed)? else {
        return Ok(Vec::new());
    };
    let mut rows = Vec::new();
    for solution in solutions.take(if parameters.is_empty() { 1 } else { limits::SESSION_ROWS + 1 }) {
        let solution = solution.map_err(failed)?;
        rows.push(parameters.iter().map(|parameter| solution.get(parameter.as_str()).cloned()).collect());
    }
    if rows.len() > limits::SESSION_ROWS {
        return Err(format!("has more than {} rows", limits::SESSION_ROWS));
    }
    Ok(rows)
}

/// A `Dataset` gives its quads in another order in each process, and so would a LIMIT or a GROUP_CONCAT.
struct Sorted<'a>(&'a Dataset);

type Inner<'a> = <&'a Dataset as QueryableDataset<'a>>::InternalTerm;

impl<'a> QueryableDataset<'a> for Sorted<'a> {
    type InternalTerm = Inner<'a>;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Inner<'a>>,
        predicate: Option<&Inner<'a>>,
        object: Option<&Inner<'a>>,
        graph: Option<Option<&Inner<'a>>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Inner<'a>>, Infallible>> + use<'a> {
        let mut quads: Vec<_> =
            self.0.internal_quads_for_pattern(subject, predicate, object, graph).flatten().collect();
        quads.sort_by_cached_key(|quad| {
            let terms = [&quad.subject, &quad.predicate, &quad.object].into_iter().chain(&quad.graph_name);
            terms.flat_map(|term| self.externalize_term(term.clone())).map(|term| term.to_string()).collect::<String>()
        });
        quads.into_iter().map(Ok)
    }

    fn internalize_term(&self, term: Term) -> Result<Inner<'a>, Infallible> {
        self.0.internalize_term(term)
    }

    fn externalize_term(&self, term: Inner<'a>) -> Result<Term, Infallible> {
        self.0.externalize_term(term)
    }
}
