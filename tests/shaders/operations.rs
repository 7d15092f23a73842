//! Each operation on floats, with every pair of awkward operands, in the driver's floating-point mode.

use std::cell::UnsafeCell;

use smalti_ir::double::{self, DoubleOp};
use smalti_ir::lane::{Builder, VECTOR_BYTES};
use smalti_ir::typed::{Emit, I32, Scalar};
use smalti_ir::{Op, Type};
use smalti_jit::{Backend, Frame, Kernel, Vector};
use smalti_raster::FloatMode;

const FLOATS: [f32; 8] = [0.0, 1e-40, f32::MIN_POSITIVE, 3e-8, 0.5, 65520.0, f32::NAN, f32::INFINITY];
const DOUBLES: [f64; 8] = [0.0, 1e-320, f64::MIN_POSITIVE, 1e-200, 0.5, 1.5, f64::MAX, f64::INFINITY];

/// What `build` makes of four vectors on each back end, unless they all agree.
fn disagreement(
    words: [[u32; 16]; 4],
    build: impl for<'a> Fn(&'a Builder, [I32<'a>; 4]) -> [I32<'a>; 2],
) -> Option<String> {
    let builder = Builder::default();
    let vector = |index: i32| builder.argument().at(index * VECTOR_BYTES);
    let results = build(&builder, [0, 1, 2, 3].map(|index| vector(index).load()));
    results.into_iter().zip(4..).for_each(|(result, index)| vector(index).store(result));
    let function = builder.finish();
    let run = |backend| {
        let memory = UnsafeCell::new([0, 1, 2, 3, 0, 0].map(|index| Vector(words[index])));
        // SAFETY: the function reads and writes those six vectors.
        unsafe { Kernel::new(function.clone(), backend).run(&memory, &mut Frame::default()) };
        memory.into_inner().map(|vector| vector.0)
    };
    let expected = run(Backend::Portable);
    let (backend, found) = Backend::supported().map(|backend| (backend, run(backend))).find(|run| run.1 != expected)?;
    Some(format!("{found:x?} on {}, and {:x?}", backend.name(), &expected[4..]))
}

/// Each of the values, and then each negated.
fn signed<T: Copy + std::ops::Neg<Output = T>>(values: [T; 8]) -> [T; 16] {
    std::array::from_fn(|lane| if lane < 8 { values[lane] } else { -values[lane - 8] })
}

#[test]
fn back_ends_agree_on_zeros_denormals_and_infinities() {
    let (floats, doubles) = (signed(FLOATS).map(f32::to_bits), signed(DOUBLES).map(double::to_words));
    let (_mode, mut failures) = (FloatMode::enter(), Vec::new());
    for other in 0..16 {
        use Op::*;
        let arithmetic = [FAdd, FSub, FMul, FDiv, FMin, FMax, Fma, Sqrt, Floor, Ceil, Trunc, RoundEven];
        for op in arithmetic.into_iter().chain([FEq, FNe, FLt, FLe, FToS, FToSRound, FloatToHalf]) {
            let found = disagreement([floats, [floats[other]; 16], floats, floats], |b, operands| {
                let result = I32::new(b, b.apply(op, &operands.map(I32::value)[..op.arity()]));
                let is_float = op.result_type(&[Type::F32; 3][..op.arity()]) == Some(Type::F32);
                [if is_float { result.as_float().eq(result.as_float()).select(result, 7) } else { result }; 2]
            });
            failures.extend(found.map(|report| format!("{op:?}: {report}")));
        }
    }
    for [low, high] in doubles {
        use DoubleOp::*;
        for op in [Add, Sub, Mul, Div, Fma, Sqrt, Floor, Ceil, Trunc, RoundEven, Eq, Lt, Le] {
            let words = [doubles.map(|words| words[0]), doubles.map(|words| words[1]), [low; 16], [high; 16]];
            let found = disagreement(words, |b, [a0, a1, b0, b1]| {
                let result = b.double(op, [[a0, a1], [b0, b1], [a0, a1]]);
                if op.is_comparison() { result } else { result.map(|word| word & b.double(Eq, [result; 3])[0]) }
            });
            failures.extend(found.map(|report| format!("{op:?} of doubles: {report}")));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
