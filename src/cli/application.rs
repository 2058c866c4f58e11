//! Reads the files of the application that a policy is checked against.

use std::path::Path;

use super::{Exit, files};
use crate::diagnostic::{Diagnostic, Report, Source};
use crate::model::domain::Domain;
use crate::tools::app::{self, Application, Checkout};

/// For `--app`.
pub fn find(folder: &Path, report: &mut Report) -> Result<Application, Exit> {
    if folder.is_file() {
        return Err(Exit::Trouble(format!(
            "{} is a file, and --app takes the application's folder",
            files::label(folder)
        )));
    }
    Ok(Application::find(Checkout::open(folder).map_err(|error| files::unreadable(folder, &error))?, report))
}

/// For `--domain`.
pub fn read_domain(path: &Path) -> Result<Domain, Exit> {
    let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
    let start = if path.is_dir() {
        let none = || Exit::Trouble(format!("{} has neither domain.lisp nor domain.json", files::label(path)));
        app::STARTS.into_iter().find(|name| folder.join(name).is_file()).ok_or_else(none)?.to_owned()
    } else {
        path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    let whole = Source::new(&files::label(path), "").whole();
    let read = |name: &str| {
        let path = Some(folder.join(name)).filter(|path| path.exists())?;
        Some(files::text_or_cause(&path).map_err(|cause| app::broken(&whole, cause)))
    };
    Domain::read(&start, &whole, &read).map_err(|broken| as_trouble(&broken))
}

/// For `--search`.
pub fn read_search(path: &Path) -> Result<Source, Exit> {
    files::text_or_cause(&if path.is_dir() { path.join("config.json") } else { path.to_owned() }).map_err(Exit::Trouble)
}

/// For a file that the user named.
pub fn as_trouble(broken: &Diagnostic) -> Exit {
    let line = broken.span.line().map(|line| format!(" line {line}")).unwrap_or_default();
    Exit::Trouble(format!("{}{line}: {}", broken.span.file(), broken.message))
}
