//! Reads a policy into the model, from ODRL or from a `config.lisp`.

pub mod lisp;
pub mod odrl;
pub mod other_languages;
pub mod pins;
mod queries;
