//! A recursive-descent parser for the grammar of GLSL 3.30 §9.
//!
//! It needs no symbol table: whether a name is a structure or a function is left to the checker.

pub(crate) mod ast;
mod declarations;
mod expressions;
pub(crate) mod keywords;
mod statements;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use self::ast::{Declaration, Name};
use self::keywords::Word;
use crate::diagnostic::{Error, Position, Result, error, fail};
use crate::dialect::{Dialect, Gate};
use crate::limits::MAX_NESTING;
use crate::preprocess::lexer::{self, Kind};
use crate::source::FOREIGN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Word(Word),
    Number,
    Symbol,
    End,
}

const IDENTIFIER: Class = Class::Word(Word::Identifier);
const TYPE_NAME: Class = Class::Word(Word::TypeName);

#[derive(Clone, Copy)]
struct Token<'a> {
    class: Class,
    text: &'a str,
    position: Position,
}

struct Parser<'a> {
    /// Ends with one [`Class::End`] token.
    tokens: Vec<Token<'a>>,
    /// For each `[`: the place of its `]`, if it has one.
    closing: FxHashMap<usize, usize>,
    next: usize,
    dialect: Dialect,
    arena: &'a Bump,
    depth: u32,
}

pub(crate) fn parse<'a>(
    tokens: Vec<lexer::Token<'a>>,
    dialect: Dialect,
    arena: &'a Bump,
) -> Result<Vec<Declaration<'a>>> {
    let classify = |token: lexer::Token<'a>| {
        let class = match token.kind {
            Kind::Word => Class::Word(keywords::classify(token.text, &dialect)),
            Kind::Number => Class::Number,
            Kind::Symbol => Class::Symbol,
        };
        Token { class, text: token.text, position: token.position }
    };
    let end =
        Token { class: Class::End, text: "", position: tokens.last().map(|token| token.position).unwrap_or_default() };
    let mut tokens: Vec<_> = tokens.into_iter().map(classify).chain([end]).collect();
    if dialect.allows(crate::dialect::feature::SHADER4) {
        tokens.dedup_by(|second, first| {
            let is_unsigned_int = (first.text, second.text) == ("unsigned", "int");
            if is_unsigned_int {
                (first.class, first.text) = (TYPE_NAME, "uint");
            }
            is_unsigned_int
        });
    }
    let mut parser = Parser { closing: match_brackets(&tokens), tokens, next: 0, dialect, arena, depth: 0 };
    let mut declarations = Vec::new();
    while parser.peek().class != Class::End {
        // Not in the grammar before 4.60, but common after a function's body.
        if !parser.eat(";") {
            declarations.push(parser.declaration()?);
        }
    }
    Ok(declarations)
}

fn match_brackets(tokens: &[Token]) -> FxHashMap<usize, usize> {
    let (mut open, mut closing) = (Vec::new(), FxHashMap::default());
    for (place, token) in tokens.iter().enumerate() {
        match token.text {
            "[" => open.push(place),
            "]" => closing.extend(open.pop().map(|opening| (opening, place))),
            _ => {}
        }
    }
    closing
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn peek_at(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += usize::from(token.class != Class::End);
        token
    }

    /// The next token's text if it is a keyword or symbol, else nothing.
    fn fixed(&self) -> &'a str {
        let token = self.peek();
        if matches!(token.class, Class::Symbol | Class::Word(Word::Keyword)) { token.text } else { "" }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.fixed() == text;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn identifier(&mut self) -> Result<Name<'a>> {
        if self.peek().class != IDENTIFIER {
            return Err(self.unexpected("a name"));
        }
        let Token { text, position, .. } = self.advance();
        self.dialect.check_name_length(text, position)?;
        Ok(Name { text, position })
    }

    fn unexpected(&self, expected: &str) -> Error {
        let Token { class, text, position } = self.peek();
        // A keyword of a later version reads as a name, so the parser trips on it or just after it.
        let recent = self.tokens[self.next.saturating_sub(2)..=self.next].iter();
        let hint = recent
            .filter_map(|token| {
                Some(format!(" (`{}` needs {})", token.text, keywords::requirement(token.text, &self.dialect)?))
            })
            .next()
            .unwrap_or_default();
        match class {
            Class::End => error!(position, "expected {expected}, but the shader ends"),
            Class::Word(Word::Reserved) => error!(position, "`{text}` is a reserved word{hint}"),
            _ if text.starts_with(FOREIGN) => error!(position, "characters outside ASCII are allowed only in comments"),
            _ => error!(position, "expected {expected}, but found `{}`{hint}", text.escape_debug()),
        }
    }

    fn require(&self, gate: Gate, position: Position, what: &str) -> Result<()> {
        self.dialect.require(gate, position, what)
    }

    /// Parses something that can contain itself.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            fail!(self.peek().position, "the shader nests deeper than the limit of {MAX_NESTING}");
        }
        crate::stack::check()?;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// One or more items with commas between them.
    fn separated<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<&'a [T]> {
        let mut items = smallvec::SmallVec::<[T; 4]>::new();
        loop {
            items.push(item(self)?);
            if !self.eat(",") {
                return Ok(self.arena.alloc_slice_copy(&items));
            }
        }
    }

    /// The items of a parameter or argument list, after its `(`. It may be empty or `void`.
    fn parenthesised<T: Copy>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<&'a [T]> {
        if self.peek().text == "void" && self.peek_at(1).text == ")" {
            self.advance();
        }
        let items = if self.fixed() == ")" { &[] } else { self.separated(item)? };
        self.expect(")")?;
        Ok(items)
    }

    /// The token after the type name that comes next, and after any array brackets on it.
    fn after_type_name(&self) -> Token<'a> {
        let mut place = self.next + 1;
        while let Some(closing) = self.closing.get(&place) {
            place = closing + 1;
        }
        self.peek_at(place - self.next)
    }
}
