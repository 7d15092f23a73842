//! The AVX2 back end.
//!
//! A vector is two `ymm` halves, and every instruction is emitted for one half and then the other, which gives the
//! CPU two independent chains to overlap. A uniform value is a single broadcast register that serves both.
//!
//! | Register | Use |
//! |---|---|
//! | `rbp` | the frame: local memory, variables, then spill slots |
//! | `rbx` | the constant pool: the function's data, then broadcast constants |
//! | `rax`, `rcx`, `rdx`, `ymm15` | scratch within one instruction |
//! | `rsi`, `rdi`, `r8` to `r15`, `ymm0` to `ymm14` | allocated |

#![allow(clippy::useless_conversion, reason = "`dynasm!` converts every register number")]

mod allocate;
mod arithmetic;
mod emit;
mod encode;
mod liveness;
mod memory;

use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};
use smalti_ir::lane::Function;

use crate::Vector;

/// A compiled function. Its pages are never writable and executable at once.
pub struct MachineCode {
    code: ExecutableBuffer,
    pool: Vec<Vector>,
    frame_vectors: usize,
}

/// Fails only if the system refuses executable memory.
pub fn compile(function: &Function) -> Option<MachineCode> {
    let (bytes, pool, frame_bytes) = emit::emit(function);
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
        type Entry = unsafe extern "sysv64" fn(*const u8, *mut Vector, *const Vector, u32) -> u32;
        // SAFETY: `emit` wrote a function of this type, for features that the CPU was checked to have.
        unsafe {
            std::mem::transmute::<*const u8, Entry>(self.code.as_ptr())(argument, frame, self.pool.as_ptr(), from)
        }
    }
}
