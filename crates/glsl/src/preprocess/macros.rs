//! Macro definitions and their expansion, which follow C++ (GLSL 3.30 §3.3).

use std::rc::Rc;

use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{Kind, Token, measure};
use crate::diagnostic::{Position, Result, fail};
use crate::limits::{MAX_NESTING, MAX_TOKENS};

struct Macro<'a> {
    /// The place of each, by its name. Absent for an object-like macro.
    parameters: Option<FxHashMap<&'a str, usize>>,
    body: Vec<Token<'a>>,
}

impl Macro<'_> {
    fn same_as(&self, other: &Self) -> bool {
        let same_token = |(index, (a, b)): (usize, (&Token, &Token))| {
            a.text == b.text && (index == 0 || a.follows_space == b.follows_space)
        };
        self.parameters == other.parameters
            && self.body.len() == other.body.len()
            && self.body.iter().zip(&other.body).enumerate().all(same_token)
    }
}

/// What is still to be scanned, last first.
enum Pending<'a> {
    Token(Token<'a>),
    /// The expansion of the named macro ends here.
    End(&'a str),
}

pub(super) struct Macros<'a> {
    arena: &'a Bump,
    defined: FxHashMap<&'a str, Rc<Macro<'a>>>,
    expanding: FxHashSet<&'a str>,
    produced: usize,
    depth: u32,
}

fn number(text: &str, position: Position) -> Token<'_> {
    Token { text, position, kind: Kind::Number, starts_line: false, follows_space: true, inert: false }
}

/// What tokens count for against the limit. A long one costs every later pass more.
fn weight(tokens: &[Token]) -> usize {
    tokens.iter().map(|token| 1 + token.text.len() / 32).sum()
}

impl<'a> Macros<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        Self { arena, defined: FxHashMap::default(), expanding: FxHashSet::default(), produced: 0, depth: 0 }
    }

    pub fn predefine(&mut self, name: &'a str, value: &str) {
        let body = vec![number(self.arena.alloc_str(value), Position::default())];
        self.defined.insert(name, Rc::new(Macro { parameters: None, body }));
    }

    pub fn is_defined(&self, name: &str) -> bool {
        matches!(name, "__LINE__" | "__FILE__") || self.defined.contains_key(name)
    }

    /// Handles what follows `#define name`.
    pub fn define(&mut self, name: Token<'a>, rest: &[Token<'a>]) -> Result<()> {
        Self::check_not_reserved(name)?;
        let definition = match rest {
            [open, rest @ ..] if open.text == "(" && !open.follows_space => {
                let Some(close) = rest.iter().position(|token| token.text == ")") else {
                    fail!(open.position, "the parameter list of macro `{}` has no `)`", name.text)
                };
                Macro { parameters: Some(Self::parameters(name, &rest[..close])?), body: rest[close + 1..].to_vec() }
            }
            _ => Macro { parameters: None, body: rest.to_vec() },
        };
        if let Some(paste) = [definition.body.first(), definition.body.last()].iter().flatten().find(|t| t.text == "##")
        {
            fail!(paste.position, "`##` cannot start or end a macro");
        }
        if let Some(hash) = definition.body.iter().find(|token| token.text == "#") {
            fail!(hash.position, "GLSL has no strings, so a macro cannot use the `#` operator");
        }
        if self.defined.get(name.text).is_some_and(|earlier| !earlier.same_as(&definition)) {
            fail!(name.position, "macro `{}` is already defined differently", name.text);
        }
        self.defined.insert(name.text, Rc::new(definition));
        Ok(())
    }

    pub fn undefine(&mut self, name: Token<'a>) -> Result<()> {
        if name.text == "defined" {
            Self::check_not_reserved(name)?;
        }
        self.defined.remove(name.text);
        Ok(())
    }

    pub fn check_not_reserved(name: Token) -> Result<()> {
        if name.text.starts_with("GL_") || matches!(name.text, "defined" | "__LINE__" | "__FILE__" | "__VERSION__") {
            fail!(name.position, "the macro name `{}` is reserved", name.text);
        }
        Ok(())
    }

    fn parameters(name: Token, list: &[Token<'a>]) -> Result<FxHashMap<&'a str, usize>> {
        let mut names = FxHashMap::default();
        for parameter in list.split(|token| token.text == ",").filter(|_| !list.is_empty()) {
            match parameter {
                [word] if word.kind == Kind::Word && names.insert(word.text, names.len()).is_none() => {}
                _ => fail!(name.position, "the parameters of macro `{}` must be distinct names", name.text),
            }
            if names.len() > MAX_NESTING as usize {
                fail!(name.position, "macro `{}` has more than the limit of {MAX_NESTING} parameters", name.text);
            }
        }
        Ok(names)
    }

    /// Appends `input` to `output` with its macros expanded. In a condition, `defined` is an operator.
    pub fn expand(&mut self, input: &[Token<'a>], in_condition: bool, output: &mut Vec<Token<'a>>) -> Result<()> {
        let mut pending: Vec<_> = input.iter().rev().copied().map(Pending::Token).collect();
        while let Some(token) = self.next(&mut pending) {
            let replacement = match token.text {
                _ if token.kind != Kind::Word || token.inert => token,
                "__LINE__" => number(self.arena.alloc_str(&token.position.line.to_string()), token.position),
                "__FILE__" => number(self.arena.alloc_str(&token.position.source.to_string()), token.position),
                "defined" if in_condition => self.defined_operator(token, &mut pending)?,
                _ if self.invoke(token, in_condition, &mut pending)? => continue,
                _ => token,
            };
            if output.len() == MAX_TOKENS {
                fail!(
                    token.position,
                    "with its macros expanded, the shader has more than the limit of {MAX_TOKENS} tokens"
                );
            }
            output.push(replacement);
        }
        Ok(())
    }

    fn next(&mut self, pending: &mut Vec<Pending<'a>>) -> Option<Token<'a>> {
        loop {
            match pending.pop()? {
                Pending::End(name) => self.expanding.remove(name),
                Pending::Token(token) => {
                    let inert = token.inert || token.kind == Kind::Word && self.expanding.contains(token.text);
                    return Some(Token { inert, ..token });
                }
            };
        }
    }

    fn defined_operator(&mut self, operator: Token, pending: &mut Vec<Pending<'a>>) -> Result<Token<'a>> {
        let mut name = self.next(pending);
        if name.is_some_and(|token| token.text == "(") {
            name = self.next(pending).filter(|_| self.next(pending).is_some_and(|token| token.text == ")"));
        }
        match name {
            Some(name) if name.kind == Kind::Word => {
                Ok(number(if self.is_defined(name.text) { "1" } else { "0" }, operator.position))
            }
            _ => fail!(operator.position, "`defined` must be followed by a macro name"),
        }
    }

    /// Replaces the invocation that starts at `name`, if there is one.
    fn invoke(&mut self, name: Token<'a>, in_condition: bool, pending: &mut Vec<Pending<'a>>) -> Result<bool> {
        let Some(definition) = self.defined.get(name.text).cloned() else { return Ok(false) };
        let arguments = match &definition.parameters {
            None => Vec::new(),
            Some(parameters) => match self.next(pending) {
                Some(open) if open.text == "(" => self.arguments(name, parameters.len(), pending)?,
                other => {
                    pending.extend(other.map(Pending::Token));
                    return Ok(false);
                }
            },
        };
        self.depth += 1;
        if self.depth > MAX_NESTING {
            fail!(name.position, "macro arguments nest deeper than the limit of {MAX_NESTING}");
        }
        crate::stack::check()?;
        let tokens = self.substitute(name, &definition, &arguments, in_condition)?;
        self.depth -= 1;
        self.expanding.insert(name.text);
        pending.push(Pending::End(name.text));
        pending.extend(tokens.into_iter().rev().map(Pending::Token));
        Ok(true)
    }

    fn arguments(&mut self, name: Token, count: usize, pending: &mut Vec<Pending<'a>>) -> Result<Vec<Vec<Token<'a>>>> {
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let Some(token) = self.next(pending) else {
                fail!(name.position, "the arguments of macro `{}` have no closing `)`", name.text)
            };
            self.charge(name, weight(&[token]))?;
            match token.text {
                ")" if depth == 0 => break,
                "," if depth == 0 => arguments.push(std::mem::take(&mut current)),
                text => {
                    depth += i32::from(text == "(") - i32::from(text == ")");
                    current.push(token);
                }
            }
        }
        if count > 0 || !current.is_empty() || !arguments.is_empty() {
            arguments.push(current);
        }
        if arguments.len() != count {
            fail!(name.position, "macro `{}` takes {count} arguments, not {}", name.text, arguments.len());
        }
        Ok(arguments)
    }

    fn substitute(
        &mut self,
        name: Token<'a>,
        definition: &Macro<'a>,
        arguments: &[Vec<Token<'a>>],
        in_condition: bool,
    ) -> Result<Vec<Token<'a>>> {
        let body = &definition.body;
        self.charge(name, weight(body).max(1))?;
        let is_paste = |index: usize| body.get(index).is_some_and(|token| token.text == "##");
        let mut output: Vec<Token> = Vec::new();
        // Where the left operand of a `##` starts; an empty argument leaves nothing to paste to.
        let mut operand_start = 0;
        for (index, token) in body.iter().enumerate().filter(|&(index, _)| !is_paste(index)) {
            let (start, follows_paste) = (output.len(), index > 0 && is_paste(index - 1));
            let argument = definition.parameters.as_ref().and_then(|places| Some(&arguments[*places.get(token.text)?]));
            match argument {
                Some(argument) if follows_paste || is_paste(index + 1) => output.extend(argument),
                Some(argument) => self.expand(argument, in_condition, &mut output)?,
                None => output.push(Token { position: name.position, ..*token }),
            }
            self.charge(name, argument.map_or(0, |argument| weight(argument).max(output.len() - start)))?;
            if !follows_paste {
                operand_start = start;
            } else if operand_start < start && start < output.len() {
                let right = output.remove(start);
                output[start - 1] = self.paste(output[start - 1], right)?;
            }
        }
        Ok(output)
    }

    fn paste(&mut self, left: Token<'a>, right: Token) -> Result<Token<'a>> {
        self.charge(left, (left.text.len() + right.text.len()) / 16)?;
        let text = self.arena.alloc_str(&format!("{}{}", left.text, right.text));
        let (kind, length) = measure(text.as_bytes());
        if length != text.len() {
            fail!(left.position, "pasting `{}` and `{}` does not give one token", left.text, right.text);
        }
        Ok(Token { text, kind, inert: false, ..left })
    }

    fn charge(&mut self, at: Token, tokens: usize) -> Result<()> {
        self.produced += tokens;
        if self.produced > MAX_TOKENS {
            fail!(at.position, "macros expand to more than the limit of {MAX_TOKENS} tokens");
        }
        Ok(())
    }
}
