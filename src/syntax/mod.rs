//! Text to trees, for each language that is read. Nothing here knows what a policy means.

pub mod decode;
pub mod lisp;
pub mod rdf;
pub mod sparql;
pub mod yaml;
