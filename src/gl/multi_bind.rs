//! What the functions that bind many objects at once have in common (`GL_ARB_multi_bind`).

use crate::prelude::*;

/// Calls `bind` with each of `count` binding points from `first` on, its name, and its place in the call's arrays.
/// Null `names` are all zero. A binding that fails does not stop the others (OpenGL 4.6 §2.3.1).
///
/// # Safety
/// `names` must be null or hold `count` values.
pub unsafe fn bind_each(
    first: GLuint,
    count: GLsizei,
    limit: usize,
    names: *const GLuint,
    mut bind: impl FnMut(GLuint, GLuint, usize) -> GlResult,
) -> GlResult {
    let count = non_negative!(count);
    if first as usize + count > limit {
        return Err(invalid_operation!("first {first} plus count {count} is more than the {limit} binding points"));
    }
    let mut outcome = Ok(());
    for at in 0..count {
        // SAFETY: passed on from the caller.
        let name = if names.is_null() { 0 } else { unsafe { names.add(at).read_unaligned() } };
        let result = bind(first + at as GLuint, name, at);
        outcome = outcome.and(result);
    }
    outcome
}

impl Context {
    /// OpenGL 4.6 §8.2.
    pub unsafe fn bind_samplers(&mut self, first: GLuint, count: GLsizei, samplers: *const GLuint) -> GlResult {
        let units = limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS;
        // SAFETY: the program gives `count` names, or none.
        unsafe { bind_each(first, count, units, samplers, |unit, name, _| self.bind_sampler(unit, name)) }
    }
}
