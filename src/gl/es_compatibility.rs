//! What OpenGL took over from OpenGL ES, for its small processors and offline compilers (`GL_ARB_ES2_compatibility`).

use crate::prelude::*;

impl Context {
    pub const ES_COMPATIBILITY_ROWS: &[Row] = &[
        Row::get(gl::SHADER_COMPILER, |_| true.into()),
        Row::get(gl::MULTISAMPLE_LINE_WIDTH_RANGE, |_| limits::LINE_WIDTH_RANGE.into()),
        Row::get(gl::MULTISAMPLE_LINE_WIDTH_GRANULARITY, |_| limits::SIZE_GRANULARITY.into()),
    ];

    pub fn clear_depthf(&mut self, depth: GLfloat) {
        self.clear_depth(depth.into());
    }

    pub fn depth_rangef(&mut self, near: GLfloat, far: GLfloat) {
        self.depth_range(near.into(), far.into());
    }

    /// A hint. The compiler keeps nothing between shaders that would be worth freeing.
    pub fn release_shader_compiler(&mut self) {}

    /// OpenGL 4.6 §7.14. Every precision has 32 bits.
    pub unsafe fn get_shader_precision_format(
        &mut self,
        shadertype: GLenum,
        precisiontype: GLenum,
        range: *mut GLint,
        precision: *mut GLint,
    ) -> GlResult {
        if !matches!(shadertype, gl::VERTEX_SHADER | gl::FRAGMENT_SHADER) {
            return Err(bad_enum!(shadertype));
        }
        let (exponents, fraction_bits) = match precisiontype {
            gl::LOW_FLOAT | gl::MEDIUM_FLOAT | gl::HIGH_FLOAT => ([127, 127], 23),
            gl::LOW_INT | gl::MEDIUM_INT | gl::HIGH_INT => ([31, 30], 0),
            _ => return Err(bad_enum!(precisiontype)),
        };
        // SAFETY: the program gives room for two values and one.
        unsafe {
            memory::write_all(range, exponents);
            memory::write(precision, fraction_bits);
        }
        Ok(())
    }
}
