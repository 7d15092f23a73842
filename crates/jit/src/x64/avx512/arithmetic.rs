//! Emits an operation whose result is a vector.

use smalti_ir::double::DoubleOp;
use smalti_ir::lane::Inst;
use smalti_ir::{Op, Value};

use super::encode::{self, Evex, Masking, Source};
use super::masks::SCRATCH_MASK;
use super::opcodes::{self, *};
use super::operands::Operands;
use super::plan::{Logic, Masked};
use super::{Allocator, HALVES};
use crate::native::{Register, Shape};
use crate::x64::encode::{SCRATCH, shuffle_pattern};

pub fn operation(allocator: &mut Allocator, op: Op, [a, b, c]: [Value; 3]) {
    let [is_mask_a, is_mask_b] = [a, b].map(|operand| allocator.shape(operand) == Shape::Mask);
    match op {
        Op::Fma => fused_multiply_add(allocator, a, b, c),
        Op::Select => {
            let yes = allocator.source(b);
            select(allocator, a, yes, c, &[c, b]);
        }
        Op::And if is_mask_a || is_mask_b => {
            let (mask, value) = if is_mask_a { (a, b) } else { (b, a) };
            let masking = Masking { mask: allocator.mask(mask), zeroes: true };
            let (source, result) = (allocator.source(value), allocator.result(&[value]));
            encode::copy(&mut allocator.assembler, result, source, Some(masking));
        }
        Op::AndNot if is_mask_b => {
            let zero = Source::Broadcast(allocator.constant(0));
            select(allocator, b, zero, a, &[a]);
        }
        Op::SDiv => divide(allocator, a, b),
        Op::FloatToHalf => {
            let (value, result) = (allocator.vector(a), allocator.result(&[a]));
            Evex::unary(VCVTPS2PH, value, result).emit(&mut allocator.assembler);
            Evex::unary(VPMOVZXWD, result, result).emit(&mut allocator.assembler);
        }
        Op::HalfToFloat => widen_half(allocator, a),
        _ => single(allocator, op, a, b, |allocator| allocator.result(&[a, b])).emit(&mut allocator.assembler),
    }
}

/// An operation that is one instruction. `result` is asked once the operands are in place.
fn single(
    allocator: &mut Allocator,
    op: Op,
    a: Value,
    b: Value,
    result: impl FnOnce(&mut Allocator) -> Register,
) -> Evex {
    let opcode = opcodes::of_op(op).expect("the builder lowers the other operations");
    let shift = match allocator.function.insts[b.index()] {
        Inst::Constant(count) => opcodes::of_shift(op, count),
        _ => None,
    };
    if let Some(opcode) = shift.or((op.arity() == 1).then_some(opcode)) {
        let source = allocator.source(a);
        return Evex::unary(opcode, result(allocator), source);
    }
    let swaps = op == Op::AndNot || op.is_commutative() && allocator.is_in_memory(a);
    let (a, b) = if swaps { (b, a) } else { (a, b) };
    let (second, first) = (allocator.source_for(opcode, b), allocator.vector(a));
    Evex::binary(opcode, result(allocator), first, second)
}

fn unary(allocator: &mut Allocator, opcode: Opcode, value: Value) {
    let (source, result) = (allocator.source_for(opcode, value), allocator.result(&[value]));
    Evex::unary(opcode, result, source).emit(&mut allocator.assembler);
}

fn binary(allocator: &mut Allocator, opcode: Opcode, a: Value, b: Value) {
    let (second, first, result) = (allocator.source_for(opcode, b), allocator.vector(a), allocator.result(&[a, b]));
    Evex::binary(opcode, result, first, second).emit(&mut allocator.assembler);
}

fn select(allocator: &mut Allocator, mask: Value, yes: Source, no: Value, reusable: &[Value]) {
    let masking = Masking { mask: allocator.mask(mask), zeroes: false };
    let (no, result) = (allocator.vector(no), allocator.result(reusable));
    Evex::binary(VPBLENDMD, result, no, yes).masked(Some(masking)).emit(&mut allocator.assembler);
}

pub fn masked(allocator: &mut Allocator, Masked { op, operands: [a, b, _], mask, otherwise }: Masked) {
    let masking = Masking { mask: allocator.mask(mask), zeroes: otherwise.is_none() };
    let instruction = match otherwise {
        Some(sum) if op == Op::Fma => add_product(allocator, VFMADD231PS, a, b, sum),
        Some(otherwise) => single(allocator, op, a, b, |allocator| allocator.result_from(otherwise)),
        None => single(allocator, op, a, b, |allocator| allocator.result(&[a, b])),
    };
    instruction.masked(Some(masking)).emit(&mut allocator.assembler);
}

/// The instruction overwrites its first operand, which had best be done with, and can read its last from memory.
pub fn logic(allocator: &mut Allocator, logic: Logic) {
    let mut operands = logic.operands;
    operands.sort_by_key(|&operand| (allocator.dying_register(operand).is_none(), allocator.is_in_memory(operand)));
    if allocator.is_in_memory(operands[1]) && allocator.dying_register(operands[0]).is_none() {
        operands.swap(0, 1);
    }
    let (third, second) = (allocator.source(operands[2]), allocator.vector(operands[1]));
    let (opcode, result) = (VPTERNLOGD.with(logic.table_for(operands)), allocator.result_from(operands[0]));
    Evex::binary(opcode, result, second, third).emit(&mut allocator.assembler);
}

fn add_product(allocator: &mut Allocator, opcode: Opcode, a: Value, b: Value, sum: Value) -> Evex {
    let (a, b) = if allocator.is_in_memory(a) { (b, a) } else { (a, b) };
    let (second, first) = (allocator.source_for(opcode, b), allocator.vector(a));
    Evex::binary(opcode, allocator.result_from(sum), first, second)
}

/// The instruction overwrites one of its operands, so it takes the form that overwrites one that is done with, or else
/// one that has to be loaded anyway.
fn fused_multiply_add(allocator: &mut Allocator, a: Value, b: Value, c: Value) {
    let mut cost = |value| (allocator.dying_register(value).is_none(), !allocator.is_in_memory(value));
    let choices = [(c, a, b), (a, b, c), (b, a, c)].into_iter().enumerate();
    let (choice, (target, x, y)) = choices.min_by_key(|(_, (target, ..))| cost(*target)).expect("there are three");
    let instruction = if choice == 0 {
        add_product(allocator, VFMADD231PS, x, y, target)
    } else {
        let (opcode, x, y) = if allocator.is_in_memory(x) { (VFMADD132PS, y, x) } else { (VFMADD213PS, x, y) };
        let (second, first) = (allocator.source(y), allocator.vector(x));
        Evex::binary(opcode, allocator.result_from(target), first, second)
    };
    instruction.emit(&mut allocator.assembler);
}

pub fn double(allocator: &mut Allocator, op: DoubleOp, [a, b, c]: [Value; 3]) {
    let opcode = opcodes::of_double(op);
    match op {
        DoubleOp::Fma => add_product(allocator, opcode, a, b, c).emit(&mut allocator.assembler),
        DoubleOp::Add | DoubleOp::Sub | DoubleOp::Mul | DoubleOp::Div => binary(allocator, opcode, a, b),
        _ if op.is_comparison() => {
            let (second, first) = (allocator.source_for(opcode, b), allocator.vector(a));
            Evex::binary(opcode, SCRATCH_MASK, first, second).emit(&mut allocator.assembler);
            Evex::unary(VPMOVM2Q, allocator.result(&[a, b]), SCRATCH_MASK).emit(&mut allocator.assembler);
        }
        _ => unary(allocator, opcode, a),
    }
}

fn widen_half(allocator: &mut Allocator, value: Value) {
    let insts = &allocator.function.insts;
    // Unpacking a texel leaves no sign, and so nothing to clamp at zero.
    let is_unsigned = matches!(insts[value.index()], Inst::Op(op, [_, b, _])
        if matches!((op, insts[b.index()]), (Op::And, Inst::Constant(..0x8000_0000)) | (Op::ShrU, Inst::Constant(1..))));
    let (mut source, result) = (allocator.vector(value), allocator.result(&[value]));
    if !is_unsigned {
        let zero = Source::Broadcast(allocator.constant(0));
        Evex::binary(VPMAXSD, result, source, zero).emit(&mut allocator.assembler);
        source = result;
    }
    Evex::unary(VPMOVUSDW, source, result).emit(&mut allocator.assembler);
    Evex::unary(VCVTPH2PS, result, result).emit(&mut allocator.assembler);
}

/// A quotient of 32-bit integers is exact in double precision.
fn divide(allocator: &mut Allocator, a: Value, b: Value) {
    let (operands, result) = ([a, b].map(|operand| allocator.vector(operand)), allocator.result(&[a, b]));
    let assembler = &mut allocator.assembler;
    for (quotient, half) in HALVES.into_iter().zip(0..) {
        for (mut operand, wide) in operands.into_iter().zip([quotient, SCRATCH]) {
            if half == 1 {
                Evex::unary(VEXTRACTI64X4.with(1), std::mem::replace(&mut operand, wide), wide).emit(assembler);
            }
            Evex::unary(VCVTDQ2PD, wide, operand).emit(assembler);
        }
        Evex::binary(opcodes::of_double(DoubleOp::Div), quotient, quotient, SCRATCH).emit(assembler);
        Evex::unary(VCVTTPD2DQ, quotient, quotient).emit(assembler);
    }
    encode::join_halves(assembler, result);
}

pub fn shuffle(allocator: &mut Allocator, a: Value, b: Value, lanes: [u8; 4]) {
    if a == b {
        unary(allocator, VPSHUFD.with(shuffle_pattern(lanes)), a);
    } else {
        binary(allocator, VSHUFPS.with(shuffle_pattern(lanes)), a, b);
    }
}

pub fn shuffle_bytes(allocator: &mut Allocator, value: Value, pattern: Value) {
    binary(allocator, VPSHUFB, value, pattern);
}

pub fn regroup(allocator: &mut Allocator, value: Value) {
    unary(allocator, VPERMQ.with(shuffle_pattern([0, 2, 1, 3])), value);
}
