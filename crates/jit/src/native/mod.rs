//! Compiles lane code to machine code, in one pass. Registers, variables and control flow are handled here, for every
//! [`InstructionSet`], and each of those emits the arithmetic and the memory accesses.

mod allocate;
mod emit;
mod liveness;
mod registers;
mod target;
mod variables;

pub use allocate::Allocator;
use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};
pub use registers::{Bank, Register, RegisterSet, Shape};
use smalti_ir::lane::Function;
pub use target::{Architecture, Assembler, InstructionSet, Memory, Operand};

use crate::Vector;

/// A compiled function. Its pages are never writable and executable at once.
pub struct MachineCode {
    code: ExecutableBuffer,
    pool: Vec<Vector>,
    frame_vectors: usize,
}

/// Fails only if the system refuses executable memory.
pub fn compile<S: InstructionSet>(function: &Function) -> Option<MachineCode> {
    let (bytes, pool, frame_bytes) = emit::emit::<S>(function);
    let mut buffer = MutableBuffer::new(bytes.len()).ok()?;
    buffer.set_len(bytes.len());
    buffer.copy_from_slice(&bytes);
    let pool = pool.chunks(16).map(|words| Vector(std::array::from_fn(|lane| *words.get(lane).unwrap_or(&0))));
    Some(MachineCode { code: buffer.make_exec().ok()?, pool: pool.collect(), frame_vectors: frame_bytes.div_ceil(64) })
}

impl MachineCode {
    pub fn frame_vectors(&self) -> usize {
        self.frame_vectors
    }

    pub fn bytes(&self) -> &[u8] {
        &self.code
    }

    /// # Safety
    /// As for [`Kernel::run`](crate::Kernel::run), with a frame of [`frame_vectors`](Self::frame_vectors).
    #[inline]
    pub unsafe fn run(&self, argument: *const u8, frame: *mut Vector, from: u32) -> u32 {
        type Entry = unsafe extern "C" fn(*const u8, *mut Vector, *const Vector, u32) -> u32;
        // SAFETY: `emit` wrote a function of this type, for features that the CPU was checked to have.
        unsafe {
            std::mem::transmute::<*const u8, Entry>(self.code.as_ptr())(argument, frame, self.pool.as_ptr(), from)
        }
    }
}
