//! The costliest inputs known, each under 1 MiB. The extension of a name says what the text is.

const SMALLEST: &str = include_str!("../tests/cases/compiles/smallest.ttl");

type Shapes = Vec<(&'static str, String)>;

pub fn all() -> Shapes {
    [turtle(), yaml(), workloads(), lisp()].concat()
}

/// With each number in turn in place of `%`.
fn many(count: usize, pattern: &str) -> String {
    (0..count).map(|number| pattern.replace('%', &number.to_string())).collect()
}

fn policy(more: &str) -> String {
    format!("{SMALLEST}{more}")
}

fn classes(count: usize) -> String {
    format!("ex:loan sh:targetClass {}ex:Loan .\n", many(count, "ex:C%,"))
}

fn turtle() -> Shapes {
    let long = "a".repeat(90);
    let pair = |action: &str| {
        format!(
            "ex:g% a odrl:PartyCollection; vcard:fn 'g%'. ex:c% vcard:fn 'c%'; ext:graphPrefix ex:%. ex:loan odrl:partOf ex:c%.
            ex:policy odrl:permission [odrl:assignee ex:g%; odrl:target ex:c%; odrl:action odrl:{action}].\n"
        )
    };
    let similar = format!(
        "ex:{long}a% a odrl:AssetCollection, odrl:PartyCollection. ex:rule odrl:target ex:{long}b%.
        ex:shape% sh:targetClass ex:C; odrl:partOf ex:{long}c%.\n"
    );
    let queried = "ex:g% ext:definedBy 'SELECT*{<SESSION_ID> <a:%> 1}'. ex:rule odrl:assignee ex:g%.\n";
    let prefix = |bytes| format!("@prefix p: <a:{}> .\n", "a".repeat(bytes));
    vec![
        ("unclosed-string.ttl", format!("<a:a> <a:b> \\\"\"\"{}", "\\n\n".repeat(340_000))),
        ("long-line-of-errors.ttl", "} ".repeat(500_000)),
        ("long-prefix-in-errors.ttl", prefix(500_000) + &"p:a: . ".repeat(70_000)),
        ("long-prefix-in-classes.ttl", policy(&(prefix(4000) + &many(15_000, "ex:loan sh:targetClass p::%.")))),
        ("long-prefix-in-subjects.ttl", policy(&(prefix(4000) + &many(15_000, "p:% ext:scope 1.")))),
        ("most-triples.ttl", policy(&format!("ex:a ex:b ({}) .", "1 ".repeat(124_000)))),
        ("similar-names.ttl", policy(&many(2000, &similar))),
        (
            "scopes-by-classes.ttl",
            policy(&format!("ex:rule ext:scope {}'s:' .{}", many(9000, "'s:%',"), classes(9000))),
        ),
        ("readers-by-graphs.ttl", policy(&many(4000, &pair("read")))),
        ("writers-by-queries.ttl", policy(&many(2000, &(pair("modify") + queried)))),
        ("writers-by-graphs.ttl", policy(&many(1990, &pair("modify")))),
    ]
}

fn manifest(policy: &str) -> String {
    let spec = serde_json::json!({ "policy": policy });
    format!("{{apiVersion: odrl-operator.dev/v1alpha1, kind: OdrlPolicy, metadata: {{name: p}}, spec: {spec}}}")
}

fn aliased(item: &str, count: usize) -> String {
    format!("- &item {item}\n{}", "- *item\n".repeat(count))
}

fn yaml() -> Shapes {
    let copies = |text: &str, count| format!("items:\n{}", aliased(&manifest(text), count));
    let shapes = many(100, "ex:loan sh:targetClass ex:C%; sh:property [sh:path ex:p%].");
    let query = format!(
        "ex:staff ext:definedBy 'SELECT * {{ <SESSION_ID> ?p ?o FILTER({}1{}) }}'.",
        "!(".repeat(14),
        ")".repeat(14)
    );
    let writer = "ex:c% vcard:fn 'c%'; ext:graphPrefix ex:%. ex:loan odrl:partOf ex:c%. ex:rule odrl:target ex:c%.\n";
    let guaranteed = |text: &str| {
        let guarantees = many(100, "{access: Read, class: 'ex:Loan', groups: [g%]},");
        manifest(text).replace("spec: {", &format!("spec: {{guarantees: [{guarantees}], "))
    };
    let path = format!("{{{}: ", "k".repeat(28)).repeat(6);
    vec![
        ("guarantees-by-writers.yaml", guaranteed(&policy(&(many(2500, writer) + "ex:rule odrl:action odrl:read.")))),
        ("aliased-classes.yaml", copies(&policy(&classes(3000)), 500)),
        ("aliased-shapes.yaml", copies(&policy(&shapes), 2000)),
        ("aliased-queries.yaml", copies(&policy(&query), 10_000)),
        ("aliased-errors.yaml", copies(&policy(&many(200, "ex:policy odrl:permission ex:m%.")), 2000)),
        ("policies-on-one-line.yaml", format!("items: [{}]", format!("{},", manifest("?")).repeat(9000))),
        ("alias-in-itself.yaml", format!("&a [{}*a]", "a,".repeat(150_000))),
        (
            "anchor-defined-twice.yaml",
            format!("- &a x\n- &a y\n- &b [{}]\n{}", many(50_000, "%,"), "- *a\n".repeat(50_000)),
        ),
        ("small-mappings.yaml", format!("[{}]", "{a: {a: {a: a}}},".repeat(28_000))),
        ("long-paths.yaml", format!("{path}[{}]}}}}}}}}}}}}", "a,".repeat(199_000))),
        ("float-keys.yaml", many(95_000, "%.5:\n")),
        ("keys-in-keys.yaml", format!("{}a{}", "{".repeat(60), ": 1}".repeat(60))),
        ("merges-in-merges.yaml", format!("{}{{{}}}{}", "{<<: ".repeat(60), many(90_000, "k%: 1,"), "}".repeat(60))),
        ("tag-directives.yaml", many(60_000, "\u{1}TAG !%! a\n").replace('\u{1}', "%") + "--- a"),
        ("dotted-field.yaml", format!("kind: OdrlPolicy\n? {}\n: 1", "a.".repeat(500_000))),
    ]
}

fn workloads() -> Shapes {
    let pod = |containers: &str, sources: &str| {
        let volumes = format!("[{{name: v, projected: {{sources: [{sources}]}}}}]");
        format!("{{kind: Pod, metadata: {{name: w}}, spec: {{containers: [{containers}], volumes: {volumes}}}}}")
    };
    let container = "{name: c%, image: sparql-parser, volumeMounts: [{name: v, mountPath: /config}]},";
    let small = pod(&many(1, container), "{configMap: {name: p}}");
    let beside = |items: String| format!("items:\n- {}\n{items}", manifest(SMALLEST));
    let config_map = |keys: &str| format!("{{kind: ConfigMap, metadata: {{name: p}}, data: {{{keys}}}}}");
    let large = |parts| pod(&many(parts, container), &"{configMap: {name: p}},".repeat(parts));
    vec![
        ("large-pod.yaml", beside(aliased(&large(6000), 0))),
        ("large-pods.yaml", beside(aliased(&large(1000), 10))),
        ("pods-by-namesakes.yaml", beside(aliased(&small, 3000) + &format!("- {}\n", config_map("")).repeat(9000))),
        ("pods-by-keys.yaml", beside(aliased(&small, 3000) + "- " + &config_map(&many(40_000, "k%: a,")))),
    ]
}

fn lisp() -> Shapes {
    let long = "a".repeat(400_000);
    let granted = |graph: &str| format!("(supply-allowed-group \"g\") {graph} (grant (read) :to g :for \"g\")");
    let writer = r#"(supply-allowed-group "g%") (define-graph g% ("http://g/%") ("http://C"))
        (grant (write) :to g% :for "g%")"#;
    let grants =
        format!("(grant (read) :to ({}) :for ({})) (setf acl::*rights* nil)", "g ".repeat(140), "\"g\"".repeat(140));
    let prefixes = many(500, "(define-prefix :p% \"http://a/\")");
    vec![
        ("small-lists.lisp", "(((((((())))))))".repeat(62_000)),
        (
            "nested-loops.lisp",
            format!("(defvar l '({})) (dolist (a l) (dolist (b l) (dolist (c l) (f a))))", "1 ".repeat(9000)),
        ),
        (
            "calls-in-skipped-code.lisp",
            many(15_000, "(defun f% () (g))") + &format!("(defun g () {})", many(15_000, "(f%)")),
        ),
        ("comments.lisp", many(1, writer) + "(supply-allowed-group \"g0\")" + &";a\n".repeat(300_000)),
        ("long-setf.lisp", format!("(setf {})", "a b ".repeat(240_000))),
        ("long-package.lisp", format!("(in-package :{long}) {}", "(setf *rights* nil)".repeat(30_000))),
        ("long-prefix.lisp", format!("(define-prefixes :p \"{long}\" {})", ":p \"\" ".repeat(100_000))),
        ("long-scope.lisp", format!("(with-scope \"{long}\" {})", "(grant () :to g)".repeat(40_000))),
        (
            "long-list.lisp",
            format!("(defvar a '({})) (defvar b (list {}))", "a ".repeat(200_000), "a ".repeat(200_000)),
        ),
        ("grants-thrown-away.lisp", grants.repeat(1300)),
        (
            "prefixes-by-shapes.lisp",
            prefixes + &granted(&format!("(define-graph g (\"http://g\") {})", many(25_000, "(\"p0:%\" <- \"p1:%\")"))),
        ),
        ("writers-by-graphs.lisp", many(2000, writer) + &many(2000, "(supply-allowed-group \"g%\")")),
    ]
}
