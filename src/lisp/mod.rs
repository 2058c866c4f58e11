//! sparql-parser's `config.lisp`.

mod atoms;
pub mod eval;
mod form;
pub mod read;
pub mod settings;
mod write;

pub use settings::included_files;
pub use write::{Config, last_form_bytes, revision_of, write};
