//! Bounds-checked loads, stores and atomic operations on buffers and shared memory.

use std::sync::atomic::{AtomicU32, Ordering};

use smalti_ir::Value;
use smalti_ir::lane::{Builder, Ptr, Source, VECTOR_BYTES};
use smalti_ir::shader::{Atomic, AtomicOp, MemoryAccess};
use smalti_ir::typed::{Bool, I32};

use super::abi::AtomicRequest;
use super::field;
use crate::machine::simd::lanes_of;

/// Bytes that a shader addresses. At least four words at its start, and at its limit, can be read.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    pub b: &'a Builder,
    pub start: Ptr<'a>,
    /// A word lies inside if its offset is below this.
    pub limit: I32<'a>,
}

impl<'a> Region<'a> {
    /// Its size in bytes.
    pub fn size(self) -> I32<'a> {
        self.limit.eq(0).select(self.limit, self.limit + 3)
    }

    /// `N` consecutive words, which are zero where the first lies outside.
    pub fn load<const N: usize>(self, offsets: I32<'a>) -> [I32<'a>; N] {
        let offsets = offsets.min_unsigned(self.limit);
        self.b
            .gather(Source::Near(self.start, offsets), 0)
            .map(|word| offsets.eq(self.limit).select(word.lift(0), word))
    }

    /// The results of a memory instruction. Only the lanes of `mask` write.
    pub fn access(
        self,
        offsets: I32<'a>,
        access: MemoryAccess,
        mask: Bool<'a>,
        operand: &dyn Fn(Value) -> I32<'a>,
    ) -> [I32<'a>; 4] {
        let (region, mask) = (Self { start: self.start.writable(), ..self }, mask & offsets.lt_unsigned(self.limit));
        match access {
            MemoryAccess::Load(1) => [region.load::<1>(offsets)[0]; 4],
            MemoryAccess::Load(2) => {
                let [first, second] = region.load(offsets);
                [first, second, first, second]
            }
            MemoryAccess::Load(_) => region.load(offsets),
            MemoryAccess::Store(value) => {
                region.start.scatter(offsets, operand(value), mask);
                [offsets; 4]
            }
            MemoryAccess::Atomic(Atomic { op, value, comparand }) => {
                [atomic_operation(self.b, region.start, offsets, op, [value, comparand].map(operand), mask); 4]
            }
        }
    }
}

/// Applies `op` at `offsets` from `start` in the lanes of `mask`, in order. The others get zero.
pub fn atomic_operation<'a>(
    b: &'a Builder,
    start: Ptr<'a>,
    offsets: I32<'a>,
    op: AtomicOp,
    [value, comparand]: [I32<'a>; 2],
    mask: Bool<'a>,
) -> I32<'a> {
    let request = b.local(size_of::<AtomicRequest>() as u32 / VECTOR_BYTES as u32);
    field!(request, AtomicRequest.op).store(b.int(op as i32));
    field!(request, AtomicRequest.mask).store(mask);
    field!(request, AtomicRequest.offsets).store(offsets);
    field!(request, AtomicRequest.comparands).store(comparand);
    field!(request, AtomicRequest.values).store(value);
    b.call(run_atomics, start, request);
    mask.select(field!(request, AtomicRequest.values).load::<I32>(), 0)
}

/// # Safety
/// `request` points at an [`AtomicRequest`] with an [`AtomicOp`], whose unmasked offsets name words after `start`.
unsafe extern "C" fn run_atomics(start: *const u8, request: *mut u8) {
    // SAFETY: the caller's promise.
    let request = unsafe { &mut *request.cast::<AtomicRequest>() };
    // SAFETY: the kernel wrote the number of an operation.
    let op = unsafe { std::mem::transmute::<u32, AtomicOp>(request.op[0]) };
    let lanes = (0..16).fold(0, |lanes, lane| lanes | u16::from(request.mask[lane] != 0) << lane);
    let Some(first) = lanes_of(lanes).next() else { return };
    // A counter gets one addition for all lanes, since threads take long to pass its cache line on.
    if op == AtomicOp::Add && lanes_of(lanes).all(|lane| request.offsets[lane] == request.offsets[first]) {
        let add = |sum: u32, lane: usize| sum.wrapping_add(std::mem::replace(&mut request.values[lane], sum));
        let total = lanes_of(lanes).fold(0, add);
        // SAFETY: the caller's promise.
        let old = unsafe { apply_atomically(start.wrapping_add(request.offsets[first] as usize), op, total, 0) };
        return request.values.iter_mut().for_each(|value| *value = value.wrapping_add(old));
    }
    for lane in lanes_of(lanes) {
        let address = start.wrapping_add(request.offsets[lane] as usize);
        // SAFETY: the caller's promise.
        request.values[lane] = unsafe { apply_atomically(address, op, request.values[lane], request.comparands[lane]) };
    }
}

/// Returns the old word.
///
/// # Safety
/// `address` lies in a buffer or an image.
#[inline]
pub unsafe fn apply_atomically(address: *const u8, op: AtomicOp, value: u32, comparand: u32) -> u32 {
    // SAFETY: buffers and images are aligned, so rounding the address down stays inside one.
    let word = unsafe { AtomicU32::from_ptr(address.map_addr(|address| address & !3).cast_mut().cast()) };
    match op {
        AtomicOp::Add => word.fetch_add(value, Ordering::AcqRel),
        AtomicOp::Exchange => word.swap(value, Ordering::AcqRel),
        _ => word.update(Ordering::AcqRel, Ordering::Acquire, |old| op.apply(old, value, comparand)),
    }
}
