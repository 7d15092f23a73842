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

    /// `GL_EXT_debug_label` has the same labels, with its own tokens and errors.
    fn with_ext_label(&self, kind: GLenum, name: GLuint, access: LabelAccess) -> GlResult {
        let identifier = match kind {
            gl::BUFFER_OBJECT_EXT => gl::BUFFER,
            gl::SHADER_OBJECT_EXT => gl::SHADER,
            gl::PROGRAM_OBJECT_EXT => gl::PROGRAM,
            gl::VERTEX_ARRAY_OBJECT_EXT => gl::VERTEX_ARRAY,
            gl::QUERY_OBJECT_EXT => gl::QUERY,
            gl::PROGRAM_PIPELINE_OBJECT_EXT => gl::PROGRAM_PIPELINE,
            gl::TEXTURE | gl::FRAMEBUFFER | gl::RENDERBUFFER | gl::SAMPLER | gl::TRANSFORM_FEEDBACK => kind,
            _ => return Err(invalid_enum!("type {} is not a type of object", EnumName(kind))),
        };
        let mut outcome = Ok(());
        let found = self.with_object_label(identifier, name, &mut |label| {
            outcome = access(label);
            Ok(())
        });
        found.map_err(|error| invalid_operation!("{}", error.cause())).and(outcome)
    }

    pub unsafe fn label_object_ext(
        &mut self,
        kind: GLenum,
        name: GLuint,
        length: GLsizei,
        text: *const GLchar,
    ) -> GlResult {
        let length = if non_negative!(length) == 0 { -1 } else { length };
        self.with_ext_label(kind, name, &mut |label| {
            // SAFETY: the program gives a string of that length, or one that ends in a NUL.
            let text = if text.is_null() { &[] } else { unsafe { memory::string(text, length) }? };
            super::allocation::ensure_room(text.len()).map(|()| text.clone_into(label))
        })
    }

    pub unsafe fn get_object_label_ext(
        &mut self,
        kind: GLenum,
        name: GLuint,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for `size` bytes and a length.
        self.with_ext_label(kind, name, &mut |label| unsafe { fetch(label, size, length, out) })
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
