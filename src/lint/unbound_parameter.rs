//! A parameter that its query selects, but may give no value.

use super::{Findings, Lint, Review};
use crate::diagnostic::text::quoted;
use crate::syntax::sparql::Binding;

pub static LINT: Lint = Lint::warning("unbound-parameter", check)
    .effect("it never has a value, so the requests of members fail")
    .help("bind the variable in the WHERE clause");

fn check(review: &Review, found: &mut Findings) {
    for query in &review.origins.queries {
        for name in &query.parameters {
            let diagnostic = |code, problem| {
                let says = format!("has the parameter {}, which its query's pattern {problem}", quoted(name));
                query.diagnostic(code, &query.analysis.last_mention(name).unwrap_or_default(), &says)
            };
            match query.analysis.binding(name) {
                Some(Binding::Never) => found.add(|code| diagnostic(code, "never binds")),
                Some(Binding::Sometimes) => found.add(|code| {
                    diagnostic(code, "may leave unbound")
                        .effect("every request of a member without a value fails")
                        .help("bind it outside OPTIONAL and in each UNION branch, or require it with FILTER(BOUND(…))")
                }),
                Some(Binding::Always) | None => {}
            }
        }
    }
}
