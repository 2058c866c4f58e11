//! The problems that readers and commands report. Names are stable, and `docs/diagnostics.md` explains each.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

/// What the diagnostics of one code have in common.
#[derive(Debug, PartialEq)]
pub struct Description {
    pub severity: Severity,
    pub name: &'static str,
    /// What would happen, unless the diagnostic knows better.
    pub effect: &'static str,
    /// How to mend it, unless the diagnostic knows better.
    pub help: &'static str,
}

macro_rules! catalogue {
    ($($severity:ident $variant:ident $name:literal, $effect:literal, $help:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Code {
            $($variant,)*
            /// One that its file in `lint` describes.
            Lint(&'static Description),
        }

        impl Code {
            /// All but the lints'.
            pub const LISTED: &[Self] = &[$(Self::$variant),*];

            pub fn description(self) -> &'static Description {
                match self {
                    $(Self::$variant => &Description { severity: Severity::$severity, name: $name, effect: $effect, help: $help },)*
                    Self::Lint(description) => description,
                }
            }
        }
    };
}

impl Code {
    pub fn name(self) -> &'static str {
        self.description().name
    }

    pub fn severity(self) -> Severity {
        self.description().severity
    }

    /// The others come only from reading a `config.lisp`, a workload, a test or the application.
    pub fn is_about_policies(self) -> bool {
        use Code::*;
        let of_workloads = matches!(self, UnmountedPolicy | IncompleteProbe | StartupProbeOnly);
        let of_application =
            matches!(self, UnwritableClass | UnknownSearchGroup | UnknownHost | OldServer | BrokenFile | DuplicateKey);
        !of_application && !of_workloads && !matches!(self, NotCarriedOver | NoEffect | Untested | WeakTest)
    }
}

catalogue! {
    Error Encoding "encoding",
        "a guessed encoding could change names and queries",
        "save the file as UTF-8";
    Error UnsupportedFormat "unsupported-format",
        "only N-Triples and Turtle are read",
        "convert it to Turtle, for example with `riot --output=turtle`";
    Error Syntax "syntax",
        "what cannot be read may hold a restriction",
        "correct the syntax here; a missing `.`, `;` or quote is often just before this place";
    Error LimitExceeded "limit-exceeded",
        "compiling or storing it could hold up the operator",
        "make the policy smaller or simpler";
    Error InvalidManifest "invalid-manifest",
        "Kubernetes would refuse the resource, or drop what it does not know",
        "`kubectl explain odrlpolicy.spec --recursive` lists the fields";
    Error InvalidSetting "invalid-setting",
        "Kubernetes would refuse the resource, or sparql-parser could not use the value",
        "`kubectl explain odrlpolicy.spec.server` describes each setting";
    Error NoPermissions "no-permissions",
        "an empty or cut-off policy would lock everyone out",
        "list at least one rule with odrl:permission on an odrl:Set";
    Error UnsupportedType "unsupported-type",
        "compiling it would grant what the policy does not",
        "take it out, together with any rule that it limits or that is not agreed yet";
    Error Unenforceable "unenforceable",
        "sparql-parser cannot enforce it, so it would grant more than the policy says",
        "say the same with a group's query or a narrower rule, or take out the whole rule that it limits";
    Error MisplacedTerm "misplaced-term",
        "it has no effect there, so more would be granted than the policy says",
        "move it to the resource that it is meant to limit";
    Error MisspeltTerm "misspelt-term",
        "it would be ignored, so more would be granted than the policy says",
        "correct the term";
    Error StraySubject "stray-subject",
        "the resource that it was meant for would go without this restriction",
        "put it on the resource that it is meant to limit";
    Error MissingValue "missing-value",
        "there is no safe default",
        "add it";
    Error ConflictingValues "conflicting-values",
        "triples have no order, so either value could win",
        "keep one value";
    Error InvalidValue "invalid-value",
        "guessing what was meant could grant too much",
        "correct the value";
    Error UndefinedResource "undefined-resource",
        "the rule would not do what it says",
        "describe the resource, or correct the reference";
    Error UnknownAction "unknown-action",
        "sparql-parser knows only reading and writing",
        "use odrl:read or odrl:modify";
    Error DuplicateName "duplicate-name",
        "sparql-parser would take the two for one",
        "give each its own name";
    Error ListedMembers "listed-members",
        "a group without a query is everyone, not only those listed",
        "select the members with an ext:definedBy query";
    Error InvalidQuery "invalid-query",
        "sparql-parser would stop loading the config there, and run with a part of the ACL",
        "write a SPARQL 1.1 SELECT query";
    Error InvalidParameters "invalid-parameters",
        "every request of a member would fail",
        "name variables that the group's query selects, without their `?`";
    Error InvalidShape "invalid-shape",
        "sparql-parser would allow other writes than the shape describes",
        "use one predicate or [ sh:inversePath … ] as the path";
    Error HiddenConfig "hidden-config",
        "the pods would run another config, and the policy would be Stalled",
        "mount the policy's ConfigMap at /config, with no config.lisp over it or after it in a projected volume";
    Error MissingInclude "missing-include",
        "the config could not load, so the operator would not write it",
        "put the file in /config with a projected volume that lists the policy's ConfigMap last";
    Error ComputedAcl "computed-acl",
        "only a small part of Lisp is evaluated, so what this would grant is not known",
        "write out what it makes, or keep to defun, let, dolist, eval, list, append, concatenate and format with ~a ~% ~{ ~^ ~}";
    Error Inexpressible "inexpressible",
        "no policy would mean the same",
        "change the config so that it does without this";
    Error InvalidConfig "invalid-config",
        "sparql-parser would stop loading the config there, or would pass over this part",
        "correct it";

    Warning UnfinishedCheck "unfinished-check",
        "a warning may be missing; the policy compiles as it would otherwise",
        "make the policy or the query simpler, or allow this warning";
    Warning UnlistedPermission "unlisted-permission",
        "it grants nothing",
        "remove it; list it on the policy only if it should grant what it describes";
    Warning UnusedCollection "unused-collection",
        "it is left out of the config",
        "remove it, or check that no rule names another one in its place";
    Warning UnknownCollection "unknown-collection",
        "those assets are not writable there",
        "remove the reference, or check its spelling";
    Warning UnknownTerm "unknown-term",
        "it is ignored, so if it is meant to limit access, the policy grants more than it says",
        "say any limit with a query, a scope or an asset; declare a mere note to be an owl:AnnotationProperty";
    Warning UnreachedRestriction "unreached-restriction",
        "it limits nothing",
        "put it on the resource that it is meant to limit";
    Warning IgnoredQuery "ignored-query",
        "every visitor gets its rights, whatever the query says",
        "take out the ext:constraint, so that the query decides";
    Error InvalidTest "invalid-test",
        "a test that is not understood proves nothing",
        "`odrl-operator test --help` shows a test file";
    Error FailedTest "failed-test",
        "the policy does not do what the test expects",
        "correct the policy or the test; `odrl-operator can` answers for other requests";
    Warning WeakTest "weak-test",
        "the test may pass for another reason than its author's",
        "check its spelling, and give each resource its type";
    Warning Untested "untested",
        "it could change or go without a test failing",
        "add a caller or a request that needs it";
    Warning UnorderedParameters "unordered-parameters",
        "they take the order of the SELECT clause, so reordering that clause changes the graph's IRI",
        "write them as an RDF list";
    Warning UnwritableClass "unwritable-class",
        "a request that writes one fails",
        "that is right for a class that only migrations and services with mu-auth-sudo fill";
    Warning UnknownSearchGroup "unknown-search-group",
        "no caller is ever in it, so mu-search's entry for it does nothing useful",
        "use the policy's name for the group, or take the entry out";
    Warning UnknownHost "unknown-host",
        "sparql-parser cannot reach it",
        "use the name of one of the application's services";
    Warning OldServer "old-server",
        "the config that a policy compiles to is for 0.0.15 and later, and `can`, `test` and `diff` answer for that version",
        "upgrade it; up to 0.0.14 a write goes to every graph that matches, and in 0.0.15 only to the first";
    Warning BrokenFile "broken-file",
        "nothing is checked against it",
        "correct the file";
    Warning DuplicateKey "duplicate-key",
        "only the last one counts",
        "join the two";
    Warning UnmountedPolicy "unmounted-policy",
        "no change to a policy would reach these pods",
        "mount a policy's ConfigMap at /config";
    Warning IncompleteProbe "incomplete-probe",
        "its pods could not prove what they load, so the policy would not become Ready",
        "add what is missing";
    Warning StartupProbeOnly "startup-probe-only",
        "after a restart of the kubelet or a liveness restart, a container that fails it can get traffic and count as proven",
        "give it a readinessProbe with the command [sh, /config/odrl-probe.sh, ready], periodSeconds: 2 and timeoutSeconds: 5";
    Warning NotCarriedOver "not-carried-over",
        "it is not checked or compared, and `import` leaves it out",
        "to keep it in an OdrlPolicy, put it in a .lisp file of your own, and name that in spec.server.include";
    Warning NoEffect "no-effect",
        "it has no effect on sparql-parser",
        "if it was meant to have one, correct it; if not, remove it";
}
