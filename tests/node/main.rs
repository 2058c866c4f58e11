//! The chart and `deploy/example` on a real kubelet, in a virtual machine. Only `make test-node` runs these.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]

#[path = "../support/mod.rs"]
mod support;

// The cluster tests use the rest of these three.
#[allow(dead_code)]
#[path = "../cluster/app.rs"]
mod app;
#[allow(dead_code)]
#[path = "../cluster/fixtures.rs"]
mod fixtures;
#[allow(dead_code)]
#[path = "../cluster/release.rs"]
mod release;

mod example;
mod machine;

mod kubelet;
mod rollouts;
