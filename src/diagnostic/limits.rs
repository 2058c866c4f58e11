//! Bounds on what is read, so that no input can exhaust time, memory or the stack.
//! `docs/limits.md` states each one.

use std::time::Duration;

use super::budget::Budget;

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
/// Steps of sparql-parser's own parser, as estimated. After 100,000 it drops the rest of a query.
pub const QUERY_STEPS: usize = 90_000;
/// Items in a list and in the lists around it. Near 9,000 sparql-parser runs out of stack.
pub const QUERY_LIST_ITEMS: usize = 8_000;
/// Combinations of UNION branches that are searched for a part that is not joined to the session.
pub const QUERY_BRANCHES: usize = 32;
/// Variables and triples that this search may visit, for each token of the query.
pub const QUERY_JOIN_WORK: usize = 8;
/// Tokens that the SPARQL parser may read for all of one policy's queries, counting each reread.
pub const QUERY_WORK: Budget = Budget::new(200_000, "check the queries");
/// The same, in search of the values to which they pin their parameters.
pub const PINNING_WORK: Budget = Budget::new(50_000, "work out the values of parameters");
/// Combinations of such values in one policy.
pub const PINNED_VALUES: usize = 256;

/// Combinations of assignee, target and scope, before they are merged.
pub const GRANTS: usize = 20_000;
/// Combinations of collection, class and predicate.
pub const SHAPES: usize = 100_000;
/// Steps for each search that compares graphs, writers or queries.
pub const SEARCH_WORK: Budget = Budget::new(2_000_000, "finish the search");
/// Steps by `diff` to see where writes go, after which it says that it cannot tell.
pub const ROUTING_WORK: Budget = Budget::new(10_000_000, "tell whether each write still goes to the same graph");
/// Shapes compared by `diff` to see what is gained and lost, after which it says the same.
pub const COMPARING_WORK: Budget = Budget::new(1_000_000, "tell what is gained and lost in each write");
/// Steps in search of groups that can be joined by writing.
pub const JOINING_WORK: Budget = Budget::new(15_000_000, "tell who can join each group by writing");
pub const GUARANTEES: usize = 100;
/// Steps for all of a policy's guarantees, after which it is refused.
pub const GUARANTEE_WORK: Budget = Budget::new(50_000_000, "check every guarantee");
/// Bytes of the classes and predicates that one report lists, after which it counts them.
pub const LISTED_BYTES: Budget = Budget::new(4 * MIB, "list more types; `explain --format json` has them all");
/// Of a table of `explain`. A larger one becomes a list.
pub const TABLE_CELLS: Budget = Budget::new(20_000, "draw a table");

/// In the data of `can` and `test`.
pub const DATA_QUADS: usize = 100_000;
/// In one request of theirs.
pub const REQUEST_TRIPLES: usize = 1_000;
/// For all the requests of one call. A step is a triple tried against a shape.
pub const ASKING_WORK: Budget = Budget::new(50_000_000, "answer in one call; ask less at a time");
/// For all the queries of one session.
pub const SESSION_TIME: Duration = Duration::from_millis(1500);
pub const SESSION_ROWS: usize = 10_000;
/// For all the requests of `can --store`.
pub const STORE_TIME: Duration = Duration::from_secs(20);
/// Of each of its answers.
pub const STORE_BYTES: usize = 4 * MIB;
/// By which the process may grow while a session's queries run on data.
pub const SESSION_BYTES: usize = 128 * MIB;
/// Kubernetes' limit for the values of a ConfigMap.
pub const CONFIG_MAP_BYTES: usize = MIB;
/// Less room for the key.
pub const CONFIG_BYTES: usize = CONFIG_MAP_BYTES - 64;

/// Atoms and lists in a `config.lisp`.
pub const LISP_FORMS: usize = 500_000;
/// Forms within forms, and calls within calls, that are being evaluated at one time.
pub const LISP_DEPTH: usize = 128;
/// Files that one `config.lisp` loads, that one domain reads, or that one Compose file brings in.
pub const LOADED_FILES: usize = 256;
/// Of a Compose project, or containers in manifests, that `--app` looks at.
pub const SERVICES: usize = 500;
pub const OVERLAYS: usize = 32;
/// Services of Compose that extend one another in a row.
pub const EXTENDS: usize = 8;

/// Keys, values and items, with aliases written out.
pub const YAML_NODES_PER_MIB: usize = 200_000;
/// The decoder searches them one by one, for each tag.
pub const YAML_TAG_DIRECTIVES: usize = 100;
/// In the units of [`crate::diagnostic::budget`], for all the policies and manifests of one call.
pub const CALL_WORK_PER_MIB: usize = 64_000_000;
pub const CALL_WORK: Budget = Budget::new(CALL_WORK_PER_MIB, "check in one call");
/// Comparisons by `check` between the parts of pods, after which further workloads are not judged.
pub const WORKLOAD_WORK_PER_MIB: usize = 256_000_000;

/// A limit that grows with the input. A smaller input gets as much as one of 1 MiB.
pub fn scaled(per_mib: usize, input_bytes: usize) -> usize {
    (per_mib / KIB).saturating_mul(input_bytes / KIB).max(per_mib)
}

/// Of YAML with its aliases written out, or Lisp with its variables.
pub fn written_out_bytes(input_bytes: usize) -> usize {
    scaled(16 * MIB, input_bytes).min(EXPANDED_BYTES)
}

/// Names among which a "did you mean" is looked for.
pub const SUGGESTIONS: usize = 1_000;

/// Of each severity, for one policy.
pub const DIAGNOSTICS: usize = 200;
