//! Lane IR: what [`LANES`] invocations do at once. It is target-neutral, and is what the back ends run.
//!
//! Values are untyped 32-bit lanes, grouped in four quads of four, or pointers. Divergence is explicit: a branch is
//! taken by all lanes or none, and lanes are switched off by selecting. Values are scoped as in the shader IR.

mod builder;
mod finish;
mod lower;
mod pointer;
mod verify;

pub use builder::{Builder, Variable};
pub use lower::{Host, Lowered, lower};
pub use pointer::{Ptr, Source};

use crate::double::DoubleOp;
use crate::{Op, Value};

/// The number of invocations in a vector.
pub const LANES: usize = 16;
/// The bytes in a vector.
pub const VECTOR_BYTES: i32 = 64;

/// What kind of register a value needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// The instruction has no result.
    None,
    Pointer,
    /// Every lane is the same.
    Uniform,
    Lanes,
}

/// A pointer and a constant number of bytes from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place(pub Value, pub i32);

/// What a gather's unsigned 32-bit offsets are added to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Pointer(Value),
    /// The upper half of each lane's address.
    High(Value),
}

/// An instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Inst {
    Constant(u32),
    /// The vector that starts at this word of [`Function::data`].
    LaneConstant(u32),
    /// Operands beyond the arity repeat the first. There are no bit casts, `FNeg` or `FAbs` at this level.
    Op(Op, [Value; 3]),
    /// On the eight doubles that pairs of neighbouring lanes hold, with operands as for `Op`.
    Double(DoubleOp, [Value; 3]),
    /// In each quad: two lanes of the first operand, then two of the second.
    Shuffle(Value, Value, [u8; 4]),
    /// In each quad: the bytes of the first operand that the second one's bytes number; zero for a number over 127.
    ShuffleBytes(Value, Value),
    /// Swaps lanes 2 and 3 of every eight with lanes 4 and 5, which turns two rows into two 2x2 quads, and back.
    Regroup(Value),
    /// The pointer that the function is called with.
    Argument,
    /// The function's [local memory](Function::local_bytes).
    Local,
    /// The function's [constant data](Function::data).
    Data,
    /// Something that lives as long as the process.
    Address(usize),
    LoadPointer(Place),
    /// A pointer plus the unsigned first lane of a value.
    Advance(Value, Value),
    /// One word, for every lane.
    LoadUniform(Place),
    /// Four words for each quad.
    Load([Place; 4]),
    /// The first one, two or four words of each quad.
    Store([Place; 4], Value, u8),
    /// Each quad is filled with `words` words from the address of each of its lanes, starting with lane `first`.
    Gather {
        base: Base,
        offsets: Value,
        displacement: i32,
        words: u8,
        first: u8,
    },
    /// Each lane reads its own word of the vector that lies its offset from the place.
    LoadColumn(Place, Value),
    /// The same for writing; the offsets come before the value.
    StoreColumn(Place, Value, Value),
    /// Each lane of the mask writes its word at its unsigned offset from the place: offsets, value, mask.
    Scatter(Place, [Value; 3]),
    Get(u32),
    Set(u32, Value),
    /// Calls an `extern "C" fn(*const u8, *mut u8)`: the function, then its arguments.
    Call([Place; 3]),
    /// Returns to the caller, who can resume the function after this instruction.
    Suspend,
    /// Opens a scope that runs if any lane of the mask is true.
    If(Value),
    /// Closes an `If`, and opens a scope that runs if that one did not.
    Else,
    Loop,
    /// Leaves the innermost loop if no lane of the mask is true.
    BreakUnless(Value),
    End,
}

impl Inst {
    /// Lets `visit` see or change each operand.
    #[inline]
    pub fn visit_operands(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            Self::Op(_, args) | Self::Double(_, args) => args.iter_mut().for_each(visit),
            Self::Set(_, a) | Self::Regroup(a) | Self::If(a) | Self::BreakUnless(a) => visit(a),
            Self::LoadPointer(Place(a, _)) | Self::LoadUniform(Place(a, _)) => visit(a),
            Self::Shuffle(a, b, _)
            | Self::ShuffleBytes(a, b)
            | Self::Advance(a, b)
            | Self::LoadColumn(Place(a, _), b)
            | Self::Gather { base: Base::Pointer(a) | Base::High(a), offsets: b, .. } => {
                [a, b].into_iter().for_each(visit);
            }
            Self::StoreColumn(Place(a, _), b, c) => [a, b, c].into_iter().for_each(visit),
            Self::Scatter(Place(a, _), args) => [a].into_iter().chain(args).for_each(visit),
            Self::Load(places) => places.iter_mut().for_each(|place| visit(&mut place.0)),
            Self::Call(places) => places.iter_mut().for_each(|place| visit(&mut place.0)),
            Self::Store(places, value, _) => places.iter_mut().map(|place| &mut place.0).chain([value]).for_each(visit),
            _ => {}
        }
    }

    /// Calls `visit` with each operand.
    #[inline]
    pub fn for_each_operand(mut self, mut visit: impl FnMut(Value)) {
        self.visit_operands(|operand| visit(*operand));
    }
}

/// A finished function of one pointer argument. Nothing checks its addresses: whoever builds it clamps them.
#[derive(Clone, Debug)]
pub struct Function {
    pub insts: Vec<Inst>,
    /// The class of each instruction's result.
    pub classes: Vec<Class>,
    /// The class of each variable.
    pub variables: Vec<Class>,
    pub data: Vec<u32>,
    /// The size of a scratch area that is aligned to a vector and starts undefined.
    pub local_bytes: u32,
}
