//! The config's own variables. A global one is special: a local binding of it is seen by the functions that are called.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::Stop;
use crate::diagnostic::Span;
use crate::syntax::lisp::read::Form;

pub struct Global {
    /// None if it comes from code that is not followed.
    pub value: Option<Form>,
    /// The form that last set it, in a few words.
    pub source: String,
    pub span: Span,
    pub is_used: bool,
    /// By `defvar` or the like. One that was only set is not special.
    pub is_declared: bool,
}

#[derive(Default)]
pub struct Variables {
    pub globals: BTreeMap<String, Global>,
    /// The globals that have been looked up since this was last emptied.
    pub used: IndexSet<String>,
    locals: Vec<(String, Option<Form>)>,
    /// The locals before this belong to callers.
    frame: usize,
}

/// The state to go back to.
pub struct Mark {
    locals: usize,
    frame: usize,
}

impl Variables {
    /// None for what is no symbol, or evaluates to itself. To sparql-parser, `_` does.
    pub fn name_of(form: &Form) -> Option<&str> {
        form.symbol().filter(|name| form.keyword().is_none() && !matches!(*name, "NIL" | "T" | "_"))
    }

    pub fn has_locals(&self) -> bool {
        !self.locals.is_empty()
    }

    pub(super) fn local_count(&self) -> usize {
        self.locals.len()
    }

    /// Binding a special variable of the server's, or of Lisp's, changes what other forms mean. And whether a global
    /// without stars is special depends on what was compiled first.
    pub(super) fn bindable(&self, name: &str, at: &Form) -> Result<String, Stop> {
        let is_clear = match self.globals.get(name) {
            Some(global) => global.is_declared && name.starts_with('*'),
            None => !name.starts_with('*') && name != "CURRENT-SCOPE",
        };
        if !is_clear {
            return Err(Stop::Unsupported {
                span: at.span.clone(),
                what: format!("a binding of {}", name.to_lowercase()),
            });
        }
        Ok(name.to_owned())
    }

    pub(super) fn bind(&mut self, bindings: Vec<(String, Form)>, hides_locals: bool) -> Mark {
        let mark = Mark { locals: self.locals.len(), frame: self.frame };
        if hides_locals {
            self.frame = self.locals.len();
        }
        self.locals.extend(bindings.into_iter().map(|(name, value)| (name, Some(value))));
        mark
    }

    pub(super) fn unbind(&mut self, mark: Mark) {
        self.locals.truncate(mark.locals);
        self.frame = mark.frame;
    }

    /// The binding that is in force, if there is one.
    pub fn slot(&mut self, name: &str) -> Option<&mut Option<Form>> {
        let global = self.globals.get_mut(name);
        let visible = self.locals.iter_mut().skip(if global.is_some() { 0 } else { self.frame });
        let local = visible.rev().find(|(local, _)| local == name).map(|(_, value)| value);
        local.or(global.map(|global| &mut global.value))
    }

    pub(super) fn value(&mut self, symbol: &Form) -> Result<Form, Stop> {
        let name = symbol.symbol().unwrap_or_default();
        let source = self.globals.get_mut(name).map(|global| {
            global.is_used = true;
            (global.span.clone(), global.source.clone())
        });
        if source.is_some() && !self.used.contains(name) {
            self.used.insert(name.to_owned());
        }
        match (self.slot(name), source) {
            (Some(Some(value)), _) => Ok(value.clone()),
            (Some(None), Some((span, source))) => Err(Stop::Unsupported { span, what: source }),
            // Lisp reads what is not quite a number as a symbol.
            (None, _) if name.starts_with(|first: char| first.is_ascii_digit()) => {
                Err(Stop::invalid(symbol, "is not a number"))
            }
            _ => Err(Stop::unsupported(symbol)),
        }
    }
}
