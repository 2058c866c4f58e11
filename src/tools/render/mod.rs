//! Reports for people: their structure, and the words that they share.

pub mod diagnostics;
pub mod document;
pub mod page;
pub mod phrases;
pub mod sarif;
