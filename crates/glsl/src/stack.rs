//! Keeps the recursive passes within their stack, whatever thread calls them.
//!
//! A pass that runs short starts again on a larger stack. Adding segments on the way would be simpler, but a shader
//! that stays at a segment's edge would map and unmap one for each of its tokens.

use crate::diagnostic::{Error, Result};

/// For the frames between two calls of [`check`], and for walks over types, whose depth is limited.
const RESERVE: usize = 128 << 10;
/// The first is enough for all but the deepest shaders; the last is for builds that are not optimized.
const SIZES: [usize; 3] = [1 << 20, 32 << 20, 256 << 20];
const SHORTAGE: &str = "the shader nests deeper than the limit of the compiler's stack";

/// Runs a pass that calls [`check`] at each level of its recursion.
pub(crate) fn run<T>(pass: impl Fn() -> Result<T>) -> Result<T> {
    let first = stacker::maybe_grow(SIZES[0] / 2, SIZES[0], &pass);
    SIZES[1..].iter().fold(first, |outcome, &size| match outcome {
        Err(error) if error.message == SHORTAGE => stacker::grow(size, &pass),
        settled => settled,
    })
}

/// Fails if there is no room for another level.
pub(crate) fn check() -> Result<()> {
    match stacker::remaining_stack() {
        Some(..RESERVE) => Err(Error { position: None, message: SHORTAGE.into() }),
        _ => Ok(()),
    }
}
