//! The choice of back end.

#[cfg(target_arch = "x86_64")]
use std::arch::is_x86_feature_detected as has;

/// A way to run lane code. All give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// Machine code for x86-64 that also has AVX-512 F, BW, DQ and VL.
    Avx512,
    /// Machine code for x86-64 with AVX2 and FMA.
    Avx2,
    /// An interpreter, for every CPU.
    Portable,
}

impl Backend {
    /// Every back end, the fastest first.
    pub const ALL: [Self; 3] = [Self::Avx512, Self::Avx2, Self::Portable];

    /// The fastest one that this CPU has.
    pub fn best() -> Self {
        Self::supported().find(|backend| !backend.lowers_the_clock()).unwrap_or(Self::Portable)
    }

    /// Those that this CPU can run.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|backend| backend.is_supported())
    }

    /// Intel's CPUs from Skylake to Cooper Lake slow a core down while it runs 512-bit code, and with it the rest of the
    /// driver and the program. They are the ones without VBMI2.
    fn lowers_the_clock(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => !has!("avx512vbmi2"),
            _ => false,
        }
    }

    /// Whether this CPU and the operating system can run it.
    pub fn is_supported(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_supported() && has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl")
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has!("avx2") && has!("fma") && has!("f16c") && has!("bmi1") && has!("bmi2") && has!("popcnt"),
            _ => self == Self::Portable,
        }
    }

    /// The name that settings and the renderer string use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        }
    }
}
