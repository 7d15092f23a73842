//! Sixteen lanes for the Rust side of the rasterizer: a 4x4 block, row by row.
//!
//! Code is written once, generic over `AVX2`. With `true` it must be reached through [`dispatch!`], which checks the
//! CPU, and be inlined into an [`enter!`] call, which lets the compiler use the instructions.

mod lanes;

pub use lanes::Lanes;

/// Whether code for `backend` may use AVX2. There is no copy for AVX-512, which only kernels use.
#[inline]
pub fn has_avx2(backend: smalti_jit::Backend) -> bool {
    matches!(backend, smalti_jit::Backend::Avx2 | smalti_jit::Backend::Avx512) && backend.is_supported()
}

/// The 64-bit words that hold a bit for each sample of a block. There are few sizes, to keep the code small.
pub const fn words_for(samples: u32) -> usize {
    match samples {
        ..=4 => 1,
        5..=16 => 4,
        _ => 16,
    }
}

/// Runs `$body` with `$avx2` and `$words` as constants: whether the back end is AVX2, and the [`words_for`] `$samples`.
macro_rules! dispatch {
    ($backend:expr, $samples:expr, |$avx2:ident, $words:ident| $body:expr) => {{
        match ($crate::machine::simd::has_avx2($backend), $crate::machine::simd::words_for($samples)) {
            (true, 1) => $crate::machine::simd::dispatch!(@case true, 1, $avx2, $words, $body),
            (true, 4) => $crate::machine::simd::dispatch!(@case true, 4, $avx2, $words, $body),
            (true, _) => $crate::machine::simd::dispatch!(@case true, 16, $avx2, $words, $body),
            (false, 1) => $crate::machine::simd::dispatch!(@case false, 1, $avx2, $words, $body),
            (false, 4) => $crate::machine::simd::dispatch!(@case false, 4, $avx2, $words, $body),
            (false, _) => $crate::machine::simd::dispatch!(@case false, 16, $avx2, $words, $body),
        }
    }};
    (@case $is_avx2:literal, $size:literal, $avx2:ident, $words:ident, $body:expr) => {{
        const $avx2: bool = $is_avx2;
        const $words: usize = $size;
        $body
    }};
}

pub(crate) use dispatch;

/// Calls `$body`, a closure that should be marked `#[inline(always)]`, in a function of its own that may use AVX2. That
/// function is declared in place, so that a profiler names it after the one around it.
macro_rules! enter {
    ($avx2:expr, $body:expr $(,)?) => {{
        #[inline(never)]
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
        unsafe fn avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        let body = $crate::machine::simd::once($body);
        // SAFETY: `dispatch!` checked the CPU.
        if $avx2 { unsafe { avx2(body) } } else { body() }
    }};
}

pub(crate) use enter;

/// [`dispatch!`] and [`enter!`] in one, for code that knows no samples.
macro_rules! either {
    ($backend:expr, |$avx2:ident| $body:expr) => {
        if $crate::machine::simd::has_avx2($backend) {
            const $avx2: bool = true;
            $crate::machine::simd::enter!(
                $avx2,
                #[inline(always)]
                || $body
            )
        } else {
            #[allow(dead_code, reason = "plain Rust gains from the instructions too")]
            const $avx2: bool = false;
            $body
        }
    };
}

pub(crate) use either;

/// Tells the compiler that a closure is called once.
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(closure: F) -> F {
    closure
}

/// Calls `body` with a sample count, in code of its own for each of the counts that most programs use.
#[inline(always)]
pub fn for_common_counts<const AVX2: bool, const WORDS: usize>(count: usize, body: impl FnOnce(usize)) {
    match count {
        1 if AVX2 && WORDS == 1 => body(1),
        4 if AVX2 && WORDS == 1 => body(4),
        _ => body(count),
    }
}

/// Starts loading some cache lines, from that of `first` on.
#[inline(always)]
pub fn prefetch<T>(first: &T, lines: usize) {
    for line in 0..lines {
        let _address = std::ptr::from_ref(first).cast::<i8>().wrapping_add(64 * line);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch never faults.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address);
        }
    }
}

/// Lets a closure that is bound to a name be marked `#[inline(always)]`.
#[inline(always)]
pub fn inlined<F>(closure: F) -> F {
    closure
}

/// The numbers of the set bits.
#[inline(always)]
pub fn lanes_of(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % 16);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
