//! Walks a function, and emits its entry, exit and control flow.

use dynasmrt::{DynamicLabel, DynasmApi};
use smalti_ir::Value;
use smalti_ir::lane::{Class, Function, Inst};

use super::allocate::{Allocator, Registers};
use super::encode::{self, HALF, Memory, Operand, SCRATCH, vex, x64};
use super::{arithmetic, memory};

const NO_REGISTERS: Registers = [None; 32];

enum Scope {
    /// Where the branch goes, and what the registers hold when it is taken.
    If(DynamicLabel, Box<Registers>),
    Loop {
        top: DynamicLabel,
        exit: DynamicLabel,
    },
}

struct Emitter<'f> {
    allocator: Allocator<'f>,
    scopes: Vec<Scope>,
    variables: Vec<Option<Memory>>,
    /// Where the function goes on after each `Suspend`.
    resumptions: Vec<DynamicLabel>,
    /// How many of those have been emitted.
    suspensions: usize,
    exit: DynamicLabel,
}

/// The code, the constant pool and the size of the frame.
pub fn emit(function: &Function) -> (Vec<u8>, Vec<u32>, usize) {
    let mut allocator = Allocator::new(function);
    // Seven pushes and the return address keep the stack aligned for calls. The last one saves the argument.
    x64!(allocator.assembler; push rbp; push rbx; push r12; push r13; push r14; push r15; push rdi
        ; mov rbp, rsi; mov rbx, rdx);
    let mut resumptions = Vec::new();
    for (_, number) in function.insts.iter().filter(|&&inst| inst == Inst::Suspend).zip(1..) {
        let label = allocator.assembler.new_dynamic_label();
        x64!(allocator.assembler; cmp ecx, number; je =>label);
        resumptions.push(label);
    }
    let (variables, exit) = (vec![None; function.variables.len()], allocator.assembler.new_dynamic_label());
    let mut emitter = Emitter { allocator, scopes: Vec::new(), variables, resumptions, suspensions: 0, exit };
    for (position, &inst) in function.insts.iter().enumerate() {
        let halves = match inst {
            Inst::Store(..) | Inst::StoreColumn(..) | Inst::Scatter(..) => 2,
            Inst::Set(variable, _) => 1 + usize::from(function.variables[variable as usize] == Class::Lanes),
            _ => 1 + usize::from(function.classes[position] == Class::Lanes),
        };
        for half in 0..halves {
            (emitter.allocator.position, emitter.allocator.half) = (position, half);
            emitter.instruction(inst);
            emitter.allocator.finish_half(inst, half + 1 == halves);
        }
    }
    let Allocator { mut assembler, pool, frame_bytes, .. } = emitter.allocator;
    x64!(assembler; xor eax, eax; =>exit; vzeroupper; pop rdi; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp; ret);
    (assembler.finalize().expect("every label is defined"), pool, frame_bytes as usize)
}

impl Emitter<'_> {
    fn instruction(&mut self, inst: Inst) {
        let allocator = &mut self.allocator;
        match inst {
            // These are addressed where they are used.
            Inst::Constant(_) | Inst::LaneConstant(_) | Inst::Local | Inst::Data => {}
            Inst::Op(op, operands) => arithmetic::operation(allocator, op, operands),
            Inst::Double(op, operands) => arithmetic::double(allocator, op, operands),
            Inst::Shuffle(first, second, lanes) => arithmetic::shuffle(allocator, first, second, lanes),
            Inst::ShuffleBytes(value, pattern) => arithmetic::shuffle_bytes(allocator, value, pattern),
            Inst::Regroup(value) => arithmetic::regroup(allocator, value),
            Inst::Get(variable) => {
                let (slot, result) = (self.variable(variable), self.allocator.result(&[]));
                encode::load(&mut self.allocator.assembler, result, Operand::Memory(slot));
            }
            Inst::Set(variable, value) => {
                let (slot, value) = (self.variable(variable), self.allocator.register(value));
                encode::store(&mut self.allocator.assembler, slot, value);
            }
            Inst::Call(places) => {
                let [function, input, output] = places.map(|place| allocator.place(place));
                allocator.spill_needed_after(allocator.position);
                allocator.merge(&NO_REGISTERS);
                x64!(allocator.assembler; lea rax, [Rq(function.0) + function.1]; lea rcx, [Rq(input.0) + input.1]
                    ; lea rsi, [Rq(output.0) + output.1]; mov rdi, rcx; vzeroupper; call rax);
            }
            Inst::Suspend => {
                allocator.spill_needed_after(allocator.position);
                allocator.merge(&NO_REGISTERS);
                let (resumption, exit) = (self.resumptions[self.suspensions], self.exit);
                self.suspensions += 1;
                x64!(allocator.assembler; mov eax, self.suspensions as i32; jmp =>exit; =>resumption);
            }
            Inst::If(_) | Inst::Else | Inst::Loop | Inst::BreakUnless(_) | Inst::End => self.control_flow(inst),
            _ => memory::access(allocator, inst),
        }
    }

    /// This half of a variable.
    fn variable(&mut self, variable: u32) -> Memory {
        let slot = self.variables[variable as usize].get_or_insert_with(|| self.allocator.reserve(2 * HALF));
        slot.at(HALF * self.allocator.half as i32)
    }

    /// Sets the zero flag if no lane of `mask` is true.
    fn test(&mut self, mask: Value) {
        let allocator = &mut self.allocator;
        let mut any = allocator.register(mask);
        if allocator.class(mask) == Class::Lanes {
            let upper = allocator.operand_half(mask, 1);
            vex!(allocator.assembler; vorps SCRATCH, any; upper);
            any = SCRATCH;
        }
        x64!(allocator.assembler; vtestps Ry(any), Ry(any));
    }

    fn control_flow(&mut self, inst: Inst) {
        if let Inst::If(mask) | Inst::BreakUnless(mask) = inst {
            self.test(mask);
        }
        let allocator = &mut self.allocator;
        let mut new_label = || allocator.assembler.new_dynamic_label();
        match inst {
            Inst::If(_) => {
                let (skip, end) = (new_label(), allocator.liveness.end_of(allocator.position));
                // The first branch may drop any register, so what follows it has to find its values in memory.
                let rest = &allocator.function.insts[allocator.position..end];
                allocator.spill_needed_after(first_else(rest).map_or(end, |offset| allocator.position + offset));
                x64!(allocator.assembler; jz =>skip);
                self.scopes.push(Scope::If(skip, Box::new(allocator.snapshot())));
            }
            Inst::Else => {
                let (end, Some(Scope::If(skip, before))) = (new_label(), self.scopes.pop()) else { unreachable!() };
                x64!(allocator.assembler; jmp =>end; =>skip);
                self.scopes.push(Scope::If(end, Box::new(allocator.snapshot())));
                allocator.merge(&before);
            }
            Inst::Loop => {
                let (top, exit) = (new_label(), new_label());
                allocator.spill_needed_after(allocator.position);
                allocator.merge(&NO_REGISTERS);
                allocator.assembler.align(16, 0x90);
                x64!(allocator.assembler; =>top);
                self.scopes.push(Scope::Loop { top, exit });
            }
            Inst::BreakUnless(_) => {
                let innermost = self.scopes.iter().rfind(|scope| matches!(scope, Scope::Loop { .. }));
                let Some(&Scope::Loop { exit, .. }) = innermost else { unreachable!("verified") };
                x64!(allocator.assembler; jz =>exit);
            }
            _ => match self.scopes.pop().expect("verified") {
                Scope::If(skip, other_path) => {
                    allocator.merge(&other_path);
                    x64!(allocator.assembler; =>skip);
                }
                Scope::Loop { top, exit } => {
                    allocator.merge(&NO_REGISTERS);
                    x64!(allocator.assembler; jmp =>top; =>exit);
                }
            },
        }
    }
}

/// The position of the `Else` that belongs to the `If` with which `insts` start.
fn first_else(insts: &[Inst]) -> Option<usize> {
    let mut depth = 0;
    insts.iter().position(|inst| {
        depth += i32::from(matches!(inst, Inst::If(_) | Inst::Loop)) - i32::from(*inst == Inst::End);
        depth == 1 && *inst == Inst::Else
    })
}
