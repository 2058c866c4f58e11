//! `ext:definedBy`: reads a group's query, and reports what is wrong with it.

use super::reader::Reader;
use crate::diagnostic::{Code, Diagnostic};
use crate::rdf::{Graph, Triple};
use crate::sparql::{self, Fault, Query};
use crate::text;

impl<'g> Reader<'g, '_> {
    pub fn read_query(&mut self, triple: &Triple) -> Option<Query<'g>> {
        let Some(source) = self.graph.text(triple.object) else {
            return self.invalid(triple, "the query, as a string");
        };
        let query = sparql::analyse(source, &mut self.query_work_left);
        let query = query.map_err(|fault| self.query_fault(triple, fault)).ok()?;
        if !query.uses_session {
            let says = |_: &Graph| "has a query without <SESSION_ID>".to_owned();
            self.flag(Code::QueryWithoutSession, triple, triple.predicate, says);
        }
        if !query.virtuoso_prefixes.is_empty() {
            let prefixes = text::some_of(query.virtuoso_prefixes.iter().map(|prefix| format!("{prefix}:")));
            let says = |_: &Graph| format!("has a query that does not declare {prefixes}");
            self.flag(Code::VirtuosoPrefix, triple, triple.predicate, says);
        }
        Some(query)
    }

    fn query_fault(&mut self, triple: &Triple, fault: Fault) {
        let mut flag = |code, problem: &str, refine: &dyn Fn(Diagnostic) -> Diagnostic| {
            self.flag_with(code, triple, triple.predicate, |_| format!("has a query that {problem}"), refine);
        };
        match fault {
            Fault::Limit(problem) => flag(Code::LimitExceeded, &problem, &|it| it),
            Fault::Invalid(problem) => flag(Code::InvalidQuery, &problem, &|it| it),
            Fault::NotSelect => {
                flag(Code::InvalidQuery, "is not a SELECT query", &|it| it.effect("it would never yield a member"));
            }
            Fault::UndeclaredPrefixes(prefixes) => {
                flag(Code::InvalidQuery, &format!("does not declare {prefixes}"), &|it| {
                    it.effect("every request with a session would fail")
                        .help("add a PREFIX line to the query; the policy's own prefixes do not reach into it")
                })
            }
            Fault::EndsInShortVariable(variable) => {
                let problem = format!("ends in the one-letter variable {variable}");
                flag(Code::InvalidQuery, &problem, &|it| it.help("give the variable a longer name"));
            }
        }
    }
}
