//! What the shared parts of the compiler ask of a CPU.

use dynasmrt::relocations::Relocation;
use dynasmrt::{DynamicLabel, VecAssembler};
use smalti_ir::Value;
use smalti_ir::lane::{Class, Function, Inst, VECTOR_BYTES};

use super::allocate::Allocator;
use super::registers::{Bank, Register, RegisterSet, Shape};

/// A base register and a displacement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Memory(pub Register, pub i32);

impl Memory {
    pub fn at(self, bytes: i32) -> Self {
        Self(self.0, self.1.wrapping_add(bytes))
    }
}

/// The operand that may be in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Register(Register),
    Memory(Memory),
}

pub type Assembler<A> = VecAssembler<<A as Architecture>::Relocation>;

/// The calling convention and the jumps, which a family of instruction sets has in common.
pub trait Architecture {
    type Relocation: Relocation;
    /// Points at the frame: local memory, then variables and spill slots.
    const FRAME: Register;
    /// Points at the constant pool: the function's data, then its constants.
    const POOL: Register;

    /// Starts a function of the argument, the frame, the pool and the number of a resumption, counted from 1.
    fn enter(assembler: &mut Assembler<Self>, resumptions: &[DynamicLabel]);
    /// Returns 0, and defines `exit`.
    fn leave(assembler: &mut Assembler<Self>, exit: DynamicLabel);
    /// Returns `number` through `exit`.
    fn suspend(assembler: &mut Assembler<Self>, number: usize, exit: DynamicLabel);
    /// [`Inst::Call`], which may change every allocated register.
    fn call(assembler: &mut Assembler<Self>, places: [Memory; 3]);
    fn jump(assembler: &mut Assembler<Self>, label: DynamicLabel);
    /// Jumps if the last [`InstructionSet::test`] found no true lane.
    fn jump_if_none(assembler: &mut Assembler<Self>, label: DynamicLabel);
    fn align_loop(assembler: &mut Assembler<Self>);
}

/// A set of vector instructions, with whatever it works out about a function beforehand.
pub trait InstructionSet: Sized {
    type Architecture: Architecture;
    /// The registers that a vector takes. An instruction is emitted for one part after the other.
    const PARTS: usize;
    const PART_BYTES: i32 = VECTOR_BYTES / Self::PARTS as i32;
    /// The memory that a value of any shape but [`Shape::Lanes`] takes.
    const SMALL_BYTES: i32;
    /// The registers to allocate.
    const REGISTERS: RegisterSet;

    fn new(function: &Function) -> Self;

    /// How many registers may be held at once, for variables and across branches. Every instruction must make do with
    /// the rest. Only a set whose vectors have one part may hold any.
    fn holdable(_: Bank) -> u32 {
        0
    }

    fn value_shape(&self, _: Value, class: Class) -> Shape {
        class.into()
    }

    fn variable_shape(&self, _variable: u32, class: Class) -> Shape {
        class.into()
    }

    /// The values that the code for an instruction reads, which are not its operands if it was fused with another.
    fn for_each_operand(&self, _position: usize, inst: Inst, visit: impl FnMut(Value)) {
        inst.for_each_operand(visit);
    }

    /// Copies one part to a register.
    fn load(assembler: &mut Assembler<Self::Architecture>, shape: Shape, target: Register, source: Operand);
    /// Copies one part to memory.
    fn store(assembler: &mut Assembler<Self::Architecture>, shape: Shape, target: Memory, source: Register);

    /// Fills a vector register from a value of [`Shape::Mask`], or a mask register from the signs of any other.
    fn convert(_: &mut Allocator<Self>, _: Value, _target: Register) {
        unreachable!("there are no mask registers")
    }

    /// Finds out whether any lane of `mask` is true.
    fn test(allocator: &mut Allocator<Self>, mask: Value);
    /// Emits one part of an instruction that computes or touches memory.
    fn instruction(allocator: &mut Allocator<Self>, inst: Inst);
}
