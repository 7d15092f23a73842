//! `GL_IBM_multimode_draw_arrays`: a list of draws, each with its own mode.

use smalti_raster::{IndexType, Topology};

use crate::prelude::*;

/// The mode of draw number `index`.
///
/// # Safety
/// A mode must lie `index` strides from `modes`.
unsafe fn mode_at(modes: *const GLenum, stride: GLint, index: usize) -> GlResult<Topology> {
    // SAFETY: passed on from the caller.
    let [mode] = unsafe { memory::read(modes.wrapping_byte_offset(stride as isize * index as isize)) }?;
    Topology::parse(mode, "mode")
}

impl Context {
    pub unsafe fn multi_mode_draw_arrays_ibm(
        &mut self,
        modes: *const GLenum,
        first: *const GLint,
        count: *const GLsizei,
        draws: GLsizei,
        stride: GLint,
    ) -> GlResult {
        // SAFETY: the program gives `draws` of each, and answers for its arrays.
        unsafe {
            let ranges = memory::slice(first, draws)?.iter().zip(memory::slice(count, draws)?).enumerate();
            ranges.filter(|(_, range)| *range.1 > 0).try_for_each(|(index, (&first, &count))| {
                self.draw_arrays(mode_at(modes, stride, index)?, first, count)
            })
        }
    }

    pub unsafe fn multi_mode_draw_elements_ibm(
        &mut self,
        modes: *const GLenum,
        count: *const GLsizei,
        kind: IndexType,
        indices: *const *const c_void,
        draws: GLsizei,
        stride: GLint,
    ) -> GlResult {
        // SAFETY: the program gives `draws` of each, and answers for its indices and arrays.
        unsafe {
            let lists = memory::slice(indices, draws)?.iter().zip(memory::slice(count, draws)?).enumerate();
            lists.filter(|(_, list)| *list.1 > 0).try_for_each(|(index, (&indices, &count))| {
                self.draw_elements(mode_at(modes, stride, index)?, count, kind, indices)
            })
        }
    }
}
