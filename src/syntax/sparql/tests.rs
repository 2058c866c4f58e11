use super::*;
use crate::diagnostic::Code;

fn check(source: &str) -> Result<Query, Fault> {
    analyse(source, &mut limits::QUERY_WORK.clone())
}

fn select(pattern: &str) -> String {
    format!("PREFIX t: <http://t.example/> SELECT * {{ {} }}", pattern.replace("<S>", SESSION))
}

fn is_refused_as(code: Code, source: &str) -> bool {
    check(source).is_err_and(|fault| fault.code == code)
}

/// The text that the refusal points at.
fn refused_at(source: &str) -> Option<&str> {
    check(source).err().map(|fault| source.get(fault.token.unwrap()).unwrap())
}

fn doubts(source: &str) -> Vec<(Doubt, &str)> {
    let doubts = check(source).unwrap().doubts.into_iter().filter(|(doubt, _)| !matches!(doubt, Doubt::NotPlain(_)));
    doubts.map(|(doubt, token)| (doubt, source.get(token).unwrap())).collect()
}

#[test]
fn a_query_is_trimmed_and_its_variables_are_found() {
    let source = "\n # why\r SELECT ?b ?a ?c { <SESSION_ID> foaf:x ?a, ?b } # \\u00A0 end";
    let query = check(source).unwrap();
    assert_eq!(query.text, "SELECT ?b ?a ?c { <SESSION_ID> foaf:x ?a, ?b }");
    assert_eq!(Vec::from_iter(query.selected_names()), ["b", "a", "c"]);
    assert_eq!([query.binding("a"), query.binding("c")], [Some(Binding::Always), Some(Binding::Never)]);
    assert_eq!(doubts(source), [(Doubt::VirtuosoPrefixes("foaf:".into()), "foaf:x")]);
    assert!(!query.selects_all);
}

#[test]
fn a_session_in_a_comment_or_string_does_not_count() {
    assert_eq!(doubts("SELECT * { # <SESSION_ID>\n ?s ?p '<SESSION_ID>' }"), [(Doubt::NoSession, "SELECT")]);
}

#[test]
fn what_the_server_cannot_load_or_misreads_is_refused_at_its_token() {
    assert_eq!(refused_at("SELECT ?a { ?a ?b ?c } ORDER BY $a"), Some("$a"));
    assert_eq!(refused_at("PREFIX e: <e:> INSERT DATA { e:a e:b e:c }"), Some("INSERT"));
    assert_eq!(refused_at("PREFIX é: <e:> SELECT * {}"), Some("é:"));
    assert!(is_refused_as(Code::InvalidQuery, "# only a comment"));
    for (pattern, token) in [
        ("?s desk:x :y", "desk:x"),
        (r"?s ?p '\u00e9'", r"\u00e9"),
        (r"?s ?p '\\u00e9'", r"\u00e9"),
        (r"?s ?p '\U00000027'", r"\U00000027"),
        (r"?s ?p <\u00e9>", r"\u00e9"),
        (r"?s ?p <a\b>", r"<a\b>"),
        (r"<SESSION\U0000005FID> ?p ?o", r"\U0000005F"),
        ("FILTER(false # \\u00A7 || true\n)", r"\u00A7"),
        ("FILTER(false # \\U0000000a || true\n)", r"\U0000000a"),
        ("?s ?p ?o # note\r FILTER(false)\n", "#"),
        ("?s ?p -1e3", "-1e3"),
        ("FILTER(?a+.5E1)", "+.5E1"),
        ("?s t:p+1e3", "+1e3"),
        ("?s ?p + 1", "+ 1"),
        ("?s t:p (t:a + 1)", "+ 1"),
        ("VALUES ?a { 1 - 1 }", "- 1"),
        ("FILTER(?a = - - 1)", "- 1"),
        ("FILTER(! + 1)", "+ 1"),
        ("?s ?p 'a'.5 ?q ?o", ".5"),
        ("?s t:-1e3", "-1e3"),
        ("_:b:p ?o", ":p"),
        ("FILTER(true).1.5 ?p ?o", ".1"),
        ("FILTER('a'@en--1e3)", "-1e3"),
        ("?s ?p _:é", "_:é"),
        (r"?s ?p t:a\@b", r"t:a\@b"),
        (r"?s ?p t:a\.", r"t:a\."),
        ("?s a ?t ; t:p [ t:q/t:r ?o ]", "/"),
        ("?s a ?t ; t:p 1, ([ a [ ^t:q ?o ] ])", "^"),
        ("[ a ?t ; t:p [ (t:q) ?o ] ]", "("),
        ("FILTER('a' < ?b && ?c > 1)", "<"),
    ] {
        assert_eq!(refused_at(&select(pattern)), Some(token), "{pattern}");
    }
}

#[test]
fn what_only_resembles_a_fault_is_accepted() {
    for pattern in [
        r"?s ?p '\\user', '\U000000e9', <\U000000e9>, t:a\.b, t:é, t:a.b.c, TRUE",
        "?s ?p ?o # \\u00e9 C:\\users \\u00A0\n # \r\n # \r # more\n",
        "FILTER(CONCAT (?a) = COALESCE #\n(BNODE ( )))",
        "?s a ?t ; a ?u .5 t:p [ t:q/t:r ?o ] ; t:p 1, .5, [ a ?t ]",
        "?s t:-0.5 ; t:p + 1, ('a' .5), -1.5 FILTER(- 1 < ?a - 1e3 - - 1)",
        "?s t:p [ t:q/t:r ?o ; t:q* ?o ] ; t:q/t:r [ t:p +1 ] . ?s t:p [ ^t:q ?o ]",
        "?s a ?t ; a ?u FILTER(true) [ t:q/t:r ?o ] t:p 1.t:a t:b 2",
        "FILTER(('a') < ?b && ?c > 1) FILTER('a' < ?b || ?c > 1) FILTER('a'@en < ?b && ?c > 1)",
    ] {
        assert_eq!(refused_at(&select(pattern)), None, "{pattern}");
    }
}

#[test]
fn a_syntax_error_points_at_the_first_token_that_cannot_be() {
    for (pattern, token) in [
        ("?s ?p ?o ?extra . ?a ?b ?c", "?extra"),
        ("FILTER(?a = = 1) ?a ?b ?c", "="),
        ("?s ?p '''a\nb''' FILTRE(?a) ?a ?b ?c", "FILTRE"),
        ("FILTER(CONCAT(?a) <= 1 && STR(?b ?c))", "?c"),
        ("OPTIONAL {", "}"),
    ] {
        assert_eq!(refused_at(&select(pattern)), Some(token), "{pattern}");
    }
}

#[test]
fn the_length_limit_follows_what_the_server_gets_through() {
    for (before, item, after, fits, fails) in [
        ("FILTER(?a IN (1", ",1", "))", 4_000, 4_545),
        ("FILTER(1", "||((((((((1))))))))", ")", 500, 613),
        ("?a ?b 1", ". ?a ?b 1", "", 3_500, 3_998),
        ("VALUES ?a {", " 1", "}", 7_900, 8_900),
        ("FILTER(1", "*1", ")", 7_900, 8_900),
    ] {
        let query = |count| select(&format!("{before}{}{after}", item.repeat(count)));
        assert!(check(&query(fits)).is_ok(), "{item}");
        assert!(is_refused_as(Code::LimitExceeded, &query(fails)), "{item}");
    }
}

#[test]
fn a_row_for_a_session_without_data_is_doubted() {
    let count = "SELECT (COUNT(*) AS ?n) { <SESSION_ID> a ?t }";
    assert_eq!(doubts(count), [(Doubt::AlwaysMatches, "COUNT")]);
    assert!(matches!(doubts(&format!("{count} HAVING(COUNT(*) > 0)"))[..], [(Doubt::Refused(_), "HAVING")]));
    assert_eq!(doubts(&format!("{count} GROUP BY ?t ?t2")), []);
    for (pattern, token) in [
        ("OPTIONAL { <S> a ?t }", "OPTIONAL"),
        ("VALUES ?s { <S> } OPTIONAL { ?s a ?t } FILTER(!BOUND(?t) || ?t = t:a)", "OPTIONAL"),
        ("BIND(EXISTS { <S> a t:Admin } AS ?ok)", "EXISTS"),
        ("FILTER NOT EXISTS { <S> a t:Banned }", "EXISTS"),
        ("{ <S> t:p ?g } UNION { BIND('all' AS ?g) }", "UNION"),
        ("<S> t:p* ?g", SESSION),
        ("BIND(<S> AS ?s)", SESSION),
    ] {
        assert_eq!(doubts(&select(pattern)), [(Doubt::AlwaysMatches, token)], "{pattern}");
    }
}

#[test]
fn a_part_that_is_not_joined_to_the_session_is_doubted() {
    let slip = Doubt::Unjoined { variable: Some("acount".into()), likely: Some("account".into()) };
    assert_eq!(doubts(&select("<S> t:p ?account . ?acount t:q ?g")), [(slip, "?acount")]);
    for (pattern, token) in [
        ("VALUES ?s { <S> } { ?s t:p ?g } UNION { ?s t:q ?r . ?z t:p/t:q ?g }", "?z"),
        ("<S> t:p ?a OPTIONAL { ?z t:q ?g }", "?z"),
        ("OPTIONAL { <S> t:p ?a } ?a t:q ?g", "?g"),
        ("<S> t:p ?a . ?z t:q ?g FILTER(?a != ?z)", "?g"),
        ("<S> t:p ?a . ?z t:q ?g BIND(CONCAT(?a, ?g) AS ?both)", "?z"),
        ("<S> t:p ?a { SELECT ?g { ?a t:q ?g . ?g a t:A } }", "?a"),
        ("GRAPH ?x { <S> t:p ?a . ?z t:q ?g }", "?z"),
        ("<S> t:p ?role VALUES ?rol { 'admin' }", "?rol"),
        ("<S> t:p ?a FILTER NOT EXISTS { ?z a t:Banned }", "?z"),
        ("<S> t:p ?a . [] a t:Admin", "["),
        ("{ <S> t:p ?a } UNION { t:a t:b t:c }", "UNION"),
        ("<S> t:p ?a MINUS { <S> a t:Banned }", "MINUS"),
    ] {
        let source = select(pattern);
        let found = doubts(&source);
        assert!(
            matches!(found[..], [(Doubt::Unjoined { .. } | Doubt::IdleMinus, at)] if at == token),
            "{pattern}: {found:?}"
        );
    }
}

#[test]
fn an_optional_that_is_not_joined_counts_only_if_a_member_or_a_parameter_depends_on_it() {
    for (rest, counts) in [
        ("OPTIONAL { ?z t:q ?name }", false),
        ("GRAPH t:g { ?a t:b ?g OPTIONAL { ?z t:q ?name } }", false),
        ("OPTIONAL { ?z t:q ?g }", true),
        ("OPTIONAL { ?z t:q ?name } FILTER(BOUND(?name))", true),
        ("OPTIONAL { ?z t:q ?name } BIND(?name AS ?g)", true),
        ("?z t:q ?name", true),
    ] {
        let query = check(&select(&format!("<S> t:p ?a . {rest}"))).unwrap();
        assert_eq!(query.doubt_given(&["g".to_owned()]).is_some(), counts, "{rest}");
    }
}

#[test]
fn the_usual_shapes_are_not_doubted() {
    for pattern in [
        "<S> t:group/t:uuid ?g ; t:role ?r FILTER(?r = 'admin')",
        "VALUES ?s { <S> } { ?s t:p ?g } UNION { ?s t:q ?a ; t:p ?g VALUES ?a { t:a t:b } }",
        "BIND(<S> AS ?s) ?s t:p [ t:q ?g ; ]",
        "?s t:p ?g FILTER(?s = <S>)",
        "<S> t:p ?a OPTIONAL { ?a t:q ?b OPTIONAL { ?b t:q ?c } } OPTIONAL { ?c t:r ?d }",
        "OPTIONAL { <S> t:p ?a } FILTER(BOUND(?a))",
        "FILTER EXISTS { <S> a t:Admin }",
        "BIND(EXISTS { <S> a t:Admin } AS ?ok) FILTER(?ok)",
        "<S> t:p ?a FILTER NOT EXISTS { ?a t:q ?b . ?b a t:Banned } MINUS { ?a a t:Mock }",
        "<S> t:p ?a . ?o t:id ?id BIND(STR(?id) AS ?text) FILTER(?text = ?a)",
        "<S> t:p ?a BIND(IRI(CONCAT('x:', ?a)) AS ?o) ?o t:id ?id BIND('fixed' AS ?role)",
        "GRAPH ?g { <S> t:p ?a } GRAPH ?h { ?a t:q ?b } ?g t:owner ?o . t:site t:open true",
        "{ SELECT ?a { <S> t:p ?a } LIMIT 1 } ?a t:q ?g",
        "<S> t:in* ?team VALUES ?team { t:a }",
    ] {
        assert_eq!(doubts(&select(pattern)), [], "{pattern}");
    }
}

#[test]
fn a_semicolon_that_virtuoso_refuses_is_doubted() {
    for rest in [";", "; .", "; ; a ?t", "; FILTER(?a)", "; OPTIONAL { ?a a ?t }", "; { ?a a ?t }"] {
        assert_eq!(
            doubts(&select(&format!("<S> t:p ?a {rest}"))),
            [(Doubt::Refused(&refusals::SEMICOLON), ";")],
            "{rest}"
        );
    }
}

#[test]
fn a_variable_is_always_bound_only_if_every_row_has_it() {
    for (pattern, binding) in [
        ("OPTIONAL { ?a t:q ?g }", Binding::Sometimes),
        ("{ ?a t:q ?g } UNION { ?a t:r ?h }", Binding::Sometimes),
        ("VALUES ?g { 1 UNDEF }", Binding::Sometimes),
        ("OPTIONAL { ?a t:q ?h } BIND(STR(?h) AS ?g)", Binding::Sometimes),
        ("OPTIONAL { ?a t:q ?g } FILTER(!BOUND(?g) || ?g = 1)", Binding::Sometimes),
        ("OPTIONAL { ?a t:q ?g } FILTER(?g = 1 || ?g = 2)", Binding::Always),
        ("OPTIONAL { ?a t:q ?h } BIND(COALESCE(?h, ?a) AS ?g)", Binding::Always),
        ("OPTIONAL { ?a t:q ?h } BIND(IF(BOUND(?h), ?h, 'none') AS ?g)", Binding::Always),
        ("{ ?a t:q ?g } UNION { GRAPH ?g { ?a t:r ?h } }", Binding::Always),
    ] {
        assert_eq!(check(&select(&format!("<S> t:p ?a {pattern}"))).unwrap().binding("g"), Some(binding), "{pattern}");
    }
}

#[test]
fn nesting_that_doubles_the_work_is_refused() {
    for opening in ["!(", "REGEX(", "substr(", "!REPLACE(", "<f>(", "xsd:f(", "!EXISTS { FILTER "] {
        let source = format!("SELECT * {{ FILTER({} ?a }}", opening.repeat(28));
        assert!(is_refused_as(Code::LimitExceeded, &source), "{opening}");
    }
}

#[test]
fn brackets_cannot_hide_from_the_guard() {
    for hidden in ["(".repeat(20_000), "!(".repeat(40)] {
        assert!(is_refused_as(Code::InvalidQuery, &format!("SELECT * {{ FILTER(?a<{hidden}?b>1) }}")));
    }
    assert!(check(&format!("SELECT * {{ {} }}", "<< ".repeat(9_000))).is_err());
    assert!(check(&format!("SELECT * {{ FILTER({}?a) }}", "!".repeat(30_000))).is_err());
}

#[test]
fn the_deepest_and_longest_queries_fit_the_stack() {
    let depth = limits::QUERY_NESTING - 2;
    assert!(check(&format!("SELECT * {{ FILTER({}1{}) }}", "STR(".repeat(depth), ")".repeat(depth))).is_ok());
    assert!(check(&select(&format!("<S> {}a ?o", "a|".repeat(7_000)))).is_ok());
    assert!(is_refused_as(Code::LimitExceeded, &select(&format!("FILTER({}1)", "1*".repeat(16_000)))));
}
