//! Calls of built-in functions.

use std::cell::RefCell;

use smallvec::{SmallVec, smallvec};
use smalti_ir::shader::InterpolateAt;
use smalti_ir::typed::{F32, Scalar};
use smalti_ir::{Op, Value};

use super::operators::spread;
use super::place::Root;
use super::{Lowerer, Values};
use crate::builtins::functions::{Floats, Implementation};
use crate::diagnostic::{Result, fail_link};
use crate::hir::ExprId;
use crate::types::{Base, Type};

impl Lowerer<'_> {
    pub(super) fn builtin(
        &mut self,
        implementation: Implementation,
        arguments: &[ExprId],
        result: &Type,
    ) -> Result<Values> {
        match implementation {
            Implementation::Modf => return self.modf(arguments[0], arguments[1]),
            Implementation::Interpolate => return self.interpolate(arguments),
            _ => {}
        }
        let values: SmallVec<[Values; 3]> =
            arguments.iter().map(|&argument| self.value(argument)).collect::<Result<_>>()?;
        let first = arguments.first().and_then(|&first| self.unit[first].ty.numeric());
        let components = (0..result.components() as usize)
            .map(|index| values.iter().map(|argument| spread(argument, index)).collect::<Values>());
        Ok(match implementation {
            Implementation::EachFloat(function) => {
                let emit = RefCell::new(&mut self.b);
                components.map(|operands| function(&floats(&emit, &operands)).value()).collect()
            }
            Implementation::Each(function) => components
                .map(|operands| function(&mut self.b, first.map_or(Base::Float, |first| first.base), &operands))
                .collect(),
            Implementation::Vectors(function) => {
                let emit = RefCell::new(&mut self.b);
                let vectors: SmallVec<[Floats; 3]> = values.iter().map(|argument| floats(&emit, argument)).collect();
                function(&vectors).into_iter().map(F32::value).collect()
            }
            Implementation::Reduce(op) => smallvec![self.reduce(op, &values[0])],
            Implementation::Transpose => {
                let rows = first.map_or(1, |matrix| usize::from(matrix.rows));
                (0..rows).flat_map(|row| values[0][row..].iter().step_by(rows).copied()).collect()
            }
            Implementation::Texture(call) => self.texture(call, &values, result)?,
            Implementation::EmitVertex => {
                self.b.emit_vertex(0);
                Values::new()
            }
            Implementation::EndPrimitive => {
                self.b.end_primitive(0);
                Values::new()
            }
            Implementation::Modf | Implementation::Interpolate | Implementation::FixedTransform => Values::new(),
        })
    }

    fn modf(&mut self, number: ExprId, whole: ExprId) -> Result<Values> {
        let (values, place) = (self.value(number)?, self.place(whole)?);
        let wholes: Values = values.iter().map(|&value| self.b.op(Op::Trunc, &[value])).collect();
        self.store(&place, &wholes)?;
        Ok(values.into_iter().zip(wholes).map(|(value, whole)| self.b.op(Op::FSub, &[value, whole])).collect())
    }

    /// `interpolateAt*`. The second argument tells which: none, a sample number, or an offset.
    fn interpolate(&mut self, arguments: &[ExprId]) -> Result<Values> {
        let place = self.place(arguments[0])?;
        let Root::Inputs { numbers, .. } = &place.root else {
            fail_link!("only an input from the stage before can be interpolated")
        };
        let at = match arguments.get(1).map(|&argument| self.value(argument)).transpose()?.as_deref() {
            Some(&[sample]) => InterpolateAt::Sample(sample),
            Some(&[x, y]) => InterpolateAt::Offset(x, y),
            _ => InterpolateAt::Centroid,
        };
        self.load_with(&place, |lowerer, offset, _| lowerer.b.interpolate(numbers[offset as usize], at))
    }
}

fn floats<'a>(emit: &'a dyn smalti_ir::typed::Emit, values: &[Value]) -> Floats<'a> {
    values.iter().map(|&value| F32::new(emit, value)).collect()
}
