//! Common Lisp: reading it, and evaluating a small part of it.

pub mod eval;
mod form;
pub mod read;
