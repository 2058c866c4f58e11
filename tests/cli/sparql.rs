use crate::call::{call, clean, diagnostics, manifest, read};

fn with_query(literal: &str) -> String {
    let policy = clean();
    let parts: Vec<_> = policy.split("\"\"\"").collect();
    [parts[0], literal, parts[2]].concat()
}

#[test]
fn a_query_compiles_if_the_server_was_seen_to_read_it_as_written() {
    for line in read("tests/cases/queries.jsonl").lines() {
        let seen: serde_json::Value = serde_json::from_str(line).unwrap();
        let called = call(&["compile", "-"], with_query(&seen["query"].to_string()));
        assert_eq!(called.code, i32::from(seen["server"] != "works"), "{seen}: {}", called.err);
    }
}

/// Checks that the one diagnostic is on the last line of `input` that has `token`, and underlines it.
fn points_at(command: &str, input: &str, token: &str) {
    let called = call(&[command, "-"], input);
    let said = called.err + &called.out;
    let line = input.lines().enumerate().filter(|(_, line)| line.contains(token)).last().unwrap().0 + 1;
    let place = said.lines().find(|it| it.contains("-->")).unwrap_or_else(|| panic!("{said}"));
    assert!(place.contains(&format!(":{line}:")), "{line}: {said}");
    let marks = said.lines().position(|it| it.contains("| ") && it.ends_with('^')).unwrap();
    let [quote, marks] = [marks - 1, marks].map(|index| said.lines().nth(index).unwrap());
    let marked: String = quote.chars().zip(marks.chars()).filter(|(_, mark)| *mark == '^').map(|it| it.0).collect();
    assert_eq!(marked, token, "{said}");
}

const LONG: &str = "\"\"\"SELECT ?a {\n\t<SESSION_ID> <x:é> \\\"b\\\", ?a .\n  ?a ?b\n  \"\\u00e9\", -1e3 .\n}\"\"\"\n";

#[test]
fn a_diagnostic_points_at_the_token_in_turtle_and_n_triples() {
    points_at("check", &with_query(LONG), "-1e3");
    let padding = "# a comment\\n".repeat(100);
    points_at("check", &with_query(&format!("\"SELECT * {{\\n{padding}<SESSION_ID> ?p -1e3 }}\"")), "-1e3");
}

#[test]
fn equal_queries_are_each_placed_in_their_own_string() {
    let second = format!("ex:rule odrl:assignee [ vcard:fn 'b' ; ext:definedBy {LONG} ] . # \"\n");
    let policy = with_query(LONG) + &second;
    let lines = policy.lines().zip(1..).filter(|(line, _)| line.contains("-1e3")).map(|(_, number)| number);
    let found = diagnostics(&policy).into_iter().map(|it| it["line"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(found), Vec::from_iter(lines));
}

#[test]
fn a_diagnostic_points_at_the_token_in_a_manifest() {
    points_at("check", &manifest("a", &with_query(LONG), ""), "-1e3");
    let quoted = serde_json::Value::from(with_query(LONG)).to_string().replace(", ", ",\n    ");
    points_at("check", &manifest("a", "", "").replace("|\n", &quoted), "-1e3");
}

#[test]
fn a_diagnostic_points_at_the_token_in_an_imported_config() {
    let config = "(define-graph a (\"http://a/\")) ; \"\n(supply-allowed-group \"b\"\n  :query \"SELECT * {
        <SESSION_ID> ?p \\\"b\\\",\n -1e3 }\")\n(grant read :to a :for \"b\")";
    points_at("import", config, "-1e3");
}

#[test]
fn an_error_at_the_end_of_a_manifests_policy_is_on_its_last_line() {
    let manifest = manifest("a", "<urn:a> <urn:b> <urn:c> .\n<urn:d> <urn:e> <urn:f>\n", "");
    let last = manifest.lines().position(|line| line.contains("urn:f")).unwrap() + 1;
    assert_eq!(diagnostics(&manifest)[0]["line"], last);
}
