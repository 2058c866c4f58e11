//! Reads Common Lisp text into forms, and comments.

use crate::diagnostic::{Code, Diagnostic, Source, Span, limits};

#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    pub span: Span,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// `'x` is the list `(quote x)`, as in Lisp.
    List(Vec<Form>),
    String(String),
    /// Upper-cased outside bars. A keyword's package is empty.
    Symbol {
        package: Option<String>,
        name: String,
    },
    Integer(i64),
    /// Another number, a character, or reader syntax such as `#+`, with the forms that it governs.
    Other(String, Vec<Form>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Comment {
    pub span: Span,
    /// Without its marks. A `#|` comment may have several lines.
    pub text: String,
    /// Code stands before it on its line, or it ends a list.
    pub is_trailing: bool,
}

type Read<T> = Result<T, Box<Diagnostic>>;

pub fn read(source: &Source) -> Read<(Vec<Form>, Vec<Comment>)> {
    let mut reader = Reader { source, rest: source.text(), forms: 0, comments: Vec::new(), is_after_code: false };
    let forms = reader.forms(0)?;
    match reader.peek() {
        Some(_) => Err(reader.syntax(reader.rest, "a `)` closes nothing")),
        None => Ok((forms, reader.comments)),
    }
}

struct Reader<'a> {
    source: &'a Source,
    rest: &'a str,
    forms: usize,
    comments: Vec<Comment>,
    /// A form has ended on this line.
    is_after_code: bool,
}

/// `#+nil` and `#+(or)` are Lisp's ways to comment out a form.
fn is_commented_out(form: &Form) -> bool {
    let is = |form: &Form, wanted: &str| matches!(&form.value, Value::Symbol { name, .. } if name == wanted);
    let never = |feature: &Form| {
        is(feature, "NIL")
            || matches!(&feature.value, Value::List(items) if matches!(items.as_slice(), [or] if is(or, "OR")))
    };
    matches!(&form.value, Value::Other(mark, governed) if mark == "#+" && governed.first().is_some_and(never))
}

fn is_blank(character: char) -> bool {
    character.is_ascii_whitespace()
}

impl Reader<'_> {
    /// What has been read since `start` was left to read.
    fn since(&self, start: &str) -> Span {
        let length = self.source.text().len();
        self.source.span(length - start.len()..length - self.rest.len())
    }

    fn syntax(&self, start: &str, problem: &str) -> Box<Diagnostic> {
        let diagnostic = Diagnostic::new(Code::Syntax, &self.since(start), format!("not valid Lisp: {problem}"));
        diagnostic.help("correct the syntax from here on").into()
    }

    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let character = characters.next()?;
        self.rest = characters.as_str();
        self.is_after_code &= character != '\n';
        Some(character)
    }

    /// `mark` holds no line break.
    fn take(&mut self, mark: &str) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    /// `start` is what was left to read when the comment began.
    fn keep_comment(&mut self, start: &str, is_trailing: bool, unmarked: impl Fn(&str) -> &str) {
        let span = self.since(start);
        let text = unmarked(span.text()).trim_end();
        let text = text.strip_prefix(' ').unwrap_or(text);
        if !text.is_empty() && self.comments.len() < limits::LISP_FORMS {
            self.comments.push(Comment { text: text.to_owned(), span, is_trailing });
        }
    }

    fn skip_blanks_and_comments(&mut self) -> Read<()> {
        loop {
            let (start, is_trailing) = (self.rest, self.is_after_code);
            if self.take(";") {
                while self.next().is_some_and(|character| character != '\n') {}
                self.keep_comment(start, is_trailing, |text| text.trim_start_matches(';'));
            } else if self.take("#|") {
                let mut open = 1_usize;
                while open > 0 {
                    if self.take("|#") {
                        open -= 1;
                    } else if self.take("#|") {
                        open += 1;
                    } else {
                        self.next().ok_or_else(|| self.syntax(start, "a `#|` comment is never closed"))?;
                    }
                }
                self.keep_comment(start, is_trailing, |text| text.trim_start_matches("#|").trim_end_matches("|#"));
            } else if self.peek().is_some_and(is_blank) {
                self.next();
            } else {
                return Ok(());
            }
        }
    }

    /// Up to a `)` or the end.
    fn forms(&mut self, depth: usize) -> Read<Vec<Form>> {
        let mut forms = Vec::new();
        loop {
            let earlier = self.comments.len();
            self.skip_blanks_and_comments()?;
            if matches!(self.peek(), None | Some(')')) {
                self.comments.iter_mut().skip(earlier).for_each(|comment| comment.is_trailing |= depth > 0);
                return Ok(forms);
            }
            forms.extend(Some(self.form(depth)?).filter(|form| !is_commented_out(form)));
        }
    }

    /// The next one that is not commented out.
    fn live_form(&mut self, depth: usize) -> Read<Form> {
        loop {
            let form = self.form(depth)?;
            if !is_commented_out(&form) {
                return Ok(form);
            }
        }
    }

    fn form(&mut self, depth: usize) -> Read<Form> {
        self.skip_blanks_and_comments()?;
        let start = self.rest;
        self.forms += 1;
        if depth > limits::NESTING || self.forms > limits::LISP_FORMS {
            let problem =
                format!("the config nests over {} deep, or has over {} forms", limits::NESTING, limits::LISP_FORMS);
            return Err(Diagnostic::new(Code::LimitExceeded, &self.since(start), problem).into());
        }
        let prefixes = [("#+", 2), ("#-", 2), ("#.", 1), ("#'", 1), ("`", 1), (",@", 1), (",", 1)];
        let value = if self.take("(") {
            let items = self.forms(depth + 1)?;
            self.next().ok_or_else(|| self.syntax(start, "a `(` is never closed"))?;
            Value::List(items)
        } else if self.take("\"") {
            Value::String(self.delimited('"').ok_or_else(|| self.syntax(start, "a string is never closed"))?)
        } else if self.take("'") {
            let quote =
                Form { span: self.since(start), value: Value::Symbol { package: None, name: "QUOTE".to_owned() } };
            Value::List(vec![quote, self.live_form(depth + 1)?])
        } else if let Some((mark, governed)) = prefixes.into_iter().find(|(mark, _)| self.take(mark)) {
            Value::Other(mark.to_owned(), (0..governed).map(|_| self.live_form(depth + 1)).collect::<Result<_, _>>()?)
        } else if matches!(self.peek(), None | Some(')')) {
            return Err(self.syntax(start, "a form is missing after a quote or a `#`"));
        } else {
            self.atom().ok_or_else(|| self.syntax(start, "a `|` or `\\` is never closed"))?
        };
        self.is_after_code = true;
        Ok(Form { span: self.since(start), value })
    }

    fn delimited(&mut self, delimiter: char) -> Option<String> {
        let mut text = String::new();
        loop {
            match self.next()? {
                '\\' => text.push(self.next()?),
                character if character == delimiter => return Some(text),
                character => text.push(character),
            }
        }
    }

    fn atom(&mut self) -> Option<Value> {
        let uninterned = self.take("#:");
        let is_syntax = self.peek() == Some('#');
        let (mut package, mut name, mut escaped) = (uninterned.then(|| "#".to_owned()), String::new(), false);
        while let Some(character) = self.peek().filter(|it| !is_blank(*it) && !"()'`,\";".contains(*it)) {
            self.next();
            escaped |= "|\\".contains(character);
            match character {
                '|' => name.push_str(&self.delimited('|')?),
                '\\' => name.push(self.next()?),
                ':' if package.is_none() => package = Some(std::mem::take(&mut name)),
                ':' if name.is_empty() => {}
                _ => name.extend(character.to_uppercase()),
            }
        }
        let is_bare = !escaped && package.is_none();
        let is_number = || {
            let is_float = name.contains(|it: char| it.is_ascii_digit())
                && name.replace(['D', 'F', 'S', 'L'], "E").parse::<f64>().is_ok();
            is_float || name.split_once('/').is_some_and(|(a, b)| a.parse::<i64>().is_ok() && b.parse::<u64>().is_ok())
        };
        Some(match name.strip_suffix('.').unwrap_or(&name).parse() {
            Ok(integer) if is_bare => Value::Integer(integer),
            _ if is_syntax || (is_bare && (name == "." || is_number())) => Value::Other(name, Vec::new()),
            _ => Value::Symbol { package, name },
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{fragments, seeded};

    const FRAGMENTS: &[&str] =
        &["(", ")", "'", "`", ",@", "#", "#+", "nil ", "#|", "|#", "|", "\\", "\"", ";", ":", ".", "1", "ß", " ", "\n"];

    fn read(text: &str) -> Read<Vec<Form>> {
        super::read(&Source::new("", text)).map(|(forms, _)| forms)
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn each_form_is_read_again_from_its_span(text in fragments(FRAGMENTS)) {
            for form in read(&text).unwrap_or_default() {
                prop_assert_eq!(read(form.span.text()).unwrap()[0].outline(), form.outline());
            }
        }
    }

    fn symbol(package: Option<&str>, name: &str) -> Value {
        Value::Symbol { package: package.map(str::to_owned), name: name.to_owned() }
    }

    #[test]
    fn atoms_are_read_as_lisp_reads_them() {
        let forms = read("acl::a|b c|\\d :key #| x #| y |# |# #:pkg ; z\n 12 |12| 1.5 #\\( \"a\\\"\\n\"").unwrap();
        let values: Vec<_> = forms.iter().map(|form| form.value.clone()).collect();
        let expected = [
            symbol(Some("ACL"), "Ab cd"),
            symbol(Some(""), "KEY"),
            symbol(Some("#"), "PKG"),
            Value::Integer(12),
            symbol(None, "12"),
            Value::Other("1.5".into(), vec![]),
            Value::Other("#(".into(), vec![]),
            Value::String("a\"n".into()),
        ];
        assert_eq!(values, expected);
        assert_eq!((forms[2].span.line(), forms[3].span.line()), (Some(1), Some(2)));
    }

    #[test]
    fn what_is_never_closed_is_reported_where_it_opens() {
        for text in ["\n(a\n", "\n\"a\n", "\n#| a\n", "\n|a\n", "\n)", "\n'"] {
            assert_eq!(read(text).unwrap_err().span.line(), Some(2), "{text}");
        }
    }

    #[test]
    fn nesting_and_size_are_bounded() {
        for text in
            ["(".repeat(100_000), "'".repeat(100_000), "#+".repeat(100_000), "a ".repeat(limits::LISP_FORMS + 1)]
        {
            assert_eq!(read(&text).unwrap_err().code, Code::LimitExceeded);
        }
    }
}
