//! The functions that take or give numbers of 16.16 bits (OpenGL ES 1.1 §2.3 and table C.1). Constants are not scaled.

use smalti_raster::Compare;

use super::textures::takes_token;
use crate::abi::scalar::Scalar;
use crate::abi::value::{Number, Output};
use crate::gl::texture::TextureTarget;
use crate::prelude::*;

const ONE: f64 = 65536.0;

/// A `GLfixed`, where the type decides how a number is converted.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Fixed(GLfixed);

impl Scalar for Fixed {
    const IS_FLOAT: bool = true;

    fn to_f64(self) -> f64 {
        double(self.0)
    }

    fn normalized(self) -> f32 {
        float(self.0)
    }
}

impl Output for Fixed {
    /// What is too large becomes the nearest that there is (§6.1.2).
    fn from_number(number: Number) -> Self {
        Self((f64::from_number(number) * ONE).round() as GLfixed)
    }
}

fn double(fixed: GLfixed) -> f64 {
    f64::from(fixed) / ONE
}

pub(super) fn float(fixed: GLfixed) -> f32 {
    double(fixed) as f32
}

fn scalar(pname: GLenum, param: GLfixed) -> Params {
    // `GL_TRUE` is a constant, and 1.0 means the same.
    let is_token = takes_token(pname) || pname == gl::COORD_REPLACE && param == 1;
    if is_token { Params::scalar(param) } else { Params::scalar(Fixed(param)) }
}

/// # Safety
/// `params` is null or has as many values as `pname`.
unsafe fn vector(pname: GLenum, params: *const GLfixed) -> GlResult<Params> {
    // SAFETY: the caller's promise.
    unsafe {
        match crate::abi::params::parameter_length(pname) {
            1 => Ok(scalar(pname, memory::read::<_, 1>(params)?[0])),
            _ => Params::vector(pname, params.cast::<Fixed>(), false),
        }
    }
}

/// The state of `glGetFixedv` whose values are constants.
#[rustfmt::skip]
const TOKEN_STATE: &[GLenum] = &[
    gl::ACTIVE_TEXTURE, gl::CLIENT_ACTIVE_TEXTURE, gl::MATRIX_MODE, gl::SHADE_MODEL, gl::CULL_FACE_MODE, gl::FRONT_FACE,
    gl::VERTEX_ARRAY_TYPE, gl::NORMAL_ARRAY_TYPE, gl::COLOR_ARRAY_TYPE, gl::TEXTURE_COORD_ARRAY_TYPE,
    gl::POINT_SIZE_ARRAY_TYPE_OES, gl::ALPHA_TEST_FUNC, gl::STENCIL_FUNC, gl::STENCIL_FAIL, gl::STENCIL_PASS_DEPTH_FAIL,
    gl::STENCIL_PASS_DEPTH_PASS, gl::DEPTH_FUNC, gl::BLEND_SRC, gl::BLEND_DST, gl::BLEND_SRC_RGB, gl::BLEND_DST_RGB,
    gl::BLEND_SRC_ALPHA, gl::BLEND_DST_ALPHA, gl::BLEND_EQUATION, gl::BLEND_EQUATION_ALPHA, gl::LOGIC_OP_MODE,
    gl::PERSPECTIVE_CORRECTION_HINT, gl::POINT_SMOOTH_HINT, gl::LINE_SMOOTH_HINT, gl::FOG_HINT, gl::GENERATE_MIPMAP_HINT,
    gl::COMPRESSED_TEXTURE_FORMATS, gl::IMPLEMENTATION_COLOR_READ_FORMAT, gl::IMPLEMENTATION_COLOR_READ_TYPE,
];

/// # Safety
/// `out` is null or has room for the value of `pname`.
unsafe fn store(pname: GLenum, value: GlResult<Value>, out: *mut GLfixed) -> GlResult {
    let is_token = takes_token(pname) || TOKEN_STATE.contains(&pname);
    // SAFETY: the caller's promise.
    value.map(|value| unsafe { if is_token { value.store(out) } else { value.store(out.cast::<Fixed>()) } })
}

impl Context {
    pub fn alpha_funcx(&mut self, compare: Compare, reference: GLfixed) {
        self.alpha_func(compare, float(reference));
    }

    pub fn clear_colorx(&mut self, red: GLfixed, green: GLfixed, blue: GLfixed, alpha: GLfixed) {
        self.clear_color(float(red), float(green), float(blue), float(alpha));
    }

    pub fn clear_depthx(&mut self, depth: GLfixed) {
        self.clear_depth(double(depth));
    }

    pub fn depth_rangex(&mut self, near: GLfixed, far: GLfixed) {
        self.depth_range(double(near), double(far));
    }

    pub fn line_widthx(&mut self, width: GLfixed) -> GlResult {
        self.line_width(float(width))
    }

    pub fn point_sizex(&mut self, size: GLfixed) -> GlResult {
        self.es1_point_size(float(size))
    }

    pub fn polygon_offsetx(&mut self, factor: GLfixed, units: GLfixed) {
        self.polygon_offset(float(factor), float(units));
    }

    pub fn sample_coveragex(&mut self, value: GLfixed, invert: bool) {
        self.sample_coverage(float(value), invert);
    }

    pub fn color_4x(&mut self, red: GLfixed, green: GLfixed, blue: GLfixed, alpha: GLfixed) {
        self.color([red, green, blue, alpha].map(float));
    }

    pub fn normal_3x(&mut self, x: GLfixed, y: GLfixed, z: GLfixed) {
        self.normal([float(x), float(y), float(z), 1.0]);
    }

    pub fn multi_tex_coord_4x(&mut self, texture: GLenum, s: GLfixed, t: GLfixed, r: GLfixed, q: GLfixed) -> GlResult {
        self.multi_tex_coord(texture, [s, t, r, q].map(float))
    }

    pub unsafe fn load_matrixx(&mut self, values: *const GLfixed) -> GlResult {
        // SAFETY: the program gives 16 values.
        unsafe { self.load_matrix(values.cast::<Fixed>()) }
    }

    pub unsafe fn mult_matrixx(&mut self, values: *const GLfixed) -> GlResult {
        // SAFETY: the program gives 16 values.
        unsafe { self.mult_matrix(values.cast::<Fixed>()) }
    }

    pub fn rotatex(&mut self, degrees: GLfixed, x: GLfixed, y: GLfixed, z: GLfixed) -> GlResult {
        self.rotate(double(degrees), double(x), double(y), double(z))
    }

    pub fn scalex(&mut self, x: GLfixed, y: GLfixed, z: GLfixed) -> GlResult {
        self.scale(float(x), float(y), float(z))
    }

    pub fn translatex(&mut self, x: GLfixed, y: GLfixed, z: GLfixed) -> GlResult {
        self.translate(float(x), float(y), float(z))
    }

    pub fn frustumx(&mut self, l: GLfixed, r: GLfixed, b: GLfixed, t: GLfixed, n: GLfixed, f: GLfixed) -> GlResult {
        self.frustum(double(l), double(r), double(b), double(t), double(n), double(f))
    }

    pub fn orthox(&mut self, l: GLfixed, r: GLfixed, b: GLfixed, t: GLfixed, n: GLfixed, f: GLfixed) -> GlResult {
        self.ortho(double(l), double(r), double(b), double(t), double(n), double(f))
    }

    pub unsafe fn clip_planex(&mut self, plane: GLenum, equation: *const GLfixed) -> GlResult {
        // SAFETY: the program gives four values.
        unsafe { self.clip_plane(plane, memory::read::<_, 4>(equation)?.map(double).as_ptr()) }
    }

    /// `GL_OES_query_matrix`. Returns a bit for each element that is not finite.
    pub unsafe fn query_matrixx_oes(&mut self, mantissas: *mut GLfixed, exponents: *mut GLint) -> GlResult<GLbitfield> {
        let elements = self.matrix_elements(gl::CURRENT_MATRIX_ARB)?.map(f64::from);
        // Each mantissa lies in [2^14, 2^15), which keeps all the bits of a float.
        let powers = elements
            .map(|element| if element.is_normal() { (element.to_bits() >> 52 & 0x7ff) as i32 - 1037 } else { 0 });
        let scaled = elements.iter().zip(powers).map(|(element, power)| (element * 2f64.powi(16 - power)) as GLfixed);
        // SAFETY: the program gives room for 16 of each.
        unsafe {
            memory::write_all(mantissas, scaled);
            memory::write_all(exponents, powers);
        }
        Ok(elements.iter().rev().fold(0, |bits, element| bits << 1 | GLbitfield::from(!element.is_finite())))
    }

    pub fn fogx(&mut self, pname: GLenum, param: GLfixed) -> GlResult {
        self.fog(pname, scalar(pname, param))
    }

    pub fn lightx(&mut self, light: GLenum, pname: GLenum, param: GLfixed) -> GlResult {
        self.light(light, pname, scalar(pname, param))
    }

    pub fn light_modelx(&mut self, pname: GLenum, param: GLfixed) -> GlResult {
        self.light_model(pname, scalar(pname, param))
    }

    pub fn materialx(&mut self, face: GLenum, pname: GLenum, param: GLfixed) -> GlResult {
        self.es1_material(face, pname, scalar(pname, param))
    }

    pub fn point_parameterx(&mut self, pname: GLenum, param: GLfixed) -> GlResult {
        self.point_parameter(pname, scalar(pname, param))
    }

    pub fn tex_envx(&mut self, target: GLenum, pname: GLenum, param: GLfixed) -> GlResult {
        self.es1_tex_env(target, pname, scalar(pname, param))
    }

    pub fn tex_genx_oes(&mut self, coord: GLenum, pname: GLenum, param: GLfixed) -> GlResult {
        self.es1_tex_gen(coord, pname, scalar(pname, param))
    }

    pub fn tex_parameterx(&mut self, target: TextureTarget, pname: GLenum, param: GLfixed) -> GlResult {
        self.es1_tex_parameter(target, pname, scalar(pname, param))
    }
}

// SAFETY: the program gives as many values as `pname` has, or room for them.
#[allow(unsafe_op_in_unsafe_fn, reason = "each method only passes its pointer on")]
impl Context {
    pub unsafe fn fogxv(&mut self, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.fog(pname, vector(pname, params)?)
    }

    pub unsafe fn lightxv(&mut self, light: GLenum, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.light(light, pname, vector(pname, params)?)
    }

    pub unsafe fn light_modelxv(&mut self, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.light_model(pname, vector(pname, params)?)
    }

    pub unsafe fn materialxv(&mut self, face: GLenum, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.es1_material(face, pname, vector(pname, params)?)
    }

    pub unsafe fn point_parameterxv(&mut self, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.point_parameter(pname, vector(pname, params)?)
    }

    pub unsafe fn tex_envxv(&mut self, target: GLenum, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.es1_tex_env(target, pname, vector(pname, params)?)
    }

    pub unsafe fn tex_genxv_oes(&mut self, coord: GLenum, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.es1_tex_gen(coord, pname, vector(pname, params)?)
    }

    pub unsafe fn tex_parameterxv(&mut self, target: TextureTarget, pname: GLenum, params: *const GLfixed) -> GlResult {
        self.es1_tex_parameter(target, pname, vector(pname, params)?)
    }

    pub unsafe fn get_fixedv(&mut self, pname: GLenum, out: *mut GLfixed) -> GlResult {
        store(pname, self.es1_get_state(pname), out)
    }

    pub unsafe fn get_clip_planex(&mut self, plane: GLenum, out: *mut GLfixed) -> GlResult {
        store(plane, self.clip_plane_equation(plane), out)
    }

    pub unsafe fn get_lightxv(&mut self, light: GLenum, pname: GLenum, out: *mut GLfixed) -> GlResult {
        store(pname, self.get_light(light, pname), out)
    }

    pub unsafe fn get_materialxv(&mut self, face: GLenum, pname: GLenum, out: *mut GLfixed) -> GlResult {
        store(pname, self.get_material(face, pname), out)
    }

    pub unsafe fn get_tex_envxv(&mut self, target: GLenum, pname: GLenum, out: *mut GLfixed) -> GlResult {
        store(pname, self.get_tex_env(target, pname), out)
    }

    pub unsafe fn get_tex_genxv_oes(&mut self, coord: GLenum, pname: GLenum, out: *mut GLfixed) -> GlResult {
        store(pname, self.es1_get_tex_gen(coord, pname), out)
    }

    pub unsafe fn get_tex_parameterxv(&mut self, target: TextureTarget, pname: GLenum, out: *mut GLfixed) -> GlResult {
        store(pname, self.es1_get_tex_parameter(target, pname), out)
    }
}
