//! Bytes to text: UTF-8 or UTF-16, with or without a byte-order mark, and any line ends.

use std::borrow::Cow;

use crate::diagnostic::{Code, Diagnostic, Source, Span, limits};

/// `file` is what messages call it.
pub fn decode(file: &str, bytes: Vec<u8>) -> Result<Source, Box<Diagnostic>> {
    let whole = &Source::new(file, "").whole();
    if bytes.len() > limits::INPUT_BYTES {
        let message = format!("the file is larger than {} bytes", limits::INPUT_BYTES);
        return Err(Diagnostic::new(Code::LimitExceeded, whole, message).into());
    }
    // Without a mark, the zero bytes of the first character tell: every format here starts in ASCII.
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => Err(refusal(whole, "is in UTF-32, or is not text")),
        [0x1F, 0x8B, ..] | [b'P', b'K', 3, 4, ..] => Err(refusal(whole, "is compressed")),
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(&bytes, whole, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, ..] => utf16(&bytes, whole, u16::from_be_bytes),
        _ => String::from_utf8(bytes).map_err(|error| {
            let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            let line = 1 + memchr::memchr_iter(b'\n', valid).count();
            let byte = rest.first().copied().unwrap_or_default();
            let problem =
                format!("is not UTF-8: line {line} has the byte {byte:#04X}, as Latin-1 or Windows-1252 would");
            refusal(
                &Source::new(file, String::from_utf8_lossy(error.as_bytes())).span(valid.len()..valid.len() + 3),
                &problem,
            )
        }),
    }?;
    let text = match normalise(&text) {
        Cow::Borrowed(same) if same.len() == text.len() => text,
        changed => changed.into_owned(),
    };
    Ok(Source::new(file, text))
}

fn refusal(span: &Span, problem: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::Encoding, span, format!("the file {problem}")).into()
}

fn utf16(bytes: &[u8], whole: &Span, unit: fn([u8; 2]) -> u16) -> Result<String, Box<Diagnostic>> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.ok().filter(|_| odd_byte.is_empty()).ok_or_else(|| refusal(whole, "starts as UTF-16, but is damaged"))
}

/// Line ends inside a long string would otherwise reach the config, and give one policy two revisions.
pub fn normalise(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}
