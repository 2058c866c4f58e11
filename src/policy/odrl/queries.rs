//! `ext:definedBy`: reads a group's query, and reports what is wrong with it.

use std::ops::Range;

use super::reader::Reader;
use crate::diagnostic::{Code, Diagnostic, text};
use crate::syntax::rdf::{Graph, Triple};
use crate::syntax::sparql::{self, Binding, Doubt, Fault, Query};

impl<'g> Reader<'g, '_> {
    pub fn read_query(&mut self, triple: &Triple) -> Option<Query<'g>> {
        let Some(source) = self.graph.text(triple.object) else {
            return self.invalid(triple, "the query, as a string");
        };
        let query = sparql::analyse(source, &mut self.query_work);
        let query = query.map_err(|fault| self.query_fault(triple, source, fault)).ok()?;
        for (doubt, token) in &query.doubts {
            self.query_doubt(triple, source, doubt, token.clone());
        }
        Some(query)
    }

    fn query_fault(&mut self, triple: &Triple, source: &str, fault: Fault) {
        let Fault { code, problem, token, effect, help } = fault;
        let says = |_: &Graph| format!("has a query that {problem}");
        self.flag_with(code, triple, triple.predicate, says, |diagnostic| {
            diagnostic.effect_if_any(effect).help_if_any(help).inside(source, token)
        });
    }

    fn query_doubt(&mut self, triple: &Triple, source: &str, doubt: &Doubt, token: Range<usize>) {
        let mut flag = |code, problem: &str, refine: &dyn Fn(Diagnostic) -> Diagnostic| {
            let says = |_: &Graph| format!("has a query {problem}");
            self.flag_with(code, triple, triple.predicate, says, |it| refine(it).inside(source, Some(token.clone())));
        };
        match doubt {
            Doubt::NoSession => flag(Code::QueryWithoutSession, "without <SESSION_ID>", &|it| it),
            Doubt::AlwaysMatches => {
                flag(Code::QueryAlwaysMatches, "that gives a row even for a <SESSION_ID> without any data", &|it| it);
            }
            Doubt::Unjoined { variable: None, .. } => {
                flag(Code::UnjoinedPattern, "with a part that is not joined to <SESSION_ID>", &|it| it);
            }
            Doubt::Unjoined { variable: Some(variable), likely } => {
                let problem = format!("in which ?{variable} is not joined to <SESSION_ID>");
                flag(Code::UnjoinedPattern, &problem, &|it| it.suggest(likely.as_ref().map(|name| format!("?{name}"))));
            }
            Doubt::IdleMinus => {
                flag(Code::UnjoinedPattern, "whose MINUS shares no variable with the pattern before it", &|it| {
                    it.effect("it excludes nobody").help("use a variable of that pattern, or FILTER NOT EXISTS")
                });
            }
            Doubt::Unsearched => {
                flag(Code::UnfinishedCheck, "with too many branches to search for unjoined-pattern", &|it| it)
            }
            Doubt::DanglingSemicolon => flag(Code::VirtuosoSyntax, "with a `;` that no predicate follows", &|it| it),
            Doubt::VirtuosoPrefixes(prefixes) => {
                flag(Code::VirtuosoPrefix, &format!("that does not declare {prefixes}"), &|it| it);
            }
        }
    }

    /// `definition` is the triple that holds the query.
    pub fn warn_if_unbound(&mut self, definition: &Triple, query: &Query, parameter: &str, binding: Binding) {
        let (problem, effect, help) = match binding {
            Binding::Always => return,
            Binding::Never => ("pattern never binds", None, None),
            Binding::Sometimes => (
                "pattern may leave unbound",
                Some("every request of a member without a value fails"),
                Some("bind it outside OPTIONAL and in each UNION branch, or require it with FILTER(BOUND(…))"),
            ),
        };
        let says = |_: &Graph| format!("has the parameter {}, which its query's {problem}", text::quoted(parameter));
        self.flag_with(Code::UnboundParameter, definition, definition.predicate, says, |diagnostic| {
            diagnostic.effect_if_any(effect).help_if_any(help).inside(query.source, query.last_mention(parameter))
        });
    }
}
