//! The input of `diff`, `explain`, `can` and `test`: a policy, a manifest or a `config.lisp`.

use std::path::Path;

use super::{Exit, files};
use crate::compiler::Compiled;
use crate::diagnostic::Code;
use crate::model::policy::Setup;
use crate::policy::lisp::Sources;
use crate::tools::{check, import};

pub fn is_lisp(path: &Path, text: &str) -> bool {
    let by_content = || check::Format::by_extension(path).is_none() && starts_as_lisp(text.trim_start());
    path.extension().is_some_and(|extension| extension == "lisp") || by_content()
}

/// A Turtle file could start with a list, but no policy does.
fn starts_as_lisp(text: &str) -> bool {
    text.starts_with([';', '(']) || text.starts_with("#|")
}

/// Gives `use_them` the config at `path`, with a way to read the files beside it.
pub fn with_sources<T>(path: &Path, text: String, use_them: impl FnOnce(Sources) -> T) -> T {
    let beside = |name: &str| {
        let file = path.parent().filter(|_| !files::is_stdin(path))?.join(name);
        Some((files::label(&file), file.is_file().then(|| files::read_text(&file).ok())??))
    };
    use_them(Sources::new(files::label(path), text, &beside))
}

pub fn read(path: &Path, name: Option<&str>) -> Result<Setup, Exit> {
    from_text(path, files::read_text(path)?, name)
}

/// Warnings are for `check`, except those about code that is not looked at.
pub fn from_text(path: &Path, text: String, name: Option<&str>) -> Result<Setup, Exit> {
    if is_lisp(path, &text) {
        let quiet: Vec<_> = Code::warnings().filter(|code| *code != Code::NotCarriedOver).collect();
        let (setup, outcome) = with_sources(path, text, |sources| import::setup(sources, &quiet));
        files::show_findings(&outcome);
        return setup.ok_or(Exit::Refused);
    }
    let quiet: Vec<_> = Code::warnings().collect();
    let checked = files::only_policy(
        path,
        check::check_text(&files::label(path), text, &quiet, &mut check::Bundle::default()),
        name,
    )?;
    let Compiled { acl, origins, guarantees, .. } = files::accept(checked.outcome)?;
    Ok(Setup { file: files::label(path), acl, server: checked.spec.server, guarantees, origins, ..Setup::default() })
}
