//! Register allocation in the same pass as emission: when registers run out, the value whose next use is furthest
//! goes to the frame. Values never change, so each is stored at most once and can be used from memory ever after.

use rustc_hash::FxHashMap;
use smalti_ir::Value;
use smalti_ir::lane::{Class, Function, Inst, Place};

use super::encode::{self, Assembler, FRAME, HALF, Memory, Operand, POOL, Register, x64};
use super::liveness::Liveness;

/// A pointer, a uniform value, or one half of a vector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Part(u32);

impl Part {
    fn value(self) -> Value {
        Value(self.0 / 2)
    }
}

/// Registers are numbered with the 16 vector ones first.
const GENERAL: u8 = 16;
const VECTOR_REGISTERS: u32 = 0x7fff;
const GENERAL_REGISTERS: u32 = 0xffc0 << GENERAL;

/// What every register holds.
pub type Registers = [Option<Part>; 32];

#[derive(Clone, Copy, Default)]
struct Location {
    register: Option<u8>,
    memory: Option<Memory>,
}

pub struct Allocator<'f> {
    pub assembler: Assembler,
    pub function: &'f Function,
    pub liveness: Liveness,
    pub pool: Vec<u32>,
    pub frame_bytes: i32,
    /// The instruction that is being emitted.
    pub position: usize,
    /// The half of it that is being emitted.
    pub half: usize,
    locations: Vec<Location>,
    registers: Registers,
    /// The registers that this half of the instruction uses.
    locked: u32,
    constants: FxHashMap<u32, Memory>,
    free_slots: Vec<Memory>,
    /// By instruction: the parts whose slots are free after it.
    expiring: FxHashMap<usize, Vec<Part>>,
}

impl<'f> Allocator<'f> {
    pub fn new(function: &'f Function) -> Self {
        Self {
            assembler: Assembler::new(0),
            function,
            liveness: Liveness::new(function),
            pool: function.data.clone(),
            frame_bytes: function.local_bytes as i32,
            position: 0,
            half: 0,
            locations: vec![Location::default(); 2 * function.insts.len()],
            registers: [None; 32],
            locked: 0,
            constants: FxHashMap::default(),
            free_slots: Vec::new(),
            expiring: FxHashMap::default(),
        }
    }

    pub fn class(&self, value: Value) -> Class {
        self.function.classes[value.index()]
    }

    /// Frame memory that stays taken.
    pub fn reserve(&mut self, bytes: i32) -> Memory {
        self.frame_bytes += bytes;
        Memory(FRAME, self.frame_bytes - bytes)
    }

    fn part_of(&self, value: Value, half: usize) -> Part {
        Part(2 * value.0 + if self.class(value) == Class::Lanes { half as u32 } else { 0 })
    }

    fn location(&mut self, part: Part) -> &mut Location {
        let location = &mut self.locations[part.0 as usize];
        if location.memory.is_none() {
            location.memory = match self.function.insts[part.value().index()] {
                Inst::Constant(bits) => Some(*self.constants.entry(bits).or_insert_with(|| {
                    self.pool.extend([bits; 8]);
                    Memory(POOL, 4 * self.pool.len() as i32 - HALF)
                })),
                Inst::LaneConstant(start) => Some(Memory(POOL, 4 * start as i32 + HALF * (part.0 % 2) as i32)),
                _ => None,
            };
        }
        location
    }

    /// Gives a part a copy in memory.
    fn spill(&mut self, part: Part) -> Memory {
        let Location { register, memory } = *self.location(part);
        if let Some(memory) = memory {
            return memory;
        }
        let slot = self.free_slots.pop().unwrap_or_else(|| self.reserve(HALF));
        match register.expect("a value is somewhere") {
            register @ ..GENERAL => encode::store(&mut self.assembler, slot, register),
            register => x64!(self.assembler; mov [rbp + slot.1], Rq(register - GENERAL)),
        }
        self.expiring.entry(self.liveness.last_needed(part.value())).or_default().push(part);
        self.locations[part.0 as usize].memory = Some(slot);
        slot
    }

    fn vacate(&mut self, register: u8) {
        if let Some(part) = self.registers[usize::from(register)].take() {
            self.locations[part.0 as usize].register = None;
        }
    }

    fn occupy(&mut self, register: u8, part: Part) {
        self.vacate(register);
        self.registers[usize::from(register)] = Some(part);
        self.locations[part.0 as usize].register = Some(register);
        self.locked |= 1 << register;
    }

    /// Empties and locks a register of `bank`.
    fn take(&mut self, bank: u32) -> u8 {
        let (mut best, mut best_score) = (0, 0);
        for register in (0..32).filter(|register| bank & !self.locked & 1 << register != 0) {
            let Some(part) = self.registers[usize::from(register)] else {
                best = register;
                break;
            };
            // Dropping what is in memory already costs no store, so it counts as twice as far off.
            let distance = u64::from(self.liveness.next_use(part.value(), self.position)) - self.position as u64;
            let score = 1 + (distance << u32::from(self.locations[part.0 as usize].memory.is_some()));
            if score > best_score {
                (best, best_score) = (register, score);
            }
        }
        if let Some(part) = self.registers[usize::from(best)] {
            self.spill(part);
            self.vacate(best);
        }
        self.locked |= 1 << best;
        best
    }

    /// Where this half of a vector is, without loading it.
    pub fn operand(&mut self, value: Value) -> Operand {
        self.operand_half(value, self.half)
    }

    pub fn operand_half(&mut self, value: Value, half: usize) -> Operand {
        let location = *self.location(self.part_of(value, half));
        match location.register {
            Some(register) => {
                self.locked |= 1 << register;
                Operand::Register(register)
            }
            None => Operand::Memory(location.memory.expect("a value is somewhere")),
        }
    }

    /// This half of a vector, in a register.
    pub fn register(&mut self, value: Value) -> Register {
        match self.operand(value) {
            Operand::Register(register) => register,
            source => {
                let register = self.take(VECTOR_REGISTERS);
                encode::load(&mut self.assembler, register, source);
                self.occupy(register, self.part_of(value, self.half));
                register
            }
        }
    }

    /// This half of a vector, in memory.
    pub fn in_memory(&mut self, value: Value) -> Memory {
        self.spill(self.part_of(value, self.half))
    }

    /// The address of a place.
    pub fn place(&mut self, Place(pointer, offset): Place) -> Memory {
        let part = self.part_of(pointer, 0);
        let register = match (self.function.insts[pointer.index()], self.locations[part.0 as usize]) {
            (Inst::Local, _) => return Memory(FRAME, offset),
            (Inst::Data, _) => return Memory(POOL, offset),
            (_, Location { register: Some(register), .. }) => register,
            (_, Location { memory, .. }) => {
                let (register, slot) = (self.take(GENERAL_REGISTERS), memory.expect("a value is somewhere"));
                x64!(self.assembler; mov Rq(register - GENERAL), [rbp + slot.1]);
                register
            }
        };
        self.occupy(register, part);
        Memory(register - GENERAL, offset)
    }

    /// Whether this half of the instruction is the last to want `value` in a register.
    fn is_last_use(&self, value: Value) -> bool {
        let result = Value(self.position as u32);
        let other_half_follows =
            self.half == 0 && self.class(value) != Class::Lanes && self.class(result) == Class::Lanes;
        !other_half_follows && !self.liveness.is_used_after(value, self.position)
    }

    /// The register of an operand that may be overwritten.
    pub fn dying_register(&mut self, value: Value) -> Option<Register> {
        self.locations[self.part_of(value, self.half).0 as usize].register.filter(|_| self.is_last_use(value))
    }

    /// Puts this half of the result in `register`, which an operand or a temporary gives up.
    pub fn result_in(&mut self, register: Register) -> Register {
        self.occupy(register, self.part_of(Value(self.position as u32), self.half));
        register
    }

    /// A register for this half of the result, which is that of one of `operands` if it can be.
    pub fn result(&mut self, operands: &[Value]) -> Register {
        let reused = operands.iter().find_map(|&operand| self.dying_register(operand));
        let register = reused.unwrap_or_else(|| self.temporary());
        self.result_in(register)
    }

    /// A vector register for this half of the instruction.
    pub fn temporary(&mut self) -> Register {
        self.take(VECTOR_REGISTERS)
    }

    /// A register for a result that is a pointer.
    pub fn pointer_result(&mut self) -> Register {
        let register = self.take(GENERAL_REGISTERS);
        self.result_in(register) - GENERAL
    }

    /// Unlocks the registers, and frees those of operands that are done with.
    pub fn finish_half(&mut self, inst: Inst, is_last: bool) {
        self.locked = 0;
        inst.for_each_operand(|operand| {
            if (is_last || self.class(operand) == Class::Lanes) && !self.liveness.is_used_after(operand, self.position)
            {
                // What a loop needs again was put in memory before the loop.
                for half in if is_last { 0..2 } else { 0..1 } {
                    if let Some(register) = self.locations[self.part_of(operand, half).0 as usize].register {
                        self.vacate(register);
                    }
                }
            }
        });
        if is_last {
            for part in self.expiring.remove(&self.position).into_iter().flatten() {
                self.free_slots.extend(self.locations[part.0 as usize].memory.take());
            }
        }
    }

    /// Gives everything in a register that is needed after `position` a copy in memory.
    pub fn spill_needed_after(&mut self, position: usize) {
        for part in self.registers.into_iter().flatten() {
            if self.liveness.last_needed(part.value()) > position {
                self.spill(part);
            }
        }
    }

    pub fn snapshot(&self) -> Registers {
        self.registers
    }

    /// Forgets each register that held something else on another path to here.
    pub fn merge(&mut self, other: &Registers) {
        for register in 0..32 {
            if self.registers[usize::from(register)] != other[usize::from(register)] {
                self.vacate(register);
            }
        }
    }
}
