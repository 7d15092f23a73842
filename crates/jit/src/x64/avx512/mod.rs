//! The AVX-512 back end, for CPUs with F, BW, DQ and VL.
//!
//! A vector is one `zmm` register. The results of comparisons, and whatever is made of those alone, are bits in an
//! opmask register. A uniform value takes one word in memory, which instructions broadcast as they read it.
//!
//! | Register | Use |
//! |---|---|
//! | `zmm0`, `zmm1`, `zmm15`, `k0` | scratch within one instruction |
//! | `xmm2` to `xmm4` | the upper three quads of the last gather's offsets |
//! | the other `zmm` registers, `k1` to `k7` | allocated |

mod arithmetic;
mod encode;
mod masks;
mod memory;
mod opcodes;
mod operands;
mod plan;

use smalti_ir::Value;
use smalti_ir::lane::{Class, Function, Inst};

use self::encode::{Evex, Source};
use self::opcodes::{KMOVW, KMOVW_STORE, KORTESTW, VMOVD_OUT, VMOVUPS_STORE};
use self::operands::Operands;
use self::plan::{Form, Plan};
use super::encode::Assembler;
use super::memory::{load_pointer, store_pointer};
use super::{GENERAL_REGISTERS, X64};
use crate::native::{self, Bank, InstructionSet, Memory, Operand, Register, RegisterSet, Shape};

/// Scratch registers for the halves of a vector. Their numbers are low enough for AVX2's instructions.
const HALVES: [Register; 2] = [0, 1];

pub struct Avx512 {
    plan: Plan,
    /// The value whose upper quads are in their registers, and the stretch of code in which they were put there.
    split: Option<(Value, u32)>,
    /// Frame memory for two vectors that are written a lane at a time.
    staging: Option<Memory>,
}

type Allocator<'f> = native::Allocator<'f, Avx512>;

impl InstructionSet for Avx512 {
    type Architecture = X64;
    const PARTS: usize = 1;
    const SMALL_BYTES: i32 = 8;
    const REGISTERS: RegisterSet = Bank::Vector.set(0xffff_7fe0) | Bank::Mask.set(0xfe) | GENERAL_REGISTERS;

    fn new(function: &Function) -> Self {
        Self { plan: Plan::new(function), split: None, staging: None }
    }

    fn holdable(bank: Bank) -> u32 {
        match bank {
            Bank::Vector => 16,
            Bank::Mask => 3,
            Bank::General => 4,
        }
    }

    fn value_shape(&self, value: Value, class: Class) -> Shape {
        if self.plan.is_mask(value) { Shape::Mask } else { class.into() }
    }

    fn variable_shape(&self, variable: u32, class: Class) -> Shape {
        if self.plan.is_mask_variable(variable) { Shape::Mask } else { class.into() }
    }

    fn for_each_operand(&self, position: usize, inst: Inst, visit: impl FnMut(Value)) {
        self.plan.form(position).for_each_operand(inst, visit);
    }

    fn load(assembler: &mut Assembler, shape: Shape, target: Register, source: Operand) {
        match shape {
            Shape::Pointer => load_pointer(assembler, target, source),
            Shape::Mask => KMOVW.emit(assembler, target, 0, source),
            _ => encode::copy(assembler, target, Source::of(source, shape), None),
        }
    }

    fn store(assembler: &mut Assembler, shape: Shape, target: Memory, source: Register) {
        match shape {
            Shape::Pointer => store_pointer(assembler, target, source),
            Shape::Mask => KMOVW_STORE.emit(assembler, source, 0, Operand::Memory(target)),
            Shape::Uniform => Evex::unary(VMOVD_OUT, source, target).emit(assembler),
            Shape::Lanes => Evex::unary(VMOVUPS_STORE, source, target).emit(assembler),
        }
    }

    fn convert(allocator: &mut Allocator, value: Value, target: Register) {
        masks::convert(allocator, value, target);
    }

    fn test(allocator: &mut Allocator, mask: Value) {
        let mask = allocator.mask(mask);
        KORTESTW.emit(&mut allocator.assembler, mask, 0, Operand::Register(mask));
    }

    fn instruction(allocator: &mut Allocator, inst: Inst) {
        match (allocator.set.plan.form(allocator.position), inst) {
            (Form::Absorbed, _) => {}
            (Form::Compare(comparison), _) => masks::compare(allocator, comparison),
            (Form::Logic(logic), _) => arithmetic::logic(allocator, logic),
            (Form::Masked(masked), _) => arithmetic::masked(allocator, masked),
            (_, Inst::Op(op, operands)) if allocator.set.plan.is_mask(allocator.current()) => {
                masks::operation(allocator, op, operands);
            }
            (_, Inst::Op(op, operands)) => arithmetic::operation(allocator, op, operands),
            (_, Inst::Double(op, operands)) => arithmetic::double(allocator, op, operands),
            (_, Inst::Shuffle(first, second, lanes)) => arithmetic::shuffle(allocator, first, second, lanes),
            (_, Inst::ShuffleBytes(value, pattern)) => arithmetic::shuffle_bytes(allocator, value, pattern),
            (_, Inst::Regroup(value)) => arithmetic::regroup(allocator, value),
            _ => memory::access(allocator, inst),
        }
    }
}
