//! Looking at forms.

use super::read::{Form, Value};

impl Form {
    /// A value that this form stands for.
    pub fn with(&self, value: Value) -> Self {
        Self { span: self.span.clone(), value }
    }

    pub fn string(&self) -> Option<&str> {
        if let Value::String(text) = &self.value { Some(text) } else { None }
    }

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

    /// As a value, `nil` is the empty list.
    pub fn items(&self) -> Option<&[Self]> {
        self.list().or((self.symbol() == Some("NIL") && self.keyword().is_none()).then_some(&[]))
    }

    /// The operator's name, and the arguments.
    pub fn call(&self) -> Option<(&str, &[Self])> {
        let (operator, arguments) = self.list()?.split_first()?;
        Some((operator.symbol()?, arguments))
    }

    pub fn any<'f>(&'f self, test: &mut impl FnMut(&'f Self) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    fn parts(&self) -> &[Self] {
        if let Value::List(items) | Value::Other(_, items) = &self.value { items } else { &[] }
    }

    /// Roughly, the bytes that a copy takes.
    pub fn size(&self) -> usize {
        32 + match &self.value {
            Value::List(items) | Value::Other(_, items) => items.iter().map(Self::size).sum(),
            Value::Symbol { package, name } => name.len() + package.as_ref().map_or(0, String::len),
            Value::String(text) => text.len(),
            Value::Integer(_) => 0,
        }
    }

    pub fn depth(&self) -> usize {
        1 + self.parts().iter().map(Self::depth).max().unwrap_or_default()
    }

    /// Enough of it for a message: `(defun query-for …)`.
    pub fn outline(&self) -> String {
        let word = |form: &Self| form.symbol().map(|name| crate::diagnostic::text::shorten(name, 80).to_lowercase());
        match &self.value {
            Value::List(items) => {
                let words: Vec<_> = items.iter().take(2).map_while(word).collect();
                format!("({}{})", words.join(" "), if words.len() < items.len() { " …" } else { "" })
            }
            Value::String(text) => crate::diagnostic::text::quoted(text),
            Value::Integer(number) => number.to_string(),
            Value::Symbol { .. } => word(self).unwrap_or_default(),
            Value::Other(mark, governed) => {
                format!("{mark}{}", governed.first().map(Self::outline).unwrap_or_default())
            }
        }
    }
}
