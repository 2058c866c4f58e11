//! The operator against a real API server. `make test` runs these; plain `cargo test` does not.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]

#[path = "../support/mod.rs"]
mod support;
#[path = "../support/tutorial.rs"]
mod tutorial;

mod app;
mod fixtures;
mod front;
mod meddler;
mod release;

mod alerts;
mod at_rest;
mod chart;
mod chart_values;
mod conflicts;
mod delays;
mod deletion;
mod drift;
mod edits;
mod election;
mod faults;
mod fights;
mod gitops;
mod guarantees;
mod held_rollouts;
mod history;
mod install;
mod kubelet;
mod long_names;
mod manual;
mod mounts;
mod neighbours;
mod network;
mod passing_errors;
mod proof;
mod read_back;
mod readiness;
mod reapply;
mod refusal;
mod restore;
mod rollback;
mod rollout;
mod schema;
mod start_up;
mod steadiness;
mod suspend;
mod tenants;
mod upgrade;
mod webhook;
