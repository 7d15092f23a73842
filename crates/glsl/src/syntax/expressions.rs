//! Expressions and literals.

use super::ast::{BinaryOp, Expr, ExprKind, UnaryOp};
use super::{Class, IDENTIFIER, Parser, TYPE_NAME, Token};
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Gate, feature};
use crate::preprocess::lexer::{parse_integer, parse_wide_integer};
use crate::types::Base;

impl<'a> Parser<'a> {
    fn node(&self, kind: ExprKind<'a>, position: Position) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, position })
    }

    pub(super) fn expression(&mut self) -> Result<&'a Expr<'a>> {
        let mut left = self.assignment()?;
        while self.fixed() == "," {
            let position = self.advance().position;
            let right = self.assignment()?;
            left = self.node(ExprKind::Sequence(left, right), position);
        }
        Ok(left)
    }

    pub(super) fn assignment(&mut self) -> Result<&'a Expr<'a>> {
        self.nested(|parser| {
            let target = parser.conditional()?;
            let op = match parser.fixed().strip_suffix('=').map(|text| (text, BinaryOp::parse(text))) {
                Some(("", _)) => None,
                Some((_, Some((op, _)))) => Some(op),
                _ => return Ok(target),
            };
            let position = parser.advance().position;
            let value = parser.assignment()?;
            Ok(parser.node(ExprKind::Assign(op, target, value), position))
        })
    }

    pub(super) fn conditional(&mut self) -> Result<&'a Expr<'a>> {
        let condition = self.binary(0)?;
        if self.fixed() != "?" {
            return Ok(condition);
        }
        let position = self.advance().position;
        let if_true = self.expression()?;
        self.expect(":")?;
        let if_false = self.assignment()?;
        Ok(self.node(ExprKind::Select(condition, if_true, if_false), position))
    }

    fn binary(&mut self, lowest: u8) -> Result<&'a Expr<'a>> {
        let mut left = self.unary()?;
        while let Some((op, precedence)) = BinaryOp::parse(self.fixed())
            && precedence >= lowest
        {
            let position = self.advance().position;
            let right = self.binary(precedence + 1)?;
            left = self.node(ExprKind::Binary(op, left, right), position);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<&'a Expr<'a>> {
        let build: fn(&'a Expr<'a>) -> ExprKind<'a> = match self.fixed() {
            "+" => |operand| ExprKind::Unary(UnaryOp::Plus, operand),
            "-" => |operand| ExprKind::Unary(UnaryOp::Negate, operand),
            "!" => |operand| ExprKind::Unary(UnaryOp::Not, operand),
            "~" => |operand| ExprKind::Unary(UnaryOp::Complement, operand),
            "++" => |target| ExprKind::Step { target, op: BinaryOp::Add, postfix: false },
            "--" => |target| ExprKind::Step { target, op: BinaryOp::Subtract, postfix: false },
            _ => return self.postfix(),
        };
        let position = self.advance().position;
        let operand = self.nested(Self::unary)?;
        Ok(self.node(build(operand), position))
    }

    fn postfix(&mut self) -> Result<&'a Expr<'a>> {
        let mut expr = self.primary()?;
        while matches!(self.fixed(), "[" | "." | "++" | "--") {
            let Token { text, position, .. } = self.advance();
            let kind = match text {
                "[" => {
                    let index = self.expression()?;
                    self.expect("]")?;
                    ExprKind::Index(expr, index)
                }
                "." => self.member(expr)?,
                "++" => ExprKind::Step { target: expr, op: BinaryOp::Add, postfix: true },
                _ => ExprKind::Step { target: expr, op: BinaryOp::Subtract, postfix: true },
            };
            expr = self.node(kind, position);
        }
        Ok(expr)
    }

    fn member(&mut self, base: &'a Expr<'a>) -> Result<ExprKind<'a>> {
        let name = self.identifier()?;
        if !self.eat("(") {
            return Ok(ExprKind::Member(base, name.text));
        }
        if name.text != "length" || !self.eat(")") {
            fail!(name.position, "the only method is `length()`, which takes no arguments");
        }
        self.require(feature::ARRAY_VALUES, name.position, "`length()`")?;
        Ok(ExprKind::Length(base))
    }

    fn primary(&mut self) -> Result<&'a Expr<'a>> {
        let token = self.peek();
        let kind = match (token.class, self.fixed()) {
            (Class::Number, _) => {
                let (base, bits) = self.number()?;
                ExprKind::Literal(base, bits)
            }
            (_, "true" | "false") => ExprKind::Literal(Base::Bool, (self.advance().text == "true").into()),
            (_, "(") => {
                self.advance();
                let inner = self.expression()?;
                self.expect(")")?;
                return Ok(inner);
            }
            (IDENTIFIER, _) if self.after_type_name().text != "(" => ExprKind::Name(self.advance().text),
            (IDENTIFIER | TYPE_NAME, _) => {
                let callee = self.type_specifier()?;
                self.expect("(")?;
                ExprKind::Call(self.arena.alloc(callee), self.parenthesised(|parser| parser.assignment().copied())?)
            }
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.node(kind, token.position))
    }

    /// GLSL 3.30 §4.1.3 and §4.1.4.
    pub(super) fn number(&mut self) -> Result<(Base, u64)> {
        let Token { text, position, .. } = self.advance();
        if !text.contains(['x', 'X']) && text.contains(['.', 'e', 'E']) {
            let number = if let Some(digits) = text.strip_suffix("lf").or(text.strip_suffix("LF")) {
                self.require(feature::DOUBLES, position, "the suffix `lf`")?;
                digits.parse().map(|value: f64| (Base::Double, value.to_bits()))
            } else {
                // The suffix came with GLSL 1.20 and GLSL ES 3.00, but older shaders use it too, since drivers accept it.
                text.strip_suffix(['f', 'F'])
                    .unwrap_or(text)
                    .parse()
                    .map(|value: f32| (Base::Float, value.to_bits().into()))
            };
            return number.or_else(|_| fail!(position, "`{text}` is not a valid number"));
        }
        let suffixes = [("ul", Base::Uint64), ("UL", Base::Uint64), ("l", Base::Int64), ("L", Base::Int64)];
        if let Some((digits, base)) =
            suffixes.into_iter().find_map(|(suffix, base)| Some((text.strip_suffix(suffix)?, base)))
        {
            self.require(feature::LONGS, position, "the suffix `l`")?;
            let Some(value) = parse_wide_integer(digits).and_then(|value| u64::try_from(value).ok()) else {
                fail!(position, "`{text}` is not a valid number of 64 bits")
            };
            return Ok((base, value));
        }
        let unsigned = text.strip_suffix(['u', 'U']);
        if unsigned.is_some() {
            self.require(Gate::DESKTOP.es(300), position, "the suffix `u`")?;
        }
        let Some(value) = parse_integer(unsigned.unwrap_or(text)) else {
            fail!(position, "`{text}` is not a valid number")
        };
        if value > u32::MAX.into() && self.dialect.allows(feature::INTEGERS) {
            fail!(position, "`{text}` does not fit in 32 bits");
        }
        Ok((if unsigned.is_some() { Base::Uint } else { Base::Int }, (value as u32).into()))
    }
}
