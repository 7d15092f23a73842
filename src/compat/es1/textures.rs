//! The rules of textures and pixels (OpenGL ES 1.1 §3.6, §3.7 and §4.3.1; `GL_OES_texture_cube_map`).

use crate::abi::enums::is_es1_token;
use crate::compat::immediate::coordinate_unit;
use crate::compat::texturing::Coordinate;
use crate::gl::texture::TextureTarget;
use crate::prelude::*;

/// Whether the value of this parameter, of any function, is a constant and not a number.
pub(super) fn takes_token(pname: GLenum) -> bool {
    matches!(
        pname,
        gl::TEXTURE_MAG_FILTER..=gl::TEXTURE_WRAP_T
            | gl::TEXTURE_ENV_MODE
            | gl::COMBINE_RGB
            | gl::COMBINE_ALPHA
            | gl::SRC0_RGB..=gl::OPERAND2_ALPHA
            | gl::TEXTURE_GEN_MODE
            | gl::FOG_MODE
    )
}

fn check_value(pname: GLenum, params: Params) -> GlResult {
    let param = params.token();
    if takes_token(pname) && !is_es1_token(param) { Err(bad_enum!(param)) } else { Ok(()) }
}

/// This constant of the API is a parameter of texture objects in OpenGL alone.
fn check_texture_parameter(pname: GLenum) -> GlResult {
    if pname == gl::TEXTURE_LOD_BIAS { Err(bad_enum!(pname)) } else { Ok(()) }
}

fn is_pixel_format(token: GLenum) -> bool {
    matches!(token, gl::ALPHA | gl::RGB | gl::RGBA | gl::LUMINANCE | gl::LUMINANCE_ALPHA | gl::BGRA)
}

/// Table 3.4. The API has other constants that OpenGL takes here.
fn check_pixels(format: GLenum, ty: GLenum) -> GlResult {
    match ty {
        _ if !is_pixel_format(format) => Err(bad_enum!(format)),
        gl::UNSIGNED_BYTE | gl::UNSIGNED_SHORT_5_6_5 | gl::UNSIGNED_SHORT_4_4_4_4 | gl::UNSIGNED_SHORT_5_5_5_1 => {
            Ok(())
        }
        _ => Err(bad_enum!(ty)),
    }
}

pub(super) fn check_border(border: GLint) -> GlResult {
    if border == 0 { Ok(()) } else { Err(invalid_value!("border {border} is not 0")) }
}

fn check_generation(coord: GLenum, pname: GLenum) -> GlResult {
    match (coord, pname) {
        (gl::TEXTURE_GEN_STR_OES, gl::TEXTURE_GEN_MODE) => Ok(()),
        (gl::TEXTURE_GEN_STR_OES, _) => Err(bad_enum!(pname)),
        _ => Err(bad_enum!(coord)),
    }
}

impl Context {
    pub fn es1_active_texture(&mut self, texture: GLenum) -> GlResult {
        coordinate_unit(texture).and_then(|_| self.active_texture(texture))
    }

    pub fn es1_tex_parameter(&mut self, target: TextureTarget, pname: GLenum, params: Params) -> GlResult {
        check_texture_parameter(pname).and(check_value(pname, params))?;
        self.tex_parameter(target, pname, params)
    }

    pub fn es1_get_tex_parameter(&mut self, target: TextureTarget, pname: GLenum) -> GlResult<Value> {
        check_texture_parameter(pname).and_then(|()| self.get_tex_parameter(target, pname))
    }

    pub fn es1_tex_env(&mut self, target: GLenum, pname: GLenum, params: Params) -> GlResult {
        check_value(pname, params).and_then(|()| self.tex_env(target, pname, params))
    }

    pub fn es1_tex_gen(&mut self, coord: GLenum, pname: GLenum, params: Params) -> GlResult {
        check_generation(coord, pname).and(check_value(pname, params))?;
        [Coordinate::S, Coordinate::T, Coordinate::R]
            .into_iter()
            .try_for_each(|coord| self.tex_gen(coord, pname, params))
    }

    pub fn es1_get_tex_gen(&mut self, coord: GLenum, pname: GLenum) -> GlResult<Value> {
        check_generation(coord, pname).and_then(|()| self.get_tex_gen(Coordinate::S, pname))
    }

    /// §3.7.1. The sized formats are those of `GL_OES_required_internalformat`.
    fn is_es1_texture_format(&self, token: GLenum) -> bool {
        self.texture_format(token).is_some_and(|format| format.base.is_color() && !format.is_compressed())
    }

    pub unsafe fn es1_tex_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLint,
        width: GLsizei,
        height: GLsizei,
        border: GLint,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        if !self.is_es1_texture_format(internalformat as GLenum) {
            return Err(invalid_value!(
                "internalformat {} is not a texture format",
                EnumName(internalformat as GLenum)
            ));
        }
        check_pixels(format, ty).and(check_border(border))?;
        // SAFETY: the program answers for `pixels`.
        unsafe { self.tex_image_2d(target, level, internalformat, width, height, border, format, ty, pixels) }
    }

    pub unsafe fn es1_tex_sub_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        check_pixels(format, ty)?;
        // SAFETY: the program answers for `pixels`.
        unsafe { self.tex_sub_image_2d(target, level, x, y, width, height, format, ty, pixels) }
    }

    pub fn es1_copy_tex_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLenum,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        border: GLint,
    ) -> GlResult {
        if !self.is_es1_texture_format(internalformat) {
            return Err(bad_enum!(internalformat));
        }
        check_border(border)?;
        self.copy_tex_image_2d(target, level, internalformat, x, y, width, height, border)
    }

    pub unsafe fn es1_read_pixels(
        &mut self,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        ty: GLenum,
        pixels: *mut c_void,
    ) -> GlResult {
        check_pixels(format, ty)?;
        // SAFETY: the program answers for `pixels`.
        unsafe { self.read_pixels(x, y, width, height, format, ty, pixels) }
    }
}
