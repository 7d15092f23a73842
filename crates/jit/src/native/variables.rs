//! Where variables live: in a register if their life is short and one can be spared, and otherwise in the frame.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use smalti_ir::Value;
use smalti_ir::lane::{Inst, VECTOR_BYTES};

use super::allocate::Allocator;
use super::registers::{Bank, Shape};
use super::target::{InstructionSet, Operand};

pub struct Variables {
    homes: Vec<Option<Operand>>,
    /// The lives that are still to begin and are worth a register, the earliest last.
    ahead: Vec<(RangeInclusive<usize>, u32)>,
    /// The variables that are in registers, and where their lives end.
    resident: Vec<(usize, u32)>,
}

impl Variables {
    pub fn new<S: InstructionSet>(allocator: &Allocator<S>) -> Self {
        let lives = if S::holdable(Bank::Vector) > 0 { lives(allocator) } else { Vec::new() };
        let lives = lives.into_iter().zip(0..).filter_map(|(life, variable)| Some((life?, variable)));
        let mut ahead: Vec<_> = lives.filter(|(life, _)| allocator.liveness.is_worth_holding(life)).collect();
        ahead.sort_by_key(|(life, _)| Reverse(*life.start()));
        Self { homes: vec![None; allocator.function.variables.len()], ahead, resident: Vec::new() }
    }

    /// Moves variables out of and into registers, before an instruction.
    pub fn advance<S: InstructionSet>(&mut self, allocator: &mut Allocator<S>) {
        if self.ahead.is_empty() && self.resident.is_empty() {
            return;
        }
        let position = allocator.position;
        for (_, variable) in self.resident.extract_if(.., |(end, _)| *end < position) {
            if let Some(Operand::Register(register)) = self.homes[variable as usize] {
                allocator.release(shape(allocator, variable).bank().set(1 << register));
            }
        }
        while let Some((life, variable)) = self.ahead.pop_if(|(life, _)| *life.start() == position) {
            if let Some(register) = allocator.hold(shape(allocator, variable).bank()) {
                self.homes[variable as usize] = Some(Operand::Register(register));
                self.resident.push((*life.end(), variable));
            }
        }
    }

    /// This part of a variable.
    fn home<S: InstructionSet>(&mut self, allocator: &mut Allocator<S>, variable: u32) -> Operand {
        match *self.homes[variable as usize].get_or_insert_with(|| Operand::Memory(allocator.reserve(VECTOR_BYTES))) {
            Operand::Memory(slot) => Operand::Memory(slot.at(S::PART_BYTES * allocator.part as i32)),
            register => register,
        }
    }

    pub fn get<S: InstructionSet>(&mut self, allocator: &mut Allocator<S>, variable: u32) {
        let (home, result, shape) = (self.home(allocator, variable), allocator.result(&[]), shape(allocator, variable));
        S::load(&mut allocator.assembler, shape, result, home);
    }

    pub fn set<S: InstructionSet>(&mut self, allocator: &mut Allocator<S>, variable: u32, value: Value) {
        let (home, shape) = (self.home(allocator, variable), shape(allocator, variable));
        let value = allocator.register_in(value, shape.bank());
        match home {
            Operand::Register(home) => S::load(&mut allocator.assembler, shape, home, Operand::Register(value)),
            Operand::Memory(home) => S::store(&mut allocator.assembler, shape, home, value),
        }
    }
}

fn shape<S: InstructionSet>(allocator: &Allocator<S>, variable: u32) -> Shape {
    allocator.set.variable_shape(variable, allocator.function.variables[variable as usize])
}

/// For each variable, from its first use to its last, widened to take in every construct that holds just one of them.
/// A loop around all of that carries nothing over, since a variable is assigned where it is made.
fn lives<S: InstructionSet>(allocator: &Allocator<S>) -> Vec<Option<RangeInclusive<usize>>> {
    let mut lives = vec![None::<RangeInclusive<usize>>; allocator.function.variables.len()];
    // For each instruction, the start of the innermost construct around it.
    let (mut around, mut open) = (Vec::with_capacity(allocator.function.insts.len()), Vec::new());
    for (position, inst) in allocator.function.insts.iter().enumerate() {
        around.push(open.last().copied());
        match *inst {
            Inst::If(_) | Inst::Loop => open.push(position),
            Inst::End => _ = open.pop(),
            Inst::Get(variable) | Inst::Set(variable, _) => {
                let life = &mut lives[variable as usize];
                let mut start = life.as_ref().map_or(position, |life| *life.start());
                while let Some(outer) = around[start].filter(|&outer| allocator.liveness.end_of(outer) < position) {
                    start = outer;
                }
                let entered = open.iter().find(|&&construct| construct >= start);
                *life = Some(start..=entered.map_or(position, |&construct| allocator.liveness.end_of(construct)));
            }
            _ => {}
        }
    }
    lives
}
