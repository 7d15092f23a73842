//! Addresses of 64 bits in each lane, for images and arrays that are larger than 32-bit offsets reach.
//!
//! A bit in a kernel's key selects this arithmetic, so that the others do not pay for it.

use smalti_ir::lane::{Ptr, Source};
use smalti_ir::math;
use smalti_ir::typed::I32;

#[derive(Clone, Copy)]
pub struct FarAddress<'a> {
    pub low: I32<'a>,
    pub high: I32<'a>,
}

impl<'a> FarAddress<'a> {
    pub fn stored_at(place: Ptr<'a>) -> Self {
        Self { low: place.uniform(), high: place.at(4).uniform() }
    }

    /// Further by an unsigned number of bytes.
    pub fn plus(self, bytes: I32<'a>) -> Self {
        let low = self.low + bytes;
        Self { low, high: low.lt_unsigned(bytes).select(self.high + 1, self.high) }
    }

    /// Further by `count` times `stride` bytes.
    pub fn stepped(self, count: I32<'a>, stride: I32<'a>) -> Self {
        Self { high: self.high + math::upper_product(count, stride), ..self }.plus(count * stride)
    }

    pub fn source(self) -> Source<'a> {
        Source::Far(self.high, self.low)
    }
}
