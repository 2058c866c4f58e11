//! Compiles ODRL access policies to the `config.lisp` of sparql-parser, and rolls them out on Kubernetes.
//!
//! The product is the `odrl-operator` binary. The library offers the compiler alone.

mod access;
mod api;
mod cli;
mod compiler;
mod diagnostic;
mod kubernetes;
mod lint;
mod model;
mod operator;
mod policy;
mod syntax;
#[cfg(test)]
mod testing;
mod tools;

#[doc(hidden)]
pub use cli::main;

/// A policy that does not compile. It displays as the compiler's messages.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refused(String);

/// Compiles N-Triples or Turtle to `config.lisp`, with the server's default settings.
///
/// ```
/// let refused = odrl_operator::compile("<urn:policy> a <http://www.w3.org/ns/odrl/2/Set> .").unwrap_err();
/// assert!(refused.to_string().contains("no-permissions"));
/// ```
pub fn compile(policy: &str) -> Result<String, Refused> {
    let source = diagnostic::Source::new("policy", syntax::decode::normalise(policy));
    let outcome = compiler::compile_bare(&source, &[], None);
    outcome.compiled.map(|compiled| compiled.config.text).ok_or_else(|| {
        Refused(
            outcome.report.sorted().iter().map(|diagnostic| diagnostic.render(false)).collect::<Vec<_>>().join("\n\n"),
        )
    })
}
