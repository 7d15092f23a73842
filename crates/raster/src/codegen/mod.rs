//! Writes the pipeline's kernels as lane code, specialised by small keys.
//!
//! [`abi`] is the contract between those kernels and the Rust code that calls them.

pub mod abi;
mod advanced_blend;
mod attribute;
pub mod compute;
mod far;
mod format;
pub mod fragment;
pub mod geometry;
mod interpolate;
pub mod layout;
pub mod linkage;
mod memory;
pub mod merge;
mod resources;
pub mod tessellation;
pub mod texture;
pub mod vertex;

use smalti_ir::lane::{Builder, LANES};
use smalti_ir::typed::{Bool, I32};

/// The lanes of vector number `vector` that are among the first `count` invocations. The others are padding.
fn lanes_below<'a>(b: &'a Builder, count: I32<'a>, vector: I32<'a>) -> Bool<'a> {
    (b.per_lane::<I32>(|lane| lane as u32) + vector * LANES as i32).lt(count)
}

/// A pointer to a field of the `abi` struct that `pointer` points at.
macro_rules! field {
    ($pointer:expr, $struct:ident.$($field:ident).+) => {
        $pointer.field(std::mem::offset_of!($crate::codegen::abi::$struct, $($field).+))
    };
}

use field;
