//! The integer expressions of `#if`, `#elif` and `#line`.

use super::lexer::{Kind, Token, parse_integer};
use crate::diagnostic::{Position, Result, fail};
use crate::limits::MAX_NESTING;
use crate::syntax::ast::BinaryOp;

/// Reads expressions from the already expanded tokens of one directive.
pub(super) struct Evaluator<'t, 'a> {
    tokens: &'t [Token<'a>],
    directive: Position,
    /// Whether a name that is not a macro is an error, instead of 0.
    refuses_names: bool,
    depth: u32,
}

impl<'t, 'a> Evaluator<'t, 'a> {
    pub fn new(tokens: &'t [Token<'a>], directive: Position, refuses_names: bool) -> Self {
        Self { tokens, directive, refuses_names, depth: 0 }
    }

    pub fn rest(&self) -> &'t [Token<'a>] {
        self.tokens
    }

    pub fn expression(&mut self) -> Result<i64> {
        self.binary(0, true)
    }

    /// `live` is false in the operand that `&&` or `||` skips, where dividing by zero is no error.
    fn binary(&mut self, lowest: u8, live: bool) -> Result<i64> {
        let mut left = self.unary(live)?;
        while let [token, rest @ ..] = self.tokens
            && let Some((op, precedence)) = BinaryOp::parse(token.text)
            && precedence >= lowest
        {
            self.tokens = rest;
            let skipped = op == BinaryOp::And && left == 0 || op == BinaryOp::Or && left != 0;
            let right = self.binary(precedence + 1, live && !skipped)?;
            left = match op {
                BinaryOp::Divide | BinaryOp::Remainder if right == 0 && live => {
                    fail!(token.position, "division by zero")
                }
                BinaryOp::Divide => left.checked_div(right).unwrap_or(0),
                BinaryOp::Remainder => left.checked_rem(right).unwrap_or(0),
                BinaryOp::Add => left.wrapping_add(right),
                BinaryOp::Subtract => left.wrapping_sub(right),
                BinaryOp::Multiply => left.wrapping_mul(right),
                BinaryOp::ShiftLeft => left.wrapping_shl(right as u32),
                BinaryOp::ShiftRight => left.wrapping_shr(right as u32),
                BinaryOp::BitAnd => left & right,
                BinaryOp::BitOr => left | right,
                BinaryOp::BitXor => left ^ right,
                BinaryOp::Less => (left < right).into(),
                BinaryOp::Greater => (left > right).into(),
                BinaryOp::LessEqual => (left <= right).into(),
                BinaryOp::GreaterEqual => (left >= right).into(),
                BinaryOp::Equal => (left == right).into(),
                BinaryOp::NotEqual => (left != right).into(),
                BinaryOp::And => (left != 0 && right != 0).into(),
                BinaryOp::Or => (left != 0 || right != 0).into(),
                BinaryOp::Xor => fail!(token.position, "`^^` is not a preprocessor operator"),
            };
        }
        Ok(left)
    }

    fn unary(&mut self, live: bool) -> Result<i64> {
        let [token, rest @ ..] = self.tokens else { fail!(self.directive, "the directive's expression is incomplete") };
        self.tokens = rest;
        self.depth += 1;
        if self.depth > MAX_NESTING {
            fail!(token.position, "the expression nests deeper than the limit of {MAX_NESTING}");
        }
        crate::stack::check()?;
        let value = self.operand(token, live)?;
        self.depth -= 1;
        Ok(value)
    }

    fn operand(&mut self, token: &Token, live: bool) -> Result<i64> {
        Ok(match (token.kind, token.text) {
            (Kind::Word, name) if self.refuses_names && live => fail!(token.position, "`{name}` is not a macro"),
            (Kind::Word, _) => 0,
            (Kind::Number, text) => match parse_integer(text.strip_suffix(['u', 'U']).unwrap_or(text)) {
                Some(value) => value as i64,
                None => fail!(token.position, "`{text}` is not an integer"),
            },
            (_, "+") => self.unary(live)?,
            (_, "-") => self.unary(live)?.wrapping_neg(),
            (_, "~") => !self.unary(live)?,
            (_, "!") => (self.unary(live)? == 0).into(),
            (_, "(") => {
                let value = self.binary(0, live)?;
                match self.tokens {
                    [close, rest @ ..] if close.text == ")" => self.tokens = rest,
                    _ => fail!(token.position, "this `(` has no `)`"),
                }
                value
            }
            (_, text) => fail!(token.position, "unexpected `{text}` in a preprocessor expression"),
        })
    }
}
