//! Evaluates the small, pure part of Common Lisp that configs compute their ACL with.
//!
//! Values are forms, as in Lisp. Nothing here reaches outside, and whatever is not known is refused by name.

mod format;
#[cfg(test)]
mod tests;
mod variables;

use std::collections::BTreeMap;
use std::rc::Rc;

pub use variables::{Global, Variables};

use super::read::{Form, Value};
use crate::diagnostic::budget::Budget;
use crate::diagnostic::{Span, limits};

/// What evaluating a form costs, in the bytes of the budget.
const STEP: usize = 32;

/// No config can define these anew: their package is locked.
const BUILT_IN: [&str; 10] =
    ["QUOTE", "LIST", "APPEND", "CONCATENATE", "FORMAT", "LET", "LET*", "PROGN", "EVAL", "DOLIST"];

/// Why a form has no value.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// It may well have one in Lisp.
    Unsupported { span: Span, what: String },
    /// It is an error in Lisp too.
    Invalid { span: Span, problem: String },
    /// The budget of steps, size or depth.
    Spent,
}

impl Stop {
    pub fn unsupported(form: &Form) -> Self {
        Self::Unsupported { span: form.span.clone(), what: form.outline() }
    }

    fn invalid(form: &Form, problem: &str) -> Self {
        Self::Invalid { span: form.span.clone(), problem: format!("{} {problem}", form.outline()) }
    }
}

pub struct Function {
    /// The whole `defun` or `defmacro`.
    pub form: Rc<Form>,
    /// None if it cannot be called here: a macro, a closure, or one with `&optional` and the like.
    parameters: Option<Vec<String>>,
    pub is_called: bool,
}

/// A form that binds variables and then runs a body: once for a `let` or a call, and for each item for a `dolist`.
pub struct Block {
    /// A call, and `eval`, do not see the local variables around them.
    hides_locals: bool,
    pub rounds: Vec<Vec<(String, Form)>>,
    source: Rc<Form>,
    /// The position of the body's first form in `source`.
    body_start: usize,
}

impl Block {
    pub fn body(&self) -> impl Iterator<Item = &Form> {
        let is_ignoring = |form: &Form| matches!(form.call(), Some(("IGNORE" | "IGNORABLE", _)));
        let is_idle = move |form: &&Form| matches!(form.call(), Some(("DECLARE", all)) if all.iter().all(is_ignoring));
        self.source.list().unwrap_or_default().iter().skip(self.body_start).skip_while(is_idle)
    }
}

pub struct Evaluator {
    pub variables: Variables,
    pub functions: BTreeMap<String, Function>,
    pub budget: Budget,
    depth: usize,
}

impl Evaluator {
    /// A short form can stand for a long one many times over, so the budget counts the bytes of every value.
    pub fn new(budget_bytes: usize) -> Self {
        Self {
            variables: Variables::default(),
            functions: BTreeMap::new(),
            budget: Budget::new(budget_bytes, "write the config out, with its names, lists and calls"),
            depth: 0,
        }
    }

    pub fn spend(&mut self, bytes: usize) -> Result<(), Stop> {
        self.budget.spend(bytes).ok_or(Stop::Spent)
    }

    /// Takes a `defun` or a `defmacro`, and gives the definition that it replaces.
    pub fn define(&mut self, name: &str, form: &Form) -> Option<Function> {
        let plain =
            |parameter: &Form| Variables::name_of(parameter).filter(|it| !it.starts_with('&')).map(str::to_owned);
        let parameters = match form.call() {
            Some(("DEFUN", [_, parameters, ..])) if !self.variables.has_locals() && !BUILT_IN.contains(&name) => {
                parameters.items().and_then(|all| all.iter().map(plain).collect())
            }
            _ => None,
        };
        self.functions.insert(name.to_owned(), Function { form: Rc::new(form.clone()), parameters, is_called: false })
    }

    /// For a function that code which is not followed may have defined anew.
    pub fn forget_function(&mut self, name: &str) {
        self.functions.get_mut(name).into_iter().for_each(|function| function.parameters = None);
    }

    /// Binds one round's variables. Gives what [`Self::leave`] takes.
    pub fn enter(&mut self, block: &Block, round: Vec<(String, Form)>) -> Result<variables::Mark, Stop> {
        self.descend()?;
        Ok(self.variables.bind(round, block.hides_locals))
    }

    pub fn leave(&mut self, mark: variables::Mark) {
        self.variables.unbind(mark);
        self.depth -= 1;
    }

    fn descend(&mut self) -> Result<(), Stop> {
        // Looking a variable up passes every local one.
        self.spend(if self.depth < limits::LISP_DEPTH { STEP + self.variables.local_count() } else { usize::MAX })?;
        self.depth += 1;
        Ok(())
    }

    pub fn value(&mut self, form: &Form) -> Result<Form, Stop> {
        self.descend()?;
        let value = self.compute(form);
        self.depth -= 1;
        let value = value?;
        self.spend(if value.depth() <= limits::NESTING { value.size() } else { usize::MAX })?;
        Ok(value)
    }

    fn compute(&mut self, form: &Form) -> Result<Form, Stop> {
        let list = |items| form.with(Value::List(items));
        match (&form.value, form.call()) {
            (Value::Other(mark, template), _) if mark == "`" => self.fill(template.first().unwrap_or(form)),
            (Value::Symbol { .. }, _) if Variables::name_of(form).is_some() => self.variables.value(form),
            (_, Some(("QUOTE", [quoted]))) => match first_other(quoted) {
                Some(other) => Err(Stop::unsupported(other)),
                None => Ok(quoted.clone()),
            },
            (_, Some(("LIST", items))) => self.values(items).map(list),
            (_, Some(("APPEND", lists))) => joined_lists(&self.values(lists)?).map(list),
            (_, Some(("CONCATENATE", [kind, parts @ ..]))) => match (self.value(kind)?.symbol(), self.values(parts)?) {
                (Some("LIST"), parts) => joined_lists(&parts).map(list),
                (Some("STRING"), parts) => Ok(form.with(Value::String(joined_strings(&parts)?))),
                _ => Err(Stop::unsupported(form)),
            },
            (_, Some(("FORMAT", [destination, control, arguments @ ..]))) if destination.items() == Some(&[]) => {
                let (control, arguments) = (self.value(control)?, self.values(arguments)?);
                Ok(form.with(Value::String(format::format(&control, &arguments, &mut self.budget)?)))
            }
            (_, Some(_)) => {
                let block = self.block(form).unwrap_or_else(|| Err(Stop::unsupported(form)))?;
                let last = self.run(&block)?;
                Ok(last
                    .filter(|_| !matches!(form.call(), Some(("DOLIST", _))))
                    .unwrap_or(form.with(Value::List(Vec::new()))))
            }
            (Value::Other(..), _) => Err(Stop::unsupported(form)),
            (Value::List(items), _) if !items.is_empty() => Err(Stop::unsupported(form)),
            _ => Ok(form.clone()),
        }
    }

    fn values(&mut self, forms: &[Form]) -> Result<Vec<Form>, Stop> {
        forms.iter().map(|form| self.value(form)).collect()
    }

    /// Gives the last value.
    fn run(&mut self, block: &Block) -> Result<Option<Form>, Stop> {
        let mut last = None;
        for round in &block.rounds {
            let mark = self.enter(block, round.clone())?;
            let result = block.body().try_fold(None, |_, form| self.value(form).map(Some));
            self.leave(mark);
            last = result?;
        }
        Ok(last)
    }

    /// None if the form is no `let`, `dolist`, `progn`, `eval` or call of one of the config's own functions.
    pub fn block(&mut self, form: &Form) -> Option<Result<Block, Stop>> {
        let own = |rounds, body_start| Block { hides_locals: false, rounds, source: Rc::new(form.clone()), body_start };
        let block = match form.call()? {
            ("PROGN", _) => Ok(own(vec![Vec::new()], 1)),
            (operator @ ("LET" | "LET*"), [bindings, ..]) => {
                self.bindings(bindings, operator == "LET*").map(|it| own(vec![it], 2))
            }
            ("DOLIST", [head, ..]) => self.rounds(head).map(|rounds| own(rounds, 2)),
            ("EVAL", [code]) => self.value(code).map(|code| {
                let source = Rc::new(form.with(Value::List(vec![code])));
                Block { hides_locals: true, rounds: vec![Vec::new()], source, body_start: 0 }
            }),
            (name, arguments) => {
                let function = self.functions.get(name)?;
                let (source, parameters) = (function.form.clone(), function.parameters.clone()?);
                self.call(form, &parameters, arguments).map(|round| {
                    self.functions.entry(name.to_owned()).and_modify(|function| function.is_called = true);
                    Block { hides_locals: true, rounds: vec![round], source, body_start: 3 }
                })
            }
        };
        Some(self.spend(form.size()).and(block))
    }

    fn call(&mut self, call: &Form, parameters: &[String], arguments: &[Form]) -> Result<Vec<(String, Form)>, Stop> {
        self.spend(parameters.iter().map(|name| STEP + name.len()).sum())?;
        if parameters.len() != arguments.len() {
            return Err(Stop::invalid(
                call,
                &format!("should have {}", crate::diagnostic::text::counted(parameters.len(), "argument")),
            ));
        }
        let names = parameters.iter().map(|name| self.variables.bindable(name, call));
        Ok(names.collect::<Result<Vec<_>, _>>()?.into_iter().zip(self.values(arguments)?).collect())
    }

    fn name_to_bind(&self, name: &Form) -> Result<String, Stop> {
        self.variables
            .bindable(Variables::name_of(name).ok_or_else(|| Stop::invalid(name, "cannot be a variable"))?, name)
    }

    /// In a `let*`, each value sees the variables before it.
    fn bindings(&mut self, bindings: &Form, in_turn: bool) -> Result<Vec<(String, Form)>, Stop> {
        let written = bindings.items().ok_or_else(|| Stop::invalid(bindings, "is no list of variables"))?;
        let (mark, mut bound) = (self.variables.bind(Vec::new(), false), Vec::new());
        let result = written.iter().try_for_each(|binding| {
            let pair = match binding.list().unwrap_or(std::slice::from_ref(binding)) {
                [name] => (self.name_to_bind(name)?, name.with(Value::List(Vec::new()))),
                [name, value] => (self.name_to_bind(name)?, self.value(value)?),
                _ => return Err(Stop::invalid(binding, "should be a variable and its value")),
            };
            if in_turn {
                self.variables.bind(vec![pair.clone()], false);
            }
            bound.push(pair);
            Ok(())
        });
        self.variables.unbind(mark);
        result.map(|()| bound)
    }

    fn rounds(&mut self, head: &Form) -> Result<Vec<Vec<(String, Form)>>, Stop> {
        let Some([name, list]) = head.list() else { return Err(Stop::unsupported(head)) };
        let (name, list) = (self.name_to_bind(name)?, self.value(list)?);
        let items = list.items().ok_or_else(|| Stop::invalid(&list, "is not a list"))?;
        self.spend(items.len() * (STEP + name.len()))?;
        Ok(items.iter().map(|item| vec![(name.clone(), item.clone())]).collect())
    }

    /// What follows a backquote, with the values of its `,` and `,@` put in.
    fn fill(&mut self, template: &Form) -> Result<Form, Stop> {
        let governed = |form: &'_ Form, wanted: &str| match &form.value {
            Value::Other(mark, governed) if mark == wanted => governed.first().cloned(),
            _ => None,
        };
        let Value::List(parts) = &template.value else {
            return match (governed(template, ","), &template.value) {
                (Some(code), _) => self.value(&code),
                (None, Value::Other(..)) => Err(Stop::unsupported(template)),
                (None, _) => Ok(template.clone()),
            };
        };
        self.descend()?;
        let filled = parts.iter().map(|part| match governed(part, ",@") {
            Some(code) => joined_lists(&[self.value(&code)?]),
            None => self.fill(part).map(|item| vec![item]),
        });
        let filled: Result<Vec<_>, _> = filled.collect();
        self.depth -= 1;
        Ok(template.with(Value::List(filled?.into_iter().flatten().collect())))
    }
}

/// Such as a character, a float, or the dot of a pair.
fn first_other(form: &Form) -> Option<&Form> {
    let mut found = None;
    form.any(&mut |part| matches!(part.value, Value::Other(..)) && found.replace(part).is_none());
    found
}

/// Lisp also takes a string for a list of characters, and anything as the last argument of `append`.
fn joined_lists(lists: &[Form]) -> Result<Vec<Form>, Stop> {
    let no_list = |it: &Form| Stop::Unsupported {
        span: it.span.clone(),
        what: format!("{} in the place of a list", it.outline()),
    };
    Ok(lists.iter().map(|list| list.items().ok_or_else(|| no_list(list))).collect::<Result<Vec<_>, _>>()?.concat())
}

fn joined_strings(parts: &[Form]) -> Result<String, Stop> {
    let text = |part| Form::string(part).or((part.items() == Some(&[])).then_some(""));
    parts.iter().map(|part| text(part).ok_or_else(|| Stop::invalid(part, "is not a string"))).collect()
}
