//! The fast way of doing what the other modules do plainly, with the same results to the bit.
//!
//! In the general case rows go 32 texels at a time, a channel to a vector. That is enough to pay for asking the
//! [`Format`](crate::Format) what to do, so every pair of formats is served and nothing has to be compiled. On a CPU
//! without AVX2, the functions that return a `bool` do nothing, and return false.

mod blocks;
mod bptc;
mod channels;
mod elements;
mod lanes;
mod rows;
mod texels;

pub use blocks::decode_blocks;
pub use elements::{convert_elements, rescale};
pub use lanes::accelerate;
pub use rows::{convert, filter_bytes, mix, shuffle};

/// One value of each of the texels that are worked on at once.
type Batch = lanes::Lanes<4>;
