//! Positions, errors and the info log.

use std::fmt;

use crate::limits::MAX_LOG_BYTES;

/// A place in a shader's source, after `#line` directives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// The source string number: 0 unless `#line` sets another.
    pub source: u32,
    pub line: u32,
    pub column: u32,
}

impl Position {
    pub(crate) const START: Self = Self { source: 0, line: 1, column: 1 };
}

impl fmt::Display for Position {
    /// `source:line(column)`, the form that editors and engines already parse from info logs.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}({})", self.source, self.line, self.column)
    }
}

/// Why a shader did not compile or a program did not link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Absent for link errors, which concern several shaders.
    pub position: Option<Position>,
    pub message: String,
}

impl Error {
    /// Without the middle of a long message, which is where it quotes the shader.
    pub(crate) fn shortened(mut self) -> Self {
        let (text, kept) = (&mut self.message, MAX_LOG_BYTES / 2);
        if text.len() > MAX_LOG_BYTES {
            text.replace_range(text.floor_char_boundary(kept)..text.ceil_char_boundary(text.len() - kept), "...");
            text.shrink_to_fit();
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.position {
            Some(position) => write!(f, "{position}: error: {}", self.message),
            None => write!(f, "error: {}", self.message),
        }
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Builds a compile error at a position.
macro_rules! error {
    ($position:expr, $($message:tt)+) => {
        $crate::diagnostic::Error { position: Some($position), message: format!($($message)+) }
    };
}

/// Returns a compile error at a position.
macro_rules! fail {
    ($position:expr, $($message:tt)+) => {
        return Err($crate::diagnostic::error!($position, $($message)+))
    };
}

/// Returns a link error.
macro_rules! fail_link {
    ($($message:tt)+) => {
        return Err($crate::diagnostic::Error { position: None, message: format!($($message)+) })
    };
}

pub(crate) use {error, fail, fail_link};
