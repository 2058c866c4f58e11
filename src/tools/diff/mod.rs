//! `diff`: how two policies differ, in a reviewer's words.

mod changes;
mod domain;
mod guarantees;
mod members;
#[cfg(test)]
mod properties;
mod rights;
mod settings;
mod show;
mod skipped;
mod summary;
mod write_order;

#[cfg(test)]
pub use changes::Effect;
pub use changes::{Change, changes};
pub use domain::unwritable;
pub use show::{diff_document, diff_json};
pub use summary::Summary;
