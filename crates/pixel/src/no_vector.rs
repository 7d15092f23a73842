//! Stands for the vector code on the CPUs that have none: each function leaves the work to its caller.

use crate::filter::WeightedRow;
use crate::shuffle::Shuffle;
use crate::{Channel, Compression, Format};

pub fn convert(_: Format, _: &[u8], _: bool, _: Format, _: &mut [u8]) -> bool {
    false
}

pub fn shuffle(_: &Shuffle, _: &[u8], _: &mut [u8]) -> bool {
    false
}

pub fn convert_elements(_: [Channel; 2], _: &[u8], _: bool, _: &mut [u8], _: &mut [u8]) -> bool {
    false
}

pub fn rescale(_: Format, _: &[u8], _: Format, _: &mut [u8]) -> bool {
    false
}

pub fn accelerate(body: impl FnOnce()) {
    body()
}

pub fn filter_bytes(_: usize, _: [WeightedRow; 2], _: Option<&[f32]>, _: &mut [u8]) -> bool {
    false
}

pub fn mix(_: Format, _: &[u8], _: &[[f32; 16]], _: &mut [u8]) -> bool {
    false
}

pub fn decode_blocks(_: Compression, _: &[u8], _: &mut [u8], _: usize) -> bool {
    false
}
