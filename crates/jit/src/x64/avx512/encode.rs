//! Encodes AVX-512 instructions, which `dynasm` 5.1 lacks (Intel SDM, volume 2, section 2.7).

use super::HALVES;
use super::opcodes::{MaskOpcode, Opcode, VBROADCASTSS, VINSERTI64X4, VMOVAPS, VMOVUPS};
use crate::native::{Memory, Operand, Register, Shape};
use crate::x64::encode::Assembler;

/// The operand of the ModR/M byte's `r/m` field. Stores and extractions write to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Register(Register),
    Memory(Memory),
    /// One word, for every lane.
    Broadcast(Memory),
}

impl Source {
    pub fn of(operand: Operand, shape: Shape) -> Self {
        match operand {
            Operand::Register(register) => Self::Register(register),
            Operand::Memory(memory) if shape == Shape::Uniform => Self::Broadcast(memory),
            Operand::Memory(memory) => Self::Memory(memory),
        }
    }
}

impl From<Register> for Source {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<Memory> for Source {
    fn from(memory: Memory) -> Self {
        Self::Memory(memory)
    }
}

/// The lanes that an instruction writes, and whether the others become zero or stay.
#[derive(Clone, Copy)]
pub struct Masking {
    pub mask: Register,
    pub zeroes: bool,
}

/// An instruction with an EVEX prefix.
#[derive(Clone, Copy)]
#[must_use]
pub struct Evex {
    opcode: Opcode,
    result: Register,
    first: Register,
    last: Source,
    masking: Option<Masking>,
}

impl Evex {
    pub fn binary(opcode: Opcode, result: Register, first: Register, last: impl Into<Source>) -> Self {
        Self { opcode, result, first, last: last.into(), masking: None }
    }

    pub fn unary(opcode: Opcode, result: Register, source: impl Into<Source>) -> Self {
        match opcode.extension {
            Some(extension) => Self::binary(opcode, extension, result, source),
            None => Self::binary(opcode, result, 0, source),
        }
    }

    pub fn masked(self, masking: Option<Masking>) -> Self {
        Self { masking, ..self }
    }

    pub fn emit(self, assembler: &mut Assembler) {
        let Self { opcode, result, first, last, masking } = self;
        let (operand, unit, is_broadcast) = match last {
            Source::Register(register) => (Operand::Register(register), 1, false),
            Source::Memory(memory) => (Operand::Memory(memory), opcode.memory_bytes, false),
            Source::Broadcast(memory) => (Operand::Memory(memory), 4, true),
        };
        debug_assert!(opcode.broadcasts || !is_broadcast);
        let (Operand::Register(last) | Operand::Memory(Memory(last, _))) = operand;
        let masking = masking.map_or(0, |Masking { mask, zeroes }| u8::from(zeroes) << 7 | mask);
        // The prefix holds the upper bits of the registers' numbers inverted.
        assembler.extend([
            0x62,
            (!result & 8) << 4 | (!last & 24) << 2 | !result & 16 | opcode.map,
            u8::from(opcode.is_wide) << 7 | (!first & 15) << 3 | 4 | opcode.prefix,
            masking | opcode.length << 5 | u8::from(is_broadcast) << 4 | (!first & 16) >> 1,
            opcode.code,
        ]);
        operands(assembler, result, operand, unit);
        assembler.extend(opcode.immediate);
    }
}

impl MaskOpcode {
    /// `first` is 0 if the instruction has a single source.
    pub fn emit(self, assembler: &mut Assembler, result: Register, first: Register, last: Operand) {
        let (Operand::Register(base) | Operand::Memory(Memory(base, _))) = last;
        debug_assert!(result < 8 && base < 8, "a two-byte VEX prefix cannot name the upper general registers");
        assembler.extend([0xc5, 0x80 | (!first & 15) << 3 | u8::from(self.is_binary) << 2, self.code]);
        operands(assembler, result, last, 1);
    }
}

/// The ModR/M byte and what follows it. A displacement of one byte counts in `unit`s.
fn operands(assembler: &mut Assembler, register: Register, operand: Operand, unit: u8) {
    let (register, unit) = ((register & 7) << 3, i32::from(unit));
    let Memory(base, offset) = match operand {
        Operand::Register(last) => return assembler.extend([0xc0 | register | last & 7]),
        Operand::Memory(memory) => memory,
    };
    let short = i8::try_from(offset / unit).ok().filter(|_| offset % unit == 0);
    assembler.extend([if short.is_some() { 0x40 } else { 0x80 } | register | base & 7]);
    // The number of `rsp` and `r12` announces a SIB byte.
    assembler.extend((base & 7 == 4).then_some(0x24));
    match short {
        Some(units) => assembler.extend([units as u8]),
        None => assembler.extend(offset.to_le_bytes()),
    }
}

/// Copies a vector to a register.
pub fn copy(assembler: &mut Assembler, target: Register, source: Source, masking: Option<Masking>) {
    let instruction = match source {
        Source::Register(register) if register == target && masking.is_none() => return,
        Source::Register(_) => Evex::unary(VMOVAPS, target, source),
        Source::Memory(_) => Evex::unary(VMOVUPS, target, source),
        Source::Broadcast(word) => Evex::unary(VBROADCASTSS, target, word),
    };
    instruction.masked(masking).emit(assembler);
}

/// Makes one vector of the two [`HALVES`].
pub fn join_halves(assembler: &mut Assembler, target: Register) {
    Evex::binary(VINSERTI64X4.with(1), target, HALVES[0], HALVES[1]).emit(assembler);
}
