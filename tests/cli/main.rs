//! The binary, as a user calls it. Needs no cluster.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]

mod app;
mod call;
#[path = "../support/tutorial.rs"]
mod tutorial;

mod can;
mod can_store;
mod check;
mod check_application;
mod check_workloads;
mod compile;
mod crd;
mod decode;
mod diagnostics;
mod diff;
mod explain;
mod guarantees;
mod import;
mod limits;
mod lint;
mod manifest;
mod manual;
mod members;
mod ordinary_input;
mod outputs;
mod policy_lisp;
mod policy_shapes;
mod policy_terms;
mod sparql;
mod test;
