//! Pointers, and the accesses that go through general registers a lane at a time.
//!
//! Gathers move each address to a general register, broadcast what it points at, and blend. That equals or beats
//! `vpgatherdd` on AMD, beats it on Intel CPUs with the Downfall microcode, and loads two or four words a lane for the
//! price of one. Passing the addresses through memory takes twice as long on Zen 3 and Zen 4.

use smalti_ir::Value;
use smalti_ir::lane::{Inst, Place};

use super::X64;
use super::encode::{self, Assembler, Picking, RAX, RCX, SCRATCH, x64};
use crate::native::{Allocator, Architecture, InstructionSet, Memory, Operand, Register};

/// Emits an instruction whose result is a pointer. `first_lane` puts that of a value in `rax`.
pub fn pointer<S: InstructionSet<Architecture = X64>>(
    allocator: &mut Allocator<S>,
    inst: Inst,
    first_lane: fn(&mut Allocator<S>, Value),
) {
    match inst {
        Inst::Argument => {
            let result = allocator.result(&[]);
            x64!(allocator.assembler; mov Rq(result), [rsp]);
        }
        Inst::Address(address) => {
            let result = allocator.result(&[]);
            x64!(allocator.assembler; mov Rq(result), QWORD address as i64);
        }
        Inst::LoadPointer(place) => {
            let (Memory(base, offset), result) = (allocator.place(place), allocator.result(&[]));
            x64!(allocator.assembler; mov Rq(result), [Rq(base) + offset]);
        }
        Inst::Advance(pointer, bytes) => {
            let (Memory(base, _), result) = (allocator.place(Place(pointer, 0)), allocator.result(&[]));
            first_lane(allocator, bytes);
            x64!(allocator.assembler; lea Rq(result), [Rq(base) + rax]);
        }
        _ => unreachable!("{inst:?} is not of the kind that its caller took it for"),
    }
}

/// Reads a slot of the frame.
pub fn load_pointer(assembler: &mut Assembler, target: Register, slot: Operand) {
    let Operand::Memory(Memory(X64::FRAME, offset)) = slot else { unreachable!("pointers are spilled to the frame") };
    x64!(assembler; mov Rq(target), [rbp + offset]);
}

/// Writes a slot of the frame.
pub fn store_pointer(assembler: &mut Assembler, Memory(_, offset): Memory, source: Register) {
    x64!(assembler; mov [rbp + offset], Rq(source));
}

pub fn word_to_rax(assembler: &mut Assembler, Memory(base, offset): Memory) {
    x64!(assembler; mov eax, [Rq(base) + offset]);
}

/// Fills a `ymm` register with two quads.
pub fn load_quads(assembler: &mut Assembler, target: Register, [low, high]: [Memory; 2]) {
    if high == low.at(16) {
        encode::load(assembler, target, Operand::Memory(low));
    } else {
        x64!(assembler; vmovups Rx(target), [Rq(low.0) + low.1]
            ; vinsertf128 Ry(target), Ry(target), [Rq(high.0) + high.1], 1);
    }
}

/// Writes the first `words` words of both quads of a `ymm` register.
pub fn store_quads(assembler: &mut Assembler, [low, high]: [Memory; 2], value: Register, words: u8) {
    if words < 4 {
        x64!(assembler; vextracti128 Rx(SCRATCH), Ry(value), 1);
        for (Memory(base, offset), quad) in [(low, value), (high, SCRATCH)] {
            match words {
                1 => x64!(assembler; vmovd DWORD [Rq(base) + offset], Rx(quad)),
                _ => x64!(assembler; vmovq QWORD [Rq(base) + offset], Rx(quad)),
            }
        }
    } else if high == low.at(16) {
        encode::store(assembler, low, value);
    } else {
        x64!(assembler; vmovups [Rq(low.0) + low.1], Rx(value); vextractf128 [Rq(high.0) + high.1], Ry(value), 1);
    }
}

/// Fills a `ymm` register with copies of `words` words from `source`, plus the `index` register if there is one.
pub fn broadcast(assembler: &mut Assembler, target: Register, source: Memory, index: Option<Register>, words: i32) {
    let Memory(base, offset) = source;
    macro_rules! load {
        ($($address:tt)+) => {
            match words {
                1 => x64!(assembler; vpbroadcastd Ry(target), DWORD [$($address)+]),
                2 => x64!(assembler; vbroadcastsd Ry(target), QWORD [$($address)+]),
                _ => x64!(assembler; vbroadcastf128 Ry(target), [$($address)+]),
            }
        };
    }
    match index {
        None => load!(Rq(base) + offset),
        Some(RAX) => load!(Rq(base) + rax + offset),
        Some(_) => load!(Rq(base) + rcx + offset),
    }
}

/// The lane whose address a gather of `words` words reads for each of its elements.
pub fn gathered_lanes(elements: i32, words: i32, first: i32) -> impl Iterator<Item = i32> + Clone {
    (0..elements).map(move |element| element / (4 / words) * 4 + first + element % (4 / words))
}

/// A `ymm` register that is being filled with elements of `words` words.
pub struct Assembly {
    result: Register,
    words: i32,
    is_empty: bool,
}

impl Assembly {
    pub fn new(result: Register, words: i32) -> Self {
        Self { result, words, is_empty: true }
    }

    /// Inserts what lies at `source`, plus the `index` register if there is one.
    pub fn insert(&mut self, assembler: &mut Assembler, element: i32, source: Memory, index: Option<Register>) {
        let Self { result, words, .. } = *self;
        if std::mem::take(&mut self.is_empty) {
            return broadcast(assembler, result, source, index, words);
        }
        broadcast(assembler, SCRATCH, source, index, words);
        let lanes = (((1 << words) - 1) << (element * words)) as u8;
        encode::pick(assembler, Picking::Blend, result, result, Operand::Register(SCRATCH), lanes);
    }

    /// Inserts what lies at `start` plus the offset of `lane`, whose pair of lanes is in `rax`. An odd lane uses it up.
    pub fn insert_near(&mut self, assembler: &mut Assembler, element: i32, start: Memory, lane: i32) {
        match lane % 2 {
            0 => x64!(assembler; mov ecx, eax),
            _ => x64!(assembler; shr rax, 32),
        }
        self.insert(assembler, element, start, Some(if lane % 2 == 0 { RCX } else { RAX }));
    }
}

/// Writes the word of each lane that has its bit set in `edx`, the lowest first.
pub fn scatter(assembler: &mut Assembler, Memory(base, start): Memory, offsets: Memory, value: Memory) {
    let (next, done) = (assembler.new_dynamic_label(), assembler.new_dynamic_label());
    x64!(assembler; test edx, edx; jz =>done
        ; =>next; bsf ecx, edx
        ; mov eax, [Rq(offsets.0) + rcx * 4 + offsets.1]; mov ecx, [Rq(value.0) + rcx * 4 + value.1]
        ; mov [Rq(base) + rax + start], ecx
        ; lea eax, [rdx - 1]; and edx, eax; jnz =>next; =>done);
}

/// [`Inst::StoreColumn`] of the first `lanes` lanes.
pub fn store_column(
    assembler: &mut Assembler,
    Memory(base, start): Memory,
    offsets: Memory,
    value: Memory,
    lanes: i32,
) {
    for at in (0..lanes).map(|lane| 4 * lane) {
        word_to_rax(assembler, offsets.at(at));
        x64!(assembler; mov ecx, [Rq(value.0) + value.1 + at]; mov [Rq(base) + rax + start + at], ecx);
    }
}
