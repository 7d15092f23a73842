//! The pixel formats of Smalti, for image storage and client memory alike.
//!
//! A [`Format`] is a small description of where each channel lies in a texel. The row converters here and the
//! JIT's generated pack and unpack code are both driven by it. Nothing here calls libm, so every result is the
//! same on every machine.
#![deny(unsafe_code)]

mod blocks;
mod channel;
mod convert;
mod filter;
mod format;
mod pack;
mod reduce;
mod scale;
mod shuffle;
pub mod small_float;
pub mod srgb;
mod table;
#[cfg(test)]
mod testing;
#[cfg_attr(not(target_arch = "x86_64"), path = "no_vector.rs")]
mod vector;

pub use blocks::Compression;
pub use channel::{Channel, Kind};
pub use convert::{Converter, convert_row};
pub use filter::Tap;
pub use filter::mix_blocks;
pub use format::{Class, Component, Encoding, Format};
pub use pack::Texel;
pub use reduce::Reducer;
pub use scale::{Axis, Scaler};
