//! An ACL with what surrounds it, whether it came from a policy or from a `config.lisp`.

use std::collections::BTreeMap;

use super::{Acl, Guarantee, Origins, Server};
use crate::diagnostic::Span;

#[derive(Default)]
pub struct Policy {
    pub acl: Acl,
    pub server: Server,
    pub guarantees: Vec<Guarantee>,
    pub origins: Origins,
    pub skipped: Vec<Skipped>,
    /// The digests of those of `server.include` that were read, by name.
    pub included: BTreeMap<String, String>,
}

/// Lisp that the server runs and we did not follow.
#[derive(Clone, Debug)]
pub struct Skipped {
    pub span: Span,
    pub outline: String,
    /// Equal for the same code. None for a loaded file that was not read.
    pub digest: Option<String>,
}
