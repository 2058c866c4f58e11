//! N-Triples and Turtle, parsed into an indexed graph that remembers where each term is written.

mod chunks;
mod graph;
mod names;
mod parse;
mod positions;
mod prefixes;
pub mod vocab;

pub use graph::{Graph, Node, Triple};
pub use names::split_iri;
pub use parse::parse;
pub use prefixes::Prefixes;
