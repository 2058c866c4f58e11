//! What `can --store` sends, and how it takes a store that misbehaves. `make test-store` has the real one.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc;

use crate::call::{Called, call, clean};

const ONE_ROW: &str = r#"{"head":{},"results":{"bindings":[{"account":{"type":"uri","value":"urn:a"}}]}}"#;

/// Gives each request this answer. Also gives the queries that were sent.
fn ask(policy: &str, arguments: &[&str], head: &'static str, body: String) -> (Called, Vec<String>) {
    let (listener, (sender, queries)) = (TcpListener::bind("127.0.0.1:0").unwrap(), mpsc::channel());
    let url = format!("http://{}/sparql", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten().map(BufReader::new) {
            let headers: Vec<_> = stream.by_ref().lines().map(Result::unwrap).take_while(|it| !it.is_empty()).collect();
            let length = headers.iter().find_map(|it| it.strip_prefix("content-length: ")).unwrap();
            let mut form = vec![0; length.parse().unwrap()];
            stream.read_exact(&mut form).unwrap();
            form_urlencoded::parse(&form).for_each(|(_, query)| sender.send(query.into_owned()).unwrap());
            let _ = write!(stream.get_mut(), "HTTP/1.1 {head}\r\nconnection: close\r\n\r\n{body}");
        }
    });
    let called = call(&[&["can", "-", "--store", &url], arguments].concat(), policy);
    (called, queries.try_iter().collect())
}

#[test]
fn the_session_stays_an_iri_in_the_query() {
    let read_as = |session| ask(&clean(), &["read", "--session", session], "200 OK", ONE_ROW.into());
    let (called, queries) = read_as("urn:it's#(");
    assert!(called.code == 0 && queries.len() == 1 && queries[0].contains(" <urn:it's#(> "), "{called:?} {queries:?}");
    let (called, queries) = read_as("urn:a> ?p ?o } #");
    assert!(called.code == 2 && queries.is_empty(), "{called:?}");
}

#[test]
fn a_query_that_might_do_more_than_read_is_not_sent() {
    for part in ["FILTER(<urn:function>(1))", "SERVICE <urn:elsewhere> { }", "FILTER(?account != '<SESSION_ID>')"] {
        let policy = clean().replace("<SESSION_ID>", &format!("{part} <SESSION_ID>"));
        let (called, queries) = ask(&policy, &["read", "--session", "urn:s"], "200 OK", ONE_ROW.into());
        assert!(called.code == 2 && called.err.contains("the query of") && queries.is_empty(), "{called:?}");
    }
}

#[test]
fn an_answer_that_cannot_be_trusted_is_trouble_and_never_a_no() {
    for (head, body, cause) in [
        ("302 Found\r\nlocation: /other", String::new(), "answered 302"),
        ("500 Oops", "no such table".into(), "no such table"),
        ("200 OK", "<html>".into(), "not SPARQL results"),
        ("200 OK", " ".repeat(5 << 20), "may take 4 MiB"),
        ("200 OK\r\nx-sparql-maxrows: 1", ONE_ROW.into(), "cut its answer short"),
        ("200 OK\r\nmu-auth-allowed-groups: []", ONE_ROW.into(), "is sparql-parser"),
    ] {
        let (called, queries) = ask(&clean(), &["insert", "ex:1 ex:due 1"], head, body);
        assert!(called.code == 2 && called.err.contains(cause) && queries.len() == 1, "{called:?}");
    }
}
