//! Valid SPARQL that Virtuoso 7.2.5 refuses to parse.

use std::ops::Range;

use super::plain::Departure;
use super::roles::{Placed, Role};
use super::tokens::Kind;

const fn refusal(what: &'static str, help: &'static str) -> Departure {
    Departure { what, effect: "Virtuoso refuses the query, so there every request with a session fails", help }
}

pub const SEMICOLON: Departure = refusal("a `;` that no predicate follows", "remove this `;`");
const NAME: Departure =
    refusal("a prefixed name that has a `%`, a `\\` or a second `:`", "write the whole IRI, in <…>");
const VARIABLE: Departure = refusal("a variable whose name is not ASCII", "give it a name in ASCII");
const EMPTY_VALUES: Departure = refusal("a VALUES without variables", "remove it");
const HAVING: Departure = refusal("a HAVING without GROUP BY", "say it with triples and FILTER, or add GROUP BY");

pub fn first(query: &[Placed]) -> Option<(&'static Departure, Range<usize>)> {
    let is_grouped = || query.iter().any(|it| it.token.has_keyword("GROUP") && !it.token.has_keyword("CONCAT"));
    let mut has_having = false;
    query.iter().enumerate().find_map(|(index, Placed { token, role, .. })| {
        let ahead = query.get(index + 1..)?;
        let refusal = match (token.kind, ahead) {
            (Kind::Mark, [next, ..]) if token.text == ";" && *role == Role::Pattern && !continues(next) => &SEMICOLON,
            (Kind::Name, _) if token.name_parts()?.1.contains(['%', '\\', ':']) => &NAME,
            (Kind::Variable, _) if !token.text.is_ascii() => &VARIABLE,
            (Kind::Word, [_, close, ..]) if token.is_keyword("VALUES") && close.token.text == ")" => &EMPTY_VALUES,
            (Kind::Word, _)
                if token.is_keyword("HAVING") && !std::mem::replace(&mut has_having, true) && !is_grouped() =>
            {
                &HAVING
            }
            _ => return None,
        };
        Some((refusal, token.span()))
    })
}

/// Virtuoso takes a last `;` only before `]`.
fn continues(next: &Placed) -> bool {
    next.role == Role::PathStart || next.token.kind == Kind::Variable || next.token.text == "]"
}
