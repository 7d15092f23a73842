//! Emits one half of a load, store or pointer computation.
//!
//! Gathers are scalar address loads, broadcasts and blends. That beats `vpgatherdd` on AMD and on Intel CPUs with the
//! Downfall microcode, and loads two or four words a lane for the price of one.

use smalti_ir::Value;
use smalti_ir::lane::{Base, Class, Inst, Place};

use super::allocate::Allocator;
use super::encode::{self, HALF, Memory, Operand, Picking, RAX, Register, SCRATCH, vex, x64};

/// `staging` is frame memory for one vector.
pub fn access(allocator: &mut Allocator, inst: Inst, staging: Memory) {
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
            broadcast(allocator, result, source, false, 1);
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
            gather(allocator, base, offsets, displacement, (words.into(), first.into()), staging);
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

/// Fills `target` with copies of `words` words from `source`, plus `rax` if it is `indexed`.
fn broadcast(allocator: &mut Allocator, target: Register, Memory(base, offset): Memory, indexed: bool, words: i32) {
    let assembler = &mut allocator.assembler;
    match (words, indexed) {
        (1, false) => x64!(assembler; vpbroadcastd Ry(target), DWORD [Rq(base) + offset]),
        (1, true) => x64!(assembler; vpbroadcastd Ry(target), DWORD [Rq(base) + rax + offset]),
        (2, false) => x64!(assembler; vbroadcastsd Ry(target), QWORD [Rq(base) + offset]),
        (2, true) => x64!(assembler; vbroadcastsd Ry(target), QWORD [Rq(base) + rax + offset]),
        (_, false) => x64!(assembler; vbroadcastf128 Ry(target), [Rq(base) + offset]),
        (_, true) => x64!(assembler; vbroadcastf128 Ry(target), [Rq(base) + rax + offset]),
    }
}

/// Fills the result with `count` elements of `words` words. `address` emits what finds an element, and returns the
/// memory and whether `rax` is added to it.
fn assemble(
    allocator: &mut Allocator,
    count: i32,
    words: i32,
    address: impl Fn(&mut Allocator, i32) -> (Memory, bool),
) {
    let result = allocator.result(&[]);
    for element in 0..count {
        let (source, indexed) = address(allocator, element);
        broadcast(allocator, if element == 0 { result } else { SCRATCH }, source, indexed, words);
        if element > 0 {
            let lanes = (((1 << words) - 1) << (element * words)) as u8;
            encode::pick(&mut allocator.assembler, Picking::Blend, result, result, Operand::Register(SCRATCH), lanes);
        }
    }
}

fn gather(
    allocator: &mut Allocator,
    base: Base,
    offsets: Value,
    displacement: i32,
    shape: (i32, i32),
    staging: Memory,
) {
    let (words, first) = shape;
    let is_uniform = allocator.class(Value(allocator.position as u32)) == Class::Uniform;
    let count = if is_uniform { 1 } else { 8 / words };
    let lane_of = |element: i32| element / (4 / words) * 4 + first + element % (4 / words);
    match base {
        Base::Pointer(pointer) => {
            let (start, offsets) = (allocator.place(Place(pointer, displacement)), allocator.in_memory(offsets));
            assemble(allocator, count, words, |allocator, element| {
                lane_to_rax(allocator, offsets, lane_of(element));
                (start, true)
            });
        }
        Base::High(high) => {
            // Interleaving the halves of the addresses gives those of lanes 0, 1, 4 and 5, or of 2, 3, 6 and 7.
            allocator.operand(high);
            let (low, high) = (allocator.register(offsets), allocator.operand(high));
            if first < 2 {
                vex!(allocator.assembler; vpunpckldq SCRATCH, low; high);
                encode::store(&mut allocator.assembler, staging, SCRATCH);
            }
            if first >= 2 || words == 1 {
                vex!(allocator.assembler; vpunpckhdq SCRATCH, low; high);
                encode::store(&mut allocator.assembler, staging.at(HALF), SCRATCH);
            }
            assemble(allocator, count, words, |allocator, element| {
                let lane = lane_of(element);
                let slot = staging.1 + HALF * (lane / 2 % 2) + 16 * (lane / 4) + 8 * (lane % 2);
                x64!(allocator.assembler; mov rax, [rbp + slot]);
                (Memory(RAX, displacement), false)
            });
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
    let offsets = allocator.in_memory(offsets);
    assemble(allocator, 8, 1, |allocator, lane| {
        lane_to_rax(allocator, offsets, lane);
        (start.at(4 * lane), true)
    });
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
