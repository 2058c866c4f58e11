//! The `OdrlPolicy` resource. Doc comments here are what `kubectl explain` shows.

mod crd;
mod spec;
mod status;
mod validate;

pub use crd::{crd, spec_schema};
pub use spec::*;
pub use status::*;
pub use validate::{is_object_name, is_url, validate};

pub const GROUP: &str = "odrl-operator.dev";
pub const API_VERSION: &str = "odrl-operator.dev/v1alpha1";
pub const KIND: &str = "OdrlPolicy";
