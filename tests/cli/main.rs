//! The binary, as a user calls it. Needs no cluster.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]

mod call;
#[path = "../support/tutorial.rs"]
mod tutorial;

mod accounting;
mod application;
mod can;
mod check;
mod compile;
mod crd;
mod diagnostics;
mod diff;
mod explain;
mod guarantees;
mod import;
mod limits;
mod lisp;
mod manifest;
mod manual;
mod outputs;
mod queries;
mod savings;
mod shapes;
mod test;
mod warnings;
mod workloads;
