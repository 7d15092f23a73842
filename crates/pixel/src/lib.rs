//! The pixel formats of Smalti, for image storage and client memory alike.
//!
//! A [`Format`] is a small description of where each channel lies in a texel. The row converters here and the
//! JIT's generated pack and unpack code are both driven by it. Nothing here calls libm, so every result is the
//! same on every machine.
#![forbid(unsafe_code)]

mod blocks;
mod channel;
mod convert;
mod format;
mod pack;
mod reduce;
pub mod small_float;
pub mod srgb;
mod table;

pub use blocks::Compression;
pub use channel::{Channel, Kind};
pub use convert::convert_row;
pub use format::{Class, Component, Encoding, Format};
pub use pack::Texel;
pub use reduce::{Reducer, Tap};
