//! The indices of a draw, as the calling thread reads them.

use std::sync::Arc;

use smalti_raster::{Buffer, IndexType};

use super::DrawCall;
use crate::prelude::*;

/// It must not outlive its call.
pub struct IndexList {
    /// The element buffer and the offset in it, unless they are in the program's memory.
    pub(super) stored: Option<(Arc<Buffer>, usize)>,
    bytes: *const [u8],
    pub(super) index_type: IndexType,
}

/// In a loop without branches, which becomes vector code.
#[inline(always)]
fn bounds<const N: usize>(bytes: &[u8], restart: Option<u32>, read: impl Fn([u8; N]) -> u32) -> [u32; 2] {
    bytes.as_chunks().0.iter().map(|&index| read(index)).fold([u32::MAX, 0], |[lowest, highest], index| {
        let skipped = u32::from(Some(index) == restart).wrapping_neg();
        [lowest.min(index | skipped), highest.max(index & !skipped)]
    })
}

impl IndexList {
    /// A draw ends where its buffer does.
    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: they lie in `stored`, or the caller of `index_list` has promised them.
        unsafe { &*self.bytes }
    }

    #[inline]
    pub fn values(&self) -> impl ExactSizeIterator<Item = u32> + Clone {
        self.bytes().chunks_exact(1 << self.index_type as usize).map(|index| match *index {
            [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]),
            [a, b] => u16::from_ne_bytes([a, b]).into(),
            _ => index[0].into(),
        })
    }

    /// The lowest and the highest index besides `restart`. Without any, the first is the greater.
    pub(super) fn bounds(&self, restart: Option<u32>) -> [u32; 2] {
        match self.index_type {
            IndexType::U8 => bounds(self.bytes(), restart, |[index]| index.into()),
            IndexType::U16 => bounds(self.bytes(), restart, |index| u16::from_ne_bytes(index).into()),
            IndexType::U32 => bounds(self.bytes(), restart, u32::from_ne_bytes),
        }
    }
}

impl Context {
    /// The indices of `call`, if it has any, after the work that writes them.
    ///
    /// # Safety
    /// Without an element buffer, the call's address must hold its indices.
    #[inline]
    pub unsafe fn index_list(&mut self, call: DrawCall) -> Option<IndexList> {
        let (index_type, at) = call.indices?;
        let size = (call.count as usize) << index_type as usize;
        let stored = self.arrays.bound.elements.as_ref().map(|elements| (elements.read().storage.clone(), at));
        let bytes: *const [u8] = match &stored {
            Some((buffer, _)) => {
                self.queue.read_buffer(buffer, at.min(buffer.len())..at.saturating_add(size).min(buffer.len()))
            }
            None if at == 0 => &[],
            None => std::ptr::slice_from_raw_parts(at as *const u8, size),
        };
        Some(IndexList { stored, bytes, index_type })
    }
}
