//! Assembling, and the AVX2 encodings that are chosen at run time.

use super::X64;
use crate::native::{self, Memory, Operand, Register};

pub type Assembler = native::Assembler<X64>;

pub const RAX: Register = 0;
pub const RCX: Register = 1;
pub const RDX: Register = 2;
/// A vector register that is never allocated.
pub const SCRATCH: Register = 15;
/// The bytes in half a vector.
pub const HALF: i32 = 32;

/// Assembles x86-64 code.
macro_rules! x64 {
    ($assembler:expr; $($code:tt)*) => {{
        #[allow(unused_imports, reason = "only some code has labels")]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        dynasmrt::dynasm!($assembler; .arch x64; $($code)*)
    }};
}

/// Assembles one instruction on `ymm` registers, with an [`Operand`] between those before and after it.
macro_rules! vex {
    ($assembler:expr; $mnemonic:ident $($register:expr),+; $operand:expr $(; $($after:tt)+)?) => {
        match $operand {
            Operand::Register(last) => x64!($assembler; $mnemonic $(Ry($register)),+, Ry(last) $(, $($after)+)?),
            Operand::Memory(Memory(base, offset)) => {
                x64!($assembler; $mnemonic $(Ry($register)),+, YWORD [Rq(base) + offset] $(, $($after)+)?)
            }
        }
    };
}

pub(super) use {vex, x64};

/// Copies half a vector into a register.
pub fn load(assembler: &mut Assembler, target: Register, source: Operand) {
    if source != Operand::Register(target) {
        vex!(assembler; vmovups target; source);
    }
}

/// Copies half a vector to memory.
pub fn store(assembler: &mut Assembler, Memory(base, offset): Memory, source: Register) {
    x64!(assembler; vmovups [Rq(base) + offset], Ry(source));
}

/// The immediate of a shuffle that takes these lanes.
pub fn shuffle_pattern(lanes: [u8; 4]) -> u8 {
    lanes.iter().rev().fold(0, |pattern, lane| pattern << 2 | lane & 3)
}

/// The instructions with two sources and an immediate. They are encoded here because `dynasm` 5.1 swaps their operands.
#[derive(Clone, Copy)]
pub enum Picking {
    /// `vshufps`.
    Shuffle,
    /// `vpblendd`.
    Blend,
}

pub fn pick(assembler: &mut Assembler, how: Picking, result: Register, first: Register, second: Operand, pattern: u8) {
    let encoding = match how {
        Picking::Shuffle => [1, 0, 0xc6],
        Picking::Blend => [3, 1, 0x02],
    };
    two_sources(assembler, encoding, result, first, second);
    assembler.extend([pattern]);
}

/// `vfmadd231pd`, which `dynasm` 5.1 encodes as its single-precision twin.
pub fn add_double_product(assembler: &mut Assembler, sum: Register, first: Register, second: Operand) {
    two_sources(assembler, [2, 0x81, 0xb8], sum, first, second);
}

/// `prefix` holds the W and pp fields of the VEX prefix.
fn two_sources(
    assembler: &mut Assembler,
    [map, prefix, opcode]: [u8; 3],
    result: Register,
    first: Register,
    second: Operand,
) {
    let (Operand::Register(last) | Operand::Memory(Memory(last, _))) = second;
    // A three-byte VEX prefix for 256 bits, which holds register bits inverted.
    assembler.extend([
        0xc4,
        (!result & 8) << 4 | 0x40 | (!last & 8) << 2 | map,
        (!first & 15) << 3 | 4 | prefix,
        opcode,
    ]);
    match second {
        Operand::Register(_) => assembler.extend([0xc0 | (result & 7) << 3 | last & 7]),
        Operand::Memory(Memory(_, offset)) => {
            assembler.extend([0x84 | (result & 7) << 3, 0x20 | last & 7]);
            assembler.extend(offset.to_le_bytes());
        }
    }
}

/// `vmovmskps edx, source`, which `dynasm` 5.1 refuses for `ymm` registers.
pub fn signs_to_edx(assembler: &mut Assembler, source: Register) {
    assembler.extend([0xc4, 0xc1 | (!source & 8) << 2, 0x7c, 0x50, 0xd0 | source & 7]);
}

/// `vcvtps2ph`, to nearest even.
pub fn to_halves(assembler: &mut Assembler, result: Register, source: Register) {
    let registers = 0xc0 | (source & 7) << 3 | result & 7;
    assembler.extend([0xc4, (!source & 8) << 4 | 0x43 | (!result & 8) << 2, 0x7d, 0x1d, registers, 0]);
}

/// `vmovq` or `vpextrq`: the lower or the upper 64 bits of an `xmm` register.
pub fn quadword_to_rax(assembler: &mut Assembler, source: Register, is_upper: bool) {
    let (prefix, registers) = ((!source & 8) << 4 | 0x60, 0xc0 | (source & 7) << 3 | RAX);
    match is_upper {
        false => assembler.extend([0xc4, prefix | 1, 0xf9, 0x7e, registers]),
        true => assembler.extend([0xc4, prefix | 3, 0xf9, 0x16, registers, 1]),
    }
}
