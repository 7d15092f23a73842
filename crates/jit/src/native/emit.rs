//! Walks a function, and emits its entry, exit and control flow.

use dynasmrt::{DynamicLabel, DynasmLabelApi};
use smalti_ir::lane::{Class, Function, Inst};

use super::allocate::{Allocator, Contents};
use super::registers::RegisterSet;
use super::target::{Architecture, InstructionSet};
use super::variables::Variables;

enum Scope {
    If {
        /// Where the branch goes, and what the registers hold when it is taken.
        skip: DynamicLabel,
        other_path: Box<Contents>,
        held: RegisterSet,
        end: usize,
    },
    Loop {
        top: DynamicLabel,
        exit: DynamicLabel,
    },
}

struct Emitter<'f, S: InstructionSet> {
    allocator: Allocator<'f, S>,
    scopes: Vec<Scope>,
    variables: Variables,
    /// Where the function goes on after each `Suspend`.
    resumptions: Vec<DynamicLabel>,
    /// How many of those have been emitted.
    suspensions: usize,
    exit: DynamicLabel,
}

/// The code, the constant pool and the size of the frame.
pub fn emit<S: InstructionSet>(function: &Function) -> (Vec<u8>, Vec<u32>, usize) {
    let mut allocator = Allocator::<S>::new(function);
    let suspensions = function.insts.iter().filter(|&&inst| inst == Inst::Suspend);
    let resumptions: Vec<_> = suspensions.map(|_| allocator.assembler.new_dynamic_label()).collect();
    S::Architecture::enter(&mut allocator.assembler, &resumptions);
    let (variables, exit) = (Variables::new(&allocator), allocator.assembler.new_dynamic_label());
    let mut emitter = Emitter { allocator, scopes: Vec::new(), variables, resumptions, suspensions: 0, exit };
    for (position, &inst) in function.insts.iter().enumerate() {
        let class = match inst {
            Inst::Store(..) | Inst::StoreColumn(..) | Inst::Scatter(..) => Class::Lanes,
            Inst::Set(variable, _) => function.variables[variable as usize],
            _ => function.classes[position],
        };
        let parts = if class == Class::Lanes { S::PARTS } else { 1 };
        emitter.allocator.position = position;
        emitter.variables.advance(&mut emitter.allocator);
        for part in 0..parts {
            emitter.allocator.part = part;
            emitter.instruction(inst);
            emitter.allocator.finish_part(inst, part + 1 == parts);
        }
    }
    let Allocator { mut assembler, pool, frame_bytes, .. } = emitter.allocator;
    S::Architecture::leave(&mut assembler, exit);
    (assembler.finalize().expect("every label is defined"), pool, frame_bytes as usize)
}

impl<S: InstructionSet> Emitter<'_, S> {
    fn instruction(&mut self, inst: Inst) {
        let allocator = &mut self.allocator;
        match inst {
            // These are addressed where they are used.
            Inst::Constant(_) | Inst::LaneConstant(_) | Inst::Local | Inst::Data => {}
            Inst::Get(variable) => self.variables.get(allocator, variable),
            Inst::Set(variable, value) => self.variables.set(allocator, variable, value),
            Inst::Call(places) => {
                let places = places.map(|place| allocator.place(place));
                empty_registers(allocator);
                S::Architecture::call(&mut allocator.assembler, places);
            }
            Inst::Suspend => {
                empty_registers(allocator);
                S::Architecture::suspend(&mut allocator.assembler, self.suspensions + 1, self.exit);
                allocator.assembler.dynamic_label(self.resumptions[self.suspensions]);
                self.suspensions += 1;
            }
            Inst::If(_) | Inst::Else | Inst::Loop | Inst::BreakUnless(_) | Inst::End => self.control_flow(inst),
            _ => S::instruction(allocator, inst),
        }
    }

    fn control_flow(&mut self, inst: Inst) {
        let (position, allocator) = (self.allocator.position, &mut self.allocator);
        if let Inst::If(mask) | Inst::BreakUnless(mask) = inst {
            S::test(allocator, mask);
        }
        let mut new_label = || allocator.assembler.new_dynamic_label();
        match inst {
            Inst::If(_) => {
                let (skip, end) = (new_label(), allocator.liveness.end_of(position));
                // The first branch may drop any register that is not held, so what follows it has to find the other
                // values in memory.
                let rest = first_else(&allocator.function.insts[position..end]).map_or(end, |offset| position + offset);
                let is_worth_holding = allocator.liveness.is_worth_holding(&(position..=end));
                let held = if is_worth_holding { allocator.hold_needed_after(rest) } else { 0 };
                allocator.spill_needed_after(rest);
                S::Architecture::jump_if_none(&mut allocator.assembler, skip);
                self.scopes.push(Scope::If { skip, other_path: Box::new(allocator.snapshot()), held, end });
            }
            Inst::Else => {
                let Some(Scope::If { skip, other_path, held, end }) = self.scopes.last_mut() else { unreachable!() };
                let second_branch = std::mem::replace(skip, new_label());
                S::Architecture::jump(&mut allocator.assembler, *skip);
                allocator.assembler.dynamic_label(second_branch);
                let before = std::mem::replace(&mut **other_path, allocator.snapshot());
                allocator.merge(&before);
                // What only this branch needs may go to memory within it, as it must before a loop.
                let kept = allocator.needed_after(*held, *end);
                allocator.release(std::mem::replace(held, kept) & !kept);
            }
            Inst::Loop => {
                let (top, exit) = (new_label(), new_label());
                empty_registers(allocator);
                S::Architecture::align_loop(&mut allocator.assembler);
                allocator.assembler.dynamic_label(top);
                self.scopes.push(Scope::Loop { top, exit });
            }
            Inst::BreakUnless(_) => {
                let innermost = self.scopes.iter().rfind(|scope| matches!(scope, Scope::Loop { .. }));
                let Some(&Scope::Loop { exit, .. }) = innermost else { unreachable!("verified") };
                S::Architecture::jump_if_none(&mut allocator.assembler, exit);
            }
            _ => match self.scopes.pop().expect("verified") {
                Scope::If { skip, other_path, held, .. } => {
                    allocator.merge(&other_path);
                    allocator.release(held);
                    allocator.assembler.dynamic_label(skip);
                }
                Scope::Loop { top, exit } => {
                    allocator.forget();
                    S::Architecture::jump(&mut allocator.assembler, top);
                    allocator.assembler.dynamic_label(exit);
                }
            },
        }
    }
}

/// Moves what is still needed to memory, but for the held registers.
fn empty_registers<S: InstructionSet>(allocator: &mut Allocator<S>) {
    allocator.spill_needed_after(allocator.position);
    allocator.forget();
}

/// The position of the `Else` that belongs to the `If` with which `insts` start.
fn first_else(insts: &[Inst]) -> Option<usize> {
    let mut depth = 0;
    insts.iter().position(|inst| {
        depth += i32::from(matches!(inst, Inst::If(_) | Inst::Loop)) - i32::from(*inst == Inst::End);
        depth == 1 && *inst == Inst::Else
    })
}
