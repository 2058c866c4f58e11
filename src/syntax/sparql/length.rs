//! Whether sparql-parser gets to the end of a query. It stops after a fixed number of steps and uses what it has read,
//! and it needs stack for each item of a list.

use super::Fault;
use super::roles::{Placed, Role};
use super::tokens::Kind;
use crate::diagnostic::limits;

const HELP: &str = "keep long lists of values in the triplestore, and match them with a triple";

pub fn check(query: &[Placed]) -> Result<(), Fault> {
    let (mut steps_taken, mut items, mut outer_items) = (0, 0, Vec::new());
    for placed in query {
        steps_taken += steps(placed);
        items += usize::from(starts_item(placed));
        match placed.token.text {
            "(" | "[" | "{" => outer_items.push(items),
            ")" | "]" | "}" => items = outer_items.pop().unwrap_or_default(),
            _ => {}
        }
        let fault = if steps_taken > limits::QUERY_STEPS {
            Fault::limit("is too long for sparql-parser from about here")
                .effect("sparql-parser would drop the rest of the query, conditions included")
        } else if items > limits::QUERY_LIST_ITEMS {
            Fault::limit(format!("lists more than {} items in a row", limits::QUERY_LIST_ITEMS))
                .effect("sparql-parser would run out of stack while it loads the config")
        } else {
            continue;
        };
        return Err(fault.at(placed.token.span()).help(HELP));
    }
    Ok(())
}

fn starts_item(Placed { token, role, .. }: &Placed) -> bool {
    match (role, token.kind) {
        (Role::Datatype, _) | (_, Kind::Language) => false,
        (Role::Pattern, _) => matches!(token.text, "." | ";" | "," | "{"),
        (Role::PathStart, _) => false,
        (_, Kind::Mark) => matches!(token.text, "(" | "["),
        _ => true,
    }
}

/// Measured on version 0.0.15, and rounded up where one token has several costs.
fn steps(Placed { token, role, .. }: &Placed) -> usize {
    let is_expression = *role == Role::Expression;
    let own = match (token.kind, token.text) {
        _ if *role == Role::Datatype => 3,
        (Kind::Language, _) => 2,
        (Kind::Mark, ")" | "]" | "}") => 0,
        (Kind::String | Kind::Mark, _) if *role == Role::Data => 7,
        _ if *role == Role::Data => 6,
        (Kind::Mark, "(") if is_expression => 18,
        (Kind::Mark, ",") if is_expression => 14,
        (Kind::Mark, "{") => 15,
        (Kind::Mark, "(") if !matches!(role, Role::Pattern | Role::Item) => 12,
        (Kind::Mark, "(" | "[") => 8,
        (Kind::Mark, "|") => 6,
        (Kind::Mark, "." | ";" | "&" | "=" | "<" | ">") => 5,
        (Kind::Mark, "+" | "-" | "!") => 4,
        (Kind::Mark, _) => 3,
        (Kind::Iri | Kind::Name, _) if is_expression => 10,
        (Kind::String, _) => 9,
        (Kind::Iri | Kind::Name | Kind::Number, _) => 8,
        (Kind::Variable | Kind::Word, _) => 6 + usize::from(is_expression),
    };
    own + if *role == Role::PathStart { 8 } else { 0 }
}
