//! Constant folding and algebraic identities, applied by both builders as they append.

use crate::{Op, Type, Value};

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
pub fn simplify(op: Op, args: &[Value], result: Type, known: impl Fn(Value) -> Option<u32>) -> Option<Simplified> {
    use {Op::*, Simplified::*};
    let [mut a, mut b, c] = [0, 1, 2].map(|index| *args.get(index).unwrap_or(&args[0]));
    if let (Some(a), Some(b), Some(c)) = (known(a), known(b), known(c)) {
        return Some(Constant(op.evaluate(a, b, c)));
    }
    if op == Select {
        return match (known(a), known(b), known(c)) {
            (Some(0), ..) => Some(Same(c)),
            (Some(_), ..) => Some(Same(b)),
            (_, Some(ALL), Some(0)) if result == Type::Bool => Some(Same(a)),
            _ => (b == c).then_some(Same(b)),
        };
    }
    // GLSL 4.60 §4.7.1 requires no NaN from a product of zero and an infinity.
    if op == Fma && [a, b].map(&known).contains(&Some(0)) {
        return Some(Same(c));
    }
    if op.arity() != 2 {
        return None;
    }
    if op.is_commutative() && known(a).is_some() {
        (a, b) = (b, a);
    }
    Some(match (op, known(b)) {
        (FMul | FDiv, Some(ONE)) | (IMul | SDiv, Some(1)) | (And | UMin, Some(ALL)) => Same(a),
        // GLSL 4.60 §4.7.1 lets the sign of a zero go.
        (FAdd | FSub | IAdd | ISub | Or | Xor | AndNot | Shl | ShrU | ShrS, Some(0)) => Same(a),
        (FMul | IMul | And | UMin, Some(0)) | (AndNot, Some(ALL)) => Constant(0),
        (Or, Some(ALL)) => Constant(ALL),
        (IMul, Some(bits)) if bits.is_power_of_two() => WithConstant(Shl, a, bits.trailing_zeros()),
        (FDiv, Some(bits)) if has_exact_reciprocal(bits) => {
            WithConstant(FMul, a, f32::from_bits(bits).recip().to_bits())
        }
        (AndNot, _) if known(a) == Some(0) => Constant(0),
        (And | Or | FMin | FMax, _) if a == b => Same(a),
        (Xor | AndNot | ISub, _) if a == b => Constant(0),
        _ => return None,
    })
}

fn has_exact_reciprocal(bits: u32) -> bool {
    bits & 0x7f_ffff == 0 && (1..254).contains(&(bits >> 23 & 0xff))
}
