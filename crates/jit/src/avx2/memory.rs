//! Emits one half of a load, store or pointer computation.
//!
//! Gathers move each address to a general register, broadcast what it points at, and blend. That equals `vpgatherdd` on
//! AMD, beats it on Intel CPUs with the Downfall microcode, and loads two or four words a lane for the price of one.
//! Passing the addresses through memory takes twice as long on Zen 3.

use smalti_ir::Value;
use smalti_ir::lane::{Base, Class, Inst, Place};

use super::allocate::Allocator;
use super::encode::{self, HALF, Memory, Operand, Picking, RAX, RCX, Register, SCRATCH, vex, x64};

pub fn access(allocator: &mut Allocator, inst: Inst) {
    let half = allocator.half;
    match inst {
        Inst::Argument => {
            let result = allocator.pointer_result();
            x64!(allocator.assembler; mov Rq(result), [rsp]);
        }
        Inst::Address(address) => {
            let result = allocator.pointer_result();
            x64!(allocator.assembler; mov Rq(result), QWORD address as i64);
        }
        Inst::LoadPointer(place) => {
            let (Memory(base, offset), result) = (allocator.place(place), allocator.pointer_result());
            x64!(allocator.assembler; mov Rq(result), [Rq(base) + offset]);
        }
        Inst::Advance(pointer, bytes) => {
            let (Memory(base, _), result) = (allocator.place(Place(pointer, 0)), allocator.pointer_result());
            first_lane(allocator, bytes);
            x64!(allocator.assembler; lea Rq(result), [Rq(base) + rax]);
        }
        Inst::LoadUniform(place) => {
            let (source, result) = (allocator.place(place), allocator.result(&[]));
            broadcast(allocator, result, source, None, 1);
        }
        Inst::Load(places) => {
            let [low, high] = [0, 1].map(|quad| allocator.place(places[2 * half + quad]));
            let result = allocator.result(&[]);
            if high == low.at(16) {
                encode::load(&mut allocator.assembler, result, Operand::Memory(low));
            } else {
                x64!(allocator.assembler; vmovups Rx(result), [Rq(low.0) + low.1]
                    ; vinsertf128 Ry(result), Ry(result), [Rq(high.0) + high.1], 1);
            }
        }
        Inst::Store(places, value, words) => {
            let [low, high] = [0, 1].map(|quad| allocator.place(places[2 * half + quad]));
            let value = allocator.register(value);
            if words < 4 {
                x64!(allocator.assembler; vextracti128 Rx(SCRATCH), Ry(value), 1);
                for (Memory(base, offset), quad) in [(low, value), (high, SCRATCH)] {
                    match words {
                        1 => x64!(allocator.assembler; vmovd DWORD [Rq(base) + offset], Rx(quad)),
                        _ => x64!(allocator.assembler; vmovq QWORD [Rq(base) + offset], Rx(quad)),
                    }
                }
            } else if high == low.at(16) {
                encode::store(&mut allocator.assembler, low, value);
            } else {
                x64!(allocator.assembler; vmovups [Rq(low.0) + low.1], Rx(value)
                    ; vextractf128 [Rq(high.0) + high.1], Ry(value), 1);
            }
        }
        Inst::Gather { base, offsets, displacement, words, first } => {
            gather(allocator, base, offsets, displacement, (words.into(), first.into()));
        }
        Inst::LoadColumn(place, offsets) => load_column(allocator, place, offsets),
        Inst::StoreColumn(place, offsets, value) => store_column(allocator, place, offsets, value),
        Inst::Scatter(place, operands) => scatter(allocator, place, operands),
        _ => unreachable!("{inst:?} does not touch memory"),
    }
}

/// Puts the first lane of this half in `rax`.
fn first_lane(allocator: &mut Allocator, value: Value) {
    match allocator.operand(value) {
        Operand::Register(register) => x64!(allocator.assembler; vmovd eax, Rx(register)),
        Operand::Memory(memory) => lane_to_rax(allocator, memory, 0),
    }
}

fn lane_to_rax(allocator: &mut Allocator, Memory(base, offset): Memory, lane: i32) {
    x64!(allocator.assembler; mov eax, [Rq(base) + offset + 4 * lane]);
}

/// Fills `target` with copies of `words` words from `source`, plus the `index` register if there is one.
fn broadcast(
    allocator: &mut Allocator,
    target: Register,
    Memory(base, offset): Memory,
    index: Option<Register>,
    words: i32,
) {
    let assembler = &mut allocator.assembler;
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

/// A register that is being filled with elements of `words` words.
struct Assembly {
    result: Register,
    words: i32,
    is_empty: bool,
    /// Holds the upper half of the register that addresses are taken from.
    upper: Register,
}

impl Assembly {
    /// The operands must be in their registers already.
    fn new(allocator: &mut Allocator, words: i32) -> Self {
        Self { upper: allocator.temporary(), result: allocator.result(&[]), words, is_empty: true }
    }

    /// Moves one of the four pairs of lanes of `vector` to `rax`. The upper ones must come last.
    fn take_pair(&self, allocator: &mut Allocator, vector: Register, pair: i32, previous: Option<i32>) {
        if pair >= 2 && previous.is_none_or(|previous| previous < 2) {
            x64!(allocator.assembler; vextracti128 Rx(self.upper), Ry(vector), 1);
        }
        encode::quadword_to_rax(&mut allocator.assembler, if pair < 2 { vector } else { self.upper }, pair % 2 == 1);
    }

    fn insert(&mut self, allocator: &mut Allocator, element: i32, source: Memory, index: Option<Register>) {
        let Self { result, words, .. } = *self;
        if std::mem::take(&mut self.is_empty) {
            return broadcast(allocator, result, source, index, words);
        }
        broadcast(allocator, SCRATCH, source, index, words);
        let lanes = (((1 << words) - 1) << (element * words)) as u8;
        encode::pick(&mut allocator.assembler, Picking::Blend, result, result, Operand::Register(SCRATCH), lanes);
    }

    /// Inserts an element for each of `lanes`, which ascend, from its memory plus its lane of `offsets`.
    fn insert_near(
        &mut self,
        allocator: &mut Allocator,
        offsets: Register,
        lanes: impl Iterator<Item = (i32, Memory)>,
    ) {
        let mut taken = None;
        for ((lane, start), element) in lanes.zip(0..) {
            if taken != Some(lane / 2) {
                self.take_pair(allocator, offsets, lane / 2, taken.replace(lane / 2));
            }
            match lane % 2 {
                0 => x64!(allocator.assembler; mov ecx, eax),
                _ => x64!(allocator.assembler; shr rax, 32),
            }
            self.insert(allocator, element, start, Some(if lane % 2 == 0 { RCX } else { RAX }));
        }
    }
}

fn gather(allocator: &mut Allocator, base: Base, offsets: Value, displacement: i32, (words, first): (i32, i32)) {
    let is_uniform = allocator.class(Value(allocator.position as u32)) == Class::Uniform;
    let count = if is_uniform { 1 } else { 8 / words };
    let lanes = (0..count).map(|element| element / (4 / words) * 4 + first + element % (4 / words));
    match base {
        Base::Pointer(pointer) => {
            let (start, offsets) = (allocator.place(Place(pointer, displacement)), allocator.register(offsets));
            Assembly::new(allocator, words).insert_near(allocator, offsets, lanes.map(|lane| (lane, start)));
        }
        Base::High(high) => {
            allocator.operand(high);
            let (low, addresses) = (allocator.register(offsets), allocator.temporary());
            let (mut assembly, high) = (Assembly::new(allocator, words), allocator.operand(high));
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
                    assembly.take_pair(allocator, addresses, pair, taken.replace(pair));
                    assembly.insert(allocator, element, Memory(RAX, displacement), None);
                }
            }
        }
    }
}

fn load_column(allocator: &mut Allocator, place: Place, offsets: Value) {
    let start = allocator.place(place).at(HALF * allocator.half as i32);
    if allocator.class(offsets) == Class::Uniform {
        first_lane(allocator, offsets);
        let result = allocator.result(&[]);
        return x64!(allocator.assembler; vmovups Ry(result), [Rq(start.0) + rax + start.1]);
    }
    let offsets = allocator.register(offsets);
    Assembly::new(allocator, 1).insert_near(allocator, offsets, (0..8).map(|lane| (lane, start.at(4 * lane))));
}

fn scatter(allocator: &mut Allocator, place: Place, [offsets, value, mask]: [Value; 3]) {
    let (Memory(base, start), mask) = (allocator.place(place), allocator.register(mask));
    let (offsets, value) = (allocator.in_memory(offsets), allocator.in_memory(value));
    let (next, done) = (allocator.assembler.new_dynamic_label(), allocator.assembler.new_dynamic_label());
    // `edx` has a bit for each lane that is still to write.
    encode::signs_to_edx(&mut allocator.assembler, mask);
    x64!(allocator.assembler; test edx, edx; jz =>done
        ; =>next; bsf ecx, edx
        ; mov eax, [Rq(offsets.0) + rcx * 4 + offsets.1]; mov ecx, [Rq(value.0) + rcx * 4 + value.1]
        ; mov [Rq(base) + rax + start], ecx
        ; lea eax, [rdx - 1]; and edx, eax; jnz =>next; =>done);
}

fn store_column(allocator: &mut Allocator, place: Place, offsets: Value, value: Value) {
    let Memory(base, start) = allocator.place(place).at(HALF * allocator.half as i32);
    if allocator.class(offsets) == Class::Uniform {
        first_lane(allocator, offsets);
        let value = allocator.register(value);
        return x64!(allocator.assembler; vmovups [Rq(base) + rax + start], Ry(value));
    }
    let (offsets, value) = (allocator.in_memory(offsets), allocator.in_memory(value));
    for lane in 0..8 {
        lane_to_rax(allocator, offsets, lane);
        x64!(allocator.assembler; mov ecx, [Rq(value.0) + value.1 + 4 * lane]; mov [Rq(base) + rax + start + 4 * lane], ecx);
    }
}
