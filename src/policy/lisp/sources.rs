//! A config and the files that it loads, as one text. So a line number alone says where something is.

use crate::diagnostic::{Finding, Report};
use crate::model::FileStarts;

/// Gives the name for messages, and the text, of a file beside the config.
pub type Beside<'a> = &'a dyn Fn(&str) -> Option<(String, String)>;

pub struct Sources<'a> {
    pub file: String,
    pub text: String,
    pub starts: FileStarts,
    pub beside: Beside<'a>,
}

impl<'a> Sources<'a> {
    pub fn new(file: String, text: String, beside: Beside<'a>) -> Self {
        Self { file, text, starts: FileStarts::default(), beside }
    }

    pub fn loaded_files(&self) -> usize {
        self.starts.count()
    }

    /// Gives the line on which it starts.
    pub fn append(&mut self, file: &str, text: &str) -> usize {
        // The line between two files belongs to neither.
        self.text += "\n\n";
        let start = 1 + memchr::memchr_iter(b'\n', self.text.as_bytes()).count();
        self.text += text;
        self.starts.add(start, file);
        start
    }

    /// "line 3", or "line 3 of roles.lisp".
    pub fn line_in_words(&self, line: usize) -> String {
        self.starts.locate(line).map_or(format!("line {line}"), |(file, line)| format!("line {line} of {file}"))
    }

    pub fn findings(&self, report: &Report) -> Vec<Finding> {
        let mut findings = Finding::all(report, &self.file, &self.text);
        for finding in &mut findings {
            if let Some((file, line)) = finding.line.and_then(|line| self.starts.locate(line)) {
                (finding.file, finding.line) = (file.to_owned(), Some(line));
            }
        }
        findings
    }
}
