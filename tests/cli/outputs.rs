//! What people read, in each format. After a change, `INSTA_UPDATE=always cargo test` writes the snapshots anew.

use crate::call::call;

const ZOO: &str = "tests/cases/zoo/";

/// `@` stands for the folder of the inputs. Arguments are parted by spaces, and `~` is a space within one.
fn pin(name: &str, command: &str) {
    let arguments: Vec<_> = command.split(' ').map(|word| word.replace('@', ZOO).replace('~', " ")).collect();
    let called = call(&arguments.iter().map(String::as_str).collect::<Vec<_>>(), "");
    let said = format!("exit {}\n--- stdout\n{}--- stderr\n{}", called.code, called.out, called.err).replace(ZOO, "");
    insta::with_settings!({ description => command, omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, said);
    });
}

fn pin_formats(name: &str, command: &str, formats: &[&str]) {
    for format in formats {
        pin(&format!("{name}-{format}"), &format!("{command} --format {format}"));
    }
}

#[test]
fn check() {
    pin("check-manifest", "check @policy.yaml");
    pin("check-lisp", "check @config.lisp --domain @domain.json --unwritable --search @search.json");
    pin_formats("check-refused", "check @refused.ttl", &["human", "json", "github"]);
}

#[test]
fn explain() {
    pin_formats("explain", "explain @policy.yaml", &["text", "markdown", "json", "mermaid"]);
    pin("explain-group", "explain @policy.yaml --group keepers");
    pin("explain-graph", "explain @config.lisp --graph records");
}

#[test]
fn diff() {
    pin_formats("diff", "diff @policy.yaml @next.yaml", &["text", "markdown", "json"]);
    pin("diff-lisp", "diff @config.lisp @policy.yaml");
}

#[test]
fn can() {
    let write = "can @policy.yaml insert zoo:1~a~zoo:Animal~.~zoo:2~zoo:name~'Bo' --group keepers=apes";
    pin_formats("can-no", write, &["text", "json"]);
    pin("can-read", "can @config.lisp read --group vets");
    pin("can-write", "can @policy.yaml insert zoo:1~a~zoo:Animal --group keepers=apes");
}

#[test]
fn test() {
    pin_formats("test", "test @policy.test.yaml --coverage", &["human", "json", "github"]);
}

#[test]
fn import() {
    pin("import", "import @config.lisp --name zoo --allow no-effect,not-carried-over");
}
