//! Turns the bytes that people really save into plain ASCII with `\n` line ends.

use crate::diagnostic::{Position, Result, fail};
use crate::limits::MAX_SOURCE_BYTES;

/// Stands for a byte outside ASCII. It is harmless in a comment and an error anywhere else.
pub(crate) const FOREIGN: char = '\x7f';

const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

/// Drops byte-order marks and trailing NULs, unifies line ends and joins continued lines.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let start = Position::START;
    if let Some(encoding) = wide_encoding(bytes) {
        fail!(start, "the source is encoded as {encoding}; save it as UTF-8 or ASCII");
    }
    if bytes.len() > MAX_SOURCE_BYTES {
        fail!(start, "the source is longer than the limit of {MAX_SOURCE_BYTES} bytes");
    }
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let mut rest = &bytes[..end];
    let mut text = String::with_capacity(end);
    // The line ends removed by continuations return after the joined line, so later lines keep their numbers.
    let mut joined_lines = 0;
    while let [byte, tail @ ..] = rest {
        if let Some(after) = strip_line_end(rest) {
            text.extend(std::iter::repeat_n('\n', 1 + std::mem::take(&mut joined_lines)));
            rest = after;
        } else if let (b'\\', Some(after)) = (byte, strip_line_end(tail)) {
            joined_lines += 1;
            rest = after;
        } else if byte.is_ascii() {
            text.push(char::from(*byte));
            rest = tail;
        } else if let Some(after) = rest.strip_prefix(UTF8_BOM) {
            // Not only at the start: programs put their own strings in front of a file.
            rest = after;
        } else {
            text.push(FOREIGN);
            rest = tail;
        }
    }
    Ok(text)
}

/// GLSL 3.30 §3.1: CR, LF, or the two together end one line.
fn strip_line_end(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b'\r', b'\n', rest @ ..] | [b'\n', b'\r', rest @ ..] | [b'\r' | b'\n', rest @ ..] => Some(rest),
        _ => None,
    }
}

fn wide_encoding(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Some("UTF-32"),
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Some("UTF-16 (little-endian)"),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Some("UTF-16 (big-endian)"),
        _ => None,
    }
}
