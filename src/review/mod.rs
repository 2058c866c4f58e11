//! An ACL in a reviewer's words: what it allows, and how two differ.

mod changes;
mod diagram;
mod diff;
pub mod document;
mod explain;
mod guarantees;
mod matrix;
mod members;
pub mod phrases;
#[cfg(test)]
mod properties;
mod rights;
mod selection;
mod settings;
mod skipped;
mod write_order;

#[cfg(test)]
pub use changes::Effect;
pub use changes::{Change, changes};
pub use diagram::mermaid;
pub use diff::{diff_document, diff_json};
pub use explain::{explain_document, explain_json};
pub use selection::Selection;
