//! Writes the pipeline's kernels as lane code, specialised by small keys.
//!
//! [`abi`] is the contract between those kernels and the Rust code that calls them.

pub mod abi;
mod advanced_blend;
mod attribute;
pub mod compute;
mod format;
pub mod fragment;
pub mod geometry;
mod interpolate;
mod memory;
pub mod merge;
mod resources;
pub mod tessellation;
pub mod texture;
pub mod vertex;

/// A pointer to a field of the `abi` struct that `pointer` points at.
macro_rules! field {
    ($pointer:expr, $struct:ident.$($field:ident).+) => {
        $pointer.field(std::mem::offset_of!($crate::codegen::abi::$struct, $($field).+))
    };
}

use field;
