//! Reads and writes blocks, shared variables and atomic counters.

use smallvec::smallvec;
use smalti_ir::shader::{Atomic, AtomicOp, Memory, MemoryAccess};
use smalti_ir::{self as ir, Op, Value};

use super::memory::index_of;
use super::place::{Place, Root};
use super::{Lowerer, Values};
use crate::builtins::functions::CounterOp;
use crate::diagnostic::Result;
use crate::link::COUNTER_BUFFER_SHIFT;
use crate::link::interface::BufferKind;
use crate::types::Type;

impl Lowerer<'_> {
    /// The `result` of `access` to so many `words` of the memory that holds `place`.
    fn in_memory(
        &mut self,
        place: &Place,
        words: u32,
        result: &Type,
        access: impl Fn(&mut Self, Memory) -> Values,
    ) -> Result<Values> {
        let Root::Buffer { kind, first, count } = place.root else { return Ok(access(self, Memory::Shared)) };
        let instance = place.instance.unwrap_or_else(|| self.b.int(0));
        self.dispatch(instance, 0..count, result, |lowerer, instance| {
            let buffer = index_of(&mut lowerer.buffers, (kind, first + instance));
            lowerer.reserve(words as usize * 2)?;
            Ok(access(lowerer, Memory::Buffer(buffer)))
        })
    }

    pub(super) fn load_from_memory(&mut self, place: &Place) -> Result<Values> {
        let (dynamic, words) = (self.dynamic_offset(place), place.words());
        self.in_memory(place, place.ty.words(), &place.ty, |lowerer, memory| {
            let mut loaded = Values::new();
            if let (Root::Buffer { kind: BufferKind::Uniform, .. }, Memory::Buffer(buffer)) = (&place.root, memory) {
                loaded.extend(words.iter().map(|&(offset, ty)| lowerer.b.buffer(ty, buffer, offset, dynamic)));
                return lowerer.join(&place.ty, &loaded);
            }
            // Up to four neighbouring words cost no more than one.
            for run in words.chunk_by(|first, next| first.0.wrapping_add(4) == next.0).flat_map(|run| run.chunks(4)) {
                let offset = lowerer.element_index(run[0].0, dynamic);
                let values = lowerer.b.memory(memory, offset, MemoryAccess::Load(run.len().next_power_of_two() as u8));
                loaded.extend(run.iter().zip(values).map(|(&(_, ty), value)| lowerer.reinterpret(value, ty)));
            }
            lowerer.join(&place.ty, &loaded)
        })
    }

    pub(super) fn store_to_memory(&mut self, place: &Place, words: &[Value]) -> Result<()> {
        let dynamic = self.dynamic_offset(place);
        let offsets = place.words();
        let store = |lowerer: &mut Self, memory| {
            for (&(offset, _), &word) in offsets.iter().zip(words) {
                let (offset, word) = (lowerer.element_index(offset, dynamic), lowerer.reinterpret(word, ir::Type::I32));
                lowerer.b.memory(memory, offset, MemoryAccess::Store(word));
            }
            Values::new()
        };
        self.in_memory(place, words.len() as u32, &Type::Void, store).map(drop)
    }

    /// The elements that fit between the start of an array and the end of its buffer.
    pub(super) fn runtime_length(&mut self, place: &Place) -> Result<Values> {
        if let Type::Array(_, Some(length)) = place.ty {
            return Ok(smallvec![self.b.int(length as i32)]);
        }
        let stride = place.ty.element().map_or(1, |(element, _)| place.rules.array_stride(&element));
        self.in_memory(place, 0, &Type::INT, |lowerer, memory| {
            let Memory::Buffer(buffer) = memory else { return smallvec![lowerer.b.int(0)] };
            let size = lowerer.b.buffer_size(buffer);
            let size = lowerer.with_constant(Op::UMax, size, place.offset);
            let (room, stride) = (lowerer.with_constant(Op::ISub, size, place.offset), lowerer.b.int(stride as i32));
            smallvec![lowerer.b.unsigned_divide(room, stride)]
        })
    }

    pub(super) fn atomic(&mut self, place: &Place, atomic: Atomic) -> Result<Values> {
        let dynamic = self.dynamic_offset(place);
        let offset = self.element_index(place.words()[0].0, dynamic);
        self.in_memory(place, 1, &Type::UINT, |lowerer, memory| {
            smallvec![lowerer.b.memory(memory, offset, MemoryAccess::Atomic(atomic))[0]]
        })
    }

    /// `arguments` are the counter, and then the operands.
    pub(super) fn counter(&mut self, op: CounterOp, arguments: &[Values]) -> Result<Values> {
        let add = |value| MemoryAccess::Atomic(Atomic { op: AtomicOp::Add, value, comparand: value });
        let access = match op {
            CounterOp::Read => MemoryAccess::Load(1),
            CounterOp::Increment => add(self.b.int(1)),
            CounterOp::Decrement => add(self.b.int(-1)),
            CounterOp::Subtract => add(self.scaled(arguments[1][0], u32::MAX)),
            CounterOp::Other(op) => MemoryAccess::Atomic(atomic_of(op, &arguments[1..])),
        };
        let (counter, count) = (arguments[0][0], self.counter_buffers);
        let buffer = self.with_constant(Op::ShrU, counter, COUNTER_BUFFER_SHIFT);
        let word = self.with_constant(Op::And, counter, (1 << COUNTER_BUFFER_SHIFT) - 1);
        let offset = self.scaled(word, 4);
        let old = self.dispatch(buffer, 0..count, &Type::UINT, |lowerer, buffer| {
            let buffer = index_of(&mut lowerer.buffers, (BufferKind::AtomicCounter, buffer));
            Ok(smallvec![lowerer.b.memory(Memory::Buffer(buffer), offset, access)[0]])
        })?;
        Ok(smallvec![self.with_constant(Op::ISub, old[0], matches!(op, CounterOp::Decrement).into())])
    }
}

/// An atomic operation whose `operands` are the comparand, if it has one, and the value.
pub(super) fn atomic_of(op: AtomicOp, operands: &[Values]) -> Atomic {
    Atomic { op, comparand: operands[0][0], value: operands[operands.len() - 1][0] }
}
