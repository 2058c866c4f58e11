//! Goes through the top-level forms in order, as `load` would, and follows those that only declare.

use std::collections::BTreeMap;

use super::acl_forms::Declared;
use super::values::Constant;
use crate::api::Server;
use crate::diagnostic::{Code, Diagnostic, Place, Report};
use crate::lisp::LOADED_MARKER;
use crate::lisp::read::{Form, Value};
use crate::setup::Skipped;
use crate::{limits, text};

/// Code that names one of these builds the ACL, or could.
const ACL_SYMBOLS: [&str; 16] = [
    "DEFINE-GRAPH",
    "DEFINE-GRAPH*",
    "ADD-OR-REPLACE-GRAPH",
    "GRANT",
    "GRANT*",
    "WITH-SCOPE",
    "CURRENT-SCOPE",
    "SUPPLY-ALLOWED-GROUP",
    "SUPPLY-ALLOWED-GROUPS*",
    "DEFINE-PREFIXES",
    "DEFINE-PREFIX",
    "*PREFIXES*",
    "*ACCESS-SPECIFICATIONS*",
    "*GRAPHS*",
    "*RIGHTS*",
    "EVAL",
];

/// A variable, function or macro of the config's own.
pub struct Definition {
    /// None unless it is a variable that holds a constant.
    value: Option<Constant>,
    line: usize,
    outline: String,
    builds_acl: bool,
    used: bool,
}

pub struct Loader<'r> {
    pub report: &'r mut Report,
    pub package: String,
    pub server: Server,
    pub declared: Declared,
    pub skipped: Vec<Skipped>,
    definitions: BTreeMap<String, Definition>,
    /// A short name can stand for a long string many times over.
    bytes_left: usize,
}

impl<'r> Loader<'r> {
    pub fn new(report: &'r mut Report, config_bytes: usize) -> Self {
        let (server, declared, definitions) = Default::default();
        Self {
            report,
            package: "CL-USER".to_owned(),
            server,
            declared,
            skipped: Vec::new(),
            definitions,
            bytes_left: limits::written_out_bytes(config_bytes),
        }
    }

    pub fn flag<T>(&mut self, code: Code, line: usize, message: impl AsRef<str>) -> Option<T> {
        self.report.add(Diagnostic::new(code, Place::line(line), message));
        None
    }

    pub fn spend(&mut self, line: usize, bytes: usize) -> Option<()> {
        let (before, left) = (self.bytes_left, self.bytes_left.checked_sub(bytes));
        self.bytes_left = left.unwrap_or_default();
        if self.bytes_left == 0 && before > 0 {
            return self.flag(
                Code::LimitExceeded,
                line,
                "the config is too large with its names and lists written out",
            );
        }
        left.map(drop)
    }

    pub fn is_spent(&self) -> bool {
        self.bytes_left == 0
    }

    pub fn load(&mut self, form: &Form) {
        if self.is_spent() {
            return;
        }
        match form.call() {
            Some(("IN-PACKAGE", [package])) => {
                let name =
                    if let Value::String(name) = &package.value { Some(name.as_str()) } else { package.symbol() };
                text::start(name.unwrap_or_default(), 100).clone_into(&mut self.package);
            }
            Some(("PROGN", forms)) => forms.iter().for_each(|form| self.load(form)),
            Some(("SETF" | "SETQ", pairs)) if pairs.len() % 2 == 0 => {
                pairs.as_chunks().0.iter().for_each(|[place, value]| self.assign(form, place, value));
            }
            Some(("DEFPARAMETER" | "DEFCONSTANT", [place, value, ..])) => self.assign(form, place, value),
            Some(("DEFVAR", [place, value, ..])) => self.define_once(form, place, value),
            Some(("DEFINE-PREFIXES", pairs)) => _ = self.define_prefixes(form, pairs),
            Some(("DEFINE-PREFIX", pair @ [_, _])) => _ = self.define_prefixes(form, pair),
            Some(("DEFINE-GRAPH", arguments)) => _ = self.define_graph(form, arguments),
            Some(("SUPPLY-ALLOWED-GROUP", arguments)) => _ = self.supply_group(form, arguments),
            Some(("GRANT", arguments)) => _ = self.grant(form, arguments),
            Some(("WITH-SCOPE", [scope, body @ ..])) => self.with_scope(scope, body),
            Some(("DEFUN" | "DEFMACRO", [name, ..])) => {
                self.define(form, name, None);
                self.pass_over(form, form);
            }
            Some((operator, arguments)) if self.call_setting(form, operator, arguments).is_some() => {}
            // The last form of a config that the compiler wrote.
            Some(("IGNORE-ERRORS", [inner])) if writes_loaded_marker(inner) && !self.builds_acl(inner) => {}
            _ => self.pass_over(form, form),
        }
    }

    fn builds_acl(&mut self, form: &Form) -> bool {
        // One `setf` is searched again for each variable that it sets.
        self.spend(form.line, form.size());
        let is_builder =
            |name: &str| ACL_SYMBOLS.contains(&name) || self.definitions.get(name).is_some_and(|it| it.builds_acl);
        form.any(&mut |part| part.keyword().is_none() && part.symbol().is_some_and(is_builder))
    }

    /// Reports code that is not followed. `part` is `form`, or the variable that it sets.
    pub fn pass_over(&mut self, form: &Form, part: &Form) {
        let what = if std::ptr::eq(form, part) { form.outline() } else { format!("setting {}", part.outline()) };
        if self.builds_acl(form) {
            self.flag::<()>(Code::ComputedAcl, part.line, format!("{what} computes part of the ACL"));
        } else {
            self.declared.widen_protocols_for(form);
            self.skip(form, part.line, what.clone());
            if std::ptr::eq(form, part) {
                self.forget_constants_changed_by(form);
            }
            self.flag::<()>(Code::NotCarriedOver, part.line, format!("{what} has no place in an OdrlPolicy"));
        }
    }

    /// The same code means something else in another package, or with other values for its variables.
    fn skip(&mut self, form: &Form, line: usize, outline: String) {
        let mut meaning = self.package.clone();
        form.any(&mut |part| {
            meaning += &match &part.value {
                Value::List(items) => format!("({}", items.len()),
                Value::Other(mark, items) => format!("{mark:?}{}", items.len()),
                atom => format!("{atom:?}"),
            };
            let value = part.symbol().and_then(|name| self.definitions.get(name)?.value.as_ref());
            meaning.extend(value.map(|value| format!("{value:?}")));
            meaning.len() > self.bytes_left
        });
        self.spend(line, meaning.len());
        self.skipped.push(Skipped { line, outline, digest: Some(text::digest(&meaning)) });
    }

    /// Code that is not followed may have given them another value.
    fn forget_constants_changed_by(&mut self, form: &Form) {
        let changers = ["SETF", "SETQ", "PSETF", "SET", "PUSH", "PUSHNEW", "POP", "APPENDF", "DEFPARAMETER"];
        if !form.any(&mut |part| part.call().is_some_and(|(operator, _)| changers.contains(&operator))) {
            return;
        }
        form.any(&mut |part| {
            if let Some(definition) = part.symbol().and_then(|name| self.definitions.get_mut(name)) {
                definition.value = None;
            }
            false
        });
    }

    fn assign(&mut self, form: &Form, place: &Form, value: &Form) {
        if self.is_spent() {
            return;
        }
        let Some(name) = place.symbol() else { return self.pass_over(form, form) };
        let constant = self.constant(value);
        if self.is_server_variable(place) {
            if constant.and_then(|constant| self.set(place, constant)).is_none() {
                self.pass_over(form, place);
            }
            return;
        }
        let is_ours = self.definitions.contains_key(name) || form.call().is_some_and(|(it, _)| it.starts_with("DEF"));
        if constant.is_none() || !is_ours {
            self.pass_over(form, place);
        }
        self.define(form, place, constant);
        if let Some(definition) = self.definitions.get_mut(name) {
            definition.used |= !is_ours;
        }
    }

    fn define_once(&mut self, form: &Form, place: &Form, value: &Form) {
        if self.is_server_variable(place) || place.symbol().is_some_and(|name| self.definitions.contains_key(name)) {
            self.flag::<()>(
                Code::NoEffect,
                form.line,
                format!("{} does nothing: it has a value already", form.outline()),
            );
        } else {
            self.assign(form, place, value);
        }
    }

    fn define(&mut self, form: &Form, name: &Form, value: Option<Constant>) {
        let (builds_acl, used) = (value.is_none() && self.builds_acl(form), value.is_none());
        let definition = Definition { value, line: form.line, outline: form.outline(), builds_acl, used };
        self.definitions.extend(name.symbol().map(|name| (name.to_owned(), definition)));
    }

    /// They may be settings of the server that `spec.server` lacks.
    pub fn report_unused_definitions(&mut self) {
        for (name, definition) in std::mem::take(&mut self.definitions).into_iter().filter(|(_, it)| !it.used) {
            let digest = Some(text::digest(&format!("{name} {:?}", definition.value)));
            self.skipped.push(Skipped { line: definition.line, outline: definition.outline.clone(), digest });
            let message = format!("{} has no place in an OdrlPolicy", definition.outline);
            self.flag::<()>(Code::NotCarriedOver, definition.line, message);
        }
    }

    /// What the form evaluates to, if that takes no computing.
    pub fn constant(&mut self, form: &Form) -> Option<Constant> {
        let value = match (form.call(), form.symbol()) {
            (Some(("QUOTE", [quoted])), _) => Constant::quoted(quoted),
            (Some(("LIST", items)), _) => {
                items.iter().map(|item| self.constant(item)).collect::<Option<_>>().map(Constant::List)
            }
            (_, Some(name)) if form.keyword().is_none() && !matches!(name, "NIL" | "T" | "_") => {
                let definition = self.definitions.get_mut(name).filter(|_| self.bytes_left > 0)?;
                definition.used = true;
                definition.value.clone()
            }
            _ if form.list().is_some_and(|items| !items.is_empty()) => None,
            _ => Constant::quoted(form),
        };
        value.filter(|value| value.is_flat() && self.spend(form.line, value.size()).is_some())
    }

    /// For a value that the ACL depends on. `what` names it.
    pub fn required<T>(&mut self, form: &Form, what: &str, convert: impl FnOnce(Constant) -> Option<T>) -> Option<T> {
        let Some(constant) = self.constant(form) else {
            if self.is_spent() {
                return None;
            }
            let name = form.call().map(|(operator, _)| operator).or(form.symbol());
            let definition = name.and_then(|name| self.definitions.get(name));
            let source = definition.map(|it| format!(", from {} on line {}", it.outline, it.line)).unwrap_or_default();
            return self.flag(
                Code::ComputedAcl,
                form.line,
                format!("{what} is computed by {}{source}", form.outline()),
            );
        };
        convert(constant)
            .or_else(|| self.flag(Code::InvalidConfig, form.line, format!("{what} cannot be {}", form.outline())))
    }
}

fn writes_loaded_marker(form: &Form) -> bool {
    let is_marker = |it: &Form| matches!(&it.value, Value::String(path) if path == LOADED_MARKER);
    matches!(form.call(), Some(("WITH-OPEN-FILE", [file, _])) if file.any(&mut { is_marker }))
}
