//! Constants, with their values after specialization.

use smalti_glsl::{Base, Numeric};
use spirv::{BuiltIn, Decoration, Op};

use crate::Result;
use crate::module::Instruction;
use crate::translator::{Translator, Value};
use crate::types::{Shape, Type};

/// A literal of a scalar type, from its words.
fn literal(base: Base, words: &[u32]) -> Result<String> {
    Ok(match (base, words) {
        (Base::Bool, &[word]) => (word != 0).to_string(),
        (Base::Int, &[word]) => format!("int({word}u)"),
        (Base::Uint, &[word]) => format!("{word}u"),
        (Base::Float, &[word]) => format!("uintBitsToFloat({word}u)"),
        (Base::Double, &[low, high]) => format!("packDouble2x32(uvec2({low}u, {high}u))"),
        _ => fail!("a constant does not have the size of its type"),
    })
}

/// The result of an operation on integer constants, which may be needed as the length of an array.
fn evaluate(op: Op, operands: &[u32]) -> Option<u32> {
    Some(match (op, operands) {
        (Op::IAdd, &[a, b]) => a.wrapping_add(b),
        (Op::ISub, &[a, b]) => a.wrapping_sub(b),
        (Op::IMul, &[a, b]) => a.wrapping_mul(b),
        (Op::UDiv, &[a, b]) => a.checked_div(b)?,
        (Op::SDiv, &[a, b]) => (a as i32).checked_div(b as i32)? as u32,
        (Op::UMod, &[a, b]) => a.checked_rem(b)?,
        (Op::SRem | Op::SMod, &[a @ ..0x8000_0000, b @ ..0x8000_0000]) => a.checked_rem(b)?,
        (Op::SNegate, &[a]) => a.wrapping_neg(),
        (Op::Not, &[a]) => !a,
        (Op::ShiftLeftLogical, &[a, b]) => a.checked_shl(b)?,
        (Op::ShiftRightLogical, &[a, b]) => a.checked_shr(b)?,
        (Op::ShiftRightArithmetic, &[a, b]) => (a as i32).checked_shr(b)? as u32,
        (Op::BitwiseAnd | Op::LogicalAnd, &[a, b]) => a & b,
        (Op::BitwiseOr | Op::LogicalOr, &[a, b]) => a | b,
        (Op::BitwiseXor, &[a, b]) => a ^ b,
        (Op::LogicalNot, &[a]) => (a == 0).into(),
        (Op::IEqual | Op::LogicalEqual, &[a, b]) => (a == b).into(),
        (Op::INotEqual | Op::LogicalNotEqual, &[a, b]) => (a != b).into(),
        (Op::ULessThan, &[a, b]) | (Op::UGreaterThan, &[b, a]) => (a < b).into(),
        (Op::ULessThanEqual, &[a, b]) | (Op::UGreaterThanEqual, &[b, a]) => (a <= b).into(),
        (Op::SLessThan, &[a, b]) | (Op::SGreaterThan, &[b, a]) => ((a as i32) < b as i32).into(),
        (Op::SLessThanEqual, &[a, b]) | (Op::SGreaterThanEqual, &[b, a]) => (a as i32 <= b as i32).into(),
        (Op::Select, &[condition, a, b]) => {
            if condition != 0 {
                a
            } else {
                b
            }
        }
        _ => return None,
    })
}

impl<'m> Translator<'m> {
    /// The value of a type in which everything is zero.
    pub fn zero(&self, ty: &Type) -> Result<String> {
        let name = self.name_of(ty)?;
        if let Shape::Numeric(_) = ty.shape {
            return Ok(format!("{name}(0)"));
        }
        let parts = (0..ty.part_count()).map(|index| self.zero(&*ty.part(Some(index))?));
        Ok(format!("{name}({})", parts.collect::<Result<Vec<_>>>()?.join(", ")))
    }

    /// The words of a scalar constant, after specialization.
    fn scalar_words(&self, it: Instruction, base: Base) -> Result<Vec<u32>> {
        let number = self.decoration(it.word(1)?, None, Decoration::SpecId);
        Ok(match (number.and_then(|number| self.specialized.get(&number)), it.op) {
            (Some(&bits), _) if base == Base::Bool => vec![(bits != 0).into()],
            (Some(&bits), _) => [bits, 0][..1 + usize::from(base == Base::Double)].to_vec(),
            (None, Op::ConstantTrue | Op::SpecConstantTrue) => vec![1],
            (None, Op::ConstantFalse | Op::SpecConstantFalse) => vec![0],
            (None, _) => it.from(2).to_vec(),
        })
    }

    pub fn constant(&mut self, it: Instruction<'m>) -> Result {
        let (ty, id) = (self.type_of(it.word(0)?)?, it.word(1)?);
        let (text, integer) = match it.op {
            Op::ConstantNull | Op::Undef => (self.zero(&ty)?, Some(0)),
            Op::ConstantComposite | Op::SpecConstantComposite => {
                (format!("{}({})", ty.name(), self.list(it.from(2))?), None)
            }
            Op::SpecConstantOp => {
                let op = Op::from_u32(it.word(2)?).ok_or("a constant has an unknown operation")?;
                let words = [&it.words[..2], it.from(3)].concat();
                let integers: Option<Vec<_>> = it.from(3).iter().map(|&id| self.integer(id).ok()).collect();
                (
                    self.expression(Instruction { op, words: &words }, &ty)?,
                    integers.and_then(|given| evaluate(op, &given)),
                )
            }
            _ => {
                let Numeric { base, .. } = ty.numeric()?;
                let words = self.scalar_words(it, base)?;
                (literal(base, &words)?, words.first().copied())
            }
        };
        if self.decoration(id, None, Decoration::BuiltIn) == Some(BuiltIn::WorkgroupSize as u32) {
            self.work_group_size = Some(it.from(2));
        }
        self.integers.extend(integer.map(|integer| (id, integer)));
        self.declare(format!("const {} v{id} = {text};\n", ty.name()))?;
        self.values.insert(id, Value { text: format!("v{id}"), ty });
        Ok(())
    }
}
