//! Emits what has its result in an opmask register, and the conversions to and from one.

use smalti_ir::lane::Inst;
use smalti_ir::{Op, Value};

use super::Allocator;
use super::encode::{Evex, Masking};
use super::opcodes::*;
use super::operands::Operands;
use super::plan::Comparison;
use crate::native::{Operand, Register, Shape};

/// `k0`, which cannot mask an instruction.
pub const SCRATCH_MASK: Register = 0;

pub fn convert(allocator: &mut Allocator, value: Value, target: Register) {
    if let Inst::Constant(bits) = allocator.function.insts[value.index()] {
        let opcode = if (bits as i32) < 0 { KXNORW } else { KXORW };
        return opcode.emit(&mut allocator.assembler, target, SCRATCH_MASK, Operand::Register(SCRATCH_MASK));
    }
    let opcode = if allocator.shape(value) == Shape::Mask { VPMOVM2D } else { VPMOVD2M };
    Evex::unary(opcode, target, allocator.register(value)).emit(&mut allocator.assembler);
}

pub fn compare(allocator: &mut Allocator, Comparison { op, operands: [a, b], is_negated, within }: Comparison) {
    // The predicate, and the one that says the same of swapped operands.
    let (opcode, predicates) = match op {
        Op::FEq => (VCMPPS, [0, 0]),
        Op::FNe => (VCMPPS, [4, 4]),
        Op::FLt => (VCMPPS, [1, 14]),
        Op::FLe => (VCMPPS, [2, 13]),
        Op::IEq => (VPCMPD, [0, 0]),
        _ => (VPCMPD, [1, 6]),
    };
    let swaps = allocator.is_in_memory(a) & !allocator.is_in_memory(b);
    let (a, b) = if swaps { (b, a) } else { (a, b) };
    // Bit 2 of a predicate negates it.
    let opcode = opcode.with(predicates[usize::from(swaps)] ^ u8::from(is_negated) << 2);
    let masking = within.map(|mask| Masking { mask: allocator.mask(mask), zeroes: false });
    let (first, second, result) = (allocator.vector(a), allocator.source(b), allocator.result(within.as_slice()));
    Evex::binary(opcode, result, first, second).masked(masking).emit(&mut allocator.assembler);
}

pub fn operation(allocator: &mut Allocator, op: Op, [a, b, c]: [Value; 3]) {
    if op == Op::Xor && allocator.function.insts[b.index()] == Inst::Constant(u32::MAX) {
        let (source, result) = (allocator.mask(a), allocator.result(&[a]));
        return KNOTW.emit(&mut allocator.assembler, result, 0, Operand::Register(source));
    }
    let ([first, second, third], result) = ([a, b, c].map(|mask| allocator.mask(mask)), allocator.result(&[a, b, c]));
    let mut emit = |opcode: MaskOpcode, result, first, second| {
        opcode.emit(&mut allocator.assembler, result, first, Operand::Register(second));
    };
    match op {
        Op::And => emit(KANDW, result, first, second),
        Op::AndNot => emit(KANDNW, result, second, first),
        Op::Or => emit(KORW, result, first, second),
        Op::Xor => emit(KXORW, result, first, second),
        Op::IEq => emit(KXNORW, result, first, second),
        Op::Select => {
            emit(KANDW, SCRATCH_MASK, first, second);
            emit(KANDNW, result, first, third);
            emit(KORW, result, result, SCRATCH_MASK);
        }
        _ => unreachable!("{op:?} of masks is no mask"),
    }
}
