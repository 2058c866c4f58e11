//! The compiler, with every check on, against a bare parse of the same bytes.

#![allow(clippy::unwrap_used, clippy::indexing_slicing)]

mod measure;
mod synthetic;

use std::process::{Command, Stdio};

use measure::{against, median_ms, peak_mib, timed};

fn main() {
    // As its own child, this is the `compile` command, and then tells its peak memory.
    if std::env::args().nth(1).as_deref() == Some("compile") {
        odrl_operator::main();
        return eprint!("{}", peak_mib(std::process::id()));
    }
    for (scale, rounds) in [(1, 1000), (10, 200), (100, 30)] {
        let policy = synthetic::policy(scale);
        let parse =
            || oxttl::NTriplesParser::new().for_slice(&policy).map(Result::unwrap).map(std::hint::black_box).count();
        let compile = || odrl_operator::compile(&policy).unwrap();
        let (parses, compiles) = (0..rounds).map(|_| (timed(parse), timed(compile))).unzip();
        let (bare, ours) = (median_ms(parses), median_ms(compiles));
        let size = format!("{} triples, {} KiB", parse(), policy.len() / 1024);
        println!(
            "scale {scale} ({size}): parse {bare:.2} ms, compile {ours:.2} ms, ratio {}",
            against(ours / bare, 2.0)
        );
    }

    let (policy, file) = (synthetic::policy(100), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, &policy).unwrap();
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child.arg("compile").arg(file.path()).stdout(Stdio::null()).output().unwrap();
    let peak: f64 = String::from_utf8(output.stderr).unwrap().parse().unwrap();
    println!(
        "scale 100: peak memory {peak:.1} MiB, times the input {}",
        against(peak * 1048576.0 / policy.len() as f64, 10.0)
    );
}
