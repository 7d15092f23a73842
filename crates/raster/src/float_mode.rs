//! The driver's own floating-point mode: round to nearest, no traps, and denormals flushed, which some CPUs would
//! otherwise handle a hundred times more slowly.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use std::arch::asm;

/// Puts the thread's mode back when it is dropped.
pub struct FloatMode(u64);

/// Returns the old mode.
#[cfg(target_arch = "x86_64")]
fn swap(mode: Option<u64>) -> u64 {
    let (mut old, new) = (0u32, mode.map_or(0x9fc0, |mode| mode as u32));
    // SAFETY: both operands are valid words, and the new value has no reserved bit set.
    unsafe { asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new, options(nostack)) };
    old.into()
}

#[cfg(target_arch = "aarch64")]
fn swap(mode: Option<u64>) -> u64 {
    let old;
    // SAFETY: the register is the thread's own, and the new value has no reserved bit set.
    unsafe { asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) old, in(reg) mode.unwrap_or(1 << 24), options(nostack)) };
    old
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn swap(_: Option<u64>) -> u64 {
    0
}

impl FloatMode {
    pub fn enter() -> Self {
        Self(swap(None))
    }
}

impl Drop for FloatMode {
    fn drop(&mut self) {
        swap(Some(self.0));
    }
}
