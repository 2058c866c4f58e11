use clap::CommandFactory;

use super::{Cli, Exit, files};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    shell: clap_complete::Shell,
}

const EXAMPLES: &str = "Example:
  source <(odrl-operator completions bash)";

pub fn run(args: &Args) -> Result<(), Exit> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "odrl-operator", &mut script);
    files::print(&String::from_utf8_lossy(&script))
}
