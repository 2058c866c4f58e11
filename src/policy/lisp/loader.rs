//! Goes through a config's statements in order, as `load` would, and follows those that it can.

use super::comments::{Anchors, Owner, Part};
use super::reader::Reader;
use super::settings;
use super::skipping::{self, Reach};
use super::values::Constant;
use crate::diagnostic::{Code, Diagnostic, Source, Span, limits, text};
use crate::model::Skipped;
use crate::syntax::lisp::eval::{Block, Global, Stop};
use crate::syntax::lisp::read::{self, Comment, Form};

/// A loaded file that has no part of the ACL.
pub struct SideFile {
    pub name: String,
    pub source: Source,
    pub digest: String,
    /// It does more than define what the ACL uses, so the server must go on loading it.
    pub is_needed: bool,
}

pub struct Loader<'r> {
    pub reader: Reader<'r>,
    pub skipped: Vec<Skipped>,
    pub side_files: Vec<SideFile>,
    pub anchors: Anchors,
    /// None at the top of a file. Inside a `let`, a loop or a call: whether the outermost of those builds the ACL.
    within_acl_code: Option<bool>,
    /// Of statements within statements, and files within files.
    depth: usize,
    loaded_files: usize,
}

impl<'r> Loader<'r> {
    pub fn new(reader: Reader<'r>) -> Self {
        let (skipped, side_files, anchors, within_acl_code, depth, loaded_files) = Default::default();
        Self { reader, skipped, side_files, anchors, within_acl_code, depth, loaded_files }
    }

    pub fn read(&mut self, source: &Source) -> Option<Vec<Form>> {
        let (forms, comments) = read::read(source).map_err(|error| self.reader.report.add(*error)).ok()?;
        self.anchors.comments.extend(comments);
        Some(forms)
    }

    pub fn load(&mut self, form: &Form) {
        let cost = if self.depth > 2 * limits::LISP_DEPTH {
            usize::MAX
        } else if self.depth > 0 {
            form.size()
        } else {
            1
        };
        if self.reader.spend(&form.span, cost).is_none() {
            return;
        }
        self.depth += 1;
        let parts = self.statement(form);
        self.depth -= 1;
        // A loop or a call looks a constant up before the statement that takes its value.
        if !parts.is_empty() || self.depth == 0 {
            self.anchors.add_uses(&parts, std::mem::take(&mut self.reader.evaluator.variables.used));
        }
        self.anchors.add(form, parts);
    }

    /// Gives what comments on it belong to.
    fn statement(&mut self, form: &Form) -> Vec<Part> {
        let reader = &mut self.reader;
        match form.call() {
            Some(("DEFINE-GRAPH", arguments)) => return reader.define_graph(form, arguments).unwrap_or_default(),
            Some(("SUPPLY-ALLOWED-GROUP", arguments)) => {
                return Vec::from_iter(reader.supply_group(form, arguments).map(|owner| Part::new(form, owner)));
            }
            Some(("GRANT", arguments)) => {
                return Vec::from_iter(reader.grant(form, arguments).map(|it| Part::new(form, it)));
            }
            Some(("IN-PACKAGE", [package])) => {
                text::start(package.string().or(package.symbol()).unwrap_or_default(), 100)
                    .clone_into(&mut reader.package);
            }
            Some(("PROGN", forms)) => forms.iter().for_each(|form| self.load(form)),
            Some(("SETF" | "SETQ", pairs)) if pairs.len() % 2 == 0 => {
                pairs.as_chunks().0.iter().for_each(|[place, value]| self.assign(form, place, value));
            }
            Some((operator @ ("DEFPARAMETER" | "DEFCONSTANT" | "DEFVAR"), [place, value, docstring @ ..])) => {
                if operator == "DEFVAR" {
                    self.define_once(form, place, value)
                } else {
                    self.assign(form, place, value)
                }
                return Vec::from_iter(self.constant(form, place, docstring.first()));
            }
            Some(("DEFINE-PREFIXES", pairs)) => _ = reader.define_prefixes(form, pairs),
            Some(("DEFINE-PREFIX", pair @ [_, _])) => _ = reader.define_prefixes(form, pair),
            Some(("WITH-SCOPE", [scope, body @ ..])) => {
                let outer = reader.enter_scope(scope);
                body.iter().for_each(|form| self.load(form));
                self.reader.declared.scope = outer;
            }
            Some(("DEFUN" | "DEFMACRO", [name, ..])) => self.define_function(form, name),
            Some(("LOAD", [path])) => self.load_file(form, path),
            Some((operator, arguments)) if reader.call_setting(operator, arguments).is_some() => {}
            Some(("IGNORE-ERRORS", [inner]))
                if skipping::writes_loaded_marker(inner) && !self.reach(inner).builds_acl => {}
            // A docstring, or a function's result.
            None if self.within_acl_code.is_some() && self.reader.optional(form).is_some() => {}
            _ => match self.reader.evaluator.block(form) {
                Some(block) => self.run(form, block),
                None => self.pass_over(form, form),
            },
        }
        Vec::new()
    }

    fn run(&mut self, form: &Form, block: Result<Block, Stop>) {
        let outer = self.within_acl_code;
        let builds_acl = outer.unwrap_or_else(|| self.reach(form).builds_acl);
        let block = match block {
            Ok(block) => block,
            Err(Stop::Unsupported { .. }) if !builds_acl => return self.pass_over(form, form),
            Err(stop) => {
                self.reader.flag_stop::<()>(&stop, form, &format!("{} computes part of the ACL", form.outline()));
                return;
            }
        };
        self.within_acl_code = Some(builds_acl);
        if outer.is_none() {
            self.anchors.set_running(Some(form));
        }
        for round in &block.rounds {
            let Ok(mark) = self.reader.evaluator.enter(&block, round.clone()) else {
                self.reader.flag_limit::<()>(&form.span);
                break;
            };
            block.body().for_each(|form| self.load(form));
            self.reader.evaluator.leave(mark);
        }
        self.within_acl_code = outer;
        if outer.is_none() {
            self.anchors.set_running(None);
        }
    }

    fn reach(&mut self, form: &Form) -> Reach {
        let reach = Reach::of(form, &mut self.reader.evaluator, &self.reader.package);
        self.reader.spend(&form.span, reach.work);
        reach
    }

    /// Reports code that is not followed. `part` is `form`, or the variable that it sets.
    fn pass_over(&mut self, form: &Form, part: &Form) {
        let is_whole = std::ptr::eq(form, part);
        let what = if is_whole { form.outline() } else { format!("setting {}", part.outline()) };
        let reach = self.reach(form);
        // Among code that builds the ACL, it could also leave a loop early.
        if reach.builds_acl || self.within_acl_code == Some(true) {
            self.reader.flag::<()>(Code::ComputedAcl, &part.span, format!("{what} computes part of the ACL"));
            return;
        }
        self.reader.declared.widen_protocols_for(form);
        reach.forget_what_it_may_change(&mut self.reader.evaluator, is_whole.then_some(form));
        if reach.loads_a_file() && !self.side_files.iter().any(|file| file.source == part.span.source) {
            let message = format!("{what} loads a file that is not read");
            let diagnostic = Diagnostic::new(Code::NotCarriedOver, &part.span, message)
                .effect("it is left out, with any part of the ACL that the file defines")
                .help("load it as \"/config/NAME.lisp\", without a condition, and put it beside the config");
            self.reader.report.add(diagnostic);
            return self.skipped.push(Skipped { span: part.span.clone(), outline: what, digest: None });
        }
        self.leave_out(&part.span, what, reach.digest, settings::likely_variable(part));
    }

    /// `likely` is the setting that may have been meant.
    fn leave_out(&mut self, span: &Span, outline: String, digest: String, likely: Option<&str>) {
        if let Some(file) = self.side_files.iter_mut().find(|file| file.source == span.source) {
            file.is_needed = true;
            return;
        }
        let diagnostic = Diagnostic::new(Code::NotCarriedOver, span, format!("{outline} is not followed"));
        self.reader.report.add(diagnostic.suggest(likely));
        self.skipped.push(Skipped { span: span.clone(), outline, digest: Some(digest) });
    }

    fn assign(&mut self, form: &Form, place: &Form, value: &Form) {
        if self.reader.evaluator.budget.is_spent() {
            return;
        }
        let Some(name) = place.symbol() else { return self.pass_over(form, form) };
        let (code, value) = (value, self.reader.optional(value));
        if value.is_none() {
            self.reach(code).forget_what_it_may_change(&mut self.reader.evaluator, Some(code));
        }
        if settings::is_server_variable(place) {
            let constant = value.as_ref().and_then(Constant::quoted).filter(Constant::is_flat);
            if constant.and_then(|constant| self.reader.set(place, constant)).is_none()
                && !self.reader.report.has_errors()
            {
                self.pass_over(form, place);
            }
            return;
        }
        let defines = form.call().is_some_and(|(operator, _)| operator.starts_with("DEF"));
        let is_bound = self.reader.evaluator.variables.slot(name).is_some();
        if defines || self.reader.evaluator.variables.globals.get(name).is_some_and(|global| global.is_declared) {
            self.reader.claim("variable", place);
        }
        let is_reported = value.is_none() || !(defines || is_bound);
        if is_reported {
            self.pass_over(form, place);
        }
        let (variables, source) = (&mut self.reader.evaluator.variables, form.outline());
        if !is_bound {
            let global = Global {
                value: None,
                source: source.clone(),
                span: form.span.clone(),
                is_used: false,
                is_declared: defines,
            };
            variables.globals.insert(name.to_owned(), global);
        }
        if let Some(global) = variables.globals.get_mut(name) {
            (global.source, global.span, global.is_used) = (source, form.span.clone(), global.is_used || is_reported);
        }
        if let Some(slot) = variables.slot(name) {
            *slot = value;
        }
    }

    /// None for one of the server's own variables.
    fn constant(&mut self, form: &Form, place: &Form, docstring: Option<&Form>) -> Option<Part> {
        let name = place.symbol().filter(|_| !settings::is_server_variable(place))?;
        let comment =
            |it: &Form| Some(Comment { span: it.span.clone(), text: it.string()?.to_owned(), is_trailing: true });
        self.anchors.comments.extend(docstring.and_then(comment));
        Some(Part::new(form, Owner::Constant(name.to_owned())))
    }

    fn define_once(&mut self, form: &Form, place: &Form, value: &Form) {
        let is_defined = |name| self.reader.evaluator.variables.globals.contains_key(name);
        if settings::is_server_variable(place) || place.symbol().is_some_and(is_defined) {
            let message = format!("{} does nothing: it has a value already", form.outline());
            self.reader.flag::<()>(Code::NoEffect, &form.span, message);
            if !settings::is_server_variable(place) {
                self.reader.claim("variable", place);
            }
        } else {
            self.assign(form, place, value);
        }
    }

    fn define_function(&mut self, form: &Form, name: &Form) {
        match name.symbol().filter(|name| !skipping::is_servers_own(name)) {
            Some(symbol) => {
                self.reader.claim("function", name);
                if let Some(("DEFUN", [_, _, docstring, _, ..])) = form.call() {
                    let comment = |text| Comment {
                        span: form.span.clone(),
                        text: format!("{}: {text}", name.outline()),
                        is_trailing: true,
                    };
                    self.anchors.comments.extend(docstring.string().map(comment));
                }
                let replaced = self.reader.evaluator.define(symbol, form).filter(|earlier| !earlier.is_called);
                replaced.into_iter().for_each(|earlier| self.pass_over(&earlier.form, &earlier.form));
            }
            None => self.pass_over(form, form),
        }
    }

    /// Those that the ACL did not use may replace the server's own, or be settings that `spec.server` lacks.
    pub fn report_unused_definitions(&mut self) {
        let functions = self.reader.evaluator.functions.iter().filter(|(_, function)| !function.is_called);
        for (name, form) in functions.map(|(name, it)| (name.clone(), it.form.clone())).collect::<Vec<_>>() {
            if self.reader.evaluator.budget.is_spent() {
                return;
            }
            self.reader.package = self.reader.home_of("function", &name);
            self.pass_over(&form, &form);
        }
        let globals = std::mem::take(&mut self.reader.evaluator.variables.globals);
        for (name, global) in globals.into_iter().filter(|(_, global)| !global.is_used) {
            let digest = text::digest(&format!("{name} {:?}", global.value.as_ref().and_then(Constant::quoted)));
            self.leave_out(&global.span, global.source, digest, settings::likely_variable_named(&name));
        }
    }

    fn load_file(&mut self, form: &Form, path: &Form) {
        let path = self.reader.optional(path);
        let Some(name) = path.as_ref().and_then(Form::string).and_then(settings::file_beside) else {
            return self.pass_over(form, form);
        };
        let Some(source) = (self.reader.beside)(name) else {
            self.reader.server.include.push(name.to_owned());
            self.reader.declared.includes.push((form.span.clone(), name.to_owned()));
            return;
        };
        if self.loaded_files == limits::LOADED_FILES || self.reader.spend(&form.span, 8 * source.text().len()).is_none()
        {
            self.reader.spend(&form.span, usize::MAX);
            return;
        }
        self.loaded_files += 1;
        let Some(forms) = self.read(&source) else { return };
        let is_side_file = !forms.iter().any(|form| self.reach(form).builds_acl);
        let (position, mut server) = (self.side_files.len(), self.reader.server.clone());
        if is_side_file {
            let digest = text::digest(source.text());
            self.side_files.push(SideFile { name: name.to_owned(), source, digest, is_needed: false });
        }
        // As in Lisp, a loaded file does not change its loader's package.
        let package = self.reader.package.clone();
        forms.iter().for_each(|form| self.load(form));
        self.reader.package = package;
        if let Some(file) = self.side_files.get_mut(position).filter(|_| is_side_file) {
            // The server will load this file too, so its settings are not copied: a delta target would be added twice.
            // Types by prefix are, since a repeat does no harm and `can` needs them.
            server.types_for_prefixes.clone_from(&self.reader.server.types_for_prefixes);
            file.is_needed |= server != self.reader.server;
            server.include.push(name.to_owned());
            self.reader.server = server;
        }
    }
}
