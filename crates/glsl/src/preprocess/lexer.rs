//! Splits decoded source into preprocessing tokens.

use crate::diagnostic::{Position, Result, fail};
use crate::limits::MAX_TOKENS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An identifier or keyword.
    Word,
    /// Starts like a number; the parser checks the rest.
    Number,
    /// An operator, or any other character.
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub text: &'a str,
    pub position: Position,
    pub kind: Kind,
    pub starts_line: bool,
    pub follows_space: bool,
    /// A macro's name met inside its own expansion, which is never expanded again.
    pub inert: bool,
}

pub(crate) fn tokenize(source: &str) -> Result<Vec<Token<'_>>> {
    let bytes = source.as_bytes();
    let mut tokens = Vec::with_capacity((bytes.len() / 4).min(MAX_TOKENS));
    let (mut at, mut line, mut line_offset) = (0, 1, 0);
    let (mut starts_line, mut follows_space) = (true, false);
    while at < bytes.len() {
        let position = Position { source: 0, line, column: (at - line_offset + 1) as u32 };
        let rest = &source[at..];
        match rest.as_bytes() {
            [b'\n', ..] => {
                at += 1;
                (line, line_offset, starts_line) = (line + 1, at, true);
            }
            [b' ' | b'\t' | 0x0B | 0x0C, ..] => at += 1,
            [b'/', b'/', ..] => at += rest.find('\n').unwrap_or(rest.len()),
            [b'/', b'*', ..] => {
                let Some(length) = rest[2..].find("*/") else { fail!(position, "this comment never ends") };
                for (offset, _) in rest[..length + 2].match_indices('\n') {
                    (line, line_offset) = (line + 1, at + offset + 1);
                }
                at += length + 4;
            }
            token => {
                if tokens.len() == MAX_TOKENS {
                    fail!(position, "the shader is longer than the limit of {MAX_TOKENS} tokens");
                }
                let (kind, length) = measure(token);
                tokens.push(Token { text: &rest[..length], position, kind, starts_line, follows_space, inert: false });
                (at, starts_line, follows_space) = (at + length, false, false);
                continue;
            }
        }
        follows_space = true;
    }
    Ok(tokens)
}

/// The kind and length of the token at the start of `bytes`.
pub(super) fn measure(bytes: &[u8]) -> (Kind, usize) {
    let in_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    match bytes {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let hexadecimal = matches!(bytes, [b'0', b'x' | b'X', ..]);
            let continues = |pair: &[u8]| {
                let exponent_sign = matches!(pair, [b'e' | b'E', b'+' | b'-']) && !hexadecimal;
                in_word(pair[1]) || pair[1] == b'.' || exponent_sign
            };
            (Kind::Number, 1 + bytes.windows(2).take_while(|pair| continues(pair)).count())
        }
        [first, ..] if in_word(*first) => (Kind::Word, bytes.iter().take_while(|&&byte| in_word(byte)).count()),
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (Kind::Symbol, 3),
        [first, second, ..] if first == second && b"+-<>&|^#".contains(first) => (Kind::Symbol, 2),
        [first, b'=', ..] if b"+-*/%<>=!&|^".contains(first) => (Kind::Symbol, 2),
        _ => (Kind::Symbol, 1),
    }
}

/// The value of a decimal, octal or hexadecimal integer without a suffix, saturated to 64 bits.
pub(crate) fn parse_integer(text: &str) -> Option<u64> {
    parse_wide_integer(text).map(|value| value.try_into().unwrap_or(u64::MAX))
}

/// The same with 128 bits, which shows whether it fits in 64.
pub(crate) fn parse_wide_integer(text: &str) -> Option<u128> {
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', _, ..] => (&text[2..], 16),
        [b'0', _, ..] => (&text[1..], 8),
        _ => (text, 10),
    };
    digits.chars().try_fold(0u128, |value, digit| {
        Some(value.saturating_mul(radix.into()).saturating_add(digit.to_digit(radix)?.into()))
    })
}
