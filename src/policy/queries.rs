//! The errors in a group's query, in whichever language the group is written.

use crate::diagnostic::budget::Budget;
use crate::diagnostic::{Code, Quoting, Report, text, typos};
use crate::model::{Origin, Query};
use crate::syntax::sparql::{self, Fault};

/// `origin` is the group's name and the query's string. The result has no parameters yet.
pub fn read(value: &str, origin: Origin, quoting: Quoting, work: &mut Budget, report: &mut Report) -> Option<Query> {
    let Fault { code, problem, token, effect, help } = match sparql::analyse(value, work) {
        Ok(analysis) => return Some(Query { origin, quoting, parameters: Vec::new(), analysis }),
        Err(fault) => fault,
    };
    report.add_with(code, || {
        let span = token.map_or(origin.span.clone(), |token| origin.span.token(value, quoting, token));
        let message = format!("{} has a query that {problem}", origin.name);
        origin.at(&span).diagnostic(code, message).effect_if_any(effect).help_if_any(help)
    });
    None
}

/// `written` is where the group lists them. False if the query does not select one.
pub fn add_parameters(
    query: &mut Query,
    parameters: &[impl AsRef<str>],
    written: &Origin,
    report: &mut Report,
) -> bool {
    let names = parameters.iter().map(AsRef::as_ref);
    let (selected, others): (Vec<_>, Vec<_>) = names.partition(|name| query.analysis.binding(name).is_some());
    for name in &others {
        report.add_with(Code::InvalidParameters, || {
            let message =
                format!("{} has the parameter {}, which its query does not select", written.name, text::quoted(name));
            let likely = typos::closest(name, query.analysis.selected_names()).map(text::quoted);
            written.diagnostic(Code::InvalidParameters, message).suggest(likely)
        });
    }
    query.parameters = selected.into_iter().map(str::to_owned).collect();
    others.is_empty()
}
