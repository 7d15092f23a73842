//! The back ends for x86-64, and what they share.
//!
//! | Register | Use |
//! |---|---|
//! | `rbp` | the frame |
//! | `rbx` | the constant pool |
//! | `rax`, `rcx`, `rdx` | scratch within one instruction |
//! | `rsi`, `rdi`, `r8` to `r15` | allocated |

#![allow(clippy::useless_conversion, reason = "`dynasm!` converts every register number")]

mod avx2;
mod avx512;
mod encode;
mod memory;

pub use avx2::Avx2;
pub use avx512::Avx512;
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi};

use self::encode::{Assembler, x64};
use crate::native::{Architecture, Bank, Memory, Register, RegisterSet};

const GENERAL_REGISTERS: RegisterSet = Bank::General.set(0xffc0);

/// The System V convention. Calls and returns clear the upper halves of the vector registers, which would slow down the
/// SSE code outside.
pub struct X64;

impl Architecture for X64 {
    type Relocation = X64Relocation;
    const FRAME: Register = 5;
    const POOL: Register = 3;

    fn enter(assembler: &mut Assembler, resumptions: &[DynamicLabel]) {
        // Seven pushes and the return address keep the stack aligned for calls. The last one saves the argument.
        x64!(assembler; push rbp; push rbx; push r12; push r13; push r14; push r15; push rdi
            ; mov rbp, rsi; mov rbx, rdx);
        for (&label, number) in resumptions.iter().zip(1..) {
            x64!(assembler; cmp ecx, number; je =>label);
        }
    }

    fn leave(assembler: &mut Assembler, exit: DynamicLabel) {
        x64!(assembler; xor eax, eax; =>exit; vzeroupper
            ; pop rdi; pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp; ret);
    }

    fn suspend(assembler: &mut Assembler, number: usize, exit: DynamicLabel) {
        x64!(assembler; mov eax, number as i32; jmp =>exit);
    }

    fn call(assembler: &mut Assembler, [function, input, output]: [Memory; 3]) {
        x64!(assembler; lea rax, [Rq(function.0) + function.1]; lea rcx, [Rq(input.0) + input.1]
            ; lea rsi, [Rq(output.0) + output.1]; mov rdi, rcx; vzeroupper; call rax);
    }

    fn jump(assembler: &mut Assembler, label: DynamicLabel) {
        x64!(assembler; jmp =>label);
    }

    fn jump_if_none(assembler: &mut Assembler, label: DynamicLabel) {
        x64!(assembler; jz =>label);
    }

    fn align_loop(assembler: &mut Assembler) {
        assembler.align(16, 0x90);
    }
}
