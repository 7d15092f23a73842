//! The functions of `GL_ARB_shader_ballot`. A sub-group is the invocations that run together.

use std::cell::RefCell;

use smalti_ir::shader::{Builder, LaneFact, SystemValue};
use smalti_ir::typed::{I32, Scalar};
use smalti_ir::{Op, Value};

use super::bits;
use crate::types::Base;

/// The source of one word of a mask of lanes. All lanes fit in the first.
pub(super) const fn mask(parts: [bool; 3], word: u8) -> SystemValue {
    SystemValue::Lane(LaneFact::Mask(if word == 0 { parts } else { [false; 3] }))
}

/// The bits that `value` has in any invocation where `condition` holds.
fn collect(b: &mut Builder, condition: Value, value: Value) -> Value {
    let operands = [condition, value, b.int(0)];
    let chosen = b.op(Op::Select, &operands);
    b.any_invocation(chosen)
}

pub(super) fn ballot(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    let own = b.system(mask([false, true, false], 0));
    let words = [collect(b, x[0], own), b.int(0)];
    b.join(words)
}

pub(super) fn read(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let operands = [b.system(SystemValue::Lane(LaneFact::Index)), x[1]];
    let is_source = b.op(Op::IEq, &operands);
    if base != Base::Float {
        return collect(b, is_source, x[0]);
    }
    let own = b.op(Op::FloatToBits, &x[..1]);
    let bits = collect(b, is_source, own);
    b.op(Op::BitsToFloat, &[bits])
}

pub(super) fn read_first(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let own = b.system(mask([false, true, false], 0));
    let active = b.any_invocation(own);
    let first = bits::lowest(I32::new(&RefCell::new(&mut *b), active)).value();
    read(b, base, &[x[0], first])
}
