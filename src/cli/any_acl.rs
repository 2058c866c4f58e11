//! The input of `diff`, `explain`, `can` and `test`: a policy, a manifest, a `config.lisp`, or a folder with one.

use std::path::{Path, PathBuf};

use super::application::as_trouble;
use super::{Exit, files};
use crate::compiler::{self, Compiled, Outcome};
use crate::diagnostic::{Code, Report, Source, text};
use crate::lint;
use crate::model::Policy;
use crate::policy::lisp::Beside;
use crate::policy::other_languages::{refuse_elixir, starts_as_lisp};
use crate::tools::app::{Application, CONFIG, Container, Content};
use crate::tools::check::{self, Bundle, Holds};

pub fn is_lisp(path: &Path, text: &str) -> bool {
    check::extension(path) == "lisp" || (check::Format::by_extension(path).is_none() && starts_as_lisp(text))
}

/// The file of a folder that holds a policy, or with `name` the one that holds that policy.
fn only_file_among(paths: Vec<PathBuf>, folder: &Path, name: Option<&str>) -> Result<PathBuf, Exit> {
    let mut found = Vec::new();
    for path in paths {
        let holds_one = match (Holds::guess(&path, &files::read(&path)?), name) {
            (Holds::Config, None) => true,
            (Holds::Policy, _) => files::text_or_cause(&path).map_or(name.is_none(), |source| {
                let policies = check::check(&source, &[], &mut Bundle::default());
                policies.iter().any(|policy| name.is_none() || policy.name.as_deref() == name)
            }),
            _ => false,
        };
        // A config reads the policy beside it by itself.
        let is_beside_config = compiler::lisp::ODRL_FILES.iter().any(|file| path.ends_with(file))
            && found.contains(&path.with_file_name("config.lisp"));
        found.extend((holds_one && !is_beside_config).then_some(path));
    }
    let (folder, named) = (files::label(folder), name.map(|name| format!(" named {name}")).unwrap_or_default());
    if found.len() > 1 {
        let paths = text::some_of(found.iter().map(|path| files::label(path)));
        return Err(Exit::Trouble(format!("{folder} holds several policies{named}: {paths}. Name one of those files")));
    }
    found.pop().ok_or_else(|| Exit::Trouble(format!("{folder} holds no policy{named}")))
}

/// A policy, with what `check` would say of it.
#[derive(Default)]
pub struct Read {
    pub policy: Policy,
    /// None for a `config.lisp` that we would refuse.
    pub revision: Option<String>,
    pub report: Report,
}

/// Whether the lints are run. A command that does not show them saves their time.
#[derive(Clone, Copy, PartialEq)]
pub enum Lints {
    Run,
    Skip,
}

pub fn read(path: &Path, name: Option<&str>) -> Result<Policy, Exit> {
    read_with(path, name, Lints::Skip).map(|read| read.policy)
}

/// Prints the errors of one that is refused, and the warnings about code that is not looked at.
pub fn read_with(path: &Path, name: Option<&str>, lints: Lints) -> Result<Read, Exit> {
    if path.is_dir() && !files::is_stdin(path) {
        return read_with(&only_file_among(check::files_in(path).0, path, name)?, name, lints);
    }
    let source = files::read_text(path)?;
    if is_lisp(path, source.text()) {
        return read_lisp(&source, &files::beside(path), lints);
    }
    let allowed = if lints == Lints::Run { Vec::new() } else { quiet() };
    let Outcome { compiled, report } = files::only_policy(&source, name, &allowed)?.outcome;
    let Some(Compiled { policy, config }) = compiled else {
        files::show_report(&report);
        return Err(Exit::Refused);
    };
    Ok(Read { policy, revision: Some(config.revision), report })
}

fn quiet() -> Vec<Code> {
    lint::warnings().filter(|code| *code != Code::NotCarriedOver).collect()
}

fn read_lisp(source: &Source, beside: Beside, lints: Lints) -> Result<Read, Exit> {
    let mut of_reading = Report::allowing(quiet());
    let loaded = compiler::lisp::read(source, beside, &mut of_reading);
    files::show_report(&of_reading);
    let (policy, mut report) = (loaded.ok_or(Exit::Refused)?.policy, Report::default());
    let checked = (lints == Lints::Run).then(|| compiler::lisp::check(source, beside, None, &mut report)).flatten();
    Ok(Read { policy, revision: checked.map(|(_, config)| config.revision), report })
}

/// The config that its sparql-parser has, or else its OdrlPolicy. `name` is that of a policy, a service
/// or a workload, or the origin of one.
pub fn of_application(
    application @ Application { checkout, .. }: &Application,
    name: Option<&str>,
    lints: Lints,
) -> Result<Read, Exit> {
    let mut configs: Vec<(Content, &Container)> = Vec::new();
    let is_chosen =
        |server: &&Container| name.is_none_or(|name| server.name == name || server.origin == Path::new(name));
    for server in application.servers.iter().filter(is_chosen) {
        let config = server.content(CONFIG, checkout).filter(|config| configs.iter().all(|(known, _)| known != config));
        configs.extend(config.map(|config| (config, server)));
    }
    let manifests = || application.manifests.iter().map(|path| checkout.folder.join(path)).collect();
    let of_manifests = |name| read_with(&only_file_among(manifests(), &checkout.folder, name)?, name, lints);
    match configs.as_slice() {
        [] => match application.elixir_config().as_ref().and_then(refuse_elixir) {
            Some(error) if application.manifests.is_empty() => {
                files::show(&error);
                Err(Exit::Refused)
            }
            _ => of_manifests(name),
        },
        [(Content::Policy(name), _)] => of_manifests(Some(name)),
        [(_, server)] => {
            let source = server.read(CONFIG, checkout).ok_or(Exit::Refused)?.map_err(|broken| as_trouble(&broken))?;
            read_lisp(&source, &|name| server.read(name, checkout)?.ok(), lints)
        }
        several => {
            let named = |(_, it): &(_, &Container)| {
                format!("{} in {}", text::quoted(&it.name), text::quoted(&it.origin.to_string_lossy()))
            };
            let (folder, names) = (files::label(&checkout.folder), text::some_of(several.iter().map(named)));
            Err(Exit::Trouble(format!("{folder} runs several configs: {names}. Give --name a name, or where it is")))
        }
    }
}
