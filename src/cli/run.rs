use std::io::IsTerminal;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::Exit;
use crate::operator;

/// Run the operator, with a kubeconfig or the pod's own credentials
///
/// Exits with 0 after SIGTERM or SIGINT, and with 1 if it cannot start.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    options: operator::Options,
    /// The form of the logs, which go to standard error
    #[arg(long, value_enum, default_value = "text")]
    log_format: LogFormat,
    /// error, warn, info, debug or trace
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log_level: LevelFilter,
}

const EXAMPLES: &str = "Example:
  odrl-operator run --namespace library";

#[derive(Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

pub fn run(args: Args) -> Result<(), Exit> {
    // Libraries repeat our own warnings, and at `trace` show whole objects.
    let libraries = if args.log_level >= LevelFilter::DEBUG { LevelFilter::INFO } else { LevelFilter::OFF };
    let filter = Targets::new().with_target("odrl_operator", args.log_level).with_default(libraries);
    let layer = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let layer = match args.log_format {
        LogFormat::Text => layer.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => layer.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(layer).with(filter).init();

    // The loop waits on the network, and compiling has threads of its own, so one thread is enough and is smaller.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(4).build();
    let result = runtime.map_err(|error| error.to_string()).and_then(|it| it.block_on(operator::run(args.options)));
    result.map_err(|cause| {
        tracing::error!("{cause}");
        Exit::Refused
    })
}
