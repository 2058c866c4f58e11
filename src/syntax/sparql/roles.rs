//! Tells which part of the grammar each token of a valid query belongs to. The parsed pattern no longer shows that.

use super::tokens::{Kind, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The prologue, or a clause such as SELECT or ORDER BY.
    Clause,
    Expression,
    /// In a VALUES block.
    Data,
    /// A term, keyword or mark among triples.
    Pattern,
    /// In an RDF list.
    Item,
    /// The first token of a predicate that is not a variable.
    PathStart,
    /// Any later token of it.
    Path,
    /// The `^^` of a literal, or the IRI after it.
    Datatype,
}

#[derive(Clone, Copy, Debug)]
pub struct Placed<'a> {
    pub token: Token<'a>,
    /// An opening bracket has the role of what it opens if that is an expression, and else of what it stands in.
    pub role: Role,
    /// Within an object that follows a `;`, in this or an outer property list.
    pub in_later_object: bool,
}

/// What comes next between a pair of brackets.
#[derive(Clone, Copy, PartialEq)]
enum Expects {
    Clause,
    /// The variables or the block of VALUES.
    Values {
        in_clauses: bool,
    },
    Data,
    Expression,
    Item,
    PathPart,
    Subject,
    Predicate,
    PathStep,
    PathOperatorOrObject,
    Object,
    Separator,
    /// The brackets of FILTER or BIND.
    Constraint,
}

#[derive(Clone, Copy)]
struct Frame {
    expects: Expects,
    after_semicolon: bool,
    in_later_object: bool,
}

impl Frame {
    fn new(expects: Expects, in_later_object: bool) -> Self {
        Self { expects, after_semicolon: false, in_later_object }
    }

    fn open(&mut self, bracket: &str) -> Frame {
        let (inside, afterwards) = match (bracket, self.expects) {
            ("{", Expects::Values { in_clauses: true }) => (Expects::Data, Expects::Clause),
            ("{", Expects::Values { in_clauses: false }) => (Expects::Data, Expects::Subject),
            (_, Expects::Values { .. } | Expects::Data) => (Expects::Data, self.expects),
            ("{", Expects::Clause | Expects::Expression) => (Expects::Subject, self.expects),
            ("{", _) => (Expects::Subject, Expects::Subject),
            (_, Expects::Clause | Expects::Expression) => (Expects::Expression, self.expects),
            (_, Expects::Constraint) => (Expects::Expression, Expects::Subject),
            (_, Expects::PathPart) => (Expects::PathPart, Expects::PathPart),
            (_, Expects::Predicate | Expects::PathStep) => (Expects::PathPart, Expects::PathOperatorOrObject),
            ("[", _) => (Expects::Predicate, self.after_term()),
            _ => (Expects::Item, self.after_term()),
        };
        self.expects = afterwards;
        let is_node = matches!(inside, Expects::Predicate | Expects::Item | Expects::PathPart);
        self.after_semicolon &= is_node;
        let is_later_object = self.after_semicolon && inside != Expects::PathPart;
        Frame::new(inside, is_node && (self.in_later_object || is_later_object))
    }

    fn after_term(&self) -> Expects {
        match self.expects {
            Expects::Subject => Expects::Predicate,
            Expects::Predicate | Expects::PathStep => Expects::PathOperatorOrObject,
            Expects::PathOperatorOrObject | Expects::Object => Expects::Separator,
            same => same,
        }
    }

    fn role(&self, token: &Token, is_sign: bool) -> Role {
        let is_term = token.kind != Kind::Mark;
        match self.expects {
            Expects::Clause | Expects::Constraint if token.text == "(" => Role::Expression,
            Expects::Clause => Role::Clause,
            Expects::Values { .. } | Expects::Data => Role::Data,
            Expects::Expression => Role::Expression,
            Expects::Item => Role::Item,
            Expects::PathPart | Expects::PathStep => Role::Path,
            Expects::PathOperatorOrObject if !is_sign && matches!(token.text, "/" | "|" | "*" | "+" | "?") => {
                Role::Path
            }
            Expects::Predicate if token.kind == Kind::Word && !token.text.starts_with('a') => Role::Pattern,
            Expects::Predicate if is_term && !matches!(token.kind, Kind::Variable | Kind::Language) => Role::PathStart,
            Expects::Predicate if matches!(token.text, "^" | "!" | "(") => Role::PathStart,
            _ => Role::Pattern,
        }
    }

    /// For a token that is not a bracket.
    fn pass(&mut self, token: &Token, role: Role) {
        self.expects = match (self.expects, token.text) {
            (Expects::Expression | Expects::Data | Expects::PathPart | Expects::Item, _) => return,
            _ if token.kind == Kind::Language || role == Role::Datatype => return,
            (_, _) if token.has_keyword("VALUES") => Expects::Values { in_clauses: self.expects == Expects::Clause },
            (Expects::Clause | Expects::Values { .. } | Expects::Constraint, _) => return,
            _ if token.has_keyword("SELECT") => Expects::Clause,
            _ if token.has_keyword("FILTER") || token.has_keyword("BIND") => Expects::Constraint,
            (_, "." | ";") => {
                self.after_semicolon = token.text == ";";
                if self.after_semicolon { Expects::Predicate } else { Expects::Subject }
            }
            // Both parsers take `.5` for the end of a triple and a subject here.
            (Expects::Separator, number) if number.starts_with('.') => {
                self.after_semicolon = false;
                Expects::Predicate
            }
            (_, ",") => Expects::Object,
            (_, "/" | "|" | "^" | "!") => Expects::PathStep,
            (_, "*" | "+" | "?") if role == Role::Path => Expects::Object,
            (Expects::Predicate, _) if token.kind == Kind::Variable => Expects::Object,
            _ if token.kind == Kind::Mark => return,
            _ => self.after_term(),
        };
    }
}

pub fn assign<'a>(tokens: &[Token<'a>]) -> Vec<Placed<'a>> {
    let mut placed: Vec<Placed> = Vec::with_capacity(tokens.len());
    let (mut frame, mut outer) = (Frame::new(Expects::Clause, false), Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        let is_datatype = token.text == "^^" || placed.last().is_some_and(|previous| previous.token.text == "^^");
        let touches_number = |next: &Token| next.kind == Kind::Number && next.offset == token.end();
        let is_sign = token.text == "+" && tokens.get(index + 1).is_some_and(touches_number);
        let mut role = if is_datatype { Role::Datatype } else { frame.role(token, is_sign) };
        let in_later_object = frame.in_later_object;
        match token.text {
            "(" | "[" | "{" => {
                let inner = frame.open(token.text);
                outer.push(std::mem::replace(&mut frame, inner));
            }
            ")" | "]" | "}" => frame = outer.pop().unwrap_or(frame),
            _ => frame.pass(token, role),
        }
        if token.text == "{" && role != Role::Data {
            role = Role::Pattern;
        }
        placed.push(Placed { token: *token, role, in_later_object });
    }
    placed
}
