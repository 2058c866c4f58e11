//! What a pod loads and how it proves that, without a client: for the operator and for `check`.

pub mod mounts;
pub mod probe;
