//! Emits a load, store or pointer computation.
//!
//! What is loaded in pieces is put together in two `ymm` registers, which are joined last: CPUs run more of those
//! instructions at once than of `zmm` ones.

use smalti_ir::Value;
use smalti_ir::lane::{Base, Class, Inst, LANES, Place, VECTOR_BYTES};

use super::encode::{self, Evex, Source};
use super::opcodes::*;
use super::operands::Operands;
use super::{Allocator, HALVES};
use crate::native::{Bank, Memory, Operand, Register};
use crate::x64::encode::{Assembler, RAX, RDX, x64};
use crate::x64::memory::{self, Assembly};

/// The registers for the second, third and fourth quads of a vector of addresses.
const UPPER_QUADS: [Register; 3] = [2, 3, 4];

pub fn access(allocator: &mut Allocator, inst: Inst) {
    match inst {
        Inst::LoadUniform(place) => {
            let source = allocator.place(place);
            load(allocator, VBROADCASTSS, source);
        }
        Inst::Load(places) => match places.map(|place| allocator.place(place)) {
            quads if is_one_vector(quads) => load(allocator, VMOVUPS, quads[0]),
            [a, b, c, d] => {
                memory::load_quads(&mut allocator.assembler, HALVES[0], [a, b]);
                memory::load_quads(&mut allocator.assembler, HALVES[1], [c, d]);
                join_halves(allocator);
            }
        },
        Inst::Store(places, value, words) => {
            let (quads, value) = (places.map(|place| allocator.place(place)), allocator.vector(value));
            store(&mut allocator.assembler, quads, value, words);
        }
        Inst::Gather { base: Base::Pointer(pointer), offsets, displacement, words, first } => {
            let (start, words) = (allocator.place(Place(pointer, displacement)), i32::from(words));
            if allocator.class(offsets) == Class::Uniform {
                let source = advance(allocator, start, offsets);
                return load(allocator, broadcast(words), source);
            }
            let lanes = memory::gathered_lanes(LANES as i32 / words, words, first.into());
            gather_near(allocator, offsets, words, lanes.map(|lane| (lane, start)));
        }
        Inst::Gather { base: Base::High(high), offsets, displacement, words, first } => {
            gather_far(allocator, [offsets, high], Memory(RAX, displacement), words.into(), first.into());
        }
        Inst::LoadColumn(place, offsets) => {
            let start = allocator.place(place);
            if allocator.class(offsets) == Class::Uniform {
                let source = advance(allocator, start, offsets);
                return load(allocator, VMOVUPS, source);
            }
            gather_near(allocator, offsets, 1, (0..LANES as i32).map(|lane| (lane, start.at(4 * lane))));
        }
        Inst::StoreColumn(place, offsets, value) => {
            let start = allocator.place(place);
            if allocator.class(offsets) == Class::Uniform {
                let (value, target) = (allocator.vector(value), advance(allocator, start, offsets));
                return Evex::unary(VMOVUPS_STORE, value, target).emit(&mut allocator.assembler);
            }
            let [offsets, value] = stage(allocator, [offsets, value]);
            memory::store_column(&mut allocator.assembler, start, offsets, value, LANES as i32);
        }
        Inst::Scatter(place, [offsets, value, mask]) => {
            let (start, mask) = (allocator.place(place), allocator.mask(mask));
            let [offsets, value] = stage(allocator, [offsets, value]);
            KMOVW_TO_GENERAL.emit(&mut allocator.assembler, RDX, 0, Operand::Register(mask));
            memory::scatter(&mut allocator.assembler, start, offsets, value);
        }
        _ => memory::pointer(allocator, inst, first_lane),
    }
}

fn is_one_vector(quads: [Memory; 4]) -> bool {
    quads == [0, 16, 32, 48].map(|offset| quads[0].at(offset))
}

/// The instruction that fills a vector with copies of `words` words.
fn broadcast(words: i32) -> Opcode {
    match words {
        1 => VBROADCASTSS,
        2 => VBROADCASTSD,
        _ => VBROADCASTF32X4,
    }
}

fn load(allocator: &mut Allocator, opcode: Opcode, source: Memory) {
    Evex::unary(opcode, allocator.result(&[]), source).emit(&mut allocator.assembler);
}

fn join_halves(allocator: &mut Allocator) {
    let result = allocator.result(&[]);
    encode::join_halves(&mut allocator.assembler, result);
}

fn store(assembler: &mut Assembler, quads: [Memory; 4], value: Register, words: u8) {
    if words == 4 && is_one_vector(quads) {
        return Evex::unary(VMOVUPS_STORE, value, quads[0]).emit(assembler);
    }
    encode::copy(assembler, HALVES[0], Source::Register(value), None);
    Evex::unary(VEXTRACTI64X4.with(1), value, HALVES[1]).emit(assembler);
    for (half, quads) in HALVES.into_iter().zip(quads.as_chunks().0) {
        memory::store_quads(assembler, *quads, half, words);
    }
}

/// Puts the first lane in `rax`.
fn first_lane(allocator: &mut Allocator, value: Value) {
    match allocator.source(value) {
        Source::Register(register) => Evex::unary(VMOVD_OUT, register, RAX).emit(&mut allocator.assembler),
        Source::Memory(lanes) | Source::Broadcast(lanes) => memory::word_to_rax(&mut allocator.assembler, lanes),
    }
}

/// `start` plus the first lane of `bytes`, by way of `rax`.
fn advance(allocator: &mut Allocator, Memory(base, offset): Memory, bytes: Value) -> Memory {
    first_lane(allocator, bytes);
    x64!(allocator.assembler; add rax, Rq(base));
    Memory(RAX, offset)
}

/// Copies two vectors to the frame, where each lane can be read alone.
fn stage(allocator: &mut Allocator, values: [Value; 2]) -> [Memory; 2] {
    let staging = allocator.set.staging.unwrap_or_else(|| allocator.reserve(2 * VECTOR_BYTES));
    allocator.set.staging = Some(staging);
    [0, 1].map(|index| {
        let copy = staging.at(index as i32 * VECTOR_BYTES);
        Evex::unary(VMOVUPS_STORE, allocator.vector(values[index]), copy).emit(&mut allocator.assembler);
        copy
    })
}

fn split_quads(assembler: &mut Assembler, vector: Register) {
    for (quad, number) in UPPER_QUADS.into_iter().zip(1..) {
        Evex::unary(VEXTRACTI32X4.with(number), vector, quad).emit(assembler);
    }
}

/// Moves one of the eight pairs of lanes of a vector, whose quads have been split, to `rax`.
fn take_pair(assembler: &mut Assembler, vector: Register, pair: i32) {
    let quad = if pair < 2 { vector } else { UPPER_QUADS[pair as usize / 2 - 1] };
    Evex::unary(if pair % 2 == 0 { VMOVQ_OUT } else { VPEXTRQ.with(1) }, quad, RAX).emit(assembler);
}

/// Loads an element for each of `lanes`, which ascend, from its memory plus its lane of `offsets`.
fn gather_near(allocator: &mut Allocator, offsets: Value, words: i32, lanes: impl Iterator<Item = (i32, Memory)>) {
    // The words of a texel, and the rows of a filter, are gathered one after the other with the same offsets.
    let split = Some((offsets, allocator.set.plan.stretch(allocator.position)));
    let offsets = allocator.vector(offsets);
    if std::mem::replace(&mut allocator.set.split, split) != split {
        split_quads(&mut allocator.assembler, offsets);
    }
    let (mut halves, mut taken) = (HALVES.map(|half| Assembly::new(half, words)), None);
    for ((lane, start), element) in lanes.zip(0..) {
        if taken.replace(lane / 2) != Some(lane / 2) {
            take_pair(&mut allocator.assembler, offsets, lane / 2);
        }
        halves[lane as usize / 8].insert_near(&mut allocator.assembler, element % (8 / words), start, lane);
    }
    join_halves(allocator);
}

/// Loads from `source` with each lane's address in `rax`.
fn gather_far(allocator: &mut Allocator, [low, high]: [Value; 2], source: Memory, words: i32, first: i32) {
    let is_uniform = [low, high].iter().all(|&half| allocator.class(half) == Class::Uniform);
    let (high, low, addresses) = (allocator.source(high), allocator.vector(low), allocator.temporary(Bank::Vector));
    let assembler = &mut allocator.assembler;
    if is_uniform {
        Evex::binary(VPUNPCKLDQ, addresses, low, high).emit(assembler);
        take_pair(assembler, addresses, 0);
        return load(allocator, broadcast(words), source);
    }
    let lanes = memory::gathered_lanes(LANES as i32 / words, words, first);
    let mut halves = HALVES.map(|half| Assembly::new(half, words));
    // Interleaving the halves of the addresses gives those of the first two lanes of each quad, or of the other two.
    for (opcode, group) in [VPUNPCKLDQ, VPUNPCKHDQ].into_iter().zip(0..) {
        for (lane, element) in lanes.clone().zip(0..).filter(|(lane, _)| lane / 2 % 2 == group) {
            if lane == first.max(2 * group) {
                Evex::binary(opcode, addresses, low, high).emit(assembler);
                split_quads(assembler, addresses);
            }
            take_pair(assembler, addresses, lane / 4 * 2 + lane % 2);
            halves[lane as usize / 8].insert(assembler, element % (8 / words), source, None);
        }
    }
    allocator.set.split = None;
    join_halves(allocator);
}
