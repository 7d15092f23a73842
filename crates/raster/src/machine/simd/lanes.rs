//! The operations on [`Lanes`], each in AVX2 and in plain Rust with the same result.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::array::from_fn;
use std::mem::transmute;
use std::ops;

use smalti_ir::Op;

/// Integers, or the bits of floats.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct Lanes<const AVX2: bool>(pub [i32; 16]);

/// Runs an expression on the two halves of each named `Lanes`, and returns from the function if that is possible.
macro_rules! with_halves {
    ($($lanes:ident),* => $body:expr) => {
        #[cfg(target_arch = "x86_64")]
        if AVX2 {
            // SAFETY: `dispatch!` checked the CPU, and any bits are valid in both types.
            unsafe {
                $(let $lanes = transmute::<[i32; 16], [__m256i; 2]>($lanes.0);)*
                return $body;
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn join<const AVX2: bool, T: Copy>(low: T, high: T) -> Lanes<AVX2> {
    const { assert!(size_of::<T>() == 32) };
    // SAFETY: the sizes agree, and any bits are valid.
    unsafe { std::mem::transmute_copy(&[low, high]) }
}

/// # Safety
/// The CPU must have AVX2.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn less(a: __m256, b: __m256) -> __m256 {
    // SAFETY: the caller's promise.
    unsafe { _mm256_cmp_ps::<_CMP_LT_OQ>(a, b) }
}

/// The portable form of an operation. Inlined, its sixteen copies would double the time that the crate takes to build.
#[inline(never)]
fn each_lane(value: impl Fn(usize) -> i32) -> [i32; 16] {
    let mut lanes = [0; 16];
    for (lane, result) in lanes.iter_mut().enumerate() {
        *result = value(lane);
    }
    lanes
}

#[inline(never)]
fn signs_of(lanes: &[i32; 16]) -> u16 {
    (0..16).fold(0, |bits, lane| bits | u16::from(lanes[lane] < 0) << lane)
}

macro_rules! binary {
    ($($visibility:vis fn $name:ident = $op:ident, $intrinsic:ident $(on $cast:ident)?;)+) => {$(
        #[inline(always)]
        $visibility fn $name(self, other: Self) -> Self {
            let (a, b) = (self, other);
            with_halves!(a, b => join($intrinsic($($cast)?(a[0]), $($cast)?(b[0])), $intrinsic($($cast)?(a[1]), $($cast)?(b[1]))));
            Self(each_lane(#[inline(always)] |lane| Op::$op.evaluate(a.0[lane] as u32, b.0[lane] as u32, 0) as i32))
        }
    )+};
}

/// Operations on the unsigned 16-bit halves of each lane.
macro_rules! on_halves {
    ($(pub fn $name:ident = $intrinsic:ident, $scalar:expr;)+) => {$(
        #[inline(always)]
        pub fn $name(self, other: Self) -> Self {
            let (a, b) = (self, other);
            with_halves!(a, b => join($intrinsic(a[0], b[0]), $intrinsic(a[1], b[1])));
            let half = |lane: usize, shift: u32| i32::from($scalar((a.0[lane] >> shift) as u16, (b.0[lane] >> shift) as u16));
            Self(each_lane(#[inline(always)] |lane| half(lane, 0) | half(lane, 16) << 16))
        }
    )+};
}

macro_rules! operators {
    ($($trait:ident $name:ident = $op:ident, $intrinsic:ident;)+) => {$(
        impl<const AVX2: bool> ops::$trait for Lanes<AVX2> {
            type Output = Self;
            binary!(fn $name = $op, $intrinsic;);
        }
    )+};
}

operators! {
    Add add = IAdd, _mm256_add_epi32;
    Sub sub = ISub, _mm256_sub_epi32;
    Mul mul = IMul, _mm256_mullo_epi32;
    BitAnd bitand = And, _mm256_and_si256;
    BitOr bitor = Or, _mm256_or_si256;
    BitXor bitxor = Xor, _mm256_xor_si256;
    Shl shl = Shl, _mm256_sllv_epi32;
    Shr shr = ShrU, _mm256_srlv_epi32;
}

impl<const AVX2: bool> Lanes<AVX2> {
    /// Each lane's column.
    pub const X: Self = Self([0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3]);
    /// Each lane's row.
    pub const Y: Self = Self([0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3]);

    binary! {
        pub fn min = SMin, _mm256_min_epi32;
        pub fn max = SMax, _mm256_max_epi32;
        pub fn equals = IEq, _mm256_cmpeq_epi32;
        pub fn add_floats = FAdd, _mm256_add_ps on _mm256_castsi256_ps;
        pub fn mul_floats = FMul, _mm256_mul_ps on _mm256_castsi256_ps;
        pub fn div_floats = FDiv, _mm256_div_ps on _mm256_castsi256_ps;
        pub fn less_floats = FLt, less on _mm256_castsi256_ps;
        pub fn min_floats = FMin, _mm256_min_ps on _mm256_castsi256_ps;
        pub fn max_floats = FMax, _mm256_max_ps on _mm256_castsi256_ps;
    }

    on_halves! {
        pub fn mul_halves = _mm256_mullo_epi16, u16::wrapping_mul;
        pub fn mul_halves_high = _mm256_mulhi_epu16, |a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16;
        pub fn add_halves_saturating = _mm256_adds_epu16, u16::saturating_add;
        pub fn min_halves = _mm256_min_epu16, u16::min;
    }

    /// In each row, the bytes that those of `pattern` number; zero for a number over 127.
    #[inline(always)]
    pub fn shuffle_bytes(self, pattern: Self) -> Self {
        let (a, b) = (self, pattern);
        with_halves!(a, b => join(_mm256_shuffle_epi8(a[0], b[0]), _mm256_shuffle_epi8(a[1], b[1])));
        let byte = |lane: usize, number: u8| match usize::from(number) {
            128.. => 0,
            number => a.0[lane & 12 | number >> 2 & 3].to_le_bytes()[number % 4],
        };
        Self(each_lane(
            #[inline(always)]
            |lane| i32::from_le_bytes(b.0[lane].to_le_bytes().map(|number| byte(lane, number))),
        ))
    }

    #[inline(always)]
    pub fn to_words(self) -> [u32; 16] {
        // SAFETY: any bits are valid in both types.
        unsafe { transmute::<[i32; 16], [u32; 16]>(self.0) }
    }

    #[inline(always)]
    pub fn splat(value: i32) -> Self {
        with_halves!(=> join(_mm256_set1_epi32(value), _mm256_set1_epi32(value)));
        Self([value; 16])
    }

    #[inline(always)]
    pub fn from_words(words: &[u32; 16]) -> Self {
        // SAFETY: any bits are valid in both types.
        Self(unsafe { transmute::<[u32; 16], [i32; 16]>(*words) })
    }

    #[inline(always)]
    pub fn float(value: f32) -> Self {
        Self::splat(value.to_bits() as i32)
    }

    /// Shifts sign bits in.
    #[inline(always)]
    pub fn shr_signed(self, count: i32) -> Self {
        let a = self;
        with_halves!(a => join(_mm256_srav_epi32(a[0], _mm256_set1_epi32(count)), _mm256_srav_epi32(a[1], _mm256_set1_epi32(count))));
        Self(each_lane(
            #[inline(always)]
            |lane| a.0[lane] >> count,
        ))
    }

    /// Lanes that are below 65536, four to a word.
    #[inline(always)]
    pub fn low_halves(self) -> [u64; 4] {
        let a = self;
        with_halves!(a => transmute::<__m256i, [u64; 4]>(_mm256_permute4x64_epi64::<0xd8>(_mm256_packus_epi32(a[0], a[1]))));
        from_fn(|word| (0..4).fold(0, |bits, lane| bits | (a.0[4 * word + lane] as u64) << (16 * lane)))
    }

    /// All ones where `self` is the greater.
    #[inline(always)]
    pub fn greater(self, other: Self) -> Self {
        let (a, b) = (self, other);
        with_halves!(a, b => join(_mm256_cmpgt_epi32(a[0], b[0]), _mm256_cmpgt_epi32(a[1], b[1])));
        Self(each_lane(
            #[inline(always)]
            |lane| -i32::from(a.0[lane] > b.0[lane]),
        ))
    }

    #[inline(always)]
    pub fn to_floats(self) -> Self {
        let a = self;
        with_halves!(a => join(_mm256_cvtepi32_ps(a[0]), _mm256_cvtepi32_ps(a[1])));
        Self(each_lane(
            #[inline(always)]
            |lane| (a.0[lane] as f32).to_bits() as i32,
        ))
    }

    /// Floats as the nearest integers.
    #[inline(always)]
    pub fn round(self) -> Self {
        let a = self;
        with_halves!(a => join(_mm256_cvtps_epi32(_mm256_castsi256_ps(a[0])), _mm256_cvtps_epi32(_mm256_castsi256_ps(a[1]))));
        Self(each_lane(
            #[inline(always)]
            |lane| Op::FToSRound.evaluate(a.0[lane] as u32, 0, 0) as i32,
        ))
    }

    /// One bit for each negative lane.
    #[inline(always)]
    pub fn signs(self) -> u16 {
        let a = self;
        with_halves!(a => (_mm256_movemask_ps(_mm256_castsi256_ps(a[0])) | _mm256_movemask_ps(_mm256_castsi256_ps(a[1])) << 8) as u16);
        signs_of(&a.0)
    }

    /// The [signs](Self::signs) of both, those of `other` in the upper half.
    #[inline(always)]
    pub fn signs_and(self, other: Self) -> u32 {
        let (a, b) = (self, other);
        with_halves!(a, b => _mm256_movemask_epi8(_mm256_permutevar8x32_epi32(
            _mm256_packs_epi16(_mm256_packs_epi32(a[0], a[1]), _mm256_packs_epi32(b[0], b[1])),
            _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7),
        )) as u32);
        u32::from(a.signs()) | u32::from(b.signs()) << 16
    }

    /// Negative lanes where `bits` are set; the lanes' other bits mean nothing.
    #[inline(always)]
    pub fn with_signs(bits: u16) -> Self {
        Self::splat(bits.into()) << Self([31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16])
    }

    /// `yes` where `self` is negative, and otherwise `no`.
    #[inline(always)]
    pub fn select(self, yes: Self, no: Self) -> Self {
        let mask = self;
        with_halves!(mask, yes, no => join(
            _mm256_blendv_ps(_mm256_castsi256_ps(no[0]), _mm256_castsi256_ps(yes[0]), _mm256_castsi256_ps(mask[0])),
            _mm256_blendv_ps(_mm256_castsi256_ps(no[1]), _mm256_castsi256_ps(yes[1]), _mm256_castsi256_ps(mask[1])),
        ));
        Self(each_lane(
            #[inline(always)]
            |lane| if mask.0[lane] < 0 { yes.0[lane] } else { no.0[lane] },
        ))
    }

    /// The bits that any lane has.
    #[inline(always)]
    pub fn union(self) -> u32 {
        self.0.iter().fold(0, |bits, &lane| bits | lane as u32)
    }

    /// Transposes the 4x4 matrix that four values hold in each row.
    #[inline(always)]
    fn transpose(values @ [a, b, c, d]: [Self; 4]) -> [Self; 4] {
        with_halves!(a, b, c, d => {
            let mut rows = [a; 4];
            for half in 0..2 {
                let low = [_mm256_unpacklo_epi32(a[half], b[half]), _mm256_unpacklo_epi32(c[half], d[half])];
                let high = [_mm256_unpackhi_epi32(a[half], b[half]), _mm256_unpackhi_epi32(c[half], d[half])];
                (rows[0][half], rows[1][half]) = (_mm256_unpacklo_epi64(low[0], low[1]), _mm256_unpackhi_epi64(low[0], low[1]));
                (rows[2][half], rows[3][half]) = (_mm256_unpacklo_epi64(high[0], high[1]), _mm256_unpackhi_epi64(high[0], high[1]));
            }
            transmute::<[[__m256i; 2]; 4], [Self; 4]>(rows)
        });
        from_fn(|index| Self(each_lane(|lane| values[lane % 4].0[lane & 12 | index])))
    }

    #[inline(always)]
    fn of_rows(rows: [[i32; 4]; 4]) -> Self {
        with_halves!(=> {
            let [a, b, c, d] = transmute::<[[i32; 4]; 4], [__m128i; 4]>(rows);
            join(_mm256_set_m128i(b, a), _mm256_set_m128i(d, c))
        });
        Self(each_lane(|lane| rows[lane / 4][lane % 4]))
    }

    /// The first words of what `quad_of` gives for each lane, the second ones, and so on.
    #[inline(always)]
    pub fn from_quads(quad_of: impl Fn(usize) -> [i32; 4]) -> [Self; 4] {
        let mut values = [Self::splat(0); 4];
        for (first, value) in values.iter_mut().enumerate() {
            *value = Self::of_rows([quad_of(first), quad_of(first + 4), quad_of(first + 8), quad_of(first + 12)]);
        }
        Self::transpose(values)
    }

    /// The reverse of [`from_quads`](Self::from_quads).
    #[inline(always)]
    pub fn to_quads(values: [Self; 4], mut take: impl FnMut(usize, [i32; 4])) {
        for (first, value) in Self::transpose(values).iter().enumerate() {
            for (row, quad) in value.0.as_chunks().0.iter().enumerate() {
                take(first + 4 * row, *quad);
            }
        }
    }

    /// Turns the rows of a block into its 2x2 quads, which is how kernels order lanes, and back.
    #[inline(always)]
    pub fn regroup(self) -> Self {
        let a = self;
        with_halves!(a => join(_mm256_permute4x64_epi64::<0xd8>(a[0]), _mm256_permute4x64_epi64::<0xd8>(a[1])));
        Self(each_lane(
            #[inline(always)]
            |lane| a.0[lane & 9 | (lane & 2) << 1 | (lane & 4) >> 1],
        ))
    }

    /// # Safety
    /// Four rows of 16 bytes, `stride` apart, must be readable.
    #[inline(always)]
    pub unsafe fn load_rows(first: *const u8, stride: usize) -> Self {
        with_halves!(=> join(
            _mm256_loadu2_m128i(first.add(stride).cast(), first.cast()),
            _mm256_loadu2_m128i(first.add(3 * stride).cast(), first.add(2 * stride).cast()),
        ));
        // SAFETY: the caller's promise.
        Self(each_lane(
            #[inline(always)]
            |lane| unsafe { first.add(lane / 4 * stride).cast::<i32>().add(lane % 4).read_unaligned() },
        ))
    }

    /// # Safety
    /// `words` must be writable, and aligned to 32 bytes.
    #[inline(always)]
    pub unsafe fn store(self, words: *mut [u32; 16]) {
        let a = self;
        // Volatile, or the compiler makes a masked store of a load, a select and this, which is slow on AMD.
        with_halves!(a => for (half, lanes) in a.into_iter().enumerate() {
            words.cast::<__m256i>().add(half).write_volatile(lanes);
        });
        // SAFETY: the caller's promise.
        unsafe { words.write(self.to_words()) }
    }

    /// The first and the second words of pairs.
    ///
    /// # Safety
    /// Four rows of 32 bytes, `stride` apart, must be readable.
    #[inline(always)]
    pub unsafe fn load_pair_rows(first: *const u8, stride: usize) -> [Self; 2] {
        with_halves!(=> {
            let [a, b, c, d] = [first, first.add(stride), first.add(2 * stride), first.add(3 * stride)];
            let (a, b) = (_mm256_loadu_ps(a.cast()), _mm256_loadu_ps(b.cast()));
            let (c, d) = (_mm256_loadu_ps(c.cast()), _mm256_loadu_ps(d.cast()));
            [
                join(_mm256_shuffle_ps::<0x88>(a, b), _mm256_shuffle_ps::<0x88>(c, d)).regroup(),
                join(_mm256_shuffle_ps::<0xdd>(a, b), _mm256_shuffle_ps::<0xdd>(c, d)).regroup(),
            ]
        });
        // SAFETY: the caller's promise.
        let read = |lane: usize, word| unsafe {
            first.add(lane / 4 * stride).cast::<i32>().add(lane % 4 * 2 + word).read_unaligned()
        };
        [0, 1].map(|word| {
            Self(each_lane(
                #[inline(always)]
                |lane| read(lane, word),
            ))
        })
    }

    /// # Safety
    /// Four rows of 32 bytes, `stride` apart, must be writable.
    #[inline(always)]
    pub unsafe fn store_pair_rows(words: [Self; 2], first: *mut u8, stride: usize) {
        let (a, b) = (words[0].regroup(), words[1].regroup());
        with_halves!(a, b => for half in 0..2 {
            _mm256_storeu_si256(first.add(2 * half * stride).cast(), _mm256_unpacklo_epi32(a[half], b[half]));
            _mm256_storeu_si256(first.add((2 * half + 1) * stride).cast(), _mm256_unpackhi_epi32(a[half], b[half]));
        });
        for lane in 0..16 {
            let pair = words.map(|words| words.0[lane]);
            // SAFETY: the caller's promise.
            unsafe { first.add(lane / 4 * stride).cast::<[i32; 2]>().add(lane % 4).write_unaligned(pair) };
        }
    }

    /// # Safety
    /// Four rows of 16 bytes, `stride` apart, must be writable.
    #[inline(always)]
    pub unsafe fn store_rows(self, first: *mut u8, stride: usize) {
        let a = self;
        with_halves!(a => {
            _mm256_storeu2_m128i(first.add(stride).cast(), first.cast(), a[0]);
            _mm256_storeu2_m128i(first.add(3 * stride).cast(), first.add(2 * stride).cast(), a[1]);
        });
        for (row, values) in a.0.as_chunks::<4>().0.iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe { first.add(row * stride).cast::<[i32; 4]>().write_unaligned(*values) };
        }
    }
}
