//! Calls of built-in functions.

use std::cell::RefCell;

use smallvec::{SmallVec, smallvec};
use smalti_ir::shader::{InterpolateAt, OutputTopology};
use smalti_ir::typed::{Emit, F32, I32, Scalar};
use smalti_ir::{self as ir, Value};

use super::buffers::atomic_of;
use super::operators::spread;
use super::place::Root;
use super::{Lowerer, Values, word_types};
use crate::builtins::functions::{Floats, Implementation, Words};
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
            Implementation::Pair(function) => {
                return self.pair(arguments, result, |lowerer, base, x| function(&mut lowerer.b, base, x));
            }
            Implementation::IntegerPair(function) => {
                return self.pair(arguments, result, |lowerer, _, x| {
                    function(&handles(&RefCell::new(&mut lowerer.b), x)).map(I32::value)
                });
            }
            Implementation::Interpolate => return self.interpolate(arguments),
            Implementation::Atomic(op) => {
                let (place, mut operands) = (self.place(arguments[0])?, self.values(&arguments[1..])?);
                let ty = self.b.type_of(operands[0][0]);
                operands.iter_mut().for_each(|operand| operand[0] = self.reinterpret(operand[0], ir::Type::I32));
                let old = self.atomic(&place, atomic_of(op, &operands))?;
                return Ok(smallvec![self.reinterpret(old[0], ty)]);
            }
            _ => {}
        }
        let values = self.values(arguments)?;
        let first = arguments.first().and_then(|&first| self.unit[first].ty.numeric());
        let base = first.map_or(Base::Float, |first| first.base);
        let components = (0..result.numeric().map_or(0, |numeric| numeric.components() as usize))
            .map(|index| values.iter().map(|argument| spread(argument, index)).collect::<Values>());
        let emit = RefCell::new(&mut self.b);
        let results: Values = match implementation {
            Implementation::EachFloat(function) => components.map(|x| function(&handles(&emit, &x)).value()).collect(),
            Implementation::EachInteger(function) => {
                components.map(|x| function(&handles(&emit, &x)).value()).collect()
            }
            Implementation::Each(function) => {
                components.map(|operands| function(&mut self.b, base, &operands)).collect()
            }
            Implementation::Vectors(function) => {
                let vectors: SmallVec<[Floats; 3]> = values.iter().map(|argument| handles(&emit, argument)).collect();
                function(&vectors).into_iter().map(F32::value).collect()
            }
            Implementation::Repack(function) => self.repack(function, &values[0], result),
            Implementation::Reduce(op) => smallvec![self.reduce(op, &values[0])],
            Implementation::Transpose => {
                let rows = first.map_or(1, |matrix| usize::from(matrix.rows));
                (0..rows).flat_map(|row| values[0][row..].iter().step_by(rows).copied()).collect()
            }
            Implementation::Texture(call) => self.texture(call, &values, result)?,
            Implementation::Image(image, call) => self.image(image, call, &values, result)?,
            Implementation::Counter(op) => self.counter(op, &values)?,
            _ => self.command(implementation, &values).map(|()| Values::new())?,
        };
        // A formula that serves doubles too may have made its result from float constants.
        let is_double = result.contains_wide();
        Ok(results.into_iter().map(|value| if is_double { self.b.float_to_double(value) } else { value }).collect())
    }

    fn values(&mut self, arguments: &[ExprId]) -> Result<SmallVec<[Values; 3]>> {
        arguments.iter().map(|&argument| self.value(argument)).collect()
    }

    /// A function without a result.
    fn command(&mut self, implementation: Implementation, arguments: &[Values]) -> Result<()> {
        let stream = arguments.first().and_then(|stream| self.b.known(stream[0])).unwrap_or(0) as u8;
        match implementation {
            _ if stream != 0 && self.stage.is_some_and(|stage| stage.layout.output != Some(OutputTopology::Points)) => {
                fail_link!("a geometry shader with more than one stream must output points")
            }
            Implementation::EmitVertex => self.b.emit_vertex(stream),
            Implementation::EndPrimitive => self.b.end_primitive(stream),
            Implementation::Barrier => self.b.barrier(),
            _ => {}
        }
        Ok(())
    }

    fn repack(&mut self, function: for<'a> fn(&[I32<'a>]) -> Words<'a>, argument: &[Value], result: &Type) -> Values {
        let words: Values =
            self.split(argument).into_iter().map(|word| self.reinterpret(word, ir::Type::I32)).collect();
        let words: Values =
            function(&handles(&RefCell::new(&mut self.b), &words)).into_iter().map(I32::value).collect();
        let types = result.scalars().into_iter().flat_map(word_types);
        let words: Values = words.into_iter().zip(types).map(|(word, &ty)| self.reinterpret(word, ty)).collect();
        self.join(result, &words)
    }

    /// A function with two results for each component, of which output parameters take those that `result` does not.
    fn pair(
        &mut self,
        arguments: &[ExprId],
        result: &Type,
        function: impl Fn(&mut Self, Base, &[Value]) -> [Value; 2],
    ) -> Result<Values> {
        let (inputs, outputs) = arguments.split_at(arguments.len() - if *result == Type::Void { 2 } else { 1 });
        let (values, base) =
            (self.values(inputs)?, self.unit[inputs[0]].ty.numeric().map_or(Base::Float, |first| first.base));
        let each = |index| function(self, base, &values.iter().map(|argument| argument[index]).collect::<Values>());
        let pairs: SmallVec<[[Value; 2]; 4]> = (0..values[0].len()).map(each).collect();
        for (&output, which) in outputs.iter().zip(2 - outputs.len()..) {
            let place = self.place(output)?;
            let from =
                if self.b.type_of(pairs[0][which]) == ir::Type::I32 && base.is_real() { Base::Int } else { base };
            let converted =
                self.convert_all(pairs.iter().map(|pair| pair[which]).collect(), &Type::vector(from, 1), &place.ty);
            self.store(&place, &converted)?;
        }
        Ok(pairs.iter().map(|pair| pair[0]).filter(|_| outputs.len() == 1).collect())
    }

    /// `interpolateAt*`. The second argument tells which: none, a sample number, or an offset.
    fn interpolate(&mut self, arguments: &[ExprId]) -> Result<Values> {
        let place = self.place(arguments[0])?;
        let Root::Inputs(numbers) = &place.root else {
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

fn handles<'a, T: Scalar<'a>>(emit: &'a dyn Emit, values: &[Value]) -> SmallVec<[T; 4]> {
    values.iter().map(|&value| T::new(emit, value)).collect()
}
