//! Looking at forms, and the values of those that are constants.

use crate::lisp::read::{Form, Value};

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

    /// Roughly, in bytes.
    pub fn size(&self) -> usize {
        32 + match self {
            Self::String(text) | Self::Symbol(text) => text.len(),
            Self::Integer(_) => 0,
            Self::List(items) => items.iter().map(Self::size).sum(),
        }
    }

    pub fn is_flat(&self) -> bool {
        !matches!(self, Self::List(items) if items.iter().any(|item| matches!(item, Self::List(_))))
    }
}

impl Form {
    /// A symbol's name, without its package.
    pub fn symbol(&self) -> Option<&str> {
        if let Value::Symbol { name, .. } = &self.value { Some(name) } else { None }
    }

    pub fn keyword(&self) -> Option<&str> {
        self.symbol().filter(|_| self.package() == Some(""))
    }

    pub fn package(&self) -> Option<&str> {
        if let Value::Symbol { package, .. } = &self.value { package.as_deref() } else { None }
    }

    pub fn list(&self) -> Option<&[Self]> {
        if let Value::List(items) = &self.value { Some(items) } else { None }
    }

    /// The operator's name, and the arguments.
    pub fn call(&self) -> Option<(&str, &[Self])> {
        let (operator, arguments) = self.list()?.split_first()?;
        Some((operator.symbol()?, arguments))
    }

    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self)
            || matches!(&self.value, Value::List(items) | Value::Other(_, items) if items.iter().any(|it| it.any(test)))
    }

    /// Roughly, the bytes that a search for a symbol reads.
    pub fn size(&self) -> usize {
        8 + match &self.value {
            Value::List(items) | Value::Other(_, items) => items.iter().map(Self::size).sum(),
            Value::Symbol { name, .. } => name.len(),
            Value::String(_) | Value::Integer(_) => 0,
        }
    }

    /// Enough of it for a message: `(defun query-for …)`.
    pub fn outline(&self) -> String {
        let word = |form: &Self| form.symbol().map(|name| crate::text::shorten(name, 80).to_lowercase());
        match &self.value {
            Value::List(items) => {
                let words: Vec<_> = items.iter().take(2).map_while(word).collect();
                format!("({}{})", words.join(" "), if words.len() < items.len() { " …" } else { "" })
            }
            Value::String(text) => crate::text::quoted(text),
            Value::Integer(number) => number.to_string(),
            Value::Symbol { .. } => word(self).unwrap_or_default(),
            Value::Other(mark, governed) => {
                format!("{mark}{}", governed.first().map(Self::outline).unwrap_or_default())
            }
        }
    }
}
