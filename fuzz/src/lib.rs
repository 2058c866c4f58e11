//! The readers, by their paths: the library does not export them, and they need none of its heavy crates.

#[path = "../../src/diagnostic/mod.rs"]
pub mod diagnostic;
#[path = "../../src/operator/client/items.rs"]
pub mod items;
#[path = "../../src/syntax/mod.rs"]
pub mod syntax;
