//! A real Kubernetes control plane on loopback, for the cluster tests, the benchmarks and the demo.

// Each of those uses a part of this, and any failure here should stop it.
#![allow(dead_code, clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]

pub mod api;
pub mod cluster;
pub mod http;
pub mod node;
pub mod process;
pub mod relay;
mod sandbox;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// How long [`eventually`] waits. An emulated node needs more.
pub static PATIENCE_SECONDS: AtomicU64 = AtomicU64::new(120);

/// Polls until `check` gives a value. The deadline only ends a run that has gone wrong.
#[track_caller]
pub fn eventually<T>(mut check: impl FnMut() -> Result<T, String>) -> T {
    let deadline = Instant::now() + Duration::from_secs(PATIENCE_SECONDS.load(Ordering::Relaxed));
    loop {
        match check() {
            Ok(value) => return value,
            Err(last) if Instant::now() > deadline => panic!("gave up waiting: {last}"),
            Err(_) => std::thread::sleep(Duration::from_millis(100)),
        }
    }
}

#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    eventually(|| holds().then_some(()).ok_or(what.to_owned()));
}
