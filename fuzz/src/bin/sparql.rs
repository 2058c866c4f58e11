//! A query is refused at one of its own tokens, or passes again without what is around it.

#![no_main]

use odrl_operator_fuzz::diagnostic::limits::QUERY_WORK;
use odrl_operator_fuzz::syntax::sparql;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let [mut work, mut more_work] = [QUERY_WORK; 2];
    match sparql::analyse(text, &mut work) {
        Ok(query) => {
            assert!(query.doubts.iter().all(|(_, token)| text.get(token.clone()).is_some()));
            assert!(sparql::analyse(&query.text, &mut more_work).is_ok_and(|again| again.selected == query.selected));
        }
        Err(fault) => assert!(fault.token.is_none_or(|token| text.get(token).is_some())),
    }
});
