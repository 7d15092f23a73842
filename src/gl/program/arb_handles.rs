//! The functions of `GL_ARB_shader_objects` that take either kind of object. Its others are aliases.

use super::Object;
use crate::prelude::*;

impl Context {
    fn is_shader_handle(&self, object: GLhandleARB) -> GlResult<bool> {
        Ok(matches!(self.named_object("obj", object)?, Object::Shader(_)))
    }

    fn handle_value(&self, object: GLhandleARB, pname: GLenum) -> GlResult<Value> {
        match (self.is_shader_handle(object)?, pname) {
            (true, gl::OBJECT_TYPE_ARB) => Ok(gl::SHADER_OBJECT_ARB.into()),
            (false, gl::OBJECT_TYPE_ARB) => Ok(gl::PROGRAM_OBJECT_ARB.into()),
            (true, _) => self.shader_value(object, pname),
            (false, _) => self.program_value(object, pname),
        }
    }

    pub fn delete_object_arb(&mut self, object: GLhandleARB) -> GlResult {
        if object != 0 && self.is_shader_handle(object)? {
            self.delete_shader(object)
        } else {
            self.delete_program(object)
        }
    }

    pub fn get_handle_arb(&mut self, pname: GLenum) -> GlResult<GLhandleARB> {
        if pname == gl::PROGRAM_OBJECT_ARB { Ok(self.programs.current_name()) } else { Err(bad_enum!(pname)) }
    }

    pub unsafe fn get_object_parameteriv_arb(
        &mut self,
        object: GLhandleARB,
        pname: GLenum,
        params: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program gives room for one value.
        self.handle_value(object, pname).map(|value| unsafe { value.store(params) })
    }

    pub unsafe fn get_object_parameterfv_arb(
        &mut self,
        object: GLhandleARB,
        pname: GLenum,
        params: *mut GLfloat,
    ) -> GlResult {
        // SAFETY: the program gives room for one value.
        self.handle_value(object, pname).map(|value| unsafe { value.store(params) })
    }

    pub unsafe fn get_info_log_arb(
        &mut self,
        object: GLhandleARB,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        let get = if self.is_shader_handle(object)? { Self::get_shader_info_log } else { Self::get_program_info_log };
        // SAFETY: the program gives room for `size` bytes and a length.
        unsafe { get(self, object, size, length, out) }
    }

    pub unsafe fn get_attached_objects_arb(
        &mut self,
        program: GLhandleARB,
        max_count: GLsizei,
        count: *mut GLsizei,
        out: *mut GLhandleARB,
    ) -> GlResult {
        // SAFETY: the program gives room for `max_count` handles and a count.
        unsafe { self.get_attached_shaders(program, max_count, count, out) }
    }
}
