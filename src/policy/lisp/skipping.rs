//! What code that is not followed could do, judged by the names in it and in the config's functions that it names.

use std::collections::BTreeSet;

use crate::diagnostic::text;
use crate::model::variables::LOADED_MARKER;
use crate::syntax::lisp::eval::Evaluator;
use crate::syntax::lisp::read::{Form, Value};

/// Code that names one of these builds the ACL, or could.
const ACL_SYMBOLS: [&str; 20] = [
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
    "*PRINT-CASE*",
    "*PRINT-BASE*",
    "*PRINT-RADIX*",
    "*READTABLE*",
];

/// Code that names one of these may change a variable or a function.
const CHANGERS: [&str; 18] = [
    "SETF",
    "SETQ",
    "PSETF",
    "PSETQ",
    "SET",
    "PUSH",
    "PUSHNEW",
    "POP",
    "APPENDF",
    "NCONC",
    "NREVERSE",
    "SORT",
    "DELETE",
    "INCF",
    "ROTATEF",
    "DEFPARAMETER",
    "DEFVAR",
    "DEFUN",
];

pub fn is_servers_own(name: &str) -> bool {
    ACL_SYMBOLS.contains(&name)
}

pub struct Reach {
    pub builds_acl: bool,
    /// Equal for the same code, in the same package, with the same values for its variables.
    pub digest: String,
    pub work: usize,
    names: BTreeSet<String>,
    /// The config's own functions among them.
    called: Vec<String>,
}

impl Reach {
    pub fn of(form: &Form, evaluator: &mut Evaluator, package: &str) -> Self {
        let (mut meaning, mut names, mut called) = (package.to_owned(), BTreeSet::new(), Vec::new());
        let mut pending = vec![std::rc::Rc::new(form.clone())];
        while let Some(code) = pending.pop() {
            code.any(&mut |part| {
                meaning += &match &part.value {
                    Value::List(items) => format!("({}", items.len()),
                    Value::Other(mark, items) => format!("{mark:?}{}", items.len()),
                    atom => format!("{atom:?}"),
                };
                let name = part.symbol().filter(|name| part.keyword().is_none() && names.insert((*name).to_owned()));
                if let Some(name) = name {
                    let function = evaluator.functions.get(name).map(|function| function.form.clone());
                    called.extend(function.as_ref().map(|_| name.to_owned()));
                    pending.extend(function);
                    pending.extend(evaluator.variables.slot(name).and_then(|value| value.clone()).map(Into::into));
                }
                false
            });
        }
        let builds_acl = ACL_SYMBOLS.iter().any(|symbol| names.contains(*symbol));
        Self { builds_acl, digest: text::digest(&meaning), work: meaning.len() / 2, names, called }
    }

    pub fn loads_a_file(&self) -> bool {
        self.names.contains("LOAD")
    }

    /// Makes the evaluator forget the variables and functions that this code, which was not run, may have changed.
    ///
    /// `form` is the code. It is None for the setting of one variable, where only the functions it calls can change others.
    pub fn forget_what_it_may_change(&self, evaluator: &mut Evaluator, form: Option<&Form>) {
        let may_change = |name: &&str| self.names.contains(*name);
        let is_definition = form.is_some_and(|form| matches!(form.call(), Some(("DEFUN" | "DEFMACRO", _))));
        let changes = !is_definition && (form.is_some() || !self.called.is_empty()) && CHANGERS.iter().any(may_change);
        let redefines = form.is_some_and(|it| {
            it.any(&mut |part| matches!(part.symbol(), Some("DEFUN" | "FDEFINITION" | "SYMBOL-FUNCTION")))
        });
        for name in self.names.iter().filter(|_| changes) {
            evaluator.variables.slot(name).into_iter().for_each(|value| *value = None);
        }
        for name in self.called.iter().filter(|_| redefines && !is_definition) {
            evaluator.forget_function(name);
        }
    }
}

/// The last form of a config that the compiler wrote.
pub fn writes_loaded_marker(form: &Form) -> bool {
    matches!(form.call(), Some(("WITH-OPEN-FILE", [file, _])) if file.any(&mut |it| it.string() == Some(LOADED_MARKER)))
}
