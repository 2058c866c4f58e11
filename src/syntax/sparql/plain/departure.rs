//! Ways in which a query leaves the plain part of SPARQL. The effects were seen on Virtuoso 7.2.5.

#[derive(Debug, PartialEq)]
pub struct Departure {
    /// Continues "has a query with". Empty if the token says it all.
    pub what: &'static str,
    pub effect: &'static str,
    pub help: &'static str,
}

impl Departure {
    /// Continues "has a query with", for the token at which it is found.
    pub fn in_words(&self, token: &str) -> String {
        match self.what {
            "" => format!("`{}` where plain SPARQL has none", crate::diagnostic::text::shorten(token, 50)),
            what => what.to_owned(),
        }
    }

    const fn untried(what: &'static str, help: &'static str) -> Self {
        Self { what, effect: "the triplestore may give other members than `can` and `test` do", help }
    }
}

pub const OTHER: Departure = Departure::untried(
    "",
    "keep to triples, paths with /, GRAPH, UNION, OPTIONAL, VALUES, BIND and simple filters; or try the query with `can --store` and allow this warning",
);

pub const NO_TRIPLE_BEFORE: Departure =
    Departure::untried("", "put it after a triple, between the same braces; for a constant, use VALUES");

pub const IN_EXISTS: Departure = Departure::untried("", "keep to triples and GRAPH inside an EXISTS");

pub const REPEATED_VALUE: Departure = Departure::untried("a value that its VALUES lists twice", "list it once");

pub const STAR: Departure =
    Departure::untried("a `*` in a path, and a variable that is tested twice", "test each variable once, with IN");

pub const NOT_ASCII: Departure = Departure {
    what: "a string that is not ASCII, in a function",
    effect: "Virtuoso may read the other argument in a wrong encoding, and so find other members",
    help: "compare the variable itself, with `=` or IN",
};

pub const COMPUTED_IN_OPTIONAL: Departure =
    Departure::untried("the variable of a BIND inside an OPTIONAL", "use a variable of a triple there");

pub const NO_TRIPLE: Departure =
    Departure::untried("braces that need no triple", "move what they hold to the braces around them");

pub const UNBOUND_JOIN: Departure = Departure::untried(
    "a variable that is joined where it may have no value",
    "give the variable a value in every row, or use another one here",
);

pub const UNBOUND_ARGUMENT: Departure = Departure::untried(
    "a variable that may have no value here",
    "bind it in a triple between the same braces, test it with `BOUND(?x) && …`, or BIND a default with COALESCE",
);

pub const LONE_EXISTS: Departure = Departure {
    what: "an EXISTS that has no triple beside it",
    effect: "Virtuoso drops the filter, so every session may be a member",
    help: "put the filter between the same braces as a triple, or write its triples without EXISTS",
};

pub const UNBOUND_NEGATION: Departure = Departure {
    what: "a negated test of a variable that may have no value",
    effect: "Virtuoso lets it hold where there is no value, and the standard does not, so more sessions are members",
    help: "say which you mean, with `BOUND(?x) && …` or `!BOUND(?x) || …`",
};

pub const STRING_FUNCTION: Departure = Departure {
    what: "a string function of a value that may be an IRI",
    effect: "for an IRI Virtuoso gives an error, so every request of that session fails",
    help: "put STR(…) around the variable",
};

pub const TYPED_LITERAL: Departure = Departure {
    what: "a literal that is not a plain string, a whole number or a boolean",
    effect: "Virtuoso compares numbers by value, and tells \"x\" from \"x\"^^xsd:string, so it may find other members",
    help: "write it exactly as the data has it, try the query with `can --store`, and allow this warning",
};

pub const SESSION_IN_STRING: Departure = Departure {
    what: "<SESSION_ID> in a string",
    effect: "sparql-parser puts the session's IRI there, with its angle brackets",
    help: "use STR(<SESSION_ID>)",
};
