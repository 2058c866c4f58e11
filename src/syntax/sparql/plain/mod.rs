//! The plain part of SPARQL, which Virtuoso runs as the standard says. `docs/queries.md` describes it.
//!
//! This follows the tokens of a valid query, and stops at the first that it does not know. `make test-store` holds
//! whatever it accepts against Virtuoso, so widen the generator there before widening this.

mod departure;
mod expressions;
mod groups;
mod variables;

use std::collections::BTreeSet;
use std::ops::Range;

pub use departure::Departure;
use departure::*;

use super::tokens::{Kind, Token};

/// What a plain query does with values, which decides the data that it is plain for.
#[derive(Debug, Default, PartialEq)]
pub struct Uses {
    /// The variables that it compares with a number.
    pub compared_with_numbers: BTreeSet<String>,
    /// Those whose language it asks for.
    pub asked_for_language: BTreeSet<String>,
    /// It takes the text or the language of a value.
    pub has_functions: bool,
    pub has_booleans: bool,
    /// They are what Virtuoso keeps a boolean as.
    pub has_zero_or_one: bool,
}

pub type Found = (&'static Departure, Range<usize>);

/// Of several departures, gives the first whose effect is known, or else the first.
pub fn check(tokens: &[Token]) -> Result<Uses, Found> {
    let mut reader = Reader { rest: tokens, ..Reader::default() };
    if reader.query().is_none() {
        reader.found.push((&OTHER, reader.rest.first().or(tokens.last()).map(Token::span).unwrap_or_default()));
    }
    let gravest = reader.found.into_iter().min_by_key(|(departure, at)| (departure.effect == OTHER.effect, at.start));
    gravest.map_or(Ok(reader.uses), Err)
}

/// A method that gives `None` has stopped before a token that is not plain there.
#[derive(Default)]
struct Reader<'t> {
    rest: &'t [Token<'t>],
    uses: Uses,
    /// Departures after which it can read on.
    found: Vec<Found>,
    is_in_exists: bool,
    /// The variables of each BIND.
    computed: BTreeSet<Option<&'t str>>,
    /// Those to which it gives the result of a string function.
    strings: BTreeSet<Option<&'t str>>,
    /// The `*` of a path.
    star: Option<Token<'t>>,
    /// The variables that a comparison or a VALUES restricts, each time that one does.
    restricted: Vec<&'t str>,
}

impl<'t> Reader<'t> {
    fn peek(&self) -> Option<Token<'t>> {
        self.rest.first().copied()
    }

    fn take_if(&mut self, fits: impl FnOnce(&Token) -> bool) -> Option<Token<'t>> {
        let (token, rest) = self.rest.split_first().filter(|(token, _)| fits(token))?;
        self.rest = rest;
        Some(*token)
    }

    /// A mark, or a keyword in any case.
    fn take(&mut self, text: &str) -> Option<Token<'t>> {
        self.take_if(|token| token.text.eq_ignore_ascii_case(text))
    }

    fn took(&mut self, text: &str) -> bool {
        self.take(text).is_some()
    }

    fn is_at(&self, text: &str) -> bool {
        self.peek().is_some_and(|token| token.text.eq_ignore_ascii_case(text))
    }

    fn depart(&mut self, departure: &'static Departure, token: Token) {
        self.found.push((departure, token.span()));
    }

    fn variable(&mut self) -> Option<Token<'t>> {
        self.take_if(|token| token.kind == Kind::Variable)
    }

    fn iri(&mut self) -> Option<Token<'t>> {
        self.take_if(|token| match token.kind {
            Kind::Iri => token.text.contains(':') || token.text == super::SESSION,
            _ => token.name_parts().is_some_and(|(prefix, _)| !matches!(prefix, "_" | "bif" | "sql")),
        })
    }

    fn string(&mut self) -> Option<Token<'t>> {
        let string = self.take_if(|token| token.kind == Kind::String)?;
        if string.text.contains(super::SESSION) {
            self.depart(&SESSION_IN_STRING, string);
        }
        if let Some(suffix) = self.take("^^") {
            self.depart(&TYPED_LITERAL, suffix);
            self.iri()?;
        }
        Some(string)
    }

    fn whole_number(&mut self) -> Option<Token<'t>> {
        let number = self.take_if(|token| token.kind == Kind::Number)?;
        if number.text.parse::<u32>().map(|value| value.to_string()).as_deref() != Ok(number.text) {
            self.depart(&TYPED_LITERAL, number);
        }
        self.uses.has_zero_or_one |= matches!(number.text, "0" | "1");
        Some(number)
    }

    fn constant(&mut self) -> Option<Token<'t>> {
        let boolean = self.take_if(|token| matches!(token.text, "true" | "false"));
        self.uses.has_booleans |= boolean.is_some();
        boolean.or_else(|| self.iri()).or_else(|| self.string()).or_else(|| self.whole_number())
    }

    fn query(&mut self) -> Option<()> {
        while self.took("PREFIX") {
            self.take_if(|token| token.kind == Kind::Name)?;
            self.iri()?;
        }
        self.take("SELECT")?;
        self.take("DISTINCT");
        while self.variable().or_else(|| self.take("*")).is_some() {}
        self.take("WHERE");
        let variables = self.group()?;
        if self.took("ORDER") {
            self.take("BY")?;
            while let Some(key) = self.sort_key() {
                self.require_value(&variables, key, &UNBOUND_ARGUMENT);
            }
        }
        if self.took("LIMIT") {
            self.take_if(|token| token.text.parse::<u32>().is_ok_and(|limit| limit > 0))?;
        }
        // Virtuoso fails on such a path if it can tell that the restrictions leave no row.
        let is_restricted_twice = BTreeSet::from_iter(&self.restricted).len() < self.restricted.len();
        self.star.filter(|_| is_restricted_twice).into_iter().for_each(|star| self.depart(&STAR, star));
        self.rest.is_empty().then_some(())
    }

    fn sort_key(&mut self) -> Option<Token<'t>> {
        if !self.took("ASC") && !self.took("DESC") {
            return self.variable();
        }
        self.take("(")?;
        let key = self.variable()?;
        self.take(")").map(|_| key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::sparql::tokens;

    fn departure(body: &str) -> Option<(&'static Departure, String)> {
        let query = format!("PREFIX : <urn:> SELECT * {{ {} }}", body.replace("<S>", "<SESSION_ID>"));
        check(&tokens(&query)).err().map(|(departure, token)| (departure, query.get(token).unwrap().to_owned()))
    }

    #[test]
    fn the_shapes_of_public_queries_are_plain() {
        for body in [
            "<S> :group/:uuid ?g ; :role ?r . FILTER(?r = 'a')",
            "VALUES ?r { 'a' } VALUES ?s { <S> } {{ ?s :role ?r . } UNION { ?s :was/^:of/:role ?r }}",
            "<S> :role ?own OPTIONAL { <S> :as ?as } BIND(COALESCE(?as, ?own) AS ?r) VALUES ?r { :a :b }",
            "<S> :id ?id FILTER(?id NOT IN ('a', 'b')) BIND(IF(?id IN ('c'), 'd', ?id) AS ?g)",
            "GRAPH :g { <S> :account ?a } FILTER NOT EXISTS { GRAPH :h { ?a :blocked true } }",
            "<S> :unit/:parent*/:id ?g ; :level ?l ; :name ?n FILTER(?l >= 2 && LANG(?n) = 'en')",
            "<S> :a ?a OPTIONAL { ?a :state ?s } FILTER(!BOUND(?s) || ?s != 'blocked')",
            "<S> :a ?a OPTIONAL { ?a :b ?b } FILTER(?b != 'x') FILTER(BOUND(?b)) BIND(IF(BOUND(?b), ?b, ?a) AS ?c)",
            "<S> :a ?a FILTER('x' = ?a) FILTER(NOT EXISTS { ?a :b ?b }) BIND(STR(<S>) AS ?s) BIND(CONCAT(?s, 'x') AS ?t)",
        ] {
            assert_eq!(departure(body), None, "{body}");
        }
    }

    #[test]
    fn anything_else_is_found_at_its_token() {
        for (body, expected, token) in [
            ("BIND('hq' AS ?v) FILTER EXISTS { <S> :role 'boss' }", &LONE_EXISTS, "EXISTS"),
            ("<S> :a ?a GRAPH :g { FILTER NOT EXISTS { ?a :b ?c } }", &LONE_EXISTS, "EXISTS"),
            ("<S> :a ?a OPTIONAL { ?a :b ?b } FILTER(?b != 'x')", &UNBOUND_NEGATION, "?b"),
            ("<S> :a ?a OPTIONAL { ?a :b ?b } FILTER(!(?b IN ('x')))", &UNBOUND_NEGATION, "?b"),
            ("<S> :a ?a OPTIONAL { ?a :b ?b } ?b :c ?c", &UNBOUND_JOIN, "?b"),
            ("<S> :a ?a FILTER(CONTAINS(?a, 'x'))", &STRING_FUNCTION, "?a"),
            ("<S> :a 'x'^^xsd:string", &TYPED_LITERAL, "^^"),
            ("<S> :a ?a BIND(CONCAT(STR(?a), 'é') AS ?b)", &NOT_ASCII, "'é'"),
            ("<S> :a ?a OPTIONAL { ?a :b ?b } FILTER(?b != 'x' || BOUND(?b))", &UNBOUND_NEGATION, "?b"),
            ("<S> :a 1.5", &TYPED_LITERAL, "1.5"),
            ("OPTIONAL { <S> :a ?a } <S> :b ?b", &NO_TRIPLE_BEFORE, "OPTIONAL"),
            ("<S> :a ?a MINUS { ?a :b ?b }", &OTHER, "MINUS"),
            ("<S> :a ?a FILTER(?a > NOW())", &OTHER, "NOW"),
            ("{ SELECT ?a { <S> :a ?a } }", &OTHER, "SELECT"),
        ] {
            assert_eq!(departure(body), Some((expected, token.to_owned())), "{body}");
        }
    }
}
