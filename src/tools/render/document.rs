//! A report's structure, shown in a terminal or as Markdown. Users' text is escaped here alone.

use textwrap::core::display_width;

use crate::diagnostic::text::printable;
use crate::syntax::rdf::Prefixes;

/// Brackets users' text inside a sentence. `printable` never lets it through, so that text cannot forge it.
const MARK: char = '\u{1}';

/// Users' text, for use in any sentence of a [`Block`].
pub fn name(text: &str) -> String {
    format!("{MARK}{}{MARK}", printable(text))
}

/// Starts a name that is an IRI.
const IRI_MARK: char = '\u{2}';

/// The same for an IRI, which a [`Document`] shows with its author's prefix.
pub fn iri(iri: &str) -> String {
    format!("{MARK}{IRI_MARK}{}{MARK}", printable(iri))
}

/// With its IRIs in full.
pub fn plain(sentence: &str) -> String {
    sentence.replace([MARK, IRI_MARK], "")
}

pub fn abbreviated(sentence: &str, prefixes: &Prefixes) -> String {
    let part =
        |part: &str| part.strip_prefix(IRI_MARK).map_or(part.to_owned(), |it| printable(&prefixes.abbreviate(it)));
    sentence.split(MARK).map(part).collect::<Vec<_>>().join(&MARK.to_string())
}

#[derive(Clone)]
pub enum Block {
    Heading(String),
    Paragraph(String),
    /// With its depth, from 0.
    Item(usize, String),
    /// Users' text, under an item of this depth.
    Code(usize, String),
    /// The same, with `+`, `-` or a space before each line.
    Diff(usize, Vec<String>),
    /// The first row and the first column are headings. A terminal that is too narrow gets the blocks instead.
    Table(Vec<Vec<String>>, Vec<Block>),
}

pub struct Document {
    blocks: Vec<Block>,
    prefixes: Prefixes,
}

impl Document {
    pub fn new(prefixes: Prefixes) -> Self {
        Self { blocks: Vec::new(), prefixes }
    }

    pub fn add(&mut self, mut block: Block) {
        if let Block::Heading(sentence) | Block::Paragraph(sentence) | Block::Item(_, sentence) = &mut block {
            *sentence = abbreviated(sentence, &self.prefixes);
        }
        self.blocks.push(block);
    }

    pub fn extend(&mut self, blocks: impl IntoIterator<Item = Block>) {
        blocks.into_iter().for_each(|block| self.add(block));
    }

    fn render(&self, show: impl Fn(&Block) -> String) -> String {
        let is_listed = |block: &Block| matches!(block, Block::Item(..) | Block::Code(..) | Block::Diff(..));
        let runs = self.blocks.chunk_by(|a, b| is_listed(a) && is_listed(b));
        runs.map(|run| run.iter().map(|block| show(block) + "\n").collect::<String>()).collect::<Vec<_>>().join("\n")
    }

    pub fn text(&self, width: usize) -> String {
        let fill = |sentence: &str, first: &str| {
            let rest = " ".repeat(first.len());
            // An IRI that is broken cannot be copied or searched for.
            let may_break = !sentence.contains(":/");
            let options = textwrap::Options::new(width).initial_indent(first).subsequent_indent(&rest);
            textwrap::fill(
                &plain(sentence),
                options.word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(may_break),
            )
        };
        self.render(|block| match block {
            Block::Heading(title) => {
                format!("{}\n{}", fill(title, ""), "=".repeat(display_width(&plain(title)).min(width)))
            }
            Block::Paragraph(sentence) => fill(sentence, ""),
            Block::Item(depth, sentence) => fill(sentence, &format!("{}- ", "  ".repeat(*depth))),
            Block::Code(depth, code) => {
                let margin = "  ".repeat(depth + 2);
                code_lines(code).map(|line| fill(&line, &margin)).collect::<Vec<_>>().join("\n")
            }
            Block::Diff(depth, lines) => {
                let margin = "  ".repeat(depth + 2);
                lines.iter().map(|line| format!("{margin}{line}")).collect::<Vec<_>>().join("\n")
            }
            Block::Table(rows, instead) => text_table(rows, width).unwrap_or_else(|| {
                Self { blocks: instead.clone(), prefixes: Prefixes::default() }.text(width).trim_end().to_owned()
            }),
        })
    }

    pub fn markdown(&self) -> String {
        self.render(|block| match block {
            Block::Heading(title) => format!("### {}", inline(title)),
            Block::Paragraph(sentence) => inline(sentence),
            Block::Item(depth, sentence) => format!("{}- {}", "  ".repeat(*depth), inline(sentence)),
            Block::Code(depth, code) => fenced(*depth, "", &code_lines(code).collect::<Vec<_>>()),
            Block::Diff(depth, lines) => fenced(*depth, "diff", lines),
            Block::Table(rows, _) => {
                let cell = |cell: &String| format!(" {} |", inline(cell).replace('|', "\\|"));
                let mut lines: Vec<_> =
                    rows.iter().map(|row| format!("|{}", row.iter().map(cell).collect::<String>())).collect();
                lines.insert(lines.len().min(1), format!("|{}", " --- |".repeat(rows.first().map_or(0, Vec::len))));
                lines.join("\n")
            }
        })
    }
}

fn fenced(depth: usize, language: &str, lines: &[String]) -> String {
    let backticks = lines.iter().map(|line| longest_backticks(line)).max().unwrap_or_default();
    let (margin, fence) = ("  ".repeat(depth + 1), "`".repeat(backticks.max(2) + 1));
    let lines: String = lines.iter().map(|line| format!("{margin}{line}\n")).collect();
    format!("{margin}{fence}{language}\n{lines}{margin}{fence}")
}

/// A query's later lines carry the indentation of the file that it stood in.
pub fn code_lines(code: &str) -> impl Iterator<Item = String> {
    let (first, rest) = code.split_once('\n').unwrap_or((code, ""));
    let lines: Vec<_> =
        format!("{first}\n{}", textwrap::dedent(rest)).lines().map(|it| printable(&it.replace('\t', "  "))).collect();
    lines.into_iter()
}

fn longest_backticks(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or_default()
}

/// Users' text becomes code spans, in which Markdown, HTML and @mentions mean nothing.
fn inline(sentence: &str) -> String {
    let span = |(index, part): (usize, &str)| {
        if index % 2 == 0 {
            return part.to_owned();
        }
        let fence = "`".repeat(longest_backticks(part) + 1);
        let padding = if fence.len() > 1 || part.is_empty() { " " } else { "" };
        format!("{fence}{padding}{part}{padding}{fence}")
    };
    sentence.split(MARK).enumerate().map(span).collect()
}

/// Long headings wrap. None if it does not fit all the same.
fn text_table(rows: &[Vec<String>], width: usize) -> Option<String> {
    let cell = |row: &Vec<String>, column: usize| plain(row.get(column).map_or("", String::as_str));
    let widest =
        |column: usize| rows.iter().map(|row| display_width(&cell(row, column))).max().unwrap_or_default().max(1);
    let (count, labels) = (rows.first()?.len(), widest(0).min(width / 2));
    let share = (width.saturating_sub(labels) / count.saturating_sub(1).max(1)).saturating_sub(2).max(14);
    let widths: Vec<_> = [labels].into_iter().chain((1..count).map(|column| widest(column).min(share))).collect();
    if widths.iter().map(|width| width + 2).sum::<usize>() - 2 > width {
        return None;
    }
    let mut lines = Vec::new();
    for (number, row) in rows.iter().enumerate() {
        let cells: Vec<_> = (0..count).map(|column| cell(row, column)).collect();
        let wrapped: Vec<_> = cells.iter().zip(&widths).map(|(cell, width)| textwrap::wrap(cell, *width)).collect();
        for line in 0..wrapped.iter().map(Vec::len).max().unwrap_or_default() {
            let parts = wrapped.iter().zip(&widths).map(|(cell, width)| {
                let part = cell.get(line).map_or("", |part| part);
                format!("{part}{}", " ".repeat((width + 2).saturating_sub(display_width(part))))
            });
            lines.push(parts.collect::<String>().trim_end().to_owned());
        }
        lines.extend(
            (number == 0).then(|| widths.iter().map(|width| "-".repeat(*width)).collect::<Vec<_>>().join("  ")),
        );
    }
    Some(lines.join("\n"))
}
