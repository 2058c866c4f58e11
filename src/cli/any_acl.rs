//! The input of `diff`, `explain`, `can` and `test`: a policy, a manifest or a `config.lisp`.

use std::path::Path;

use super::{Exit, files};
use crate::compiler::{self};
use crate::diagnostic::{Code, Report};
use crate::lint;
use crate::model::Policy;
use crate::tools::check;

pub fn is_lisp(path: &Path, text: &str) -> bool {
    let by_content = || check::Format::by_extension(path).is_none() && starts_as_lisp(text.trim_start());
    path.extension().is_some_and(|extension| extension == "lisp") || by_content()
}

/// A Turtle file could start with a list, but no policy does.
fn starts_as_lisp(text: &str) -> bool {
    text.starts_with([';', '(']) || text.starts_with("#|")
}

/// Warnings are for `check`, except those about code that is not looked at.
pub fn read(path: &Path, name: Option<&str>) -> Result<Policy, Exit> {
    let source = files::read_text(path)?;
    let quiet: Vec<_> = lint::warnings().filter(|code| *code != Code::NotCarriedOver).collect();
    if is_lisp(path, source.text()) {
        let mut report = Report::allowing(quiet);
        let loaded = compiler::lisp::read(&source, &files::beside(path), &mut report);
        files::show_report(&report);
        return loaded.map(|loaded| loaded.policy).ok_or(Exit::Refused);
    }
    Ok(files::accept(files::only_policy(&source, name, &quiet)?.outcome)?.policy)
}
