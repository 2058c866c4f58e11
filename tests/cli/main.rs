//! The binary, as a user calls it. Needs no cluster.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]

mod call;

mod accounting;
mod check;
mod compile;
mod crd;
mod diagnostics;
mod diff;
mod explain;
mod import;
mod limits;
mod manifest;
mod queries;
mod savings;
mod shapes;
mod workloads;
