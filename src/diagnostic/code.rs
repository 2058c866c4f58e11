//! The catalogue of problems. Names are stable, and `docs/diagnostics.md` explains each.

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

macro_rules! catalogue {
    ($($severity:ident $variant:ident $name:literal, $effect:literal, $help:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Code { $($variant),* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            pub fn severity(self) -> Severity {
                match self { $(Self::$variant => Severity::$severity),* }
            }

            /// What would happen, unless the diagnostic knows better.
            pub(super) fn effect(self) -> &'static str {
                match self { $(Self::$variant => $effect),* }
            }

            /// How to mend it, unless the diagnostic knows better.
            pub(super) fn help(self) -> &'static str {
                match self { $(Self::$variant => $help),* }
            }
        }
    };
}

impl Code {
    pub fn warnings() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|code| code.severity() == Severity::Warning)
    }

    /// The others come only from reading a `config.lisp`, a workload, a test or the application.
    pub fn is_about_policies(self) -> bool {
        use Code::*;
        let of_application = matches!(self, NotInDomain | UnwritableClass | UnknownSearchGroup);
        let of_workloads = matches!(self, UnmountedPolicy | IncompleteProbe | StartupProbeOnly);
        !of_application && !of_workloads && !matches!(self, NotCarriedOver | NoEffect | Untested | WeakTest)
    }

    pub fn warning_named(name: &str) -> Option<Self> {
        Self::warnings().find(|code| code.name() == name)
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
        "mend the syntax here; a missing `.`, `;` or quote is often just before this place";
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
        "take it out, together with any permission that it limits or that is not agreed yet";
    Error Unenforceable "unenforceable",
        "sparql-parser cannot enforce it, so it would grant more than the policy says",
        "say the same with a group's query or a narrower permission, or take out the whole permission that it limits";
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
        "remove it, or check that no rule names another collection in its place";
    Warning UnknownCollection "unknown-collection",
        "those assets are not writable there",
        "remove the reference, or check its spelling";
    Warning UnknownTerm "unknown-term",
        "it is ignored, so if it is meant to limit access, the policy grants more than it says",
        "say any limit with a query, a scope or an asset; declare a mere note to be an owl:AnnotationProperty";
    Warning UnreachedRestriction "unreached-restriction",
        "it limits nothing",
        "put it on the resource that it is meant to limit";
    Warning ImplicitEveryone "implicit-everyone",
        "every visitor gets its grants, without logging in",
        "give it a query with ext:definedBy; if everyone is meant, say so with ext:constraint \"always\"";
    Warning IgnoredQuery "ignored-query",
        "every visitor gets its grants, whatever the query says",
        "take out the ext:constraint, so that the query decides";
    Warning SuspiciousClass "suspicious-class",
        "if nothing has that type, the asset allows no write",
        "check the class's IRI";
    Error BrokenGuarantee "broken-guarantee",
        "someone has access that a guarantee rules out",
        "narrow the rule, or keep what is guaranteed in a graph that the rule cannot reach";
    Error InvalidTest "invalid-test",
        "a test that is not understood proves nothing",
        "`odrl-operator test --help` shows a test file";
    Error FailedTest "failed-test",
        "the policy does not do what the test expects",
        "mend the policy or the test; `odrl-operator can` answers for other requests";
    Warning IdleGuarantee "idle-guarantee",
        "it may hold without protecting what it is meant to",
        "check its spelling against the policy";
    Warning JoinableGroup "joinable-group",
        "a group's query sees every graph, so a writer can add the triples that it looks for",
        "put the query's triples in a GRAPH clause, on a graph that those others cannot write";
    Warning WeakTest "weak-test",
        "the test may pass for another reason than its author's",
        "check its spelling, and give each resource its type";
    Warning Untested "untested",
        "it could change or go without a test failing",
        "add a caller or a request that needs it";
    Warning ReadCoversGraph "read-covers-graph",
        "predicates limit writes only: a reader sees every triple in the graph",
        "keep what must stay hidden in a graph of its own";
    Warning SharedGraph "shared-graph",
        "reading covers the whole graph, so the readers of each collection see the assets of the others",
        "give each collection its own ext:graphPrefix";
    Warning ExclusionUndone "exclusion-undone",
        "assets add up, so the predicate can be written after all",
        "exclude the predicate in the other asset too";
    Warning WriteWithoutRead "write-without-read",
        "types are looked up in readable graphs only, so a later write to the same resource can fail",
        "leave the writing to a group that reads the graph, unless each write carries its resource's type";
    Warning WriteWithoutAssets "write-without-assets",
        "no triple matches, so nothing can be written there",
        "take odrl:modify out of the rule, or check the odrl:partOf of the assets that were meant for it";
    Warning PublicWrite "public-write",
        "any visitor can change that data, without logging in",
        "give the group a query with ext:definedBy, or the rule an ext:scope";
    Warning AmbiguousWriteOrder "ambiguous-write-order",
        "only the first graph gets the write, so renaming a graph would move new data",
        "give the permission that should win a lower ext:order";
    Warning QueryWithoutSession "query-without-session",
        "it matches every session or none",
        "tie the pattern to <SESSION_ID>";
    Warning QueryAlwaysMatches "query-always-matches",
        "any visitor with a session is a member, without logging in",
        "require a triple about <SESSION_ID>, outside any OPTIONAL, BIND or aggregate";
    Warning UnjoinedPattern "unjoined-pattern",
        "that part matches anyone's data alike, so a session can get a membership or a graph that is not its own",
        "link it to <SESSION_ID> through a shared variable";
    Warning VirtuosoSyntax "virtuoso-syntax",
        "Virtuoso refuses the query, so there every request with a session fails",
        "remove this `;`";
    Warning SeveralQueries "several-queries",
        "whoever matches any one of them is a member",
        "if all must hold, join them into one query";
    Warning UnorderedParameters "unordered-parameters",
        "they take the order of the SELECT clause, so reordering that clause changes the graph's IRI",
        "write them as an RDF list";
    Warning UnboundParameter "unbound-parameter",
        "it never has a value, so the requests of members fail",
        "bind the variable in the WHERE clause";
    Warning VirtuosoPrefix "virtuoso-prefix",
        "Virtuoso declares it itself; on another triplestore every request with a session fails",
        "add a PREFIX line to the query";
    Warning PrefixWithoutSeparator "prefix-without-separator",
        "parameter values are glued straight onto the IRI's last segment",
        "end ext:graphPrefix with `/`, unless existing data already lives in such graphs";
    Warning PrefixWithoutParameters "prefix-without-parameters",
        "all its members share one graph, whichever tenant they belong to",
        "give the group the ext:queryParameters that tell its tenants apart";
    Warning MisspeltNamespace "misspelt-namespace",
        "no data has this IRI, so the asset matches nothing",
        "mend the prefix";
    Warning NotInDomain "not-in-domain",
        "the application writes the other IRI, which the asset does not match",
        "use the domain's IRI";
    Warning UncreatableClass "uncreatable-class",
        "such a resource can be changed, but a request that creates one fails",
        "if these resources are only to be changed, allow this warning";
    Warning UntypedSession "untyped-session",
        "a write to a session fails, unless it also states that type",
        "if sessions are to be writable, give them the type with typesForPrefixes or add-type-for-prefix";
    Warning UnwritableClass "unwritable-class",
        "a request that writes one fails",
        "that is right for a class that only migrations and services with mu-auth-sudo fill";
    Warning UnknownSearchGroup "unknown-search-group",
        "no caller is ever in it, so mu-search's entry for it does nothing useful",
        "use the policy's name for the group, or take the entry out";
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
        "it is left out",
        "if it is still needed, put it in a .lisp file of your own, and name that in spec.server.include";
    Warning NoEffect "no-effect",
        "it has no effect on sparql-parser, and is left out",
        "if it was meant to have one, mend the config and import it again";
}
