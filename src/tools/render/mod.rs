//! Reports for people: their structure, and the words that they share.

pub mod document;
pub mod phrases;
pub mod sarif;
