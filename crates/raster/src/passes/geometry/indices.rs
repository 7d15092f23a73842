//! Reads index buffers.

use std::ops::Range;

use crate::state::IndexType;

/// The indices of one draw, which all lie in their buffer.
#[derive(Clone, Copy)]
pub struct IndexSlice<'a> {
    pub bytes: &'a [u8],
    pub index_type: IndexType,
    pub restart: Option<u32>,
}

impl IndexSlice<'_> {
    #[inline(always)]
    pub fn get(self, element: u32) -> u32 {
        match self.index_type {
            IndexType::U8 => self.bytes[element as usize].into(),
            IndexType::U16 => u16::from_ne_bytes(self.bytes.as_chunks().0[element as usize]).into(),
            IndexType::U32 => u32::from_ne_bytes(self.bytes.as_chunks().0[element as usize]),
        }
    }

    #[inline(always)]
    pub fn append_to(self, indices: &mut Vec<u32>, elements: Range<u32>) {
        let range = elements.start as usize..elements.end as usize;
        match self.index_type {
            IndexType::U8 => indices.extend(self.bytes[range].iter().map(|&index| u32::from(index))),
            IndexType::U16 => indices
                .extend(self.bytes.as_chunks().0[range].iter().map(|&index| u32::from(u16::from_ne_bytes(index)))),
            IndexType::U32 => {
                indices.extend(self.bytes.as_chunks().0[range].iter().map(|&index| u32::from_ne_bytes(index)))
            }
        }
    }
}

/// The runs of `elements` between restart indices.
pub fn strips(indices: Option<IndexSlice<'_>>, mut elements: Range<u32>) -> impl Iterator<Item = Range<u32>> {
    let restart = indices.and_then(|indices| Some((indices, indices.restart?)));
    std::iter::from_fn(move || {
        let end =
            restart.and_then(|(indices, restart)| elements.clone().find(|&element| indices.get(element) == restart));
        let strip = Some(elements.start..end.unwrap_or(elements.end)).filter(|_| !elements.is_empty());
        elements.start = end.map_or(elements.end, |end| end + 1);
        strip
    })
}
