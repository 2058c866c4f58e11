//! What may stand in a FILTER or a BIND.

use super::departure::*;
use super::variables::Variables;
use super::{Departure, Reader};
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
    /// If it is `BOUND(?x)` or `!BOUND(?x)`: the variable, and the outcome for which it has a value.
    guard: Option<(Token<'t>, bool)>,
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

    fn condition(&mut self, is_negated: bool) -> Option<Needs<'t>> {
        self.chain("|", false, |reader| {
            let mut guard = None;
            let needs = reader.chain("&", true, |reader| {
                let test = reader.test(is_negated)?;
                guard = test.guard.filter(|_| !reader.is_at("&"));
                Some(test)
            })?;
            Some(Test { guard: guard.filter(|_| needs.len() == 1), needs })
        })
    }

    /// Parts that a doubled `mark` joins. A later part counts only if each earlier one gave `goes_on`.
    fn chain(
        &mut self,
        mark: &str,
        goes_on: bool,
        mut part: impl FnMut(&mut Self) -> Option<Test<'t>>,
    ) -> Option<Needs<'t>> {
        let (mut all, mut guarded) = (Needs::new(), std::collections::BTreeSet::new());
        loop {
            let Test { mut needs, guard } = part(self)?;
            needs.retain(|need| !guarded.contains(&need.variable.variable()));
            all.extend(needs);
            guarded.extend(guard.filter(|(_, outcome)| *outcome == goes_on).map(|(it, _)| it.variable()));
            if !self.took(mark) {
                return Some(all);
            }
            self.take(mark)?;
        }
    }

    pub(super) fn test(&mut self, is_negated: bool) -> Option<Test<'t>> {
        if self.took("!") {
            let Test { needs, guard } = self.test(true)?;
            return Some(Test { needs, guard: guard.map(|(variable, outcome)| (variable, !outcome)) });
        }
        if self.took("BOUND") {
            let variable = self.in_brackets(Self::variable)?;
            return Some(Test { needs: vec![Need { variable, if_unbound: None }], guard: Some((variable, true)) });
        }
        let needs = if self.is_at("(") {
            self.in_brackets(|reader| reader.condition(is_negated))?
        } else if ["STRSTARTS", "STRENDS", "CONTAINS"].iter().any(|name| self.took(name)) {
            self.text_and_string()?
        } else {
            self.comparison(is_negated)?
        };
        Some(Test { needs, guard: None })
    }

    fn comparison(&mut self, is_negated: bool) -> Option<Needs<'t>> {
        if self.is_at("STR") || self.is_at("LANG") {
            let needs = self.function_of_variable()?;
            self.take("!");
            self.take("=")?;
            return self.string().map(|_| needs);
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
                // An error in the condition would leave the result without a value.
                let mut needs = reader.condition(true)?;
                for _branch in 0..2 {
                    reader.take(",")?;
                    needs.extend(reader.value()?);
                }
                Some(needs)
            });
        }
        if let Some(variable) = self.variable() {
            return Some(vec![Need { variable, if_unbound: Some(&UNBOUND_ARGUMENT) }]);
        }
        self.iri().map(|_| Needs::new()).or_else(|| self.text())
    }

    /// A value that is a string.
    fn text(&mut self) -> Option<Needs<'t>> {
        if let Some(variable) = self.variable() {
            self.depart(&STRING_FUNCTION, variable);
            Some(Needs::new())
        } else if self.is_at("STR") {
            self.function_of_variable()
        } else if self.took("CONCAT") {
            Some(self.in_brackets(|reader| reader.list(Self::text))?.into_iter().flatten().collect())
        } else if self.took("STRAFTER") || self.took("STRBEFORE") {
            self.text_and_string()
        } else {
            self.string().map(|_| Needs::new())
        }
    }

    fn text_and_string(&mut self) -> Option<Needs<'t>> {
        self.in_brackets(|reader| {
            let needs = reader.text()?;
            reader.take(",")?;
            // Virtuoso finds the empty string in none.
            reader.peek().filter(|token| !token.text.trim_matches(['"', '\'']).is_empty())?;
            reader.string().map(|_| needs)
        })
    }

    /// At STR or LANG.
    fn function_of_variable(&mut self) -> Option<Needs<'t>> {
        let is_language = self.take("STR").is_none() && self.took("LANG");
        let variable = self.in_brackets(Self::variable)?;
        self.uses.has_functions = true;
        self.uses.asked_for_language.extend(variable.variable().filter(|_| is_language).map(str::to_owned));
        Some(vec![Need { variable, if_unbound: Some(&UNBOUND_ARGUMENT) }])
    }

    fn in_brackets<T>(&mut self, inside: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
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
