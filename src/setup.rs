//! An ACL with what surrounds it, whether it came from a policy or from a `config.lisp`.

use crate::access::guarantees::Guarantee;
use crate::acl::{Acl, Origins};
use crate::api::Server;

#[derive(Default)]
pub struct Setup {
    /// What messages call its file.
    pub file: String,
    pub acl: Acl,
    pub server: Server,
    pub guarantees: Vec<Guarantee>,
    pub origins: Origins,
    pub skipped: Vec<Skipped>,
}

/// Lisp that the server runs and we did not follow.
#[derive(Clone, Debug)]
pub struct Skipped {
    pub line: usize,
    pub outline: String,
    /// Equal for the same code. None for a loaded file that was not read.
    pub digest: Option<String>,
}
