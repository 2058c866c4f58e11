//! The plain values that the ACL and the settings are made of.

use crate::syntax::lisp::read::{Form, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    String(String),
    Integer(i64),
    /// `t`, `_` or a quoted symbol by its name; a keyword with its colon.
    Symbol(String),
    /// `nil` is the empty one.
    List(Vec<Constant>),
}

impl Constant {
    pub const NIL: Self = Self::List(Vec::new());

    /// The form as data, as it stands after a quote.
    pub fn quoted(form: &Form) -> Option<Self> {
        Some(match &form.value {
            Value::String(text) => Self::String(text.clone()),
            Value::Integer(number) => Self::Integer(*number),
            Value::Symbol { name, .. } if form.keyword().is_some() => Self::Symbol(format!(":{name}")),
            Value::Symbol { name, .. } if name == "NIL" => Self::NIL,
            Value::Symbol { name, .. } => Self::Symbol(name.clone()),
            Value::List(items) => Self::List(items.iter().map(Self::quoted).collect::<Option<_>>()?),
            Value::Other(..) => return None,
        })
    }

    pub fn string(self) -> Option<String> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    pub fn symbol(self) -> Option<String> {
        if let Self::Symbol(name) = self { Some(name) } else { None }
    }

    pub fn strings(self) -> Option<Vec<String>> {
        self.items().into_iter().map(Self::string).collect()
    }

    /// A list's items; anything else by itself.
    pub fn items(self) -> Vec<Self> {
        if let Self::List(items) = self { items } else { vec![self] }
    }

    pub fn is_symbol(&self, wanted: &str) -> bool {
        matches!(self, Self::Symbol(name) if name == wanted)
    }

    pub fn is_flat(&self) -> bool {
        !matches!(self, Self::List(items) if items.iter().any(|item| matches!(item, Self::List(_))))
    }
}
