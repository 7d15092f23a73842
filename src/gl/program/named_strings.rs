//! The strings that shaders include (`GL_ARB_shading_language_include`).

use std::sync::Arc;

use crate::gl::allocation::ensure_room;
use crate::prelude::*;

/// The place in the tree that an absolute path names.
///
/// # Safety
/// `name` must be null, or a string of that length.
unsafe fn place_of(length: GLint, name: *const GLchar) -> GlResult<String> {
    // SAFETY: passed on from the caller.
    let name = unsafe { memory::string(name, length) }?;
    ensure_room(name.len())?;
    let place =
        str::from_utf8(name).ok().filter(|name| name.starts_with('/')).and_then(|name| smalti_glsl::locate("", name));
    place.ok_or_else(|| invalid_value!("the name is not a valid path that starts with `/`"))
}

impl Context {
    fn string_at(&self, place: &str) -> GlResult<Arc<[u8]>> {
        let found = self.shared.named_strings.lock().strings.get(place).cloned();
        found.ok_or_else(|| invalid_operation!("no string has the name {place:.200}"))
    }

    pub unsafe fn named_string_arb(
        &mut self,
        kind: GLenum,
        name_length: GLint,
        name: *const GLchar,
        length: GLint,
        text: *const GLchar,
    ) -> GlResult {
        if kind != gl::SHADER_INCLUDE_ARB {
            return Err(invalid_value!("type {} is not GL_SHADER_INCLUDE_ARB", EnumName(kind)));
        }
        // SAFETY: the program gives strings of those lengths.
        let (place, text) = unsafe { (place_of(name_length, name)?, memory::string(text, length)?) };
        ensure_room(text.len())?;
        Arc::make_mut(&mut self.shared.named_strings.lock().strings).insert(place, text.into());
        Ok(())
    }

    pub unsafe fn delete_named_string_arb(&mut self, length: GLint, name: *const GLchar) -> GlResult {
        // SAFETY: the program gives a string of that length.
        let place = unsafe { place_of(length, name) }?;
        self.string_at(&place)?;
        Arc::make_mut(&mut self.shared.named_strings.lock().strings).remove(&place);
        Ok(())
    }

    pub unsafe fn is_named_string_arb(&mut self, length: GLint, name: *const GLchar) -> bool {
        // SAFETY: the program gives a string of that length.
        unsafe { place_of(length, name) }.and_then(|place| self.string_at(&place)).is_ok()
    }

    pub unsafe fn get_named_string_arb(
        &mut self,
        name_length: GLint,
        name: *const GLchar,
        size: GLsizei,
        length: *mut GLint,
        out: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives a string, and room for `size` bytes and a length.
        unsafe { memory::write_string(&self.string_at(&place_of(name_length, name)?)?, size, length, out) }
    }

    pub unsafe fn get_named_stringiv_arb(
        &mut self,
        length: GLint,
        name: *const GLchar,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program gives a string of that length.
        let text = self.string_at(&unsafe { place_of(length, name) }?)?;
        let value: Value = match pname {
            gl::NAMED_STRING_LENGTH_ARB => (text.len() + 1).into(),
            gl::NAMED_STRING_TYPE_ARB => gl::SHADER_INCLUDE_ARB.into(),
            _ => return Err(bad_enum!(pname)),
        };
        // SAFETY: the program gives room for one value.
        unsafe { value.store(out) };
        Ok(())
    }

    pub unsafe fn compile_shader_include_arb(
        &mut self,
        shader: GLuint,
        count: GLsizei,
        paths: *const *const GLchar,
        lengths: *const GLint,
    ) -> GlResult {
        // SAFETY: the program gives `count` strings, and as many lengths unless that pointer is null.
        let search = unsafe {
            let lengths = memory::slice(lengths, count).unwrap_or(&[]);
            let place = |(index, &path): (usize, &*const GLchar)| {
                let length = lengths.get(index).copied().unwrap_or(-1);
                // A search may start at the root, though no string can have that name.
                if memory::string(path, length)? == b"/" { Ok(String::new()) } else { place_of(length, path) }
            };
            memory::slice(paths, count)?.iter().enumerate().map(place).collect::<GlResult<_>>()?
        };
        // Unlike `glCompileShader`, it has one error for every name that is not a shader's.
        self.shader_object(shader).map_err(|error| invalid_operation!("{}", error.cause()))?;
        self.compile_searching(shader, search)
    }
}
