//! Expressions.

use smallvec::smallvec;
use smalti_ir::{Op, Value};

use super::operators::{is_linear_product, spread};
use super::{Lowerer, Values, longs, word_types};
use crate::diagnostic::Result;
use crate::hir::{BinaryOp, Effect, ExprId, ExprKind, UnaryOp};
use crate::types::{Base, Numeric, Type};

impl Lowerer<'_> {
    pub(super) fn value(&mut self, id: ExprId) -> Result<Values> {
        let values = self.nested(|lowerer| lowerer.evaluate(id))?;
        self.charge(values.len())?;
        Ok(values)
    }

    fn evaluate(&mut self, id: ExprId) -> Result<Values> {
        let unit = self.unit;
        let ty = &unit[id].ty;
        match unit[id].kind {
            ExprKind::Scalar(bits) => Ok(smallvec![match ty.numeric().map(|scalar| scalar.base) {
                Some(base) if base.words() == 2 => longs::constant(&mut self.b, bits),
                base => self.b.constant(word_types(base)[0], bits as u32),
            }]),
            ExprKind::RuntimeLength(array) => self.place(array).and_then(|place| self.runtime_length(&place)),
            ExprKind::Variable(_)
            | ExprKind::Instance(..)
            | ExprKind::Index(..)
            | ExprKind::Field(..)
            | ExprKind::Swizzle(..) => {
                let place = self.place(id)?;
                self.load(&place)
            }
            ExprKind::Unary(op, operand) if ty.numeric().is_some_and(|numeric| numeric.base.is_long()) => {
                Ok(self.value(operand)?.into_iter().map(|value| longs::unary(&mut self.b, op, value)).collect())
            }
            ExprKind::Unary(op, operand) => {
                Ok(self.value(operand)?.into_iter().map(|value| self.unary(op, value)).collect())
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) if unit[right].effect == Effect::Any => {
                let left = self.value(left)?[0];
                self.branch(left, ty, |lowerer, holds| {
                    if holds == (op == BinaryOp::And) { lowerer.value(right) } else { Ok(smallvec![left]) }
                })
            }
            ExprKind::Binary(op, left, right) => match self.fusable(op, left) {
                Some([x, y]) => {
                    let operands = [self.value(x)?, self.value(y)?, self.value(right)?];
                    Ok(self.multiply_add(operands, (op == BinaryOp::Subtract).then_some(2)))
                }
                _ => {
                    let values = self.value(left)?;
                    self.apply(op, values, &unit[left].ty, right)
                }
            },
            ExprKind::Select(condition, if_true, if_false) => self.select(condition, if_true, if_false, ty),
            ExprKind::Assign { target, op, value, postfix } => self.assign(target, op, value, postfix),
            ExprKind::Sequence(first, second) => self.value(first).and_then(|_| self.value(second)),
            ExprKind::Construct(ref arguments) => self.construct(ty, arguments),
            ExprKind::Builtin(implementation, ref arguments) => self.builtin(implementation, arguments, ty),
            ExprKind::Call(function, ref arguments) => self.call(function, None, arguments),
            ExprKind::Dispatch(ty, selector, ref arguments) => {
                let selector = self.value(selector)?[0];
                self.call(ty, Some(selector), arguments)
            }
        }
    }

    /// The factors of `term`, if it is a componentwise float product that `op` adds or subtracts.
    fn fusable(&self, op: BinaryOp, term: ExprId) -> Option<[ExprId; 2]> {
        let (BinaryOp::Add | BinaryOp::Subtract, &ExprKind::Binary(BinaryOp::Multiply, x, y)) =
            (op, &self.unit[term].kind)
        else {
            return None;
        };
        let (a, b) = (self.unit[x].ty.numeric()?, self.unit[y].ty.numeric()?);
        (self.may_fuse && a.base == Base::Float && !is_linear_product(a, b)).then_some([x, y])
    }

    /// `x * y + z` with one rounding, which GLSL 4.60 §4.7.1 allows within an expression. One operand may be negated.
    fn multiply_add(&mut self, mut operands: [Values; 3], negated: Option<usize>) -> Values {
        if let Some(negated) = negated {
            operands[negated].iter_mut().for_each(|value| *value = self.unary(UnaryOp::Negate, *value));
        }
        let width = operands.iter().map(Values::len).max().unwrap_or(0);
        let fuse = |index| {
            let [x, y, z] = [0, 1, 2].map(|operand| spread(&operands[operand], index));
            self.b.op(Op::Fma, &[x, y, z])
        };
        (0..width).map(fuse).collect()
    }

    /// Evaluates `right`, and applies `op` to `left` and it.
    fn apply(&mut self, op: BinaryOp, left: Values, left_type: &Type, right: ExprId) -> Result<Values> {
        if let Some([x, y]) = self.fusable(op, right) {
            let operands = [self.value(x)?, self.value(y)?, left];
            return Ok(self.multiply_add(operands, (op == BinaryOp::Subtract).then_some(1)));
        }
        let values = self.value(right)?;
        Ok(self.binary(op, [left_type, &self.unit[right].ty], &left, &values))
    }

    fn assign(&mut self, target: ExprId, op: Option<BinaryOp>, value: ExprId, postfix: bool) -> Result<Values> {
        let place = self.place(target)?;
        let (new, old) = match op {
            None => (self.value(value)?, None),
            // The right side may itself change the target, so it goes first.
            Some(op) if self.unit[value].effect == Effect::Any => {
                let (right, old) = (self.value(value)?, self.load(&place)?);
                (self.binary(op, [&place.ty, &self.unit[value].ty], &old, &right), None)
            }
            Some(op) => {
                let old = self.load(&place)?;
                (self.apply(op, old.clone(), &place.ty, value)?, postfix.then_some(old))
            }
        };
        self.store(&place, &new)?;
        Ok(old.unwrap_or(new))
    }

    fn select(&mut self, condition: ExprId, if_true: ExprId, if_false: ExprId, ty: &Type) -> Result<Values> {
        let condition = self.value(condition)?[0];
        if self.unit[if_true].effect.max(self.unit[if_false].effect) == Effect::Any || self.b.known(condition).is_some()
        {
            return self.branch(condition, ty, |lowerer, holds| lowerer.value(if holds { if_true } else { if_false }));
        }
        let pairs = self.value(if_true)?.into_iter().zip(self.value(if_false)?);
        Ok(pairs.map(|(yes, no)| self.b.op(Op::Select, &[condition, yes, no])).collect())
    }

    /// The value that `arm` gives for the truth of `condition`, evaluating only that arm.
    pub(super) fn branch(
        &mut self,
        condition: Value,
        ty: &Type,
        arm: impl Fn(&mut Self, bool) -> Result<Values>,
    ) -> Result<Values> {
        if let Some(bits) = self.b.known(condition) {
            return arm(self, bits != 0);
        }
        let result = self.temporary(ty)?;
        for holds in [true, false] {
            if holds {
                self.b.begin_if(condition)
            } else {
                self.b.begin_else()
            }
            let values = arm(self, holds)?;
            self.store(&result, &values)?;
        }
        self.b.end();
        self.load(&result)
    }

    /// The value that `arm` gives for `selector`, if that is one of `candidates`, and otherwise zero.
    pub(super) fn dispatch(
        &mut self,
        selector: Value,
        candidates: impl IntoIterator<Item = u32>,
        ty: &Type,
        arm: impl Fn(&mut Self, u32) -> Result<Values>,
    ) -> Result<Values> {
        let mut candidates = candidates.into_iter();
        if let Some(known) = self.b.known(selector) {
            return if candidates.any(|candidate| candidate == known) { arm(self, known) } else { self.zeros(ty) };
        }
        let result = self.temporary(ty)?;
        for candidate in candidates {
            let is_chosen = self.equals(selector, candidate);
            self.b.begin_if(is_chosen);
            let values = arm(self, candidate)?;
            self.store(&result, &values)?;
            self.b.end();
        }
        self.load(&result)
    }

    /// GLSL 3.30 §5.4.
    fn construct(&mut self, ty: &Type, arguments: &[ExprId]) -> Result<Values> {
        let mut values = Values::new();
        for &argument in arguments {
            let given = self.value(argument)?;
            values.extend(self.convert_all(given, &self.unit[argument].ty, ty));
        }
        let Some(target) = ty.numeric() else { return Ok(values) };
        let source = self.unit[arguments[0]].ty.numeric().filter(|source| source.is_matrix());
        if target.is_matrix() && (source.is_some() || values.len() == 1) {
            return Ok(self.resize_matrix(target, source, &values));
        }
        Ok((0..target.components() as usize).map(|index| spread(&values, index)).collect())
    }

    /// A matrix made from another, which the identity extends, or from one value for its diagonal.
    fn resize_matrix(&mut self, target: Numeric, source: Option<Numeric>, values: &[Value]) -> Values {
        let element = |index: u8| match (source, index / target.rows, index % target.rows) {
            (Some(source), column, row) if column < source.columns && row < source.rows => {
                values[usize::from(column * source.rows + row)]
            }
            (None, column, row) if column == row => values[0],
            (_, column, row) => {
                let value = self.b.float(if column == row { 1.0 } else { 0.0 });
                self.convert(value, Base::Float, target.base)
            }
        };
        (0..target.columns * target.rows).map(element).collect()
    }
}
