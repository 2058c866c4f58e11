use crate::call::{call, clean, codes, diagnostics, manifest};

fn many(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

#[track_caller]
fn is_refused(input: String, cause: &str) {
    let found = diagnostics(input);
    let is_it =
        |it: &serde_json::Value| it["code"] == "limit-exceeded" && it["message"].as_str().unwrap().contains(cause);
    assert!(found.iter().any(is_it), "{:?}", found.first());
}

#[test]
fn size_and_nesting_are_bounded() {
    is_refused(" ".repeat((16 << 20) + 1), "larger than");
    is_refused(clean() + &format!("ex:a ex:b {}", "[ ex:b (".repeat(50_000)), "nested brackets");
    is_refused(clean() + &format!("ex:a ex:b 1{} .", ",1".repeat(250_000)), "triples");
    is_refused(clean() + &many(1_500, |n| format!("@prefix p{n}: <a:b> .")), "prefixes");
    is_refused(clean() + &many(5_001, |n| format!("ex:staff ex:term{n} 1 .")), "different predicates");
    assert_eq!(codes(clean() + &"} ".repeat(1_000_000)), ["syntax"]);
    is_refused(format!("@base <a:/> .{}", "@base <a/> .".repeat(50_000)), "base IRI");
    is_refused(clean().replace("\"staff\"", &format!("'{}'", "x".repeat(5_000))), "bytes long");
}

#[test]
fn lists_and_queries_are_bounded() {
    is_refused(clean() + &format!("ex:staff ext:queryParameters ({}) .", " 'account'".repeat(65)), "more than 64");
    let query = |filter: String| clean().replace("?account }", &format!("?account FILTER({filter}) }}"));
    is_refused(query("1+".repeat(20_000) + "1"), "longer than");
    is_refused(query("(".repeat(10_000)), "nests brackets");
    is_refused(query("!(".repeat(25) + "1" + &")".repeat(25)), "too complex");
    is_refused(query(format!("EXISTS {{ ?s {}a {}1 }}", "a/".repeat(5_000), "1,".repeat(5_000))), "too complex");
}

#[test]
fn multiplying_out_is_bounded() {
    let groups =
        many(150, |n| format!("ex:rule odrl:assignee ex:g{n} . ex:g{n} a odrl:PartyCollection ; vcard:fn 'g{n}' ."));
    let graphs =
        many(150, |n| format!("ex:rule odrl:target ex:c{n} . ex:c{n} vcard:fn 'c{n}' ; ext:graphPrefix ex:i ."));
    is_refused(clean() + &groups + &graphs, "combine the groups");
    let shapes = |count| many(count, |n| format!("ex:loan sh:targetClass ex:C{n} ; sh:property [ sh:path ex:p{n} ] ."));
    is_refused(clean() + &shapes(400), "pairs of a class and a predicate");
    is_refused(clean() + &shapes(150), "a ConfigMap holds 1 MiB");
}

#[test]
fn yaml_is_bounded() {
    is_refused(manifest("a", &clean(), &format!("x: {}", "[".repeat(200))), "nests too deeply");
    let aliases = many(12, |n| format!("a{}: &a{} [{}]\n", n + 1, n + 1, format!("*a{n},").repeat(9)));
    is_refused(manifest("a", &clean(), &format!("a0: &a0 x\n{aliases}")), "aliases");
}

#[test]
fn diagnostics_are_bounded_and_the_rest_counted() {
    let policy = clean() + &many(250, |n| format!("ex:policy odrl:permission ex:missing{n} .\n"));
    assert_eq!(codes(&policy).len(), 200);
    assert!(call(&["check", "-"], policy).err.contains("and 50 more"));
}

#[test]
fn what_the_yaml_decoder_alone_would_expand_is_bounded() {
    let refuses = |fields: String, cause| is_refused(manifest("a", &clean(), &fields), cause);
    refuses("x: &x [a, *x]".to_owned(), "aliases");
    // `serde_yaml` takes `*a` for `*b` here.
    refuses(format!("x: [&a a, &a a, &b [{}], {}]", "a,".repeat(1_000), "*a,".repeat(1_000)), "aliases");
    refuses(format!("# \u{2028}x: {}", "[".repeat(200)), "nests too deeply");
    refuses(many(101, |n| format!("...\n%TAG !t{n}! a\n---\n")), "%TAG");
    let keys_in_keys = format!("status: {}a{}", "{".repeat(60), ": 1}".repeat(60));
    assert!(codes(manifest("a", &clean(), &keys_in_keys)).is_empty());
}

#[test]
fn the_policies_of_a_call_share_a_budget() {
    let copies = |policy: &str| format!("{}---\n", manifest("a", policy, "")).repeat(100);
    assert!(codes(copies(&clean())).is_empty());
    is_refused(
        copies(&(clean() + &many(200, |n| format!("ex:policy odrl:permission ex:m{n} .")))),
        "too much to check in one call",
    );
}

#[test]
fn a_pod_that_is_too_large_is_named_and_not_judged() {
    let pod = format!("---\nkind: Pod\nmetadata: {{name: big}}\nspec: {{containers: [{}]}}", "{},".repeat(20_000));
    let called = call(&["check", "-"], manifest("a", &clean(), &pod));
    assert_eq!(called.code, 0);
    assert!(called.err.contains("too much to check these workloads: Pod big"), "{called:?}");
}

#[test]
fn a_config_is_bounded_with_its_names_written_out() {
    let long = "a".repeat(100_000);
    let graph = format!("(define-graph g (\"http://g\") {})", many(30, |n| format!("(\"p:{n}\")")));
    for config in [
        format!("(setf {})", "a b ".repeat(5_000)),
        format!("(with-scope \"{long}\" {})", "(grant (read))".repeat(190)),
        format!(
            "(define-prefix :p \"http://{long}\") {graph} (supply-allowed-group \"g\") (grant (read) :to g :for \"g\")"
        ),
    ] {
        assert!(call(&["import", "-"], config).err.contains("limit-exceeded"));
    }
}
