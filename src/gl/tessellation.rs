//! The state of patches (OpenGL 4.6 §10.1.15 and §11.2.2).

use crate::prelude::*;

#[derive(Clone)]
pub struct Patches {
    pub vertices: u8,
    /// The outer and then the inner levels, for programs without a control shader.
    pub default_levels: [f32; 6],
    /// The least and then the greatest corner. A hint, which is only stored.
    bounding_box: [f32; 8],
}

impl Default for Patches {
    fn default() -> Self {
        Self { vertices: 3, default_levels: [1.0; 6], bounding_box: [-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0] }
    }
}

/// Where the values of `glPatchParameterfv` are among the six levels.
pub fn levels_named(pname: GLenum) -> GlResult<std::ops::Range<usize>> {
    match pname {
        gl::PATCH_DEFAULT_OUTER_LEVEL => Ok(0..4),
        gl::PATCH_DEFAULT_INNER_LEVEL => Ok(4..6),
        _ => Err(bad_enum!(pname)),
    }
}

impl Context {
    pub const PATCH_ROWS: &[Row] = &[
        Row::get(gl::PATCH_VERTICES, |c| c.state.patches.vertices.into()),
        Row::get(gl::PATCH_DEFAULT_OUTER_LEVEL, |c| c.state.patches.default_levels.into_iter().take(4).collect()),
        Row::get(gl::PATCH_DEFAULT_INNER_LEVEL, |c| c.state.patches.default_levels.into_iter().skip(4).collect()),
        Row::get(gl::PRIMITIVE_BOUNDING_BOX, |c| c.state.patches.bounding_box.into()),
    ];

    pub fn patch_parameteri(&mut self, pname: GLenum, value: GLint) -> GlResult {
        if pname != gl::PATCH_VERTICES {
            return Err(bad_enum!(pname));
        }
        if !(1..=limits::MAX_PATCH_VERTICES as i32).contains(&value) {
            return Err(invalid_value!("value {value} is not from 1 to GL_MAX_PATCH_VERTICES"));
        }
        self.state.patches.vertices = value as u8;
        Ok(())
    }

    pub unsafe fn patch_parameterfv(&mut self, pname: GLenum, values: *const GLfloat) -> GlResult {
        let levels = &mut self.state.patches.default_levels[levels_named(pname)?];
        // SAFETY: the program gives as many values as the parameter has.
        levels.copy_from_slice(unsafe { memory::slice(values, levels.len() as GLsizei) }?);
        self.dirty |= Dirty::RASTER;
        Ok(())
    }

    /// OpenGL ES 3.2 §13.2.
    pub fn primitive_bounding_box(&mut self, x0: f32, y0: f32, z0: f32, w0: f32, x1: f32, y1: f32, z1: f32, w1: f32) {
        self.state.patches.bounding_box = [x0, y0, z0, w0, x1, y1, z1, w1];
    }
}
