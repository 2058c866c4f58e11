//! A request as a person asks it, and the server's answer with its grounds.

use std::collections::BTreeSet;

use oxrdf::Literal;

use super::data::{self, Statement};
use super::{Caller, Data, Unanswered, caveats, spend};
use crate::access::denial_reasons::Miss;
use crate::access::request::{Held, Request, Triple, Types};
use crate::access::{Access, Permit, Place, Scope};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::text::quoted;
use crate::model::{Policy, Right};
use crate::tools::render::phrases::unknown;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Action {
    Read,
    #[value(alias = "write", alias = "modify")]
    Insert,
    Delete,
}

impl Action {
    pub fn verb(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Insert => "insert",
            Self::Delete => "delete",
        }
    }
}

/// Who asks, and of what.
#[derive(Clone, Copy)]
pub struct Asking<'a> {
    pub policy: &'a Policy,
    pub access: &'a Access<'a>,
    pub data: &'a Data,
    pub caller: &'a Caller,
    pub scope: Scope<'a>,
}

/// A graph, as the question names it.
pub enum Target {
    Iri(String),
    /// Any graph of the collection with this name.
    Collection(String),
}

impl Target {
    pub fn new(written: &str, policy: &Policy, data: &Data) -> Result<Self, String> {
        match data.prefixes.expand(written) {
            _ if policy.acl.graphs.contains_key(written) => Ok(Self::Collection(written.to_owned())),
            Ok(iri) => Ok(Self::Iri(iri)),
            Err(problem) if written.contains(':') => Err(format!("the graph {} {problem}", quoted(written))),
            Err(_) => Err(unknown("graph", written, policy.acl.graphs.keys())),
        }
    }

    fn places<'a>(&'a self, access: &Access<'a>) -> BTreeSet<Place<'a>> {
        match self {
            Self::Iri(iri) => [Place::exactly(iri)].into(),
            Self::Collection(name) => {
                access.permits().filter(|it| it.graph_name() == name).map(|it| it.place()).collect()
            }
        }
    }

    /// Tells whether a held permit's graph is this one.
    pub fn matcher<'a>(&'a self, access: &Access<'a>) -> impl Fn(&Held) -> bool + use<'a> {
        let places = self.places(access);
        move |held| {
            let graph = held.graph();
            places.contains(&held.permit.place()) || places.iter().any(|place| place.values_for(&graph).is_some())
        }
    }
}

pub enum Question {
    /// Without a graph, it asks whether anything can be read.
    Read(Option<Target>),
    /// The server decides an insert and a delete alike.
    Write { triples: Vec<Triple>, literals: Vec<Option<Literal>>, is_delete: bool },
}

pub struct Answer<'a> {
    pub question: &'a Question,
    pub request: Request<'a>,
    /// One for each triple; for a read, one for each graph that fits, or the one miss.
    pub grounds: Vec<Result<Held<'a>, Miss<'a>>>,
    /// Why the request fails whatever the rules say.
    pub failure: Option<String>,
    /// Also those in graphs that the caller cannot read.
    pub types: Types<'a>,
    /// Why the triplestore may answer otherwise.
    pub doubts: Vec<String>,
    /// Why a yes may not be what the asker has in mind.
    pub notes: Vec<String>,
}

impl<'a> Answer<'a> {
    pub fn is_yes(&self) -> bool {
        self.failure.is_none() && self.grounds.iter().all(Result::is_ok)
    }

    pub fn right(&self) -> Right {
        if matches!(self.question, Question::Read(_)) { Right::Read } else { Right::Write }
    }

    pub fn deciding(&self) -> impl Iterator<Item = &Held<'a>> {
        self.grounds.iter().flatten()
    }
}

impl Question {
    pub fn new(action: Action, what: Option<&str>, policy: &Policy, data: &Data) -> Result<Self, String> {
        if action == Action::Read {
            return what.map(|graph| Target::new(graph, policy, data)).transpose().map(Self::Read);
        }
        let text = what.ok_or("give the triples to write, as Turtle")?;
        let statements = data::statements(text, &data.prefixes).map_err(|problem| format!("the request {problem}"))?;
        let (triples, literals) = statements.into_iter().map(|Statement { triple, literal }| (triple, literal)).unzip();
        Ok(Self::Write { triples, literals, is_delete: action == Action::Delete })
    }

    pub fn answer<'a>(&'a self, asking: &Asking<'a>, work: &mut Budget) -> Result<Answer<'a>, Unanswered> {
        let Asking { policy, access, data, caller, scope } = *asking;
        self.charge(asking, work)?;
        let request = Request::new(access, &caller.groups, scope);
        let by_prefix = &policy.server.types_for_prefixes;
        let (grounds, types) = match self {
            Self::Read(target) => (read_grounds(&request, access, target.as_ref()), Types::default()),
            Self::Write { triples, .. } => {
                let known = request.types(triples, &data.types, by_prefix);
                let all = Types::new(triples, &data.types, by_prefix, |_| true);
                let miss = |triple| request.write_miss(access, triple, &data.types, [&known, &all]);
                (triples.iter().map(|it| request.taker(it, &known).ok_or_else(|| miss(it))).collect(), all)
            }
        };
        let mut answer = Answer {
            question: self,
            request,
            grounds,
            failure: caller.failure.clone(),
            types,
            doubts: caller.doubts.clone(),
            notes: Vec::new(),
        };
        let unmatched =
            scope.filter(|it| !it.is_ascii()).map(|_| "the server never matches a scope that is not ASCII".to_owned());
        let unfit = unfit_value(answer.request.readable.values().chain(answer.deciding()))?;
        answer.failure = answer.failure.or(unfit).or(unmatched);
        answer.doubts.extend(caveats::write_order(&answer, caller));
        answer.notes = caveats::notes(&answer, asking);
        Ok(answer)
    }

    fn charge(
        &self,
        Asking { policy, access, caller, scope, .. }: &Asking,
        work: &mut Budget,
    ) -> Result<(), Unanswered> {
        let triples = if let Self::Write { triples, .. } = self { triples.len() } else { 0 };
        spend(work, 1000 * triples + 100 * policy.origins.prefixes.iter().count())?;
        spend(work, triples * policy.server.types_for_prefixes.len())?;
        let matching = |permit: &Permit| 10 + triples * (10 + permit.graph.shapes.len());
        for membership in &caller.groups {
            let value_bytes: usize = membership.values.iter().map(String::len).sum();
            for permit in access.of_group(&membership.group, *scope) {
                spend(work, 200 + permit.graph.iri.len() + value_bytes + 3 * matching(permit))?;
            }
        }
        spend(work, access.permits().count() * (1 + triples) * 10)?;
        policy.acl.graphs.values().try_for_each(|graph| spend(work, triples * graph.shapes.len()))
    }
}

fn read_grounds<'a>(
    request: &Request<'a>,
    access: &Access<'a>,
    target: Option<&'a Target>,
) -> Vec<Result<Held<'a>, Miss<'a>>> {
    let is_asked = target.map(|target| target.matcher(access));
    let readers = request.held.iter().filter(|held| held.permit.reads() && is_asked.as_ref().is_none_or(|it| it(held)));
    let mut seen = BTreeSet::new();
    let grounds: Vec<_> = readers.filter(|held| seen.insert(held.graph())).copied().map(Ok).collect();
    if !grounds.is_empty() {
        return grounds;
    }
    let places = target.map(|target| target.places(access));
    let reaches = |permit: &Permit| match (target, &places) {
        (Some(Target::Iri(iri)), _) => permit.place().values_for(iri).is_some(),
        (_, places) => places.as_ref().is_none_or(|places| places.contains(&permit.place())),
    };
    vec![Err(request.read_miss(access, reaches))]
}

/// The server pastes values into an IRI as they are. It fails on most that do not fit, and `>` ends the IRI early.
fn unfit_value<'h>(used: impl Iterator<Item = &'h Held<'h>>) -> Result<Option<String>, String> {
    let mut failure = None;
    for (held, value) in used.flat_map(|held| held.values.iter().map(move |value| (held, value))) {
        let what = || format!("the value {} of {}", quoted(value), quoted(held.permit.group_name()));
        if value.contains('>') {
            return Err(format!("{} has a `>`, and the server may then use any graph", what()));
        }
        if let Some(unfit) = value.chars().find(|it| is_unfit_for_iri(*it)) {
            let unfit = if unfit == ' ' { "a space".to_owned() } else { format!("{unfit:?}") };
            failure.get_or_insert_with(|| format!("{} has {unfit}, which no graph's IRI can hold", what()));
        }
    }
    Ok(failure)
}

pub fn is_unfit_for_iri(character: char) -> bool {
    character <= ' ' || "<\"{}|^`\\".contains(character)
}
