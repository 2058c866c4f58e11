//! The command line. One file a command.

mod any_acl;
mod application;
mod can;
mod check;
mod compile;
mod completions;
mod crd;
mod diff;
mod explain;
mod files;
mod import;
mod manifest;
mod report;
mod run;
mod schema;
mod test;

use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Compiles ODRL policies to sparql-parser's config.lisp, and rolls them out on Kubernetes.
#[derive(Parser)]
#[command(name = "odrl-operator", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Compile(compile::Args),
    Manifest(manifest::Args),
    Import(import::Args),
    Diff(diff::Args),
    Explain(explain::Args),
    Can(can::Args),
    Test(test::Args),
    Run(run::Args),
    /// Print the CustomResourceDefinition
    #[command(after_help = "Example:\n  odrl-operator crd | kubectl apply --server-side -f -")]
    Crd,
    Schema(schema::Args),
    Completions(completions::Args),
}

/// Why a command did not succeed.
enum Exit {
    /// Status 1: a refused policy, a difference, or a no. The reason has been printed.
    Refused,
    /// Status 2: a wrong call, or a file that cannot be read.
    Trouble(String),
}

impl Exit {
    /// For commands whose status 1 is an answer. `done` is what cannot be done with the file.
    fn or_trouble(self, path: &Path, done: &str) -> Self {
        match self {
            Self::Refused => Self::Trouble(format!("{} is refused, so it cannot be {done}", files::label(path))),
            trouble @ Self::Trouble(_) => trouble,
        }
    }

    fn explain(&self) {
        if let Self::Trouble(cause) = self {
            files::say(&format!("error: {cause}"));
        }
    }
}

pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Compile(args) => compile::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Manifest(args) => manifest::run(&args),
        Command::Import(args) => import::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Can(args) => can::run(&args),
        Command::Test(args) => test::run(&args),
        Command::Completions(args) => completions::run(&args),
        Command::Run(args) => run::run(args),
        Command::Crd => crd::run(),
        Command::Schema(args) => schema::run(&args),
    };
    result.map_or_else(
        |exit| {
            exit.explain();
            ExitCode::from(if matches!(exit, Exit::Refused) { 1 } else { 2 })
        },
        |()| ExitCode::SUCCESS,
    )
}
