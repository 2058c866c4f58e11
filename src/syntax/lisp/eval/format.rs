//! `(format nil …)`, with `~a`, `~%`, and `~{`, `~^` and `~}`.

use std::ops::ControlFlow;
use std::slice::Iter;
use std::str::Chars;

use super::Stop;
use crate::diagnostic::budget::Budget;
use crate::diagnostic::limits;
use crate::syntax::lisp::read::{Form, Value};

enum Piece {
    Text(String),
    Argument,
    StopIfNoneLeft,
    ForEach(Vec<Piece>),
}

pub fn format(control: &Form, arguments: &[Form], budget: &mut Budget) -> Result<String, Stop> {
    let text = control.string().ok_or_else(|| Stop::invalid(control, "is not a string"))?;
    let mut output = Output { control, text: String::new(), budget };
    let pieces = output.parse(&mut text.chars(), 0)?;
    let _ = output.write(&pieces, &mut arguments.iter())?;
    Ok(output.text)
}

struct Output<'a> {
    control: &'a Form,
    text: String,
    budget: &'a mut Budget,
}

impl Output<'_> {
    fn unsupported(&self, what: &str) -> Stop {
        Stop::Unsupported { span: self.control.span.clone(), what: format!("{what} in a format string") }
    }

    /// Up to the `~}` that ends this depth.
    fn parse(&self, characters: &mut Chars, depth: usize) -> Result<Vec<Piece>, Stop> {
        let (mut pieces, mut text) = (Vec::new(), String::new());
        loop {
            let directive = match characters.next() {
                Some('~') => characters.next().or(Some(' ')),
                Some(plain) => {
                    text.push(plain);
                    continue;
                }
                None => None,
            };
            pieces.extend((!text.is_empty()).then(|| Piece::Text(std::mem::take(&mut text))));
            pieces.push(match directive {
                None if depth == 0 => return Ok(pieces),
                // An empty loop takes its text from an argument.
                Some('}') if depth > 0 && pieces.is_empty() => return Err(self.unsupported("~{~}")),
                Some('}') if depth > 0 => return Ok(pieces),
                None | Some('}') => return Err(Stop::invalid(self.control, "has a ~{ or a ~} without the other")),
                Some('a' | 'A') => Piece::Argument,
                Some('%') => Piece::Text("\n".to_owned()),
                Some('^') => Piece::StopIfNoneLeft,
                Some('{') if depth < limits::NESTING => Piece::ForEach(self.parse(characters, depth + 1)?),
                Some(other) => return Err(self.unsupported(&format!("~{}", other.escape_default()))),
            });
        }
    }

    fn write(&mut self, pieces: &[Piece], arguments: &mut Iter<Form>) -> Result<ControlFlow<()>, Stop> {
        let too_few = || Stop::invalid(self.control, "is given too few arguments");
        for piece in pieces {
            let text = match piece {
                Piece::Text(text) => text.clone(),
                Piece::Argument => self.printed(arguments.next().ok_or_else(too_few)?)?,
                Piece::StopIfNoneLeft if arguments.len() == 0 => return Ok(ControlFlow::Break(())),
                Piece::StopIfNoneLeft => String::new(),
                Piece::ForEach(body) => {
                    let list = arguments.next().ok_or_else(too_few)?;
                    let mut items = list.items().ok_or_else(|| Stop::invalid(list, "is not a list"))?.iter();
                    while items.len() > 0 && self.write(body, &mut items)?.is_continue() {}
                    String::new()
                }
            };
            self.budget.spend(4 + text.len()).ok_or(Stop::Spent)?;
            self.text += &text;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn printed(&self, argument: &Form) -> Result<String, Stop> {
        match &argument.value {
            Value::String(text) | Value::Symbol { name: text, .. } => Ok(text.clone()),
            Value::Integer(number) => Ok(number.to_string()),
            Value::List(items) if items.is_empty() => Ok("NIL".to_owned()),
            // Where its lines break depends on the printer's settings.
            _ => Err(self.unsupported("a list for ~a")),
        }
    }
}
