//! What the commands do, a folder each, and how they show it.

pub mod app;
pub mod can;
pub mod check;
pub mod diff;
pub mod explain;
pub mod import;
pub mod render;
pub mod test;
