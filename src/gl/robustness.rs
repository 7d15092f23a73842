//! The queries that are told the size of their buffer (`GL_ARB_robustness`).
//!
//! Every context checks the bounds of what draws and shaders touch, whether or not it asked to be robust.

use crate::abi::value::Output;
use crate::prelude::*;

/// OpenGL 4.5 gave every compatibility context these queries of the optional imaging subset, which Smalti lacks.
fn without_imaging() -> GlResult {
    Err(invalid_operation!("the context does not have GL_ARB_imaging"))
}

impl Context {
    pub unsafe fn getn_map<T: Output>(
        &mut self,
        target: GLenum,
        query: GLenum,
        size: GLsizei,
        out: *mut T,
    ) -> GlResult {
        // SAFETY: the program gives room for `size` bytes.
        unsafe { self.get_map(target, query)?.store_within(size, out) }
    }

    pub fn getn_color_table(&mut self, _: GLenum, _: GLenum, _: GLenum, _: GLsizei, _: *mut u8) -> GlResult {
        without_imaging()
    }

    pub fn getn_convolution_filter(&mut self, _: GLenum, _: GLenum, _: GLenum, _: GLsizei, _: *mut u8) -> GlResult {
        without_imaging()
    }

    pub fn getn_separable_filter(
        &mut self,
        _target: GLenum,
        _format: GLenum,
        _kind: GLenum,
        _row_size: GLsizei,
        _row: *mut u8,
        _column_size: GLsizei,
        _column: *mut u8,
        _span: *mut u8,
    ) -> GlResult {
        without_imaging()
    }

    pub fn getn_histogram(&mut self, _: GLenum, _: bool, _: GLenum, _: GLenum, _: GLsizei, _: *mut u8) -> GlResult {
        without_imaging()
    }

    pub fn getn_minmax(&mut self, _: GLenum, _: bool, _: GLenum, _: GLenum, _: GLsizei, _: *mut u8) -> GlResult {
        without_imaging()
    }
}
