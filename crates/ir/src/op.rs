//! The arithmetic operations and their exact results, which every back end reproduces bit for bit.

/// The result of an instruction, named by the instruction's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

impl Value {
    /// The position of the defining instruction.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A scalar type. Integers have no sign: operations do. A true `Bool` is all ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    F32,
    I32,
    Bool,
    /// Two words, in the shader builder only: a finished shader has nothing of this type.
    F64,
}

/// A pure operation on one to three scalars. None of them traps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    FAdd,
    FSub,
    FMul,
    FDiv,
    /// `a < b ? a : b`, so a NaN in `a` gives `b`.
    FMin,
    /// `a > b ? a : b`, so a NaN in `a` gives `b`.
    FMax,
    /// `a * b + c` with one rounding. Nothing else is ever fused.
    Fma,
    FNeg,
    FAbs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    RoundEven,
    FEq,
    /// True if either operand is NaN.
    FNe,
    FLt,
    FLe,
    IAdd,
    ISub,
    IMul,
    /// Division by zero gives `i32::MIN`.
    SDiv,
    SMin,
    SMax,
    UMin,
    UMax,
    /// Counts of 32 or more shift every bit out, in all three shifts.
    Shl,
    ShrU,
    ShrS,
    /// On `I32` or `Bool`, as are `And`, `Or`, `Xor` and `AndNot`.
    IEq,
    SLt,
    And,
    Or,
    Xor,
    /// `a & !b`.
    AndNot,
    /// `a ? b : c`.
    Select,
    /// Rounds towards zero. NaN and values out of range give `i32::MIN`.
    FToS,
    /// As `FToS`, rounding to the nearest even integer.
    FToSRound,
    SToF,
    /// The nearest 16-bit float, in the lower half.
    FloatToHalf,
    /// The reverse, of an operand that is clamped to 16 bits.
    HalfToFloat,
    FloatToBits,
    BitsToFloat,
    /// Wrapping addition of both 16-bit halves.
    Add16,
    /// Wrapping subtraction of both 16-bit halves.
    Sub16,
    /// `(a * b + 0x4000) >> 15` on both signed 16-bit halves.
    MulRound16,
    /// In each 16-bit half, the saturated dot product of the unsigned bytes of `a` and the signed bytes of `b`.
    DotBytes16,
}

impl Op {
    /// The number of operands.
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            Fma | Select => 3,
            FNeg | FAbs | Sqrt | Floor | Ceil | Trunc | RoundEven | FToS | FToSRound | SToF | FloatToBits
            | BitsToFloat | FloatToHalf | HalfToFloat => 1,
            _ => 2,
        }
    }

    /// Whether the first two operands may be swapped.
    pub fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, FAdd | FMul | Fma | FEq | FNe | IAdd | IMul | SMin | SMax | UMin | UMax | IEq)
            || matches!(self, And | Or | Xor | Add16 | MulRound16)
    }

    /// The type of the result, or `None` if the operation does not take such operands.
    pub fn result_type(self, operands: &[Type]) -> Option<Type> {
        use {Op::*, Type::*};
        if operands.len() != self.arity() {
            return None;
        }
        let first = operands[0];
        let (operand, result) = match self {
            Select => return (first == Bool && operands[1] == operands[2]).then_some(operands[1]),
            FAdd | FSub | FMul | FDiv | FMin | FMax | Fma | FNeg | FAbs | Sqrt | Floor | Ceil | Trunc | RoundEven => {
                (F32, F32)
            }
            FEq | FNe | FLt | FLe => (F32, Bool),
            FToS | FToSRound | FloatToBits | FloatToHalf => (F32, I32),
            SToF | BitsToFloat | HalfToFloat => (I32, F32),
            IEq | And | Or | Xor | AndNot if first == Bool => (Bool, Bool),
            IEq | SLt => (I32, Bool),
            _ => (I32, I32),
        };
        operands.iter().all(|&ty| ty == operand).then_some(result)
    }

    /// The result's bits. Operands beyond the arity are ignored.
    #[inline(always)]
    pub fn evaluate(self, a: u32, b: u32, c: u32) -> u32 {
        use Op::*;
        let (x, y) = (f32::from_bits(a), f32::from_bits(b));
        let (i, j) = (a as i32, b as i32);
        let truth = |holds: bool| u32::from(holds).wrapping_neg();
        let to_int = |x: f32| if x < 2_147_483_648.0 { x as i32 as u32 } else { 1 << 31 };
        match self {
            FAdd => (x + y).to_bits(),
            FSub => (x - y).to_bits(),
            FMul => (x * y).to_bits(),
            FDiv => (x / y).to_bits(),
            FMin => flushed(if x < y { a } else { b }),
            FMax => flushed(if x > y { a } else { b }),
            Fma => x.mul_add(y, f32::from_bits(c)).to_bits(),
            FNeg => a ^ (1 << 31),
            FAbs => a & !(1 << 31),
            Sqrt => x.sqrt().to_bits(),
            Floor => f32::from_bits(flushed(a)).floor().to_bits(),
            Ceil => f32::from_bits(flushed(a)).ceil().to_bits(),
            Trunc => x.trunc().to_bits(),
            RoundEven => x.round_ties_even().to_bits(),
            FEq => truth(x == y),
            FNe => truth(x != y),
            FLt => truth(x < y),
            FLe => truth(x <= y),
            IAdd => a.wrapping_add(b),
            ISub => a.wrapping_sub(b),
            IMul => a.wrapping_mul(b),
            SDiv => i.checked_div(j).unwrap_or(i32::MIN) as u32,
            SMin => i.min(j) as u32,
            SMax => i.max(j) as u32,
            UMin => a.min(b),
            UMax => a.max(b),
            Shl => a.checked_shl(b).unwrap_or(0),
            ShrU => a.checked_shr(b).unwrap_or(0),
            ShrS => (i >> b.min(31)) as u32,
            IEq => truth(a == b),
            SLt => truth(i < j),
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            AndNot => a & !b,
            Select if i < 0 => b,
            Select => c,
            FToS => to_int(x),
            FToSRound => to_int(x.round_ties_even()),
            SToF => (i as f32).to_bits(),
            FloatToHalf => float_to_half(a),
            HalfToFloat => half_to_float(i.clamp(0, 0xffff) as u32),
            FloatToBits | BitsToFloat => a,
            Add16 => on_halves(a, b, |a, b| a + b),
            Sub16 => on_halves(a, b, |a, b| a - b),
            MulRound16 => on_halves(a, b, |a, b| (a * b + 0x4000) >> 15),
            DotBytes16 => on_halves(a, b, |a, b| {
                ((a & 0xff) * i32::from(b as i8) + (a >> 8 & 0xff) * (b >> 8)).clamp(-0x8000, 0x7fff)
            }),
        }
    }
}

/// A denormal becomes zero. Kernels run in a mode where the CPU's own instructions do that, but a selection or a library
/// function would pass it on.
#[inline(always)]
fn flushed(bits: u32) -> u32 {
    if bits & 0x7f80_0000 == 0 { bits & 1 << 31 } else { bits }
}

/// The bias of a 16-bit float's exponent, in place in a 32-bit float's.
const HALF_REBIAS: u32 = (127 - 15) << 23;
/// The steps of a denormal 16-bit float in 1.
const HALF_DENORMAL_STEPS: f32 = (1 << 24) as f32;

fn float_to_half(bits: u32) -> u32 {
    let magnitude = match bits & 0x7fff_ffff {
        nan @ 0x7f80_0001.. => 0x7e00 | nan >> 13 & 0x3ff,
        normal @ 0x3880_0000.. => ((normal - HALF_REBIAS + 0xfff + (normal >> 13 & 1)) >> 13).min(0x7c00),
        small => (f32::from_bits(small) * HALF_DENORMAL_STEPS).round_ties_even() as u32,
    };
    magnitude | bits >> 16 & 0x8000
}

fn half_to_float(half: u32) -> u32 {
    let magnitude = match half & 0x7fff {
        special @ 0x7c00.. => 0x7f80_0000 | special << 13 | u32::from(special != 0x7c00) << 22,
        normal @ 0x400.. => (normal << 13) + HALF_REBIAS,
        small => (small as f32 / HALF_DENORMAL_STEPS).to_bits(),
    };
    magnitude | (half & 0x8000) << 16
}

#[inline(always)]
fn on_halves(a: u32, b: u32, operation: impl Fn(i32, i32) -> i32) -> u32 {
    let half = |shift: u32| operation(i32::from((a >> shift) as i16), i32::from((b >> shift) as i16)) as u32 & 0xffff;
    half(0) | half(16) << 16
}
