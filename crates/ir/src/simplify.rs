//! Constant folding and algebraic identities, applied by both builders as they append.

use crate::{Op, Type, Value};

/// How far code may be simplified.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Rewrites {
    /// Also in ways that GLSL 4.60 §4.7.1 allows but a shader can see: a float times zero is zero even if it is
    /// negative, infinite or NaN, and a float plus zero or times one is itself even if it is `-0.0` or denormal.
    #[default]
    All,
    /// Only in ways that keep every bit of every result, as `precise` asks.
    Exact,
    /// Not at all. Tests compare the other two with this.
    None,
}

/// What an operation reduces to.
pub enum Simplified {
    Constant(u32),
    Same(Value),
    /// Another operation on the first operand and a constant of the same type.
    WithConstant(Op, Value, u32),
}

const ONE: u32 = 1.0f32.to_bits();
const ALL: u32 = u32::MAX;

/// Simplifies `op` on `args`, whose constant ones `known` gives. `result` is the type of the result.
pub fn simplify(
    op: Op,
    args: &[Value],
    result: Type,
    rewrites: Rewrites,
    known: impl Fn(Value) -> Option<u32>,
) -> Option<Simplified> {
    use {Op::*, Simplified::*};
    if rewrites == Rewrites::None {
        return None;
    }
    let is_free = rewrites == Rewrites::All;
    let [mut a, mut b, c] = [0, 1, 2].map(|index| *args.get(index).unwrap_or(&args[0]));
    if let (Some(a), Some(b), Some(c)) = (known(a), known(b), known(c)) {
        let result = op.evaluate(a, b, c);
        return (is_free || !may_be_flushed(op, [a, b, c], result)).then_some(Constant(result));
    }
    if op == Select {
        return match (known(a), known(b), known(c)) {
            (Some(0), ..) => Some(Same(c)),
            (Some(_), ..) => Some(Same(b)),
            (_, Some(ALL), Some(0)) if result == Type::Bool => Some(Same(a)),
            _ => (b == c).then_some(Same(b)),
        };
    }
    if op == Fma && is_free && [a, b].map(&known).contains(&Some(0)) {
        return Some(Same(c));
    }
    if op.arity() != 2 {
        return None;
    }
    if op.is_commutative() && known(a).is_some() {
        (a, b) = (b, a);
    }
    Some(match (op, known(b)) {
        (FMul | FDiv, Some(ONE)) | (FAdd | FSub, Some(0)) if is_free => Same(a),
        (FMul, Some(0)) if is_free => Constant(0),
        (FMin | FMax, _) if is_free && a == b => Same(a),
        (IMul | SDiv, Some(1)) | (And | UMin, Some(ALL)) => Same(a),
        (IAdd | ISub | Or | Xor | AndNot | Shl | ShrU | ShrS, Some(0)) => Same(a),
        (IMul | And | UMin, Some(0)) | (AndNot, Some(ALL)) => Constant(0),
        (Or, Some(ALL)) => Constant(ALL),
        (IMul, Some(bits)) if bits.is_power_of_two() => WithConstant(Shl, a, bits.trailing_zeros()),
        (FDiv, Some(bits)) if has_exact_reciprocal(bits) => {
            WithConstant(FMul, a, f32::from_bits(bits).recip().to_bits())
        }
        (AndNot, _) if known(a) == Some(0) => Constant(0),
        (And | Or, _) if a == b => Same(a),
        (Xor | AndNot | ISub, _) if a == b => Constant(0),
        _ => return None,
    })
}

/// Whether a kernel, which flushes denormals, could give another result than the compiler, which keeps them.
fn may_be_flushed(op: Op, operands: [u32; 3], result: u32) -> bool {
    let is_tiny = |bits: u32| (1..=f32::MIN_POSITIVE.to_bits()).contains(&(bits & !(1 << 31)));
    op.result_type(&[Type::F32; 3][..op.arity()])
        .is_some_and(|ty| operands.into_iter().any(is_tiny) || ty == Type::F32 && is_tiny(result))
}

fn has_exact_reciprocal(bits: u32) -> bool {
    bits & 0x7f_ffff == 0 && (1..254).contains(&(bits >> 23 & 0xff))
}
