//! Operators and implicit conversions (GLSL 3.30 §4.1.10, §5.8, §5.9).

use smallvec::smallvec;

use super::Checker;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Extension, Gate, feature};
use crate::hir::{BinaryOp, Effect, ExprId, ExprKind, UnaryOp};
use crate::syntax::ast;
use crate::types::{Base, Kinds, Numeric, Type};

impl<'a> Checker<'a> {
    /// Whether a `from` can stand where a `to` is needed.
    pub(super) fn converts(&self, from: &Type, to: &Type) -> bool {
        match (from, to) {
            _ if from == to => !from.is_unsized(),
            (Type::Numeric(from), Type::Numeric(to)) => {
                let gate = match (from.base, to.base) {
                    (Base::Int, Base::Uint) => feature::INTEGER_CONVERSIONS,
                    (Base::Int | Base::Uint, Base::Float) => Gate::since(120).or(Extension::ImplicitConversions),
                    (Base::Int | Base::Uint | Base::Float, Base::Double) => Gate::DESKTOP,
                    (Base::Int, Base::Int64) | (Base::Int | Base::Uint | Base::Int64, Base::Uint64) => feature::LONGS,
                    (Base::Int64 | Base::Uint64, Base::Double) => feature::LONGS,
                    _ => Gate::NEVER,
                };
                (from.columns, from.rows) == (to.columns, to.rows) && self.allows(gate)
            }
            _ => false,
        }
    }

    /// `expr` as a `to`, if an implicit conversion gives that; else unchanged.
    pub(super) fn coerce(&mut self, expr: ExprId, to: &Type) -> ExprId {
        if self.ty(expr) == to || !self.converts(self.ty(expr), to) {
            return expr;
        }
        self.add_expr(ExprKind::Construct(smallvec![expr]), to.clone(), Effect::Constant, &[expr])
    }

    /// `expr` as a `to`, or an error that says what it was meant to do.
    pub(super) fn convert(
        &mut self,
        expr: ExprId,
        to: &Type,
        position: Position,
        purpose: impl std::fmt::Display,
    ) -> Result<ExprId> {
        if !self.converts(self.ty(expr), to) {
            fail!(position, "cannot {purpose}: `{}` is given where `{to}` is needed", self.ty(expr));
        }
        Ok(self.coerce(expr, to))
    }

    /// `expr` with the component type of `other`, if it converts to that.
    fn promote(&mut self, expr: ExprId, other: ExprId) -> ExprId {
        match (self.ty(expr).numeric(), self.ty(other).numeric()) {
            (Some(own), Some(other)) => self.coerce(expr, &Type::Numeric(Numeric { base: other.base, ..own })),
            _ => expr,
        }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: &ast::Expr<'a>, position: Position) -> Result<ExprId> {
        let operand = self.expression(operand)?;
        let ty = self.ty(operand).clone();
        let base = ty.numeric().map(|numeric| numeric.base);
        let (text, valid) = match op {
            UnaryOp::Plus => ("+", base.is_some_and(|base| base != Base::Bool)),
            UnaryOp::Negate => ("-", base.is_some_and(|base| base != Base::Bool)),
            UnaryOp::Not => ("!", ty == Type::BOOL),
            UnaryOp::Complement => {
                self.require(feature::INTEGERS_OR_SHADER4, position, "`~`")?;
                ("~", base.is_some_and(Base::is_integer))
            }
        };
        if !valid {
            fail!(position, "`{text}` cannot be applied to `{ty}`");
        }
        Ok(self.add_expr(ExprKind::Unary(op, operand), ty, Effect::Constant, &[operand]))
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, position: Position) -> Result<ExprId> {
        let shifts = matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight);
        let (left, right) = if shifts { (left, right) } else { (self.promote(left, right), self.promote(right, left)) };
        let ty = self.binary_type(op, self.ty(left), self.ty(right), position)?;
        Ok(self.add_expr(ExprKind::Binary(op, left, right), ty, Effect::Constant, &[left, right]))
    }

    fn binary_type(&self, op: BinaryOp, left: &Type, right: &Type, position: Position) -> Result<Type> {
        use BinaryOp::*;
        let operands = left.numeric().zip(right.numeric());
        let integers = operands.filter(|(a, b)| a.base.is_integer() && b.base.is_integer());
        let numbers = operands.filter(|(a, b)| a.base == b.base && a.base != Base::Bool);
        if matches!(op, Remainder | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight) {
            self.require(feature::INTEGERS_OR_SHADER4, position, format_args!("`{}`", op.text()))?;
        }
        let result = match op {
            Multiply => numbers.and_then(|(a, b)| product(a, b)),
            Add | Subtract | Divide => numbers.and_then(componentwise),
            Remainder | BitAnd | BitOr | BitXor => integers.and(numbers).and_then(componentwise),
            ShiftLeft | ShiftRight => integers.filter(|(a, b)| b.is_scalar() || a.rows == b.rows).map(|_| left.clone()),
            Less | Greater | LessEqual | GreaterEqual => {
                numbers.filter(|(a, b)| a.is_scalar() && b.is_scalar()).map(|_| Type::BOOL)
            }
            And | Or | Xor => (*left == Type::BOOL && *right == Type::BOOL).then_some(Type::BOOL),
            Equal | NotEqual => {
                self.require_array_values(left, position)?;
                (left == right && *left != Type::Void && !left.is_unsized() && !left.contains_opaque())
                    .then_some(Type::BOOL)
            }
        };
        result.map_or_else(|| fail!(position, "`{}` cannot be applied to `{left}` and `{right}`", op.text()), Ok)
    }

    fn require_array_values(&self, ty: &Type, position: Position) -> Result<()> {
        if ty.is_array() || self.unit.dialect.es && ty.contains(Kinds::ARRAY) {
            self.require(feature::ARRAY_VALUES, position, "an operation on a whole array")
        } else {
            Ok(())
        }
    }

    pub(super) fn assignment(
        &mut self,
        op: Option<BinaryOp>,
        target: &ast::Expr<'a>,
        value: &ast::Expr<'a>,
        position: Position,
    ) -> Result<ExprId> {
        let (target, value) = (self.expression(target)?, self.expression(value)?);
        self.assign(target, op, value, false, position)
    }

    pub(super) fn step(
        &mut self,
        target: &ast::Expr<'a>,
        op: BinaryOp,
        postfix: bool,
        position: Position,
    ) -> Result<ExprId> {
        let target = self.expression(target)?;
        let one = match self.ty(target).numeric().map(|numeric| numeric.base) {
            Some(Base::Float) => self.scalar(Base::Float, 1f32.to_bits().into()),
            Some(Base::Double) => self.scalar(Base::Double, 1f64.to_bits()),
            Some(base) if base.is_integer() => self.scalar(base, 1),
            _ => fail!(position, "`{0}{0}` cannot be applied to `{1}`", op.text(), self.ty(target)),
        };
        self.assign(target, Some(op), one, postfix, position)
    }

    fn assign(
        &mut self,
        target: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
        postfix: bool,
        position: Position,
    ) -> Result<ExprId> {
        self.write(target, position)?;
        if op.is_none() {
            self.excuse_read(target);
        }
        let ty = self.ty(target).clone();
        self.require_array_values(&ty, position)?;
        let value = match op {
            None => self.convert(value, &ty, position, "assign")?,
            Some(op) => {
                let value = self.promote(value, target);
                let result = self.binary_type(op, &ty, self.ty(value), position)?;
                if result != ty {
                    fail!(position, "`{}=` gives a `{result}`, which cannot be assigned to a `{ty}`", op.text());
                }
                value
            }
        };
        Ok(self.add_expr(ExprKind::Assign { target, op, value, postfix }, ty, Effect::Any, &[]))
    }

    pub(super) fn select(
        &mut self,
        condition: &ast::Expr<'a>,
        choices: [&ast::Expr<'a>; 2],
        position: Position,
    ) -> Result<ExprId> {
        let condition = self.condition(condition)?;
        let (first, second) = (self.expression(choices[0])?, self.expression(choices[1])?);
        let (first, second) = (self.promote(first, second), self.promote(second, first));
        let ty = self.ty(first).clone();
        self.require_array_values(&ty, position)?;
        if ty != *self.ty(second) || ty.is_unsized() || ty.contains_opaque() {
            fail!(position, "`?:` cannot choose between `{ty}` and `{}`", self.ty(second));
        }
        Ok(self.add_expr(ExprKind::Select(condition, first, second), ty, Effect::Constant, &[condition, first, second]))
    }
}

fn componentwise((left, right): (Numeric, Numeric)) -> Option<Type> {
    let result = if left.is_scalar() { right } else { left };
    (right.is_scalar() || right == result).then_some(Type::Numeric(result))
}

fn product(left: Numeric, right: Numeric) -> Option<Type> {
    match (left.is_matrix(), right.is_matrix()) {
        (true, _) if !right.is_scalar() => {
            (left.columns == right.rows).then_some(Type::Numeric(Numeric { rows: left.rows, ..right }))
        }
        (false, true) if !left.is_scalar() => {
            (left.rows == right.rows).then(|| Type::vector(right.base, right.columns))
        }
        _ => componentwise((left, right)),
    }
}
