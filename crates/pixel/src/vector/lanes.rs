//! Vectors of 32-bit lanes in AVX2 registers. They may be used only in code that is inlined into [`enter`].
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Shr, Sub};

#[inline(always)]
fn is_supported() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") && is_x86_feature_detected!("f16c")
}

#[inline(never)]
#[target_feature(enable = "avx2,fma,f16c")]
fn with_avx2(body: impl FnOnce()) {
    body()
}

/// Calls `body`, which should be marked `#[inline(always)]`, if the CPU has the instructions. Returns whether it has.
#[inline(always)]
pub fn enter(body: impl FnOnce()) -> bool {
    // SAFETY: the CPU is checked first.
    is_supported().then(|| unsafe { with_avx2(body) }).is_some()
}

/// Calls plain code on any CPU, and lets the compiler use the instructions where they are.
#[inline(always)]
pub fn accelerate(body: impl FnOnce()) {
    // SAFETY: the CPU is checked first.
    if is_supported() { unsafe { with_avx2(body) } } else { body() }
}

/// `N` registers of eight lanes, which hold integers or the bits of floats.
#[derive(Clone, Copy)]
pub struct Lanes<const N: usize>([__m256i; N]);

/// Makes each register of a result.
macro_rules! registers {
    (|$index:ident| $register:expr) => {{
        // SAFETY: `enter` has checked the CPU. Whoever loads here has checked the length.
        unsafe {
            let mut result = [_mm256_setzero_si256(); N];
            for $index in 0..N {
                result[$index] = $register;
            }
            Lanes(result)
        }
    }};
}

/// Defines methods of two operands, each by its instruction, with the casts of the operands and of the result.
macro_rules! binary {
    ($before:path, $after:path; $($(#[$doc:meta])* $visibility:vis $name:ident = $instruction:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        $visibility fn $name(self, other: impl Into<Self>) -> Self {
            let other: Self = other.into();
            registers!(|i| $after($instruction($before(self.0[i]), $before(other.0[i]))))
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident, $name:ident = $instruction:ident;)*) => {$(
        impl<const N: usize, T: Into<Self>> $operator<T> for Lanes<N> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: T) -> Self {
                let other: Self = other.into();
                registers!(|i| $instruction(self.0[i], other.0[i]))
            }
        }
    )*};
}

operators! {
    Add, add = _mm256_add_epi32;
    Sub, sub = _mm256_sub_epi32;
    Mul, mul = _mm256_mullo_epi32;
    BitAnd, bitand = _mm256_and_si256;
    BitOr, bitor = _mm256_or_si256;
    BitXor, bitxor = _mm256_xor_si256;
    Shl, shl = _mm256_sllv_epi32;
    Shr, shr = _mm256_srlv_epi32;
}

macro_rules! conversions {
    ($($source:ty, |$value:ident| $register:expr;)*) => {$(
        impl<const N: usize> From<$source> for Lanes<N> {
            #[inline(always)]
            fn from($value: $source) -> Self {
                registers!(|_index| $register)
            }
        }
    )*};
}

conversions! {
    i32, |value| _mm256_set1_epi32(value);
    u32, |value| _mm256_set1_epi32(value as i32);
    f32, |value| _mm256_set1_epi32(value.to_bits() as i32);
    [i32; 8], |values| _mm256_loadu_si256(values.as_ptr().cast());
}

impl<const N: usize> Lanes<N> {
    binary! {
        std::convert::identity, std::convert::identity;
        pub shr_signed = _mm256_srav_epi32;
        pub min = _mm256_min_epi32;
        pub max = _mm256_max_epi32;
        pub min_unsigned = _mm256_min_epu32;
        /// All ones where it holds.
        pub eq = _mm256_cmpeq_epi32;
        pub gt = _mm256_cmpgt_epi32;
        /// Negated where `other` is negative, and zero where that is.
        pub times_sign = _mm256_sign_epi32;
        /// The lanes of each register that the low three bits of `other` name.
        pub pick = _mm256_permutevar8x32_epi32;
        /// These five work on each half of a lane.
        pub add_halves = _mm256_add_epi16;
        pub sub_halves = _mm256_sub_epi16;
        pub mul_halves = _mm256_mullo_epi16;
        /// The upper half of the unsigned product.
        pub mul_halves_high = _mm256_mulhi_epu16;
        /// The signed product over 2^15, rounded.
        pub mul_halves_fixed = _mm256_mulhrs_epi16;
        /// These two work on each byte, and saturate.
        pub add_bytes = _mm256_adds_epu8;
        pub sub_bytes = _mm256_subs_epu8;
    }

    binary! {
        _mm256_castsi256_ps, _mm256_castps_si256;
        pub fadd = _mm256_add_ps;
        pub fmul = _mm256_mul_ps;
        pub fdiv = _mm256_div_ps;
        /// These two give `other` if either is a NaN, or both are zeros.
        pub fmin = _mm256_min_ps;
        pub fmax = _mm256_max_ps;
        pub flt = _mm256_cmp_ps::<_CMP_LT_OQ>;
        pub feq = _mm256_cmp_ps::<_CMP_EQ_OQ>;
    }

    /// `self * factor + term`, rounded once.
    #[inline(always)]
    pub fn fma(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        let (factor, term, floats): (Self, Self, _) = (factor.into(), term.into(), _mm256_castsi256_ps);
        registers!(|i| _mm256_castps_si256(_mm256_fmadd_ps(floats(self.0[i]), floats(factor.0[i]), floats(term.0[i]))))
    }

    /// For the result of a comparison.
    #[inline(always)]
    pub fn select(self, if_true: impl Into<Self>, if_false: impl Into<Self>) -> Self {
        let (if_true, if_false): (Self, Self) = (if_true.into(), if_false.into());
        registers!(|i| _mm256_blendv_epi8(if_false.0[i], if_true.0[i], self.0[i]))
    }

    #[inline(always)]
    pub fn to_float(self) -> Self {
        registers!(|i| _mm256_castps_si256(_mm256_cvtepi32_ps(self.0[i])))
    }

    /// Rounds towards zero.
    #[inline(always)]
    pub fn to_int(self) -> Self {
        registers!(|i| _mm256_cvttps_epi32(_mm256_castsi256_ps(self.0[i])))
    }

    /// The value of a 16-bit float in each lane. A NaN becomes quiet.
    #[inline(always)]
    pub fn half_to_float(self) -> Self {
        registers!(|i| _mm256_castps_si256(_mm256_cvtph_ps(narrow(self.0[i]))))
    }

    /// The nearest 16-bit float.
    #[inline(always)]
    pub fn to_half(self) -> Self {
        registers!(|i| _mm256_cvtepu16_epi32(_mm256_cvtps_ph::<0>(_mm256_castsi256_ps(self.0[i]))))
    }

    /// `(self + offset) / divisor` of signed integers, worked out in 64 bits, as floats.
    #[inline(always)]
    pub fn precise_quotient(self, offset: f64, divisor: f64) -> Self {
        registers!(|i| {
            let (offset, divisor) = (_mm256_set1_pd(offset), _mm256_set1_pd(divisor));
            let low = _mm256_add_pd(_mm256_cvtepi32_pd(_mm256_castsi256_si128(self.0[i])), offset);
            let high = _mm256_add_pd(_mm256_cvtepi32_pd(_mm256_extracti128_si256::<1>(self.0[i])), offset);
            let (low, high) = (_mm256_div_pd(low, divisor), _mm256_div_pd(high, divisor));
            _mm256_castps_si256(_mm256_set_m128(_mm256_cvtpd_ps(high), _mm256_cvtpd_ps(low)))
        })
    }

    /// The low word of `self * factor + term` of floats, worked out in 64 bits.
    #[inline(always)]
    pub fn precise_product(self, factor: f64, term: f64) -> Self {
        registers!(|i| {
            let (floats, factor, term) = (_mm256_castsi256_ps(self.0[i]), _mm256_set1_pd(factor), _mm256_set1_pd(term));
            let low = _mm256_add_pd(_mm256_mul_pd(_mm256_cvtps_pd(_mm256_castps256_ps128(floats)), factor), term);
            let high = _mm256_add_pd(_mm256_mul_pd(_mm256_cvtps_pd(_mm256_extractf128_ps::<1>(floats)), factor), term);
            alternate::<0x88>(_mm256_castpd_si256(low), _mm256_castpd_si256(high))
        })
    }

    /// The entries of a table whose length is a power of two. `vpgatherdd` would be slow on many CPUs.
    #[inline(always)]
    pub fn look_up<const LENGTH: usize>(self, table: &[u32; LENGTH]) -> Self {
        // Otherwise the compiler takes the registers apart, which costs more than loading their lanes.
        let indices = std::hint::black_box(&self).0.as_ptr().cast::<[u32; 8]>();
        registers!(|i| {
            let mut entries = [0; 8];
            for (entry, &index) in entries.iter_mut().zip(&*indices.add(i)) {
                *entry = table[index as usize % LENGTH];
            }
            _mm256_loadu_si256(entries.as_ptr().cast())
        })
    }

    /// The even and the odd lanes of two vectors, one after the other.
    #[inline(always)]
    pub fn unzip(first: Self, second: Self) -> [Self; 2] {
        let all = [first.0, second.0];
        [
            registers!(|i| alternate::<0x88>(all[2 * i / N][2 * i % N], all[(2 * i + 1) / N][(2 * i + 1) % N])),
            registers!(|i| alternate::<0xdd>(all[2 * i / N][2 * i % N], all[(2 * i + 1) / N][(2 * i + 1) % N])),
        ]
    }

    /// The inverse of [`Self::unzip`].
    #[inline(always)]
    pub fn zip(even: Self, odd: Self) -> [Self; 2] {
        let low: Self = registers!(|i| _mm256_unpacklo_epi32(even.0[i], odd.0[i]));
        let high: Self = registers!(|i| _mm256_unpackhi_epi32(even.0[i], odd.0[i]));
        let halves: [Self; 2] = [
            registers!(|i| _mm256_permute2x128_si256::<0x20>(low.0[i], high.0[i])),
            registers!(|i| _mm256_permute2x128_si256::<0x31>(low.0[i], high.0[i])),
        ];
        let mut result = halves;
        for i in 0..N {
            (result[0].0[i], result[1].0[i]) = (halves[i % 2].0[i / 2], halves[(N + i) % 2].0[(N + i) / 2]);
        }
        result
    }

    /// Each four lanes of `first` and of `second`, which hold bytes, become two lanes, and then the same two again.
    #[inline(always)]
    pub fn pack_bytes(first: Self, second: Self) -> Self {
        registers!(|i| {
            let halves = _mm256_packus_epi32(first.0[i], second.0[i]);
            _mm256_packus_epi16(halves, halves)
        })
    }

    /// The first values of `floats`.
    #[inline(always)]
    pub fn load_floats(floats: &[f32]) -> Self {
        let start = floats[..8 * N].as_ptr();
        registers!(|i| _mm256_loadu_si256(start.add(8 * i).cast()))
    }

    /// Loads `SIZE` bytes into each lane: 1, 2 or 4.
    #[inline(always)]
    pub fn load<const SIZE: usize>(bytes: &[u8]) -> Self {
        let start = bytes[..8 * N * SIZE].as_ptr();
        registers!(|i| match SIZE {
            1 => _mm256_cvtepu8_epi32(_mm_loadl_epi64(start.add(8 * i).cast())),
            2 => _mm256_cvtepu16_epi32(_mm_loadu_si128(start.add(16 * i).cast())),
            _ => _mm256_loadu_si256(start.add(32 * i).cast()),
        })
    }

    /// The inverse of [`Self::load`], for lanes that fit.
    #[inline(always)]
    pub fn store<const SIZE: usize>(self, bytes: &mut [u8]) {
        let start = bytes[..8 * N * SIZE].as_mut_ptr();
        for i in 0..N {
            // SAFETY: `enter` has checked the CPU, and the length was just checked.
            unsafe {
                let halves = narrow(self.0[i]);
                match SIZE {
                    1 => _mm_storel_epi64(start.add(8 * i).cast(), _mm_packus_epi16(halves, halves)),
                    2 => _mm_storeu_si128(start.add(16 * i).cast(), halves),
                    _ => _mm256_storeu_si256(start.add(32 * i).cast(), self.0[i]),
                }
            }
        }
    }
}

/// Eight lanes that fit 16 bits each.
#[inline(always)]
fn narrow(lanes: __m256i) -> __m128i {
    // SAFETY: `enter` has checked the CPU.
    unsafe { _mm_packus_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256::<1>(lanes)) }
}

/// Every other lane of two registers.
#[inline(always)]
fn alternate<const PICKS: i32>(first: __m256i, second: __m256i) -> __m256i {
    // SAFETY: `enter` has checked the CPU.
    unsafe {
        let mixed = _mm256_shuffle_ps::<PICKS>(_mm256_castsi256_ps(first), _mm256_castsi256_ps(second));
        _mm256_permute4x64_epi64::<0xd8>(_mm256_castps_si256(mixed))
    }
}

/// The `constants`, joined with the bytes that `picks` name. A pick with its top bit set names none.
#[inline(always)]
pub fn shuffle_bytes(bytes: &[u8; 16], picks: &[u8; 16], constants: &[u8; 16]) -> [u8; 16] {
    // SAFETY: `enter` has checked the CPU, and any sixteen bytes are a register.
    unsafe {
        let picked = _mm_shuffle_epi8(_mm_loadu_si128(bytes.as_ptr().cast()), _mm_loadu_si128(picks.as_ptr().cast()));
        std::mem::transmute(_mm_or_si128(picked, _mm_loadu_si128(constants.as_ptr().cast())))
    }
}
