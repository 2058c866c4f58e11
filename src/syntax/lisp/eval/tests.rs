use std::io::Write;
use std::process::Command;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::*;
use crate::testing::{fragments, lisp_forms, seeded};

const DEFINITIONS: &str = r#"(defvar *g* '("g" "h"))
(defun pair (x y) "Both." (list x y))
(defun with-g (x) (append *g* x))
(defun rebinding (*g*) (with-g nil))
(defun free () x)
(defun forever (x) (forever x))
(defun nested (x) (nested (list x)))
(defun doubled (x) (doubled (append x x)))"#;

fn evaluate(code: &str) -> Result<String, Stop> {
    let mut evaluator = Evaluator::new(1 << 20);
    for form in lisp_forms(DEFINITIONS) {
        let (operator, [name, value, ..]) = form.call().unwrap() else { unreachable!() };
        if operator == "DEFVAR" {
            let global = Global {
                value: evaluator.value(value).ok(),
                source: String::new(),
                span: form.span.clone(),
                is_used: false,
                is_declared: true,
            };
            evaluator.variables.globals.insert(name.symbol().unwrap().to_owned(), global);
        } else {
            evaluator.define(name.symbol().unwrap(), &form);
        }
    }
    evaluator.value(&lisp_forms(code)[0]).map(|value| printed(&value))
}

/// As `prin1` does, on one line.
fn printed(form: &Form) -> String {
    match &form.value {
        Value::List(items) if items.is_empty() => "NIL".to_owned(),
        Value::List(items) => format!("({})", items.iter().map(printed).collect::<Vec<_>>().join(" ")),
        Value::String(text) => format!("\"{}\"", text.replace('\n', "/")),
        _ => format!("{}{}", if form.keyword().is_some() { ":" } else { "" }, form.outline().to_uppercase()),
    }
}

#[test]
fn forms_have_the_values_that_lisp_gives_them() {
    for (code, value) in [
        (r#"(format nil "~{<~A>~^ ~}~%~a~^!" *g* :key)"#, r#""<g> <h>/KEY""#),
        ("(concatenate 'list *g* nil (pair 1 t))", r#"("g" "h" 1 T)"#),
        ("(let ((x 1)) (let ((x 2) (y x)) (list x y)))", "(2 1)"),
        ("(let ((x 1)) (let* ((x 2) (y x)) (list x y)))", "(2 2)"),
        ("(list (rebinding '(1)) (with-g nil))", r#"((1) ("g" "h"))"#),
        ("(let ((x '(1 2))) (eval `(list ',x ,@x)))", "((1 2) 1 2)"),
    ] {
        assert_eq!(evaluate(code).as_deref(), Ok(value), "{code}");
    }
}

#[test]
fn what_is_not_known_is_refused_by_name() {
    for (code, name) in [
        ("(list (uiop:getenv \"A\"))", "(getenv …)"),
        ("(format nil \"~s\" 1)", "~s in a format string"),
        ("(format t \"a\")", "(format t …)"),
        ("(let ((x 1)) (free))", "x"),
        ("(let ((x 1)) (eval 'x))", "x"),
        ("(let ((*print-case* :downcase)) 1)", "a binding of *print-case*"),
        ("(append '(1 . 2))", "."),
    ] {
        assert!(matches!(evaluate(code), Err(Stop::Unsupported { what, .. }) if what == name), "{code}");
    }
}

#[test]
fn steps_depth_and_size_are_bounded() {
    for code in ["(forever 1)", "(nested 1)", "(doubled '(1))", "(format nil \"~{x~}\" '(1))"] {
        assert_eq!(evaluate(code), Err(Stop::Spent), "{code}");
    }
}

fn code() -> impl Strategy<Value = String> {
    const ATOMS: &[&str] =
        &["\"a\"", "\"\"", "1", "nil", "t", ":k", "x", "y", "*g*", "*g*", "'(1 \"b\")", "'s", "'((1 2) (3))"];
    const CONTROL: &[&str] = &["~a", "~A", "~{~a~^,~}", "~{[~a~}", "~{~{~a~^ ~}~^;~}", "~^", "~%", "-"];
    const SHAPES: &[&str] = &[
        "(list @1 @2)",
        "(append @1 @2)",
        "(concatenate 'list @1 @2)",
        "(concatenate 'string @1 @2)",
        "(format nil \"@0\" @1 @2)",
        "(format nil \"@0\" (list @1) @2)",
        "(let ((x @1) (y x)) @2)",
        "(let* ((x @1) (y x)) @2)",
        "(let ((*g* @1)) (with-g @2))",
        "(pair @1 @2)",
        "(rebinding @1)",
        "(dolist (y @1) @2)",
        "(eval `(list ',@3 ,@@2))",
        "(eval '@1)",
        "(progn @1 @2)",
    ];
    let nested = select(ATOMS).prop_map(str::to_owned).prop_recursive(3, 12, 2, |inner| {
        (select(SHAPES), fragments(CONTROL), inner.clone(), inner).prop_map(|(shape, control, one, other)| {
            let control: String = control.split_inclusive('-').next().unwrap_or_default().to_owned();
            shape.replace("@0", &control).replace("@1", &one).replace("@2", &other).replace("@3", &one)
        })
    });
    nested.prop_map(|code| format!("(let ((x \"x\") (y '(\"y\"))) {code})"))
}

#[test]
#[ignore = "needs SBCL: `make test-sbcl`"]
fn sbcl_agrees_on_generated_forms() {
    let mut runner = TestRunner::new(seeded(1));
    let forms = (0..5000).map(|_| code().new_tree(&mut runner).unwrap().current());
    let judged: Vec<_> = forms
        .map(|code| (evaluate(&code), code))
        .filter(|(ours, _)| matches!(ours, Ok(_) | Err(Stop::Invalid { .. })))
        .collect();
    let mut script = tempfile::NamedTempFile::new().unwrap();
    writeln!(script, "(setf sb-ext:*evaluator-mode* :interpret *print-pretty* nil) {DEFINITIONS}").unwrap();
    for (_, code) in &judged {
        let printing = "(substitute #\\/ #\\Newline (prin1-to-string (eval '@)))".replace('@', code);
        writeln!(script, "(write-line (or (ignore-errors {printing}) \"error\"))").unwrap();
    }
    let output = Command::new("sbcl").arg("--script").arg(script.path()).output().unwrap();
    let theirs = String::from_utf8(output.stdout).unwrap();
    assert_eq!(theirs.lines().count(), judged.len(), "{}", String::from_utf8_lossy(&output.stderr));
    for ((ours, code), theirs) in judged.iter().zip(theirs.lines()) {
        assert_eq!(ours.as_deref().unwrap_or("error"), theirs, "{code}");
    }
    assert!(judged.iter().filter(|(ours, _)| ours.is_ok()).count() > 1000, "too few forms have a value");
}
