//! Debug labels of objects (OpenGL 4.6 §20.7).

use super::program::Object;
use crate::prelude::*;

type LabelAccess<'a> = &'a mut dyn FnMut(&mut Vec<u8>) -> GlResult;

impl Context {
    fn with_object_label(&self, identifier: GLenum, name: GLuint, access: LabelAccess) -> GlResult {
        let shared = &self.shared;
        let outcome = match identifier {
            gl::BUFFER => shared.buffers.with_label(name, access),
            gl::TEXTURE => shared.textures.with_label(name, access),
            gl::SAMPLER => shared.samplers.with_label(name, access),
            gl::RENDERBUFFER => shared.renderbuffers.with_label(name, access),
            gl::FRAMEBUFFER => self.framebuffers.names.with_label(name, access),
            gl::VERTEX_ARRAY => self.arrays.names.with_label(name, access),
            gl::DISPLAY_LIST if !self.is_core() => shared.lists.with_label(name, access),
            gl::TRANSFORM_FEEDBACK => self.feedback.objects.names.with_label(name, access),
            gl::QUERY => self.queries.names.with_label(name, access),
            gl::PROGRAM_PIPELINE => self.programs.pipelines.names.with_label(name, access),
            gl::SHADER | gl::PROGRAM => {
                let is_kind = |object: &Object| matches!(object, Object::Shader(_)) == (identifier == gl::SHADER);
                shared.programs.get(name).filter(is_kind).and_then(|_| shared.programs.with_label(name, access))
            }
            _ => return Err(bad_enum!(identifier)),
        };
        outcome.unwrap_or_else(|| Err(invalid_value!("name {name} is not an object of type {}", EnumName(identifier))))
    }

    fn with_sync_label(&self, sync: GLsync, access: LabelAccess) -> GlResult {
        self.shared.syncs.with_label(self.sync_name(sync)?, access).unwrap_or(Ok(()))
    }

    pub unsafe fn object_label(
        &mut self,
        identifier: GLenum,
        name: GLuint,
        length: GLsizei,
        text: *const GLchar,
    ) -> GlResult {
        // SAFETY: the program gives a string of that length.
        self.with_object_label(identifier, name, &mut |label| unsafe { store(label, length, text) })
    }

    pub unsafe fn object_ptr_label(&mut self, sync: GLsync, length: GLsizei, text: *const GLchar) -> GlResult {
        // SAFETY: the program gives a string of that length.
        self.with_sync_label(sync, &mut |label| unsafe { store(label, length, text) })
    }

    pub unsafe fn get_object_label(
        &mut self,
        identifier: GLenum,
        name: GLuint,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for `size` bytes and a length.
        self.with_object_label(identifier, name, &mut |label| unsafe { fetch(label, size, length, out) })
    }

    pub unsafe fn get_object_ptr_label(
        &mut self,
        sync: GLsync,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for `size` bytes and a length.
        self.with_sync_label(sync, &mut |label| unsafe { fetch(label, size, length, out) })
    }
}

/// A null `text` removes the label.
unsafe fn store(label: &mut Vec<u8>, length: GLsizei, text: *const GLchar) -> GlResult {
    // SAFETY: passed on from the caller.
    let text = if text.is_null() { &[] } else { unsafe { memory::string(text, length) }? };
    if text.len() >= limits::MAX_LABEL_LENGTH {
        return Err(invalid_value!("length {} is not below GL_MAX_LABEL_LENGTH", text.len()));
    }
    text.clone_into(label);
    Ok(())
}

/// Without room for any text, the length is that of the whole label.
unsafe fn fetch(label: &[u8], size: GLsizei, length: *mut GLsizei, out: *mut GLchar) -> GlResult {
    // SAFETY: passed on from the caller.
    unsafe {
        memory::write_string(label, size, length, out)?;
        if out.is_null() || size == 0 {
            memory::write(length, label.len() as GLsizei);
        }
    }
    Ok(())
}
