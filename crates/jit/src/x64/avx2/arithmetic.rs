//! Emits one half of an operation on registers.

use smalti_ir::double::DoubleOp;
use smalti_ir::lane::Inst;
use smalti_ir::{Op, Value};

use super::Allocator;
use crate::native::{Bank, Memory, Operand, Register};
use crate::x64::encode::{self, Picking, SCRATCH, vex, x64};

pub fn operation(allocator: &mut Allocator, op: Op, [a, b, c]: [Value; 3]) {
    match (op, allocator.function.insts[b.index()]) {
        (Op::Fma, _) => fused_multiply_add(allocator, a, b, c),
        (Op::Select, _) => {
            let (yes, mask, no) = (allocator.operand(b), allocator.register(a), allocator.register(c));
            let result = allocator.result(&[c, b, a]);
            vex!(allocator.assembler; vblendvps result, no; yes; Ry(mask));
        }
        (Op::SDiv, _) => divide(allocator, a, b),
        (Op::Shl | Op::ShrU | Op::ShrS, Inst::Constant(count)) => {
            let (value, result, count) = (allocator.register(a), allocator.result(&[a]), count.min(32) as i8);
            match op {
                Op::Shl => x64!(allocator.assembler; vpslld Ry(result), Ry(value), count),
                Op::ShrU => x64!(allocator.assembler; vpsrld Ry(result), Ry(value), count),
                _ => x64!(allocator.assembler; vpsrad Ry(result), Ry(value), count),
            }
        }
        (Op::FloatToHalf, _) => {
            let (value, result) = (allocator.register(a), allocator.result(&[a]));
            encode::to_halves(&mut allocator.assembler, result, value);
            x64!(allocator.assembler; vpmovzxwd Ry(result), Rx(result));
        }
        (Op::HalfToFloat, _) => {
            let (value, result) = (allocator.register(a), allocator.result(&[a]));
            x64!(allocator.assembler; vpackusdw Ry(result), Ry(value), Ry(value); vpermq Ry(result), Ry(result), 8
                ; vcvtph2ps Ry(result), Rx(result));
        }
        _ if op.arity() == 1 => unary(allocator, op, a),
        // The machine's forms of these take their operands the other way round.
        (Op::AndNot | Op::SLt, _) => binary(allocator, op, b, a),
        _ if op.is_commutative() && matches!(allocator.operand(a), Operand::Memory(_)) => binary(allocator, op, b, a),
        _ => binary(allocator, op, a, b),
    }
}

fn unary(allocator: &mut Allocator, op: Op, value: Value) {
    let (source, result) = (allocator.operand(value), allocator.result(&[value]));
    let assembler = &mut allocator.assembler;
    match op {
        Op::Sqrt => vex!(assembler; vsqrtps result; source),
        Op::FToS => vex!(assembler; vcvttps2dq result; source),
        Op::FToSRound => vex!(assembler; vcvtps2dq result; source),
        Op::SToF => vex!(assembler; vcvtdq2ps result; source),
        Op::RoundEven => vex!(assembler; vroundps result; source; 8),
        Op::Floor => vex!(assembler; vroundps result; source; 9),
        Op::Ceil => vex!(assembler; vroundps result; source; 10),
        Op::Trunc => vex!(assembler; vroundps result; source; 11),
        _ => unreachable!("the builder lowers {op:?}"),
    }
}

/// The first operand in a register, the second anywhere, and a register for the result.
fn binary_operands(allocator: &mut Allocator, a: Value, b: Value) -> (Register, Operand, Register) {
    allocator.operand(b);
    (allocator.register(a), allocator.operand(b), allocator.result(&[a, b]))
}

fn binary(allocator: &mut Allocator, op: Op, a: Value, b: Value) {
    let (first, second, result) = binary_operands(allocator, a, b);
    let assembler = &mut allocator.assembler;
    macro_rules! table {
        ($($op:ident $mnemonic:ident),+) => {
            match op {
                $(Op::$op => vex!(assembler; $mnemonic result, first; second),)+
                _ => unreachable!("{op:?} is not a plain binary operation"),
            }
        };
    }
    table!(FAdd vaddps, FSub vsubps, FMul vmulps, FDiv vdivps, FMin vminps, FMax vmaxps,
        FEq vcmpeqps, FLt vcmpltps, FLe vcmpleps, FNe vcmpneqps,
        IAdd vpaddd, ISub vpsubd, IMul vpmulld, SMin vpminsd, SMax vpmaxsd, UMin vpminud, UMax vpmaxud,
        Shl vpsllvd, ShrU vpsrlvd, ShrS vpsravd, IEq vpcmpeqd, SLt vpcmpgtd,
        And vpand, Or vpor, Xor vpxor, AndNot vpandn,
        Add16 vpaddw, Sub16 vpsubw, MulRound16 vpmulhrsw, DotBytes16 vpmaddubsw);
}

/// The instruction overwrites one of its operands, so it takes the form that overwrites one that is done with.
fn fused_multiply_add(allocator: &mut Allocator, a: Value, b: Value, c: Value) {
    let [first, ..] = [a, b, c].map(|operand| allocator.operand(operand));
    let (a, b) = if matches!(first, Operand::Memory(_)) { (b, a) } else { (a, b) };
    if allocator.dying_register(c).is_none() {
        for (factor, other) in [(a, b), (b, a)] {
            let Some(result) = allocator.dying_register(factor) else { continue };
            if let Operand::Register(addend) = allocator.operand(c) {
                let other = allocator.operand(other);
                vex!(allocator.assembler; vfmadd132ps result, addend; other);
            } else {
                let (other, addend) = (allocator.register(other), allocator.operand(c));
                vex!(allocator.assembler; vfmadd213ps result, other; addend);
            }
            allocator.result_in(result);
            return;
        }
    }
    let (first, second, addend) = (allocator.register(a), allocator.operand(b), allocator.operand(c));
    let result = allocator.result(&[c]);
    encode::load(&mut allocator.assembler, result, addend);
    vex!(allocator.assembler; vfmadd231ps result, first; second);
}

pub fn double(allocator: &mut Allocator, op: DoubleOp, [a, b, c]: [Value; 3]) {
    if op == DoubleOp::Fma {
        [b, c].into_iter().for_each(|operand| _ = allocator.operand(operand));
        let (first, second, addend) = (allocator.register(a), allocator.operand(b), allocator.operand(c));
        let result = allocator.result(&[]);
        encode::load(&mut allocator.assembler, result, addend);
        return encode::add_double_product(&mut allocator.assembler, result, first, second);
    }
    let (first, second, result) = binary_operands(allocator, a, b);
    let assembler = &mut allocator.assembler;
    match op {
        DoubleOp::Add => vex!(assembler; vaddpd result, first; second),
        DoubleOp::Sub => vex!(assembler; vsubpd result, first; second),
        DoubleOp::Mul => vex!(assembler; vmulpd result, first; second),
        DoubleOp::Div => vex!(assembler; vdivpd result, first; second),
        DoubleOp::Eq => vex!(assembler; vcmpeqpd result, first; second),
        DoubleOp::Lt => vex!(assembler; vcmpltpd result, first; second),
        DoubleOp::Le => vex!(assembler; vcmplepd result, first; second),
        DoubleOp::Sqrt => vex!(assembler; vsqrtpd result; Operand::Register(first)),
        DoubleOp::RoundEven => vex!(assembler; vroundpd result; Operand::Register(first); 8),
        DoubleOp::Floor => vex!(assembler; vroundpd result; Operand::Register(first); 9),
        DoubleOp::Ceil => vex!(assembler; vroundpd result; Operand::Register(first); 10),
        DoubleOp::Trunc => vex!(assembler; vroundpd result; Operand::Register(first); 11),
        DoubleOp::Fma => unreachable!("emitted above"),
    }
}

/// A quotient of 32-bit integers is exact in double precision.
fn divide(allocator: &mut Allocator, a: Value, b: Value) {
    allocator.operand(b);
    let (a, b) = (allocator.register(a), allocator.register(b));
    let (wide, result) = (allocator.temporary(Bank::Vector), allocator.result(&[]));
    x64!(allocator.assembler
        ; vcvtdq2pd Ry(wide), Rx(a); vcvtdq2pd Ry(SCRATCH), Rx(b)
        ; vdivpd Ry(wide), Ry(wide), Ry(SCRATCH); vcvttpd2dq Rx(result), Ry(wide)
        ; vextracti128 Rx(wide), Ry(a), 1; vextracti128 Rx(SCRATCH), Ry(b), 1
        ; vcvtdq2pd Ry(wide), Rx(wide); vcvtdq2pd Ry(SCRATCH), Rx(SCRATCH)
        ; vdivpd Ry(wide), Ry(wide), Ry(SCRATCH); vcvttpd2dq Rx(wide), Ry(wide)
        ; vinserti128 Ry(result), Ry(result), Rx(wide), 1);
}

pub fn shuffle(allocator: &mut Allocator, a: Value, b: Value, lanes: [u8; 4]) {
    let pattern = encode::shuffle_pattern(lanes) as i8;
    if a == b {
        let (source, result) = (allocator.operand(a), allocator.result(&[a]));
        vex!(allocator.assembler; vpshufd result; source; pattern);
    } else {
        let (first, second, result) = binary_operands(allocator, a, b);
        encode::pick(&mut allocator.assembler, Picking::Shuffle, result, first, second, pattern as u8);
    }
}

pub fn shuffle_bytes(allocator: &mut Allocator, value: Value, pattern: Value) {
    let (value, pattern, result) = binary_operands(allocator, value, pattern);
    vex!(allocator.assembler; vpshufb result, value; pattern);
}

pub fn regroup(allocator: &mut Allocator, value: Value) {
    let (source, result) = (allocator.operand(value), allocator.result(&[value]));
    vex!(allocator.assembler; vpermq result; source; 0b11_01_10_00_u8 as i8);
}
