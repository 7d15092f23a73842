//! Register allocation in the same pass as emission: when registers run out, the value whose next use is furthest
//! goes to the frame. Values never change, so each is stored at most once and can be used from memory ever after.

use rustc_hash::FxHashMap;
use smalti_ir::Value;
use smalti_ir::lane::{Class, Function, Inst, Place};

use super::liveness::Liveness;
use super::registers::{Bank, Register, RegisterSet, Shape, members};
use super::target::{Architecture, Assembler, InstructionSet, Memory, Operand};

/// What one register holds: a part of a vector, or a whole value of another shape. The index after the last part is for
/// the value's [conversion](InstructionSet::convert), which is made again rather than spilled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Part(Value, u8);

/// What every register holds.
pub type Contents = [Option<Part>; RegisterSet::BITS as usize];

#[derive(Clone, Copy, Default)]
struct Location {
    /// Numbered across the banks.
    register: Option<u8>,
    memory: Option<Memory>,
}

pub struct Allocator<'f, S: InstructionSet> {
    pub assembler: Assembler<S::Architecture>,
    pub set: S,
    pub function: &'f Function,
    pub liveness: Liveness,
    pub pool: Vec<u32>,
    pub frame_bytes: i32,
    /// The instruction that is being emitted.
    pub position: usize,
    /// The part of it that is being emitted.
    pub part: usize,
    locations: Vec<Location>,
    contents: Contents,
    occupied: RegisterSet,
    /// The registers that this part of the instruction uses.
    locked: RegisterSet,
    /// The registers that belong to a variable, or to a value until a branch is over.
    held: RegisterSet,
    constants: FxHashMap<u32, Memory>,
    /// The slots of a part's size, and the smaller ones.
    free_slots: [Vec<Memory>; 2],
    /// By instruction: the parts whose slots are free after it.
    expiring: FxHashMap<usize, Vec<Part>>,
}

impl<'f, S: InstructionSet> Allocator<'f, S> {
    const CONVERSION: u8 = S::PARTS as u8;

    pub fn new(function: &'f Function) -> Self {
        let set = S::new(function);
        Self {
            assembler: Assembler::<S::Architecture>::new(0),
            liveness: Liveness::new(function, &set),
            set,
            function,
            pool: function.data.clone(),
            frame_bytes: function.local_bytes as i32,
            position: 0,
            part: 0,
            locations: vec![Location::default(); (S::PARTS + 1) * function.insts.len()],
            contents: [None; _],
            occupied: 0,
            locked: 0,
            held: 0,
            constants: FxHashMap::default(),
            free_slots: Default::default(),
            expiring: FxHashMap::default(),
        }
    }

    pub fn class(&self, value: Value) -> Class {
        self.function.classes[value.index()]
    }

    pub fn shape(&self, value: Value) -> Shape {
        self.set.value_shape(value, self.class(value))
    }

    /// The result of the instruction that is being emitted.
    pub fn current(&self) -> Value {
        Value(self.position as u32)
    }

    /// Frame memory that stays taken.
    pub fn reserve(&mut self, bytes: i32) -> Memory {
        self.frame_bytes += bytes;
        Memory(S::Architecture::FRAME, self.frame_bytes - bytes)
    }

    /// A uniform value in the pool.
    pub fn constant(&mut self, bits: u32) -> Memory {
        *self.constants.entry(bits).or_insert_with(|| {
            self.pool.extend(std::iter::repeat_n(bits, S::SMALL_BYTES as usize / 4));
            Memory(S::Architecture::POOL, 4 * self.pool.len() as i32 - S::SMALL_BYTES)
        })
    }

    fn part_of(&self, value: Value, part: usize) -> Part {
        Part(value, if self.class(value) == Class::Lanes { part as u8 } else { 0 })
    }

    /// This part of a value, or its conversion if it belongs in another bank.
    fn part_in(&self, value: Value, bank: Bank) -> Part {
        if self.shape(value).bank() == bank { self.part_of(value, self.part) } else { Part(value, Self::CONVERSION) }
    }

    fn entry(&mut self, Part(value, index): Part) -> &mut Location {
        &mut self.locations[(S::PARTS + 1) * value.index() + usize::from(index)]
    }

    fn location(&mut self, part: Part) -> Location {
        if self.entry(part).memory.is_none() {
            self.entry(part).memory = match self.function.insts[part.0.index()] {
                Inst::Constant(bits) => Some(self.constant(bits)),
                Inst::LaneConstant(start) => {
                    Some(Memory(S::Architecture::POOL, 4 * start as i32 + S::PART_BYTES * i32::from(part.1)))
                }
                _ => None,
            };
        }
        *self.entry(part)
    }

    /// The size of a value's slots, and the free ones of that size.
    fn slots_for(&mut self, value: Value) -> (i32, &mut Vec<Memory>) {
        let bytes = if self.shape(value) == Shape::Lanes { S::PART_BYTES } else { S::SMALL_BYTES };
        (bytes, &mut self.free_slots[usize::from(bytes < S::PART_BYTES)])
    }

    /// Gives a part a copy in memory.
    fn spill(&mut self, part: Part) -> Memory {
        let (Location { register, memory }, shape) = (self.location(part), self.shape(part.0));
        if let Some(memory) = memory {
            return memory;
        }
        let slot = self.slots_for(part.0).1.pop().unwrap_or_else(|| {
            let (first, (bytes, free)) = (self.reserve(S::PART_BYTES), self.slots_for(part.0));
            free.extend((1..S::PART_BYTES / bytes).map(|index| first.at(index * bytes)));
            first
        });
        S::store(&mut self.assembler, shape, slot, register.expect("a value is somewhere") - shape.bank() as u8);
        self.expiring.entry(self.liveness.last_needed(part.0)).or_default().push(part);
        self.entry(part).memory = Some(slot);
        slot
    }

    fn vacate(&mut self, register: u8) {
        if let Some(part) = self.contents[usize::from(register)].take() {
            self.entry(part).register = None;
            self.occupied &= !(1 << register);
        }
    }

    fn occupy(&mut self, bank: Bank, register: Register, part: Part) -> Register {
        let number = bank as u8 + register;
        self.vacate(number);
        self.contents[usize::from(number)] = Some(part);
        self.entry(part).register = Some(number);
        self.occupied |= 1 << number;
        self.locked |= 1 << number;
        register
    }

    /// What an occupied register holds, unless that is a conversion.
    fn original(&self, register: u8) -> Option<Part> {
        self.contents[usize::from(register)].filter(|part| part.1 != Self::CONVERSION)
    }

    /// How little is lost by emptying an occupied register.
    fn dispensability(&mut self, register: u8) -> u64 {
        let part = self.contents[usize::from(register)].expect("it is occupied");
        // Dropping what is in memory already costs no store, so it counts as twice as far off.
        let distance = u64::from(self.liveness.next_use(part.0, self.position)) - self.position as u64;
        distance << u32::from(self.entry(part).memory.is_some() || part.1 == Self::CONVERSION)
    }

    /// An empty register for this part of the instruction.
    pub fn temporary(&mut self, bank: Bank) -> Register {
        let candidates = S::REGISTERS & bank.all() & !self.locked & !self.held;
        let register = members(candidates & !self.occupied).next().unwrap_or_else(|| {
            let best = members(candidates).min_by_key(|&register| std::cmp::Reverse(self.dispensability(register)));
            best.expect("no instruction needs every register")
        });
        if let Some(part) = self.original(register) {
            self.spill(part);
        }
        self.vacate(register);
        self.locked |= 1 << register;
        register - bank as u8
    }

    /// Where this part of a value is, without loading it.
    pub fn operand(&mut self, value: Value) -> Operand {
        self.operand_part(value, self.part)
    }

    pub fn operand_part(&mut self, value: Value, part: usize) -> Operand {
        let location = self.location(self.part_of(value, part));
        match location.register {
            Some(register) => {
                self.locked |= 1 << register;
                Operand::Register(register - self.shape(value).bank() as u8)
            }
            None => Operand::Memory(location.memory.expect("a value is somewhere")),
        }
    }

    /// This part of a value, in a register of its own bank.
    pub fn register(&mut self, value: Value) -> Register {
        match self.operand(value) {
            Operand::Register(register) => register,
            source => {
                let shape = self.shape(value);
                let register = self.temporary(shape.bank());
                S::load(&mut self.assembler, shape, register, source);
                self.occupy(shape.bank(), register, self.part_of(value, self.part))
            }
        }
    }

    /// This part of a value, converted if it belongs in another bank.
    pub fn register_in(&mut self, value: Value, bank: Bank) -> Register {
        let part = self.part_in(value, bank);
        if part.1 != Self::CONVERSION {
            return self.register(value);
        }
        let register = self.entry(part).register.map(|register| register - bank as u8).unwrap_or_else(|| {
            let register = self.temporary(bank);
            S::convert(self, value, register);
            register
        });
        self.occupy(bank, register, part)
    }

    /// This part of a value, in memory.
    pub fn in_memory(&mut self, value: Value) -> Memory {
        self.spill(self.part_of(value, self.part))
    }

    /// The address of a place.
    pub fn place(&mut self, Place(pointer, offset): Place) -> Memory {
        match self.function.insts[pointer.index()] {
            Inst::Local => Memory(S::Architecture::FRAME, offset),
            Inst::Data => Memory(S::Architecture::POOL, offset),
            _ => Memory(self.register(pointer), offset),
        }
    }

    /// Whether this part of the instruction is the last to want `value` in a register.
    fn is_last_use(&self, value: Value) -> bool {
        let serves_next_part =
            self.part + 1 < S::PARTS && self.class(value) != Class::Lanes && self.class(self.current()) == Class::Lanes;
        !serves_next_part && !self.liveness.is_used_after(value, self.position)
    }

    /// The register of an operand that the result may overwrite.
    pub fn dying_register(&mut self, value: Value) -> Option<Register> {
        let bank = self.shape(self.current()).bank();
        let register = self.entry(self.part_in(value, bank)).register?;
        self.is_last_use(value).then_some(register - bank as u8)
    }

    /// Puts this part of the result in `register`, which an operand or a temporary gives up.
    pub fn result_in(&mut self, register: Register) -> Register {
        self.occupy(self.shape(self.current()).bank(), register, self.part_of(self.current(), self.part))
    }

    /// A register for this part of the result, which is that of one of `operands` if it can be.
    pub fn result(&mut self, operands: &[Value]) -> Register {
        let reused = operands.iter().find_map(|&operand| self.dying_register(operand));
        let register = reused.unwrap_or_else(|| self.temporary(self.shape(self.current()).bank()));
        self.result_in(register)
    }

    /// Unlocks the registers, and frees those of operands that are done with.
    pub fn finish_part(&mut self, inst: Inst, is_last: bool) {
        self.locked = 0;
        let mut finished: RegisterSet = 0;
        self.set.for_each_operand(self.position, inst, |operand| {
            // What a loop needs again was put in memory before the loop.
            if (is_last || self.class(operand) == Class::Lanes) && !self.liveness.is_used_after(operand, self.position)
            {
                let parts = &self.locations[(S::PARTS + 1) * operand.index()..];
                let parts = &parts[..=if is_last { S::PARTS } else { self.part }];
                parts.iter().filter_map(|part| part.register).for_each(|register| finished |= 1 << register);
            }
        });
        members(finished).for_each(|register| self.vacate(register));
        if is_last && let Some(parts) = self.expiring.remove(&self.position) {
            for part in parts {
                let slot = self.entry(part).memory.take();
                self.slots_for(part.0).1.extend(slot);
            }
        }
    }

    /// Those of `registers` whose values are needed after `position`.
    pub fn needed_after(&self, registers: RegisterSet, position: usize) -> RegisterSet {
        let is_needed = |part: Part| self.liveness.last_needed(part.0) > position;
        let needed = members(registers & self.occupied).filter(|&at| self.original(at).is_some_and(is_needed));
        needed.fold(0, |set, register| set | 1 << register)
    }

    /// Gives everything that is needed after `position` a copy in memory, unless its register is held.
    pub fn spill_needed_after(&mut self, position: usize) {
        for register in members(self.needed_after(!self.held, position)) {
            self.spill(self.original(register).expect("it is needed"));
        }
    }

    fn may_hold(&self, bank: Bank) -> bool {
        (self.held & bank.all()).count_ones() < S::holdable(bank)
    }

    /// Keeps in their registers as many as may be of the values that are needed after `position` and would have to be
    /// stored, those that are used soonest first.
    pub fn hold_needed_after(&mut self, position: usize) -> RegisterSet {
        let before = self.held;
        for bank in Bank::ALL.into_iter().filter(|&bank| S::holdable(bank) > 0) {
            let mut candidates = self.needed_after(bank.all() & !self.held, position);
            while self.may_hold(bank)
                && let Some(register) = members(candidates).min_by_key(|&register| self.dispensability(register))
            {
                candidates &= !(1 << register);
                let part = self.original(register).expect("it is needed");
                self.held |= u64::from(self.entry(part).memory.is_none()) << register;
            }
        }
        self.held & !before
    }

    /// A register that nothing else gets until it is released, if one can be spared.
    pub fn hold(&mut self, bank: Bank) -> Option<Register> {
        let register = self.may_hold(bank).then(|| self.temporary(bank))?;
        self.held |= bank.set(1 << register);
        Some(register)
    }

    pub fn release(&mut self, registers: RegisterSet) {
        self.held &= !registers;
    }

    pub fn snapshot(&self) -> Contents {
        self.contents
    }

    /// Forgets each register that held something else on another path to here.
    pub fn merge(&mut self, other: &Contents) {
        for register in members(self.occupied) {
            if self.contents[usize::from(register)] != other[usize::from(register)] {
                self.vacate(register);
            }
        }
    }

    /// Forgets every register that is not held.
    pub fn forget(&mut self) {
        members(self.occupied & !self.held).for_each(|register| self.vacate(register));
    }
}
