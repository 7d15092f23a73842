//! Where OpenGL ES 1.1 allows less than OpenGL with the same constants, or has state of its own.

use smalti_raster::BlendFactor;

use crate::gl::attributes::slot;
use crate::gl::rasterization::Faces;
use crate::prelude::*;

/// The API has constants for no more.
const MAX_CLIP_PLANES: usize = 6;

/// What `GL_TEXTURE_GEN_STR_OES` switches together.
const GENERATED: [GLenum; 3] = [gl::TEXTURE_GEN_S, gl::TEXTURE_GEN_T, gl::TEXTURE_GEN_R];

/// §4.1.7: neither side may weigh a colour by itself.
fn check_factors(source: BlendFactor, destination: BlendFactor) -> GlResult {
    match (source.to_gl(), destination.to_gl()) {
        (sfactor @ (gl::SRC_COLOR | gl::ONE_MINUS_SRC_COLOR), _) => Err(bad_enum!(sfactor)),
        (_, dfactor @ (gl::DST_COLOR | gl::ONE_MINUS_DST_COLOR | gl::SRC_ALPHA_SATURATE)) => Err(bad_enum!(dfactor)),
        _ => Ok(()),
    }
}

impl Context {
    fn set_es1_flag(&mut self, cap: GLenum, on: bool) -> GlResult {
        match cap {
            gl::VERTEX_ARRAY | gl::NORMAL_ARRAY | gl::COLOR_ARRAY | gl::TEXTURE_COORD_ARRAY => Err(bad_enum!(cap)),
            gl::TEXTURE_GEN_STR_OES => GENERATED.into_iter().try_for_each(|cap| self.set_enabled(cap, None, on)),
            _ => self.set_enabled(cap, None, on),
        }
    }

    pub fn es1_enable(&mut self, cap: GLenum) -> GlResult {
        self.set_es1_flag(cap, true)
    }

    pub fn es1_disable(&mut self, cap: GLenum) -> GlResult {
        self.set_es1_flag(cap, false)
    }

    pub fn es1_is_enabled(&mut self, cap: GLenum) -> GlResult<bool> {
        match cap {
            gl::POINT_SIZE_ARRAY_OES => Ok(self.arrays.bound.arrays[slot::POINT_SIZE].enabled),
            gl::TEXTURE_GEN_STR_OES => self.is_enabled(GENERATED[0]),
            _ => self.is_enabled(cap),
        }
    }

    /// One of the three matrices, by its name for `glGetFloatv`.
    pub(super) fn matrix_elements(&mut self, pname: GLenum) -> GlResult<[f32; 16]> {
        let mut elements = [0.0; 16];
        // SAFETY: a matrix has 16 elements.
        unsafe { self.get_state(pname)?.store(elements.as_mut_ptr()) };
        Ok(elements)
    }

    pub fn es1_get_state(&mut self, pname: GLenum) -> GlResult<Value> {
        let mut bits_of = |matrix| Ok(self.matrix_elements(matrix)?.map(|element| element.to_bits() as i32).into());
        match pname {
            gl::MODELVIEW_MATRIX_FLOAT_AS_INT_BITS_OES => bits_of(gl::MODELVIEW_MATRIX),
            gl::PROJECTION_MATRIX_FLOAT_AS_INT_BITS_OES => bits_of(gl::PROJECTION_MATRIX),
            gl::TEXTURE_MATRIX_FLOAT_AS_INT_BITS_OES => bits_of(gl::TEXTURE_MATRIX),
            gl::POINT_SIZE_ARRAY_OES | gl::TEXTURE_GEN_STR_OES => self.es1_is_enabled(pname).map(Value::from),
            gl::MAX_CLIP_PLANES => Ok(MAX_CLIP_PLANES.into()),
            gl::NUM_COMPRESSED_TEXTURE_FORMATS => Ok(self.es1_compressed_formats().count().into()),
            gl::COMPRESSED_TEXTURE_FORMATS => Ok(self.es1_compressed_formats().collect()),
            _ => self.point_size_array_state(pname).map_or_else(|| self.get_state(pname), Ok),
        }
    }

    /// §2.12.2.
    pub fn es1_material(&mut self, face: GLenum, pname: GLenum, params: Params) -> GlResult {
        if face == gl::FRONT_AND_BACK { self.material(Faces::Both, pname, params) } else { Err(bad_enum!(face)) }
    }

    pub fn es1_blend_func(&mut self, source: BlendFactor, destination: BlendFactor) -> GlResult {
        self.es1_blend_func_separate(source, destination, source, destination)
    }

    pub fn es1_blend_func_separate(
        &mut self,
        source: BlendFactor,
        destination: BlendFactor,
        source_alpha: BlendFactor,
        destination_alpha: BlendFactor,
    ) -> GlResult {
        check_factors(source, destination).and(check_factors(source_alpha, destination_alpha))?;
        self.blend_func_separate(source, destination, source_alpha, destination_alpha)
    }

    pub fn es1_clear(&mut self, mask: GLbitfield) -> GlResult {
        if mask & gl::ACCUM_BUFFER_BIT != 0 {
            return Err(invalid_value!("mask {mask:#x} has a bit that names no buffer"));
        }
        self.clear(mask)
    }

    pub fn frustumf(&mut self, l: GLfloat, r: GLfloat, b: GLfloat, t: GLfloat, n: GLfloat, f: GLfloat) -> GlResult {
        self.frustum(l.into(), r.into(), b.into(), t.into(), n.into(), f.into())
    }

    pub fn orthof(&mut self, l: GLfloat, r: GLfloat, b: GLfloat, t: GLfloat, n: GLfloat, f: GLfloat) -> GlResult {
        self.ortho(l.into(), r.into(), b.into(), t.into(), n.into(), f.into())
    }

    pub unsafe fn clip_planef(&mut self, plane: GLenum, equation: *const GLfloat) -> GlResult {
        // SAFETY: the program gives four values.
        unsafe { self.clip_plane(plane, memory::read::<_, 4>(equation)?.map(f64::from).as_ptr()) }
    }

    pub(super) fn clip_plane_equation(&mut self, plane: GLenum) -> GlResult<Value> {
        let mut equation = [0.0; 4];
        // SAFETY: there is room for four values.
        unsafe { self.get_clip_plane(plane, equation.as_mut_ptr()) }?;
        Ok(equation.into())
    }

    pub unsafe fn get_clip_planef(&mut self, plane: GLenum, equation: *mut GLfloat) -> GlResult {
        // SAFETY: the program gives room for four values.
        self.clip_plane_equation(plane).map(|value| unsafe { value.store(equation) })
    }
}
