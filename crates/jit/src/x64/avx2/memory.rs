//! Emits one half of a load, store or pointer computation.

use smalti_ir::Value;
use smalti_ir::lane::{Base, Class, Inst, Place};

use super::Allocator;
use crate::native::{Bank, Memory, Operand, Register};
use crate::x64::encode::{self, HALF, RAX, vex, x64};
use crate::x64::memory::{self, Assembly};

pub fn access(allocator: &mut Allocator, inst: Inst) {
    let half = allocator.part;
    match inst {
        Inst::LoadUniform(place) => {
            let (source, result) = (allocator.place(place), allocator.result(&[]));
            memory::broadcast(&mut allocator.assembler, result, source, None, 1);
        }
        Inst::Load(places) => {
            let (quads, result) = ([0, 1].map(|quad| allocator.place(places[2 * half + quad])), allocator.result(&[]));
            memory::load_quads(&mut allocator.assembler, result, quads);
        }
        Inst::Store(places, value, words) => {
            let quads = [0, 1].map(|quad| allocator.place(places[2 * half + quad]));
            let value = allocator.register(value);
            memory::store_quads(&mut allocator.assembler, quads, value, words);
        }
        Inst::Gather { base, offsets, displacement, words, first } => {
            gather(allocator, base, offsets, displacement, (words.into(), first.into()));
        }
        Inst::LoadColumn(place, offsets) => load_column(allocator, place, offsets),
        Inst::StoreColumn(place, offsets, value) => store_column(allocator, place, offsets, value),
        Inst::Scatter(place, [offsets, value, mask]) => {
            let (start, mask) = (allocator.place(place), allocator.register(mask));
            let (offsets, value) = (allocator.in_memory(offsets), allocator.in_memory(value));
            encode::signs_to_edx(&mut allocator.assembler, mask);
            memory::scatter(&mut allocator.assembler, start, offsets, value);
        }
        _ => memory::pointer(allocator, inst, first_lane),
    }
}

/// Puts the first lane of this half in `rax`.
fn first_lane(allocator: &mut Allocator, value: Value) {
    match allocator.operand(value) {
        Operand::Register(register) => x64!(allocator.assembler; vmovd eax, Rx(register)),
        Operand::Memory(lanes) => memory::word_to_rax(&mut allocator.assembler, lanes),
    }
}

/// A gather's result, and a register for the upper half of the one that its addresses are taken from.
struct Gather {
    upper: Register,
    result: Assembly,
}

impl Gather {
    /// The operands must be in their registers already.
    fn new(allocator: &mut Allocator, words: i32) -> Self {
        Self { upper: allocator.temporary(Bank::Vector), result: Assembly::new(allocator.result(&[]), words) }
    }

    /// Moves one of the four pairs of lanes of `vector` to `rax`. The upper ones must come last.
    fn take_pair(&self, allocator: &mut Allocator, vector: Register, pair: i32, previous: Option<i32>) {
        if pair >= 2 && previous.is_none_or(|previous| previous < 2) {
            x64!(allocator.assembler; vextracti128 Rx(self.upper), Ry(vector), 1);
        }
        encode::quadword_to_rax(&mut allocator.assembler, if pair < 2 { vector } else { self.upper }, pair % 2 == 1);
    }

    /// Inserts an element for each of `lanes`, which ascend, from its memory plus its lane of `offsets`.
    fn near(mut self, allocator: &mut Allocator, offsets: Register, lanes: impl Iterator<Item = (i32, Memory)>) {
        let mut taken = None;
        for ((lane, start), element) in lanes.zip(0..) {
            if taken != Some(lane / 2) {
                self.take_pair(allocator, offsets, lane / 2, taken.replace(lane / 2));
            }
            self.result.insert_near(&mut allocator.assembler, element, start, lane);
        }
    }
}

fn gather(allocator: &mut Allocator, base: Base, offsets: Value, displacement: i32, (words, first): (i32, i32)) {
    let is_uniform = allocator.class(allocator.current()) == Class::Uniform;
    let lanes = memory::gathered_lanes(if is_uniform { 1 } else { 8 / words }, words, first);
    match base {
        Base::Pointer(pointer) => {
            let (start, offsets) = (allocator.place(Place(pointer, displacement)), allocator.register(offsets));
            Gather::new(allocator, words).near(allocator, offsets, lanes.map(|lane| (lane, start)));
        }
        Base::High(high) => {
            allocator.operand(high);
            let (low, addresses) = (allocator.register(offsets), allocator.temporary(Bank::Vector));
            let (mut gather, high) = (Gather::new(allocator, words), allocator.operand(high));
            // Interleaving the halves of the addresses gives those of lanes 0, 1, 4 and 5, or of 2, 3, 6 and 7.
            for group in 0..2 {
                let mut taken = None;
                for (lane, element) in lanes.clone().zip(0..).filter(|(lane, _)| lane / 2 % 2 == group) {
                    match (taken, group) {
                        (None, 0) => vex!(allocator.assembler; vpunpckldq addresses, low; high),
                        (None, _) => vex!(allocator.assembler; vpunpckhdq addresses, low; high),
                        _ => {}
                    }
                    let pair = lane / 4 * 2 + lane % 2;
                    gather.take_pair(allocator, addresses, pair, taken.replace(pair));
                    gather.result.insert(&mut allocator.assembler, element, Memory(RAX, displacement), None);
                }
            }
        }
    }
}

fn load_column(allocator: &mut Allocator, place: Place, offsets: Value) {
    let start = allocator.place(place).at(HALF * allocator.part as i32);
    if allocator.class(offsets) == Class::Uniform {
        first_lane(allocator, offsets);
        let result = allocator.result(&[]);
        return x64!(allocator.assembler; vmovups Ry(result), [Rq(start.0) + rax + start.1]);
    }
    let offsets = allocator.register(offsets);
    Gather::new(allocator, 1).near(allocator, offsets, (0..8).map(|lane| (lane, start.at(4 * lane))));
}

fn store_column(allocator: &mut Allocator, place: Place, offsets: Value, value: Value) {
    let start = allocator.place(place).at(HALF * allocator.part as i32);
    if allocator.class(offsets) == Class::Uniform {
        first_lane(allocator, offsets);
        let value = allocator.register(value);
        return x64!(allocator.assembler; vmovups [Rq(start.0) + rax + start.1], Ry(value));
    }
    let (offsets, value) = (allocator.in_memory(offsets), allocator.in_memory(value));
    memory::store_column(&mut allocator.assembler, start, offsets, value, 8);
}
