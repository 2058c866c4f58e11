//! The text at the span of a form reads as one form, and evaluating it ends.

#![no_main]

use odrl_operator_fuzz::diagnostic::Source;
use odrl_operator_fuzz::syntax::lisp::eval::Evaluator;
use odrl_operator_fuzz::syntax::lisp::read::read;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let forms = match read(&Source::new("", text)) {
        Ok((forms, _)) => forms,
        Err(error) => return drop(error.render(false)),
    };
    let mut evaluator = Evaluator::new(1 << 16);
    for form in &forms {
        let again = read(&Source::new("", form.span.text())).map(|(forms, _)| forms);
        assert!(matches!(again.as_deref(), Ok([same]) if same.size() == form.size()), "{:?}", form.span.text());
        match form.call() {
            Some(("DEFUN", [name, ..])) => drop(evaluator.define(name.symbol().unwrap_or_default(), form)),
            _ => drop(evaluator.value(form)),
        }
    }
});
