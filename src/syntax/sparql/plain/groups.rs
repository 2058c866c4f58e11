//! What may stand between braces.

use super::Reader;
use super::departure::*;
use super::expressions::{Needs, Test, excuse};
use super::variables::Variables;
use crate::syntax::sparql::tokens::{Kind, Token};

/// A filter holds for all between its braces, so it is judged at their end.
#[derive(Default)]
struct Filters<'t> {
    needs: Needs<'t>,
    /// The variables that they require to have a value.
    bound: Vec<Token<'t>>,
    exists: Vec<(Token<'t>, Variables<'t>)>,
}

impl<'t> Reader<'t> {
    pub(super) fn group(&mut self) -> Option<Variables<'t>> {
        let open = self.take("{")?;
        let (mut known, mut filters) = (Variables::default(), Filters::default());
        while !self.took("}") {
            self.element(&mut known, &mut filters)?;
            self.take(".");
        }
        excuse(&mut filters.needs, &filters.bound);
        self.check_needs(&known, filters.needs);
        for (keyword, inner) in &filters.exists {
            self.check_shared(&known, inner);
            if !known.needs_triple {
                self.depart(&LONE_EXISTS, *keyword);
            }
        }
        // Virtuoso may join their own variables with namesakes further out.
        filters.exists.into_iter().for_each(|(_, inner)| known.add_without_value(inner));
        if !known.needs_triple {
            self.depart(&NO_TRIPLE, open);
        }
        Some(known)
    }

    fn element(&mut self, known: &mut Variables<'t>, filters: &mut Filters<'t>) -> Option<()> {
        let first = self.peek()?;
        if (self.is_at("OPTIONAL") || self.is_at("BIND")) && !known.needs_triple {
            self.depart(&NO_TRIPLE_BEFORE, first);
        }
        if self.is_in_exists && (first.kind == Kind::Word || first.text == "{") && !self.is_at("GRAPH") {
            self.depart(&IN_EXISTS, first);
        }
        let more = if self.took("FILTER") {
            return self.filter(filters);
        } else if self.took("OPTIONAL") {
            let optional = self.group()?;
            self.join_optional(known, optional);
            return Some(());
        } else if self.took("BIND") {
            self.bind(known)?
        } else if self.took("VALUES") {
            self.values()?
        } else if self.took("GRAPH") {
            self.iri()?;
            self.group()?
        } else if self.is_at("{") {
            self.union()?
        } else {
            self.triples()?
        };
        self.join(known, more);
        Some(())
    }

    fn union(&mut self) -> Option<Variables<'t>> {
        let mut variables = self.group()?;
        while self.took("UNION") {
            variables = variables.either(self.group()?);
        }
        Some(variables)
    }

    fn filter(&mut self, filters: &mut Filters<'t>) -> Option<()> {
        if let [_, keyword, ..] = self.rest
            && (keyword.is_keyword("NOT") || keyword.is_keyword("EXISTS"))
            && self.is_at("(")
        {
            return self.in_brackets(|reader| reader.filter(filters));
        }
        self.take("NOT");
        match self.take("EXISTS") {
            Some(keyword) => {
                let was_in_exists = std::mem::replace(&mut self.is_in_exists, true);
                filters.exists.push((keyword, self.group()?));
                self.is_in_exists = was_in_exists;
            }
            None => {
                let Test { needs, bound_if: [if_true, _] } = self.test(false)?;
                filters.needs.extend(needs);
                filters.bound.extend(if_true);
            }
        }
        Some(())
    }

    fn bind(&mut self, known: &Variables<'t>) -> Option<Variables<'t>> {
        self.take("(")?;
        let is_string = ["STR", "CONCAT", "STRAFTER", "STRBEFORE"].iter().any(|function| self.is_at(function));
        let needs = self.value()?;
        self.check_needs(known, needs);
        self.take("AS")?;
        let variable = self.variable()?;
        self.computed.insert(variable.variable());
        self.strings.extend(is_string.then(|| variable.variable()));
        self.take(")").map(|_| Variables::one(variable, true))
    }

    fn values(&mut self) -> Option<Variables<'t>> {
        let variable = self.variable()?;
        self.take("{")?;
        self.restricted.extend(variable.variable());
        let mut listed = std::collections::BTreeSet::from([self.constant()?.text]);
        while !self.took("}") {
            let value = self.constant()?;
            if !listed.insert(value.text) {
                self.depart(&REPEATED_VALUE, value);
            }
        }
        Some(Variables::one(variable, true))
    }

    fn triples(&mut self) -> Option<Variables<'t>> {
        let mut variables = Variables::default();
        variables.needs_triple = true;
        let is_fixed = self.iri().is_some();
        if !is_fixed {
            self.triple_variable(&mut variables)?;
        }
        self.properties(&mut variables, is_fixed)?;
        Some(variables)
    }

    fn triple_variable(&mut self, variables: &mut Variables<'t>) -> Option<()> {
        let variable = self.variable()?;
        self.join(variables, Variables::one(variable, true));
        Some(())
    }

    /// `is_fixed` says that the subject is an IRI.
    fn properties(&mut self, variables: &mut Variables<'t>, is_fixed: bool) -> Option<()> {
        loop {
            self.triple_variable(variables).or_else(|| self.path(is_fixed))?;
            self.object(variables)?;
            while self.took(",") {
                self.object(variables)?;
            }
            if !self.took(";") || self.is_at("]") {
                return Some(());
            }
        }
    }

    fn object(&mut self, variables: &mut Variables<'t>) -> Option<()> {
        if self.took("[") {
            if !self.is_at("]") {
                self.properties(variables, false)?;
            }
            return self.take("]").map(|_| ());
        }
        self.triple_variable(variables).or_else(|| self.typed_boolean()).or_else(|| {
            self.constant()?;
            self.take_if(|token| token.kind == Kind::Language);
            Some(())
        })
    }

    /// As mu-cl-resources stores one.
    fn typed_boolean(&mut self) -> Option<()> {
        let [value, suffix, datatype, rest @ ..] = self.rest else { return None };
        let is_boolean = matches!(value.text.trim_matches(['"', '\'']), "true" | "false")
            && suffix.text == "^^"
            && datatype.text.trim_end_matches('>').ends_with("boolean");
        self.uses.has_booleans |= is_boolean;
        is_boolean.then(|| self.rest = rest)
    }

    /// Virtuoso follows a `*` only from a resource that it has found.
    fn path(&mut self, starts_at_iri: bool) -> Option<()> {
        self.step()?;
        while self.took("/") {
            let is_inverse = self.is_at("^");
            self.step()?;
            let goes_on = self.rest.get(1).is_some_and(|token| token.text == "/");
            if starts_at_iri && !is_inverse && goes_on {
                self.star = self.take("*").or(self.star);
            }
        }
        Some(())
    }

    fn step(&mut self) -> Option<()> {
        self.take("^");
        self.iri().or_else(|| self.take_if(|token| token.text == "a")).map(|_| ())
    }
}
