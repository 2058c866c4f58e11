use crate::call::{EXAMPLE, call, diagnostics, read};

#[test]
fn however_a_file_is_saved_it_gives_the_same_bytes() {
    for text in [read("tests/cases/compiles/quotes-in-query.ttl"), read(EXAMPLE)] {
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        let expected = call(&["compile", "-"], &text).out;
        assert!(!expected.is_empty());
        for saved in [
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.trim_end().into(),
            utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
        ] {
            assert_eq!(call(&["compile", "-"], saved).out, expected);
        }
    }
}

#[test]
fn other_encodings_and_formats_are_named() {
    let inputs: [(&[u8], &str); 7] = [
        (b"# one\n# caf\xe9\n", "line 2 has the byte 0xE9, as Latin-1"),
        (b"\xff\xfe\0\0#\0\0\0", "UTF-32"),
        (b"\xff\xfe#\0x", "UTF-16, but is damaged"),
        (b"<?xml version=\"1.0\"?>\n<rdf:RDF/>", "RDF/XML"),
        (b"<rdf:RDF xmlns:rdf=\"x\"/>", "RDF/XML"),
        (b"{ \"@context\": {} }", "JSON-LD"),
        (b"[\n  { \"@id\": \"a\" } ]", "JSON-LD"),
    ];
    for (input, cause) in inputs {
        let found = diagnostics(input);
        assert!(found.len() == 1 && found[0]["message"].as_str().unwrap().contains(cause), "{found:?}");
    }
}
