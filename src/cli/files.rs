//! What the commands share: reading files, and writing to the terminal.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use super::Exit;
use crate::compiler::{Compiled, Outcome};
use crate::diagnostic::{Code, Diagnostic, Report, Source, limits, text, typos};
use crate::lint;
use crate::syntax::decode::decode;
use crate::tools::check::{self, Bundle, Checked};

#[derive(clap::Args, Default)]
pub struct Allow {
    /// Do not report this warning; may be repeated
    #[arg(long = "allow", value_name = "CODE", value_delimiter = ',', value_parser = warning_code)]
    pub codes: Vec<Code>,
}

impl Allow {
    /// As `spec.allowWarnings`.
    pub fn for_resource(&self) -> Vec<String> {
        self.codes.iter().filter(|code| lint::is_given_in_cluster(**code)).map(|code| code.name().to_owned()).collect()
    }
}

fn warning_code(name: &str) -> Result<Code, String> {
    lint::warning_named(name).ok_or_else(|| match typos::closest(name, lint::warnings().map(Code::name)) {
        Some(likely) => format!("did you mean {likely}?"),
        None => format!("the warnings are {}", lint::warnings().map(Code::name).collect::<Vec<_>>().join(", ")),
    })
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Each file, and whether the user named it.
pub fn expand(path: &Path, troubles: &mut Vec<Exit>) -> Vec<(PathBuf, bool)> {
    if is_stdin(path) || !path.is_dir() {
        return vec![(path.to_owned(), true)];
    }
    let (files, errors) = check::files_in(path);
    troubles.extend(errors.iter().map(|error| Exit::Trouble(error.to_string())));
    files.into_iter().map(|file| (file, false)).collect()
}

pub fn label(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".to_owned() } else { text::printable(&path.to_string_lossy()) }
}

fn cannot_read(path: &Path, error: &io::Error) -> String {
    format!("cannot read {}: {error}", label(path))
}

pub fn unreadable(path: &Path, error: &io::Error) -> Exit {
    Exit::Trouble(cannot_read(path, error))
}

pub fn read(path: &Path) -> Result<Vec<u8>, Exit> {
    read_bytes(path).map_err(|error| unreadable(path, &error))
}

/// Reads one byte past the limit at most, which is enough to refuse the file.
fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = limits::INPUT_BYTES as u64 + 1;
    let result = if is_stdin(path) {
        io::stdin().take(most).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes))
    };
    result.map(|_| bytes)
}

/// Prints why, if the file is not text that can be read.
pub fn read_text(path: &Path) -> Result<Source, Exit> {
    decode(&label(path), read(path)?).map_err(|error| {
        show(&error);
        Exit::Refused
    })
}

/// For a file that is no policy, so that a fault in it is trouble and not a refusal.
pub fn text_or_cause(path: &Path) -> Result<Source, String> {
    let bytes = read_bytes(path).map_err(|error| cannot_read(path, &error))?;
    decode(&label(path), bytes).map_err(|error| format!("{}: {}", label(path), error.message))
}

/// Reads the files beside the config at `path`.
pub fn beside(path: &Path) -> impl Fn(&str) -> Option<Source> {
    move |name| {
        let file = path.parent().filter(|_| !is_stdin(path))?.join(name);
        file.is_file().then(|| read_text(&file).ok())?
    }
}

/// The one policy among those of a file.
pub fn only_policy(source: &Source, name: Option<&str>, allowed: &[Code]) -> Result<Checked, Exit> {
    let (mut found, file) = (check::check(source, allowed, &mut Bundle::default()), source.file());
    // Without a name it is a policy's text, or YAML that could not be read.
    found.retain(|checked| name.is_none() || checked.name.is_none() || checked.name.as_deref() == name);
    if let Some(unnamed) = found.iter().position(|checked| checked.name.is_none()) {
        return Ok(found.swap_remove(unnamed));
    }
    if found.len() > 1 {
        let names = text::some_of(found.iter().filter_map(|checked| checked.name.as_deref()));
        return Err(Exit::Trouble(format!("{file} holds several policies: {names}. Choose one with --name")));
    }
    let named = name.map(|name| format!(" named {name}")).unwrap_or_default();
    found.pop().ok_or_else(|| Exit::Trouble(format!("{file} holds no OdrlPolicy{named}")))
}

/// Prints the report, and gives the result unless the policy is refused.
pub fn accept(outcome: Outcome) -> Result<Compiled, Exit> {
    show_report(&outcome.report);
    outcome.compiled.ok_or(Exit::Refused)
}

pub fn terminal_width() -> usize {
    let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let measured = || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    asked.or_else(measured).unwrap_or(80_usize).clamp(40, 1000)
}

pub fn show(diagnostic: &Diagnostic) {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    say(&format!("{}\n", diagnostic.render(colour)));
}

pub fn show_report(report: &Report) {
    report.sorted().into_iter().for_each(show);
    if report.omitted() > 0 {
        say(&format!("… and {} more\n", report.omitted()));
    }
}

/// To standard error. If that is closed, there is nobody to tell.
pub fn say(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn note(note: impl std::fmt::Display) {
    say(&format!("note: {note}"));
}

/// To standard output. A reader that has had enough, such as `head`, is no error.
pub fn print(output: &str) -> Result<(), Exit> {
    let mut stdout = io::stdout();
    match stdout.write_all(output.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Exit::Trouble(format!("cannot write: {error}"))),
        _ => Ok(()),
    }
}
