//! The C boundary: generated exports, the current context, the panic barrier, and conversions of arguments and results.

#[macro_use]
pub mod enums;

pub mod current;
pub mod dispatch;
pub mod memory;
pub mod params;
pub mod scalar;
pub mod types;
pub mod value;

use types::c_void;

#[allow(non_snake_case, non_upper_case_globals, unused_unsafe, unused_variables, unused_imports, clippy::all)]
mod entry_points {
    use super::dispatch::{Es1Form, Function, Pointee, Word, dispatch, gate, only_in_es1, unwritten};
    use super::enums::GlEnum;
    use super::memory::read;
    use super::params::Params;
    use super::scalar::{double_vector, integer_vector, normalized_vector, unpack, vector};
    use super::types::*;
    use super::{Addresses, PackedNames};
    use crate::gl::buffers::BufferRef;

    include!(concat!(env!("OUT_DIR"), "/entry_points.rs"));
}

/// Many names in one string, which spares the dynamic loader a relocation for each.
struct PackedNames {
    text: &'static str,
    starts: &'static [u32],
}

impl PackedNames {
    fn at(&self, index: usize) -> &'static str {
        let end = self.starts.get(index + 1).map_or(self.text.len(), |&start| start as usize);
        &self.text[self.starts[index] as usize..end]
    }
}

struct Addresses([*const c_void; entry_points::EXPORT_COUNT]);

// SAFETY: the pointers are addresses of functions, and are never written through.
unsafe impl Sync for Addresses {}

/// The address of the GL function `name`, or null. Window-system functions are not in this table.
pub fn proc_address(name: &[u8]) -> *const c_void {
    let Some(name) = name.strip_prefix(b"gl") else { return std::ptr::null() };
    let names = &entry_points::NAMES;
    let (mut low, mut high) = (0, names.starts.len());
    while low < high {
        let middle = (low + high) / 2;
        match names.at(middle).as_bytes().cmp(name) {
            std::cmp::Ordering::Equal => return entry_points::ADDRESSES.0[middle],
            std::cmp::Ordering::Less => low = middle + 1,
            std::cmp::Ordering::Greater => high = middle,
        }
    }
    std::ptr::null()
}
