//! Values in the forms that instructions take them in.

use smalti_ir::Value;

use super::Allocator;
use super::encode::{self, Source};
use super::opcodes::Opcode;
use crate::native::{Bank, Operand, Register, Shape};

pub trait Operands {
    /// In a `zmm` register.
    fn vector(&mut self, value: Value) -> Register;
    /// The signs of its lanes, in an opmask register.
    fn mask(&mut self, value: Value) -> Register;
    /// As a vector, which is not loaded if it is in memory.
    fn source(&mut self, value: Value) -> Source;
    /// The same, in a form that `opcode` can read.
    fn source_for(&mut self, opcode: Opcode, value: Value) -> Source;
    /// Whether it is a vector in memory. If it is in a register, it stays there for this instruction.
    fn is_in_memory(&mut self, value: Value) -> bool;
    /// A register for the result that starts as a copy of `value`. The other operands must be in place already.
    fn result_from(&mut self, value: Value) -> Register;
}

impl Operands for Allocator<'_> {
    fn vector(&mut self, value: Value) -> Register {
        self.register_in(value, Bank::Vector)
    }

    fn mask(&mut self, value: Value) -> Register {
        self.register_in(value, Bank::Mask)
    }

    fn source(&mut self, value: Value) -> Source {
        match self.shape(value) {
            Shape::Mask => Source::Register(self.vector(value)),
            shape => Source::of(self.operand(value), shape),
        }
    }

    fn source_for(&mut self, opcode: Opcode, value: Value) -> Source {
        match self.source(value) {
            Source::Broadcast(_) if !opcode.broadcasts => Source::Register(self.vector(value)),
            source => source,
        }
    }

    fn is_in_memory(&mut self, value: Value) -> bool {
        self.shape(value) != Shape::Mask && matches!(self.operand(value), Operand::Memory(_))
    }

    fn result_from(&mut self, value: Value) -> Register {
        let (source, result) = (self.source(value), self.result(&[value]));
        encode::copy(&mut self.assembler, result, source, None);
        result
    }
}
