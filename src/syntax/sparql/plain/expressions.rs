//! What may stand in a FILTER or a BIND.

use std::collections::BTreeSet;

use super::departure::*;
use super::variables::Variables;
use super::{Departure, Reader};
use crate::syntax::sparql::SESSION;
use crate::syntax::sparql::tokens::{Kind, Token};

/// What an expression asks of one of its variables.
pub struct Need<'t> {
    variable: Token<'t>,
    /// For one that may have no value. None if that does no harm.
    if_unbound: Option<&'static Departure>,
}

pub type Needs<'t> = Vec<Need<'t>>;

#[derive(Default)]
pub struct Test<'t> {
    pub needs: Needs<'t>,
    /// Variables that have a value if it holds, and those that have one if it does not.
    pub bound_if: [Vec<Token<'t>>; 2],
}

const TRUE: usize = 0;
const FALSE: usize = 1;

/// Takes out what these variables are asked, since it counts only where they have a value.
pub fn excuse(needs: &mut Needs, bound: &[Token]) {
    let bound: BTreeSet<_> = bound.iter().map(Token::variable).collect();
    needs.iter_mut().filter(|need| bound.contains(&need.variable.variable())).for_each(|need| need.if_unbound = None);
}

impl<'t> Reader<'t> {
    pub(super) fn check_needs(&mut self, known: &Variables, needs: Needs) {
        for Need { variable, if_unbound } in needs {
            match (known.has_value(&variable), if_unbound) {
                (None, _) => self.depart(&UNBOUND_ARGUMENT, variable),
                (Some(false), Some(departure)) => self.depart(departure, variable),
                _ => {}
            }
        }
    }

    fn condition(&mut self, is_negated: bool) -> Option<Test<'t>> {
        self.chain("|", FALSE, |reader| reader.chain("&", TRUE, |reader| reader.test(is_negated)))
    }

    /// Parts that a doubled `mark` joins. One part decides by itself, unless each other has the outcome `undecided`.
    fn chain(
        &mut self,
        mark: &str,
        undecided: usize,
        mut part: impl FnMut(&mut Self) -> Option<Test<'t>>,
    ) -> Option<Test<'t>> {
        let mut whole = part(self)?;
        while self.took(mark) {
            self.take(mark)?;
            let mut next = part(self)?;
            whole.needs.append(&mut next.needs);
            whole.bound_if.get_mut(undecided)?.append(next.bound_if.get_mut(undecided)?);
            whole.bound_if.get_mut(1 - undecided)?.clear();
            if !self.is_at(mark) {
                excuse(&mut whole.needs, whole.bound_if.get(undecided)?);
            }
        }
        Some(whole)
    }

    pub(super) fn test(&mut self, is_negated: bool) -> Option<Test<'t>> {
        if self.took("!") {
            let Test { needs, bound_if: [if_true, if_false] } = self.test(true)?;
            return Some(Test { needs, bound_if: [if_false, if_true] });
        }
        if self.took("BOUND") {
            let variable = self.in_brackets(Self::variable)?;
            return Some(Test {
                needs: vec![Need { variable, if_unbound: None }],
                bound_if: [vec![variable], Vec::new()],
            });
        }
        if self.is_at("(") {
            return self.in_brackets(|reader| reader.condition(is_negated));
        }
        let is_function = ["STRSTARTS", "STRENDS", "CONTAINS"].iter().any(|name| self.took(name));
        let needs = if is_function { self.text_and_string()? } else { self.comparison(is_negated)? };
        Some(Test { needs, ..Test::default() })
    }

    fn comparison(&mut self, is_negated: bool) -> Option<Needs<'t>> {
        if self.is_at("STR") || self.is_at("LANG") {
            let needs = self.function_of_variable()?;
            self.take("!");
            self.take("=")?;
            return self.ascii_string().map(|_| needs);
        }
        if self.peek()?.kind != Kind::Variable {
            self.iri().or_else(|| self.string())?;
            self.take("=")?;
            let variable = self.variable()?;
            self.restricted.extend(variable.variable());
            return Some(vec![Need { variable, if_unbound: is_negated.then_some(&UNBOUND_NEGATION) }]);
        }
        let mut variables = vec![self.variable()?];
        let is_by_size = self.took("<") || self.took(">");
        let is_unequal = self.took("!") || self.took("NOT");
        let constants = if is_by_size {
            self.take("=");
            vec![self.whole_number()?]
        } else if self.took("IN") {
            self.in_brackets(|reader| reader.list(Self::constant))?
        } else {
            self.take("=")?;
            variables.extend(self.variable());
            if variables.len() > 1 { Vec::new() } else { vec![self.constant()?] }
        };
        let names = || variables.iter().filter_map(Token::variable);
        self.restricted.extend(names());
        if constants.iter().any(|constant| constant.kind == Kind::Number) {
            self.uses.compared_with_numbers.extend(names().map(str::to_owned));
        }
        let if_unbound = match (is_by_size, is_negated || is_unequal) {
            (_, true) => Some(&UNBOUND_NEGATION),
            (true, false) => Some(&UNBOUND_ARGUMENT),
            (false, false) => None,
        };
        Some(variables.into_iter().map(|variable| Need { variable, if_unbound }).collect())
    }

    /// One that is never an error.
    pub(super) fn value(&mut self) -> Option<Needs<'t>> {
        if self.took("COALESCE") {
            return self.in_brackets(|reader| {
                let mut needs = Needs::new();
                while let [_, comma, ..] = reader.rest
                    && comma.text == ","
                {
                    needs.push(Need { variable: reader.variable()?, if_unbound: None });
                    reader.take(",");
                }
                needs.extend(reader.value()?);
                Some(needs)
            });
        }
        if self.took("IF") {
            return self.in_brackets(|reader| {
                let Test { mut needs, bound_if } = reader.condition(true)?;
                // An error in the condition would leave the result without a value.
                needs.iter_mut().for_each(|need| need.if_unbound = need.if_unbound.map(|_| &UNBOUND_ARGUMENT));
                for bound in bound_if {
                    reader.take(",")?;
                    let mut branch = reader.value()?;
                    excuse(&mut branch, &bound);
                    needs.extend(branch);
                }
                Some(needs)
            });
        }
        if let Some(variable) = self.variable() {
            return Some(vec![Need { variable, if_unbound: Some(&UNBOUND_ARGUMENT) }]);
        }
        self.iri().or_else(|| self.string()).map(|_| Needs::new()).or_else(|| self.text())
    }

    /// A value that is a string.
    fn text(&mut self) -> Option<Needs<'t>> {
        if let Some(variable) = self.variable() {
            if !self.strings.contains(&variable.variable()) {
                self.depart(&STRING_FUNCTION, variable);
            }
            Some(vec![Need { variable, if_unbound: Some(&UNBOUND_ARGUMENT) }])
        } else if self.is_at("STR") {
            self.function_of_variable()
        } else if self.took("CONCAT") {
            Some(self.in_brackets(|reader| reader.list(Self::text))?.into_iter().flatten().collect())
        } else if self.took("STRAFTER") || self.took("STRBEFORE") {
            self.text_and_string()
        } else {
            self.ascii_string().map(|_| Needs::new())
        }
    }

    fn ascii_string(&mut self) -> Option<Token<'t>> {
        self.string()
            .inspect(|string| self.found.extend((!string.text.is_ascii()).then(|| (&NOT_ASCII, string.span()))))
    }

    fn text_and_string(&mut self) -> Option<Needs<'t>> {
        self.in_brackets(|reader| {
            let needs = reader.text()?;
            reader.take(",")?;
            // Virtuoso finds the empty string in none.
            reader.peek().filter(|token| !token.text.trim_matches(['"', '\'']).is_empty())?;
            reader.ascii_string().map(|_| needs)
        })
    }

    /// At STR or LANG.
    fn function_of_variable(&mut self) -> Option<Needs<'t>> {
        let is_language = self.take("STR").is_none() && self.took("LANG");
        if !is_language && self.rest.get(1).is_some_and(|token| token.text == SESSION) {
            return self.in_brackets(Self::iri).map(|_| Needs::new());
        }
        let variable = self.in_brackets(Self::variable)?;
        self.uses.has_functions = true;
        self.uses.asked_for_language.extend(variable.variable().filter(|_| is_language).map(str::to_owned));
        Some(vec![Need { variable, if_unbound: Some(&UNBOUND_ARGUMENT) }])
    }

    pub(super) fn in_brackets<T>(&mut self, inside: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.take("(")?;
        let found = inside(self)?;
        self.take(")").map(|_| found)
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.took(",") {
            items.push(item(self)?);
        }
        Some(items)
    }
}
