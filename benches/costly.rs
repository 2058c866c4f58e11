//! Inputs under 1 MiB that are costly by their shape: the time and peak memory of each command that reads them.
//!
//! Arguments choose shapes by a part of their name.

#![allow(clippy::unwrap_used, clippy::indexing_slicing)]

#[allow(dead_code)]
mod measure;
mod shapes;

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use measure::{against, peak_mib, timed};

const AS_COMMAND: &str = "COSTLY_AS_COMMAND";

fn main() -> ExitCode {
    // As its own child, this is the command, and then tells its peak memory.
    if std::env::var_os(AS_COMMAND).is_some() {
        let exit = odrl_operator::main();
        eprint!("\n{}", peak_mib(std::process::id()));
        return exit;
    }
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|part| name.contains(part));
    let folder = tempfile::tempdir().unwrap();
    let (mut slowest, mut largest) = (0.0_f64, 0.0_f64);
    for (name, text) in shapes::all().into_iter().filter(|(name, _)| is_wanted(name)) {
        assert!(text.len() < 1 << 20, "{name} has {} bytes", text.len());
        std::fs::write(folder.path().join(name), &text).unwrap();
        for arguments in commands(name) {
            let (code, seconds, mib) = run(&arguments, folder.path());
            println!("{name} ({} KiB), {}: exit {code}, {seconds:.2} s, {mib:.0} MiB", text.len() / 1024, arguments[0]);
            (slowest, largest) = (slowest.max(seconds), largest.max(mib));
        }
    }
    println!("most seconds {}, most MiB {}", against(slowest, 2.0), against(largest, 256.0));
    ExitCode::SUCCESS
}

fn commands(file: &str) -> Vec<Vec<&str>> {
    let mut commands = match file.rsplit('.').next() {
        Some("lisp") => vec![vec!["import", file]],
        Some("ttl") => vec![vec!["check", file], vec!["compile", file], vec!["manifest", file, "--name", "a"]],
        _ => vec![vec!["check", file], vec!["compile", file]],
    };
    commands.extend([vec!["explain", file], vec!["diff", file, file], vec!["diff", "/dev/null", file]]);
    commands.extend([vec!["explain", file, "--format", "html"], vec!["diff", "/dev/null", file, "--format", "html"]]);
    commands.push(vec!["can", file, "insert", "<a:a> a <a:A>", "--session", "<a:s>"]);
    commands
}

/// The exit code, seconds and MiB. A command that runs away is stopped, and counts as infinite memory.
fn run(arguments: &[&str], folder: &Path) -> (i32, f64, f64) {
    let mut child = Command::new("sh");
    child.args(["-c", r#"ulimit -t 20; ulimit -v 2097152; exec "$0" "$@""#]).arg(std::env::current_exe().unwrap());
    child.args(arguments).env(AS_COMMAND, "1").current_dir(folder).stdout(Stdio::null());
    let mut output = None;
    let time = timed(|| output = child.output().ok());
    let output = output.unwrap();
    let peak = String::from_utf8_lossy(&output.stderr).lines().last().and_then(|line| line.parse().ok());
    (output.status.code().unwrap_or(-1), time.as_secs_f64(), peak.unwrap_or(f64::INFINITY))
}
