//! The choice of back end.

/// A way to run lane code. All give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// Machine code for x86-64 with AVX2 and FMA.
    Avx2,
    /// An interpreter, for every CPU.
    Portable,
}

impl Backend {
    /// Every back end, the fastest first.
    pub const ALL: [Self; 2] = [Self::Avx2, Self::Portable];

    /// The fastest one that this CPU has.
    pub fn best() -> Self {
        Self::ALL.into_iter().find(|backend| backend.is_supported()).unwrap_or(Self::Portable)
    }

    /// Whether this CPU can run it.
    pub fn is_supported(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => {
                use std::arch::is_x86_feature_detected as has;
                has!("avx2") && has!("fma") && has!("f16c") && has!("bmi1") && has!("bmi2") && has!("popcnt")
            }
            _ => self == Self::Portable,
        }
    }

    /// The name that settings and the renderer string use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        }
    }
}
