//! `#include`, and `#line` with a path (`GL_ARB_shading_language_include`).

use std::sync::Arc;

use super::Preprocessor;
use super::lexer::{Token, tokenize};
use crate::diagnostic::{Error, Result, fail};
use crate::includes::locate;
use crate::limits::{MAX_INCLUDE_DEPTH, MAX_INCLUDE_LOOKUPS, MAX_PATH_BYTES, MAX_SOURCE_BYTES, MAX_TOKENS};

/// The source string numbers from here on stand for paths.
const FIRST_PATH: u32 = 1 << 30;

/// What a shader has included so far.
#[derive(Default)]
pub(crate) struct Included {
    /// The strings, by their places.
    pub strings: std::collections::BTreeMap<String, Arc<[u8]>>,
    /// The paths that positions refer to.
    paths: Vec<String>,
    /// The places of the strings that are being read, the outermost first.
    open: Vec<String>,
    bytes: usize,
    tokens: usize,
    lookups: usize,
}

impl Included {
    fn number(&mut self, path: String) -> u32 {
        self.paths.push(path);
        FIRST_PATH + self.paths.len() as u32 - 1
    }

    /// Puts the path in an error that lies in an included string.
    pub fn explain(&self, mut error: Error) -> Error {
        if let Some(position) = &mut error.position
            && let Some(path) = position.source.checked_sub(FIRST_PATH).and_then(|at| self.paths.get(at as usize))
        {
            (position.source, error.message) = (0, format!("in \"{path}\": {}", error.message));
        }
        error
    }
}

/// The valid path that `tokens` spell between quotes or angle brackets.
fn spelled_path(tokens: &[Token]) -> Option<String> {
    let mut text = String::new();
    for token in tokens {
        let column = token.position.column.checked_sub(tokens[0].position.column)? as usize;
        if column + token.text.len() > MAX_PATH_BYTES {
            return None;
        }
        text.extend(std::iter::repeat_n(' ', column.saturating_sub(text.len())));
        text += token.text;
    }
    let between = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    between('"', '"').or(between('<', '>')).filter(|path| locate("", path).is_some()).map(String::from)
}

impl<'a> Preprocessor<'a, '_> {
    /// Takes the path at the end of a `#line` for the name of the source.
    pub(super) fn name_source(&mut self, tokens: &[Token]) -> Result<u32> {
        let Some(path) = spelled_path(tokens) else { fail!(tokens[0].position, "this is not a valid path in quotes") };
        Ok(self.included.number(path))
    }

    pub(super) fn include(&mut self, directive: Token, rest: &[Token<'a>]) -> Result<()> {
        let (position, included) = (directive.position, &mut *self.included);
        let Some(path) = spelled_path(rest) else {
            fail!(
                position,
                "#include takes a valid path of at most {MAX_PATH_BYTES} characters, in quotes or angle brackets"
            )
        };
        included.lookups += 1 + self.includes.search.len();
        if included.lookups > MAX_INCLUDE_LOOKUPS {
            fail!(position, "the shader looks for more than the limit of {MAX_INCLUDE_LOOKUPS} included paths");
        } else if included.open.len() == MAX_INCLUDE_DEPTH {
            fail!(position, "#include nests deeper than the limit of {MAX_INCLUDE_DEPTH}");
        }
        let folder = included.open.last().filter(|_| rest[0].text == "\"").and_then(|place| place.rsplit_once('/'));
        let Some((place, bytes)) = self.includes.find(folder.map(|(folder, _)| folder), &path) else {
            fail!(position, "no named string has the path \"{path}\"")
        };
        included.bytes += bytes.len();
        if included.bytes > MAX_SOURCE_BYTES {
            fail!(position, "the included strings are longer than the limit of {MAX_SOURCE_BYTES} bytes");
        }
        included.strings.insert(place.into(), bytes.clone());
        let source = included.number(path);
        let read = crate::source::decode(bytes).and_then(|text| tokenize(self.arena.alloc_str(&text)));
        let mut tokens = read.map_err(|mut error| {
            error.position.iter_mut().for_each(|position| position.source = source);
            error
        })?;
        included.tokens += tokens.len();
        if included.tokens > MAX_TOKENS {
            fail!(position, "the included strings are longer than the limit of {MAX_TOKENS} tokens");
        }
        crate::stack::check()?;
        included.open.push(place.into());
        let outer = (std::mem::take(&mut self.line_shift), std::mem::replace(&mut self.source_number, source));
        tokens.chunk_by_mut(|_, next| !next.starts_line).try_for_each(|line| self.line(line))?;
        (self.line_shift, self.source_number) = outer;
        self.included.open.pop();
        Ok(())
    }
}
