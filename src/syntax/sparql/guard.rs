//! Stands between a query and `spargebra`, whose recursive parser backtracks: deep nesting overflows its stack, and
//! each nested `!`, REGEX or similar doubles its time.

use super::Fault;
use super::tokens::{Kind, Token};
use crate::diagnostic::limits;

/// Functions with an optional last argument, whose arguments the parser reads again.
const REREAD: [&str; 4] = ["REGEX", "SUBSTR", "REPLACE", "GROUP_CONCAT"];

pub struct Effort {
    /// An upper estimate of the tokens that the parser will read.
    pub work: usize,
    pub depth: usize,
}

pub fn effort(tokens: &[Token]) -> Result<Effort, Fault> {
    let mut effort = Effort { work: 0, depth: 0 };
    let mut outer_weights = Vec::new();
    let mut weight = 1_usize;
    let mut negated = false;
    let mut previous: Option<&Token> = None;
    for token in tokens {
        let repeats = previous.is_some_and(|previous| previous.text == token.text);
        match token.text {
            "!" | "<" if repeats => {
                return Err(Fault::invalid(format!("is not valid SPARQL 1.1 at `{0}{0}`", token.text)).at(token.span()));
            }
            "(" | "{" | "[" => {
                outer_weights.push(weight);
                let reread = token.text == "(" && previous.is_some_and(rereads_arguments);
                weight = weight.saturating_mul((1 + usize::from(negated)) * (1 + usize::from(reread)));
            }
            ")" | "}" | "]" => weight = outer_weights.pop().unwrap_or(1),
            _ => {}
        }
        negated = token.text == "!" || (negated && matches!(token.kind, Kind::Word | Kind::Name | Kind::Iri));
        effort.work = effort.work.saturating_add(weight);
        effort.depth = effort.depth.max(outer_weights.len());
        if effort.depth > limits::QUERY_NESTING {
            return Err(
                Fault::limit(format!("nests brackets more than {} deep", limits::QUERY_NESTING)).at(token.span())
            );
        }
        previous = Some(token);
    }
    // Each further object or predicate of a subject copies that subject and its path.
    let count = |marks: &[&str]| tokens.iter().filter(|token| marks.contains(&token.text)).count();
    let longest = tokens.iter().filter(|token| token.kind != Kind::Iri).map(|token| token.text.len()).max();
    effort.work = effort.work.saturating_add(count(&[",", ";"]) * (count(&["/", "|"]) + longest.unwrap_or(0) / 256));
    Ok(effort)
}

fn rereads_arguments(function: &Token) -> bool {
    let ends_with = |name: &&str| {
        let start = function.text.len().saturating_sub(name.len());
        function.text.get(start..).is_some_and(|end| end.eq_ignore_ascii_case(name))
    };
    match function.kind {
        Kind::Iri | Kind::Name => true,
        Kind::Word => REREAD.iter().any(ends_with),
        _ => false,
    }
}

impl Effort {
    /// So little that any thread's stack will do.
    pub fn is_slight(&self) -> bool {
        self.work < 200 && self.depth < 6
    }
}
