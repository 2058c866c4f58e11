//! Files that people take for a policy.

use crate::diagnostic::{Code, Diagnostic, Source};

/// A Turtle file could start with a list, but no policy does.
pub fn starts_as_lisp(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with([';', '(']) || text.starts_with("#|")
}

pub fn refuse_elixir(source: &Source) -> Option<Diagnostic> {
    let is_module = |line: &str| line.starts_with("defmodule ") && line.trim_end().ends_with(" do");
    let line = source.text().lines().position(is_module).filter(|_| !source.text().contains("w3.org/ns/odrl"))?;
    let message = "this is Elixir, as in a config of mu-authorization";
    let diagnostic = Diagnostic::new(Code::UnsupportedFormat, &source.rest_of_line(line + 1, 0), message)
        .effect("sparql-parser, which replaces mu-authorization, cannot load it")
        .help("write its groups and graphs anew, as a policy or as sparql-parser's config.lisp");
    (!starts_as_lisp(source.text())).then_some(diagnostic)
}

/// For a command that takes only a policy.
pub fn refuse_lisp(source: &Source) -> Option<Diagnostic> {
    let file = source.file();
    let is_lisp = file.to_lowercase().ends_with(".lisp") || source.text().contains("(in-package ");
    (is_lisp && starts_as_lisp(source.text())).then(|| {
        Diagnostic::new(
            Code::UnsupportedFormat,
            &source.rest_of_line(1, 0),
            "this is a config.lisp, and no ODRL policy",
        )
        .effect("sparql-parser loads it as it is")
        .help(format!("run `odrl-operator check {file}`, or `odrl-operator import {file}` to make it a policy"))
    })
}
