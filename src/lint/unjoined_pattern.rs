//! A part of a query that has nothing to do with the caller.

use super::{Findings, Lint, Review};
use crate::diagnostic::Code;
use crate::syntax::sparql::Doubt;

pub static LINT: Lint = Lint::warning("unjoined-pattern", check)
    .effect("that part matches anyone's data alike, so a session can get a membership or a graph that is not its own")
    .help("link it to <SESSION_ID> through a shared variable");

fn check(review: &Review, found: &mut Findings) {
    for (query, doubt, token) in review.doubts() {
        let that_matters;
        let (doubt, token) = match doubt {
            Doubt::Unjoined { .. } if query.analysis.source.to_ascii_uppercase().contains("OPTIONAL") => {
                that_matters = query.analysis.doubt_given(&query.parameters);
                let Some((doubt, token)) = &that_matters else { continue };
                (doubt, token)
            }
            _ => (doubt, token),
        };
        let diagnostic = |code, problem: &str| query.diagnostic(code, token, &format!("has a query {problem}"));
        match doubt {
            Doubt::Unjoined { variable: None, .. } => {
                found.add(|code| diagnostic(code, "with a part that is not joined to <SESSION_ID>"));
            }
            Doubt::Unjoined { variable: Some(variable), likely } => found.add(|code| {
                let problem = format!("in which ?{variable} is not joined to <SESSION_ID>");
                diagnostic(code, &problem).suggest(likely.as_ref().map(|name| format!("?{name}")))
            }),
            Doubt::IdleMinus => found.add(|code| {
                diagnostic(code, "whose MINUS shares no variable with the pattern before it")
                    .effect("it excludes nobody")
                    .help("use a variable of that pattern, or FILTER NOT EXISTS")
            }),
            Doubt::Unsearched => {
                found.add(|_| {
                    diagnostic(Code::UnfinishedCheck, "with too many branches to search for unjoined-pattern")
                });
            }
            _ => {}
        }
    }
}
