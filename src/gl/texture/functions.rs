//! The functions that define, change and return images, in their variants for each number of dimensions and for a
//! texture that is bound or named. Each only selects its texture and gathers its arguments.
//!
//! The program answers for the pointer that each unsafe function passes on.
#![allow(unsafe_op_in_unsafe_fn, clippy::undocumented_unsafe_blocks)]

use super::select::Selection;
use super::{ImageTarget, TextureTarget};
use crate::gl::pixels::Destination;
use crate::prelude::*;

impl Context {
    fn defining(&self, target: GLenum, dimensions: usize) -> GlResult<Selection> {
        Ok(self.select(ImageTarget::for_defining(target, dimensions)?))
    }

    fn updating(&self, target: GLenum, dimensions: usize) -> GlResult<Selection> {
        Ok(self.select(ImageTarget::for_updating(target, dimensions)?))
    }

    fn reading(&self, target: GLenum) -> GlResult<Selection> {
        Ok(self.select(ImageTarget::for_reading(target)?))
    }

    fn reading_named(&self, name: GLuint) -> GlResult<Selection> {
        self.select_named(name)?.require(|found| found.target.has_pixels())
    }

    /// Storage is for a whole cube, whose first face stands for it here.
    fn storing(&self, target: GLenum, dimensions: usize) -> GlResult<Selection> {
        match target {
            gl::TEXTURE_CUBE_MAP => self.defining(gl::TEXTURE_CUBE_MAP_POSITIVE_X, dimensions),
            gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z => {
                Err(invalid_enum!("target is a single face"))
            }
            _ => self.defining(target, dimensions),
        }
    }

    fn storing_named(&self, name: GLuint, dimensions: usize) -> GlResult<Selection> {
        self.select_named(name)?.require(|found| found.target.has_pixels() && found.target.dimensions() == dimensions)
    }

    fn multisampling(&self, target: GLenum, expected: TextureTarget) -> GlResult<Selection> {
        let found = ImageTarget::find(target).filter(|found| found.target == expected);
        Ok(self.select(found.ok_or_else(|| bad_enum!(target))?))
    }
}

#[rustfmt::skip]
impl Context {
    pub unsafe fn tex_image_1d(&mut self, target: GLenum, level: GLint, internal: GLint, w: GLsizei,
            border: GLint, format: GLenum, ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_image(self.defining(target, 1)?, level, internal, [w, 1, 1], border, [format, ty], pixels)
    }

    pub unsafe fn tex_image_2d(&mut self, target: GLenum, level: GLint, internal: GLint, w: GLsizei, h: GLsizei,
            border: GLint, format: GLenum, ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_image(self.defining(target, 2)?, level, internal, [w, h, 1], border, [format, ty], pixels)
    }

    pub unsafe fn tex_image_3d(&mut self, target: GLenum, level: GLint, internal: GLint, w: GLsizei, h: GLsizei,
            d: GLsizei, border: GLint, format: GLenum, ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_image(self.defining(target, 3)?, level, internal, [w, h, d], border, [format, ty], pixels)
    }

    pub unsafe fn compressed_tex_image_1d(&mut self, target: GLenum, level: GLint, internal: GLenum, w: GLsizei,
            border: GLint, bytes: GLsizei, data: *const c_void) -> GlResult {
        self.compressed_tex_image(self.defining(target, 1)?, level, internal, [w, 1, 1], border, bytes, data)
    }

    pub unsafe fn compressed_tex_image_2d(&mut self, target: GLenum, level: GLint, internal: GLenum, w: GLsizei,
            h: GLsizei, border: GLint, bytes: GLsizei, data: *const c_void) -> GlResult {
        self.compressed_tex_image(self.defining(target, 2)?, level, internal, [w, h, 1], border, bytes, data)
    }

    pub unsafe fn compressed_tex_image_3d(&mut self, target: GLenum, level: GLint, internal: GLenum, w: GLsizei,
            h: GLsizei, d: GLsizei, border: GLint, bytes: GLsizei, data: *const c_void) -> GlResult {
        self.compressed_tex_image(self.defining(target, 3)?, level, internal, [w, h, d], border, bytes, data)
    }

    pub fn copy_tex_image_1d(&mut self, target: GLenum, level: GLint, internal: GLenum, x: GLint, y: GLint, w: GLsizei,
            border: GLint) -> GlResult {
        self.copy_tex_image(self.updating(target, 1)?, level, internal, [x, y], [w, 1, 1], border)
    }

    pub fn copy_tex_image_2d(&mut self, target: GLenum, level: GLint, internal: GLenum, x: GLint, y: GLint, w: GLsizei,
            h: GLsizei, border: GLint) -> GlResult {
        self.copy_tex_image(self.updating(target, 2)?, level, internal, [x, y], [w, h, 1], border)
    }

    pub fn tex_storage_1d(&mut self, target: GLenum, levels: GLsizei, internal: GLenum, w: GLsizei) -> GlResult {
        self.tex_storage(self.storing(target, 1)?, levels, internal, [w, 1, 1])
    }

    pub fn tex_storage_2d(&mut self, target: GLenum, levels: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei) -> GlResult {
        self.tex_storage(self.storing(target, 2)?, levels, internal, [w, h, 1])
    }

    pub fn tex_storage_3d(&mut self, target: GLenum, levels: GLsizei, internal: GLenum, w: GLsizei, h: GLsizei,
            d: GLsizei) -> GlResult {
        self.tex_storage(self.storing(target, 3)?, levels, internal, [w, h, d])
    }

    pub unsafe fn tex_sub_image_1d(&mut self, target: GLenum, level: GLint, x: GLint, w: GLsizei, format: GLenum,
            ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_sub_image(self.updating(target, 1)?, level, [x, 0, 0], [w, 1, 1], [format, ty], pixels)
    }

    pub unsafe fn tex_sub_image_2d(&mut self, target: GLenum, level: GLint, x: GLint, y: GLint, w: GLsizei, h: GLsizei,
            format: GLenum, ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_sub_image(self.updating(target, 2)?, level, [x, y, 0], [w, h, 1], [format, ty], pixels)
    }

    pub unsafe fn tex_sub_image_3d(&mut self, target: GLenum, level: GLint, x: GLint, y: GLint, z: GLint, w: GLsizei,
            h: GLsizei, d: GLsizei, format: GLenum, ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_sub_image(self.updating(target, 3)?, level, [x, y, z], [w, h, d], [format, ty], pixels)
    }

    pub unsafe fn compressed_tex_sub_image_1d(&mut self, target: GLenum, level: GLint, x: GLint, w: GLsizei,
            format: GLenum, bytes: GLsizei, data: *const c_void) -> GlResult {
        let selection = self.updating(target, 1)?;
        self.compressed_tex_sub_image(selection, level, [x, 0, 0], [w, 1, 1], format, bytes, data)
    }

    pub unsafe fn compressed_tex_sub_image_2d(&mut self, target: GLenum, level: GLint, x: GLint, y: GLint, w: GLsizei,
            h: GLsizei, format: GLenum, bytes: GLsizei, data: *const c_void) -> GlResult {
        let selection = self.updating(target, 2)?;
        self.compressed_tex_sub_image(selection, level, [x, y, 0], [w, h, 1], format, bytes, data)
    }

    pub unsafe fn compressed_tex_sub_image_3d(&mut self, target: GLenum, level: GLint, x: GLint, y: GLint, z: GLint,
            w: GLsizei, h: GLsizei, d: GLsizei, format: GLenum, bytes: GLsizei, data: *const c_void) -> GlResult {
        let selection = self.updating(target, 3)?;
        self.compressed_tex_sub_image(selection, level, [x, y, z], [w, h, d], format, bytes, data)
    }

    pub fn copy_tex_sub_image_1d(&mut self, target: GLenum, level: GLint, x: GLint, left: GLint, bottom: GLint,
            w: GLsizei) -> GlResult {
        self.copy_tex_sub_image(self.updating(target, 1)?, level, [x, 0, 0], [left, bottom], [w, 1, 1])
    }

    pub fn copy_tex_sub_image_2d(&mut self, target: GLenum, level: GLint, x: GLint, y: GLint, left: GLint,
            bottom: GLint, w: GLsizei, h: GLsizei) -> GlResult {
        self.copy_tex_sub_image(self.updating(target, 2)?, level, [x, y, 0], [left, bottom], [w, h, 1])
    }

    pub fn copy_tex_sub_image_3d(&mut self, target: GLenum, level: GLint, x: GLint, y: GLint, z: GLint, left: GLint,
            bottom: GLint, w: GLsizei, h: GLsizei) -> GlResult {
        self.copy_tex_sub_image(self.updating(target, 3)?, level, [x, y, z], [left, bottom], [w, h, 1])
    }

    pub fn texture_storage_1d(&mut self, texture: GLuint, levels: GLsizei, internal: GLenum, w: GLsizei) -> GlResult {
        self.tex_storage(self.storing_named(texture, 1)?, levels, internal, [w, 1, 1])
    }

    pub fn texture_storage_2d(&mut self, texture: GLuint, levels: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei) -> GlResult {
        self.tex_storage(self.storing_named(texture, 2)?, levels, internal, [w, h, 1])
    }

    pub fn texture_storage_3d(&mut self, texture: GLuint, levels: GLsizei, internal: GLenum, w: GLsizei, h: GLsizei,
            d: GLsizei) -> GlResult {
        self.tex_storage(self.storing_named(texture, 3)?, levels, internal, [w, h, d])
    }

    pub unsafe fn texture_sub_image_1d(&mut self, texture: GLuint, level: GLint, x: GLint, w: GLsizei, format: GLenum,
            ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_sub_image(self.select_for_updating(texture, 1)?, level, [x, 0, 0], [w, 1, 1], [format, ty], pixels)
    }

    pub unsafe fn texture_sub_image_2d(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint, w: GLsizei,
            h: GLsizei, format: GLenum, ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_sub_image(self.select_for_updating(texture, 2)?, level, [x, y, 0], [w, h, 1], [format, ty], pixels)
    }

    pub unsafe fn texture_sub_image_3d(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint, z: GLint,
            w: GLsizei, h: GLsizei, d: GLsizei, format: GLenum, ty: GLenum, pixels: *const c_void) -> GlResult {
        self.tex_sub_image(self.select_for_updating(texture, 3)?, level, [x, y, z], [w, h, d], [format, ty], pixels)
    }

    pub unsafe fn compressed_texture_sub_image_1d(&mut self, texture: GLuint, level: GLint, x: GLint, w: GLsizei,
            format: GLenum, bytes: GLsizei, data: *const c_void) -> GlResult {
        let selection = self.select_for_updating(texture, 1)?;
        self.compressed_tex_sub_image(selection, level, [x, 0, 0], [w, 1, 1], format, bytes, data)
    }

    pub unsafe fn compressed_texture_sub_image_2d(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint,
            w: GLsizei, h: GLsizei, format: GLenum, bytes: GLsizei, data: *const c_void) -> GlResult {
        let selection = self.select_for_updating(texture, 2)?;
        self.compressed_tex_sub_image(selection, level, [x, y, 0], [w, h, 1], format, bytes, data)
    }

    pub unsafe fn compressed_texture_sub_image_3d(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint,
            z: GLint, w: GLsizei, h: GLsizei, d: GLsizei, format: GLenum, bytes: GLsizei,
            data: *const c_void) -> GlResult {
        let selection = self.select_for_updating(texture, 3)?;
        self.compressed_tex_sub_image(selection, level, [x, y, z], [w, h, d], format, bytes, data)
    }

    pub fn copy_texture_sub_image_1d(&mut self, texture: GLuint, level: GLint, x: GLint, left: GLint, bottom: GLint,
            w: GLsizei) -> GlResult {
        self.copy_tex_sub_image(self.select_for_updating(texture, 1)?, level, [x, 0, 0], [left, bottom], [w, 1, 1])
    }

    pub fn copy_texture_sub_image_2d(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint, left: GLint,
            bottom: GLint, w: GLsizei, h: GLsizei) -> GlResult {
        self.copy_tex_sub_image(self.select_for_updating(texture, 2)?, level, [x, y, 0], [left, bottom], [w, h, 1])
    }

    pub fn copy_texture_sub_image_3d(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint, z: GLint,
            left: GLint, bottom: GLint, w: GLsizei, h: GLsizei) -> GlResult {
        self.copy_tex_sub_image(self.select_for_updating(texture, 3)?, level, [x, y, z], [left, bottom], [w, h, 1])
    }

    pub fn tex_image_2d_multisample(&mut self, target: GLenum, samples: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei, fixed: bool) -> GlResult {
        let selection = self.multisampling(target, TextureTarget::Multisample)?;
        self.define_samples(selection, false, samples, internal, [w, h, 1], fixed)
    }

    pub fn tex_storage_2d_multisample(&mut self, target: GLenum, samples: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei, fixed: bool) -> GlResult {
        let selection = self.multisampling(target, TextureTarget::Multisample)?;
        self.define_samples(selection, true, samples, internal, [w, h, 1], fixed)
    }

    pub fn texture_storage_2d_multisample(&mut self, texture: GLuint, samples: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei, fixed: bool) -> GlResult {
        let selection = self.select_named(texture)?.require(|found| found.target == TextureTarget::Multisample)?;
        self.define_samples(selection, true, samples, internal, [w, h, 1], fixed)
    }

    pub fn tex_image_3d_multisample(&mut self, target: GLenum, samples: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei, d: GLsizei, fixed: bool) -> GlResult {
        let selection = self.multisampling(target, TextureTarget::MultisampleArray)?;
        self.define_samples(selection, false, samples, internal, [w, h, d], fixed)
    }

    pub fn tex_storage_3d_multisample(&mut self, target: GLenum, samples: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei, d: GLsizei, fixed: bool) -> GlResult {
        let selection = self.multisampling(target, TextureTarget::MultisampleArray)?;
        self.define_samples(selection, true, samples, internal, [w, h, d], fixed)
    }

    pub fn texture_storage_3d_multisample(&mut self, texture: GLuint, samples: GLsizei, internal: GLenum, w: GLsizei,
            h: GLsizei, d: GLsizei, fixed: bool) -> GlResult {
        let selection = self.select_named(texture)?.require(|found| found.target == TextureTarget::MultisampleArray)?;
        self.define_samples(selection, true, samples, internal, [w, h, d], fixed)
    }

    pub unsafe fn get_tex_image(&mut self, target: GLenum, level: GLint, format: GLenum, ty: GLenum,
            out: *mut c_void) -> GlResult {
        self.read_texels(self.reading(target)?, level, None, [format, ty], Destination::unbounded(out))
    }

    pub unsafe fn getn_tex_image(&mut self, target: GLenum, level: GLint, format: GLenum, ty: GLenum, room: GLsizei,
            out: *mut c_void) -> GlResult {
        self.read_texels(self.reading(target)?, level, None, [format, ty], Destination::new(room, out))
    }

    pub unsafe fn get_texture_image(&mut self, texture: GLuint, level: GLint, format: GLenum, ty: GLenum, room: GLsizei,
            out: *mut c_void) -> GlResult {
        self.read_texels(self.reading_named(texture)?, level, None, [format, ty], Destination::new(room, out))
    }

    pub unsafe fn get_texture_sub_image(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint, z: GLint,
            w: GLsizei, h: GLsizei, d: GLsizei, format: GLenum, ty: GLenum, room: GLsizei,
            out: *mut c_void) -> GlResult {
        let part = Some(([x, y, z], [w, h, d]));
        self.read_texels(self.reading_named(texture)?, level, part, [format, ty], Destination::new(room, out))
    }

    pub unsafe fn get_compressed_tex_image(&mut self, target: GLenum, level: GLint, out: *mut c_void) -> GlResult {
        self.read_blocks(self.reading(target)?, level, None, Destination::unbounded(out))
    }

    pub unsafe fn getn_compressed_tex_image(&mut self, target: GLenum, level: GLint, room: GLsizei,
            out: *mut c_void) -> GlResult {
        self.read_blocks(self.reading(target)?, level, None, Destination::new(room, out))
    }

    pub unsafe fn get_compressed_texture_image(&mut self, texture: GLuint, level: GLint, room: GLsizei,
            out: *mut c_void) -> GlResult {
        self.read_blocks(self.reading_named(texture)?, level, None, Destination::new(room, out))
    }

    pub unsafe fn get_compressed_texture_sub_image(&mut self, texture: GLuint, level: GLint, x: GLint, y: GLint,
            z: GLint, w: GLsizei, h: GLsizei, d: GLsizei, room: GLsizei, out: *mut c_void) -> GlResult {
        let part = Some(([x, y, z], [w, h, d]));
        self.read_blocks(self.reading_named(texture)?, level, part, Destination::new(room, out))
    }
}
