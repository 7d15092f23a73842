//! The AVX2 back end.
//!
//! A vector is two `ymm` halves, and every instruction is emitted for one half and then the other, which gives the
//! CPU two independent chains to overlap. A uniform value is a single broadcast register that serves both. `ymm15` is
//! scratch within one instruction, and the others are allocated.

mod arithmetic;
mod memory;

use smalti_ir::Value;
use smalti_ir::lane::{Class, Function, Inst};

use super::encode::{self, Assembler, HALF, SCRATCH, vex, x64};
use super::memory::{load_pointer, store_pointer};
use super::{GENERAL_REGISTERS, X64};
use crate::native::{self, Bank, InstructionSet, Memory, Operand, Register, RegisterSet, Shape};

pub struct Avx2;

type Allocator<'f> = native::Allocator<'f, Avx2>;

impl InstructionSet for Avx2 {
    type Architecture = X64;
    const PARTS: usize = 2;
    const SMALL_BYTES: i32 = HALF;
    const REGISTERS: RegisterSet = Bank::Vector.set(0x7fff) | GENERAL_REGISTERS;

    fn new(_: &Function) -> Self {
        Self
    }

    fn load(assembler: &mut Assembler, shape: Shape, target: Register, source: Operand) {
        match shape {
            Shape::Pointer => load_pointer(assembler, target, source),
            _ => encode::load(assembler, target, source),
        }
    }

    fn store(assembler: &mut Assembler, shape: Shape, target: Memory, source: Register) {
        match shape {
            Shape::Pointer => store_pointer(assembler, target, source),
            _ => encode::store(assembler, target, source),
        }
    }

    fn test(allocator: &mut Allocator, mask: Value) {
        let mut any = allocator.register(mask);
        if allocator.class(mask) == Class::Lanes {
            let upper = allocator.operand_part(mask, 1);
            vex!(allocator.assembler; vorps SCRATCH, any; upper);
            any = SCRATCH;
        }
        x64!(allocator.assembler; vtestps Ry(any), Ry(any));
    }

    fn instruction(allocator: &mut Allocator, inst: Inst) {
        match inst {
            Inst::Op(op, operands) => arithmetic::operation(allocator, op, operands),
            Inst::Double(op, operands) => arithmetic::double(allocator, op, operands),
            Inst::Shuffle(first, second, lanes) => arithmetic::shuffle(allocator, first, second, lanes),
            Inst::ShuffleBytes(value, pattern) => arithmetic::shuffle_bytes(allocator, value, pattern),
            Inst::Regroup(value) => arithmetic::regroup(allocator, value),
            _ => memory::access(allocator, inst),
        }
    }
}
