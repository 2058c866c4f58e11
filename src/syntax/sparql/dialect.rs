//! What `spargebra` accepts and sparql-parser 0.0.15 cannot load.

use super::Fault;
use super::roles::{Placed, Role};
use super::tokens::{Kind, Token};

pub fn check(source: &str, query: &[Placed]) -> Result<(), Fault> {
    for (index, placed) in query.iter().enumerate() {
        let (before, after) = (query.get(..index).unwrap_or_default(), query.get(index + 1));
        let token = &placed.token;
        let fault = match (token.kind, token.text) {
            (Kind::Name, _) => name_fault(token),
            (Kind::Variable, _) if after.is_none() => last_variable_fault(token),
            (Kind::Number, _) => dot_fault(before, placed),
            (Kind::Mark, "<") => comparison_fault(source, before, token),
            (Kind::Mark, _) => path_fault(placed).or_else(|| sign_fault(before, placed, &after?.token)),
            _ => None,
        };
        fault.map_or(Ok(()), Err)?;
    }
    Ok(())
}

fn refusal(token: &Token, problem: impl Into<String>, help: &'static str) -> Option<Fault> {
    Some(Fault::invalid(problem).at(token.span()).help(help))
}

fn name_fault(token: &Token) -> Option<Fault> {
    match token.name_parts()? {
        ("_", label) if !label.is_ascii() => {
            refusal(token, "has a blank node whose label is not ASCII", "give it a label in ASCII")
        }
        (prefix, _) if !prefix.is_ascii() => {
            refusal(token, format!("has the prefix {prefix}:, which is not ASCII"), "give the prefix a name in ASCII")
        }
        (_, local) if local.contains("\\@") || local.ends_with("\\.") => {
            refusal(token, "has a prefixed name that holds `\\@` or ends in `\\.`", "write the whole IRI, in <…>")
        }
        _ => None,
    }
}

fn last_variable_fault(token: &Token) -> Option<Fault> {
    token.variable().filter(|name| name.chars().count() == 1)?;
    refusal(token, format!("ends in the one-letter variable {}", token.text), "give the variable a longer name")
}

/// After a string the server looks for an IRI too, and lets one hold spaces: `"a" < ?b && ?c > 1`.
fn comparison_fault(source: &str, before: &[Placed], less_than: &Token) -> Option<Fault> {
    before.last().filter(|previous| previous.token.kind == Kind::String)?;
    let ends_iri = |character: &char| *character <= '\u{14}' || "<>\"{}|^`\\".contains(*character);
    source.get(less_than.end()..)?.chars().find(ends_iri).filter(|end| *end == '>')?;
    let problem = "has a `<` after a string, which sparql-parser reads as an IRI up to the next `>`";
    refusal(less_than, problem, "put the string in brackets: (\"…\") < …")
}

/// `spargebra` takes the dot of `.5` for the end of a triple wherever it can. The server does not in `"a".5 ?p ?o`, nor
/// in `FILTER(…).1.5 ?p ?o`.
fn dot_fault(before: &[Placed], number: &Placed) -> Option<Fault> {
    let is_fraction = |it: &Placed| {
        matches!(it.role, Role::Pattern | Role::PathStart)
            && it.token.kind == Kind::Number
            && it.token.text.starts_with('.')
    };
    let ends_block = |it: &Placed| it.token.text == "}" || (it.token.text == ")" && it.role == Role::Expression);
    let misread = match before {
        _ if !is_fraction(number) => return None,
        [.., previous] if previous.token.kind == Kind::String => number,
        [.., end, previous] if ends_block(end) && is_fraction(previous) => previous,
        _ => return None,
    };
    refusal(&misread.token, "has a `.` that touches the number after it", "put a space after the `.`")
}

fn path_fault(placed: &Placed) -> Option<Fault> {
    if !placed.in_later_object || !matches!(placed.role, Role::PathStart | Role::Path) {
        return None;
    }
    let help = "end the triple before it with `.` and repeat the subject, or use a variable for the blank node";
    refusal(&placed.token, "has a property path inside `[ … ]` after a `;`", help)
}

fn sign_fault(before: &[Placed], sign: &Placed, number: &Token) -> Option<Fault> {
    if !matches!(sign.token.text, "+" | "-") || number.kind != Kind::Number || sign.role == Role::Path {
        return None;
    }
    let fault = if sign.token.end() == number.offset {
        number.text.find(['e', 'E'])?;
        Fault::invalid("has a sign on a number with an exponent")
            .help("write the number without an exponent, or as a typed string: \"-1e3\"^^xsd:double")
    } else if sign.role != Role::Expression || ends_in_unary_operator(before) {
        Fault::invalid("has a sign apart from its number").help("write the sign and the number without a space")
    } else {
        return None;
    };
    Some(fault.at(sign.token.offset..number.end()))
}

/// One unary operator may precede a value, so a sign after it can only be part of a number.
fn ends_in_unary_operator(tokens: &[Placed]) -> bool {
    let [.., earlier, last] = tokens else { return false };
    let ends_value = match earlier.token.kind {
        Kind::Mark => matches!(earlier.token.text, ")" | "}"),
        Kind::Word => !earlier.token.is_keyword("DISTINCT"),
        _ => true,
    };
    last.token.text == "!" || (matches!(last.token.text, "+" | "-") && !ends_value)
}
