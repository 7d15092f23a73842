//! Floating-point modes. The host may have any, so the driver sets its own and puts the host's back.

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub const STANDARD: u32 = 0x1f80;
    pub const FLUSH_DENORMALS: u32 = 0x8040;
    /// The bits that only record exceptions.
    pub const FLAGS: u32 = 0x3f;

    #[inline(always)]
    pub fn read() -> u32 {
        let mut mode = std::mem::MaybeUninit::uninit();
        // SAFETY: the instruction writes the whole word.
        unsafe {
            asm!("stmxcsr [{}]", in(reg) mode.as_mut_ptr(), options(nostack, preserves_flags));
            mode.assume_init()
        }
    }

    pub fn write(mode: u32) {
        // SAFETY: callers set no reserved bit.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub const STANDARD: u32 = 0;
    pub const FLUSH_DENORMALS: u32 = 1 << 24;
    pub const FLAGS: u32 = 0;

    #[inline(always)]
    pub fn read() -> u32 {
        let mode: u64;
        // SAFETY: the register is the thread's own.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack, preserves_flags)) };
        mode as u32
    }

    pub fn write(mode: u32) {
        // SAFETY: callers set no reserved bit.
        unsafe { asm!("msr fpcr, {}", in(reg) u64::from(mode), options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub const STANDARD: u32 = 0;
    pub const FLUSH_DENORMALS: u32 = 0;
    pub const FLAGS: u32 = 0;

    pub fn read() -> u32 {
        STANDARD
    }

    pub fn write(_: u32) {}
}

/// Puts the thread's mode back when it is dropped.
pub struct FloatMode(u32);

impl FloatMode {
    /// Whether the thread rounds to nearest, keeps denormals and has no traps, as Rust code assumes.
    #[inline]
    pub fn is_standard() -> bool {
        register::read() & !register::FLAGS == register::STANDARD
    }

    /// Sets that mode.
    pub fn standard() -> Self {
        Self::set(register::STANDARD)
    }

    /// Sets the mode for rendering, which flushes denormals: some CPUs would handle them a hundred times more slowly.
    pub fn enter() -> Self {
        Self::set(register::STANDARD | register::FLUSH_DENORMALS)
    }

    fn set(mode: u32) -> Self {
        let old = Self(register::read());
        register::write(mode);
        old
    }
}

impl Drop for FloatMode {
    fn drop(&mut self) {
        register::write(self.0);
    }
}
