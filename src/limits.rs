//! Bounds on what is read, so that no input can exhaust time, memory or the stack.
//! `docs/limits.md` states each one.

const KIB: usize = 1024;
const MIB: usize = KIB * KIB;

pub const INPUT_BYTES: usize = 16 * MIB;
pub const TRIPLES: usize = 250_000;
/// A short prefix can stand for a long IRI, so the input's size alone bounds nothing.
pub const EXPANDED_BYTES: usize = 64 * MIB;
pub const PREFIXES: usize = 1_000;
/// Of brackets in Turtle, YAML and Lisp.
pub const NESTING: usize = 64;
/// Of a name, a scope or an IRI.
pub const TERM_BYTES: usize = 4 * KIB;
/// Different predicates and types outside the language, each of which is searched for a near miss.
pub const FOREIGN_TERMS: usize = 5_000;
pub const LIST_ITEMS: usize = 64;

pub const QUERY_BYTES: usize = 32 * KIB;
pub const QUERY_NESTING: usize = 32;
/// Tokens that the SPARQL parser may read for all of one policy's queries, counting each reread.
pub const QUERY_WORK: usize = 200_000;

/// Combinations of assignee, target and scope, before they are merged.
pub const GRANTS: usize = 20_000;
/// Combinations of collection, class and predicate.
pub const SHAPES: usize = 100_000;
/// Classes compared in search of an ambiguous write order, after which that warning is no longer looked for.
pub const WRITE_ORDER_WORK: usize = 2_000_000;
/// Shapes tried by `diff` to see where writes go, after which it says that it cannot tell.
pub const ROUTING_WORK: usize = 20_000_000;
/// Write grants that are compared in pairs by `import` and `explain`.
pub const COMPARED_WRITERS: usize = 2_000;
/// Kubernetes' limit for the values of a ConfigMap.
pub const CONFIG_MAP_BYTES: usize = MIB;
/// Less room for the key.
pub const CONFIG_BYTES: usize = CONFIG_MAP_BYTES - 64;

/// Atoms and lists in a `config.lisp`.
pub const LISP_FORMS: usize = 500_000;

/// Of each severity, for one policy.
pub const DIAGNOSTICS: usize = 200;
