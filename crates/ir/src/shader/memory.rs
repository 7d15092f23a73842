//! Memory that shaders write.

use crate::Value;

/// What a byte offset is an offset into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    /// One of the stage's buffers: a storage block, or atomic counters.
    Buffer(u32),
    /// What the invocations of a work group share.
    Shared,
}

/// How an atomic operation combines a word with its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum AtomicOp {
    Add,
    SMin,
    SMax,
    UMin,
    UMax,
    And,
    Or,
    Xor,
    Exchange,
    /// Exchanges if the word equals the comparand.
    CompareExchange,
    /// These take the words for floats.
    FAdd,
    FMin,
    FMax,
    FCompareExchange,
}

impl AtomicOp {
    /// What `old` becomes.
    pub fn apply(self, old: u32, value: u32, comparand: u32) -> u32 {
        let real = f32::from_bits;
        let signals = |bits: u32| real(bits).is_nan() && bits & 1 << 22 == 0;
        match self {
            Self::Add => old.wrapping_add(value),
            Self::SMin => (old as i32).min(value as i32) as u32,
            Self::SMax => (old as i32).max(value as i32) as u32,
            Self::UMin => old.min(value),
            Self::UMax => old.max(value),
            Self::And => old & value,
            Self::Or => old | value,
            Self::Xor => old ^ value,
            Self::CompareExchange if old != comparand => old,
            Self::FCompareExchange if real(old) != real(comparand) => old,
            Self::Exchange | Self::CompareExchange | Self::FCompareExchange => value,
            Self::FAdd => (real(old) + real(value)).to_bits(),
            // As in IEEE 754-2008, a number wins over a quiet NaN, but not over a signalling one.
            Self::FMin | Self::FMax if signals(old) => old,
            Self::FMin | Self::FMax if signals(value) => value,
            Self::FMin => real(old).min(real(value)).to_bits(),
            Self::FMax => real(old).max(real(value)).to_bits(),
        }
    }
}

/// An atomic operation on a word. Its result is the word's old value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atomic {
    pub op: AtomicOp,
    pub value: Value,
    /// Repeats `value` in the operations that compare nothing.
    pub comparand: Value,
}

/// What is done at an offset. Out of range, reads give zero and writes do nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemoryAccess {
    /// Reads one, two or four consecutive words.
    Load(u8),
    Store(Value),
    Atomic(Atomic),
}
