//! Queries of a linked program's attributes, outputs, uniforms and feedback varyings (OpenGL 4.6 §7.3.1).

use smalti_glsl::{Base, Dimension, FragmentOutput, Program, Sampler, Type, Uniform, UniformStorage};

use super::name_argument;
use crate::prelude::*;

/// The name that queries give for a variable: an array's ends in `[0]`.
pub(super) fn array_name(name: &str, is_array: bool) -> String {
    format!("{name}{}", if is_array { "[0]" } else { "" })
}

/// Splits a final `[n]` from a name. The number must have no sign, space or leading zero.
pub(super) fn split_subscript(name: &str) -> (&str, Option<u32>) {
    let split = name.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let element = split.and_then(|(array, digits)| {
        Some((array, digits.parse::<u32>().ok().filter(|index| index.to_string() == digits)?))
    });
    element.map_or((name, None), |(array, index)| (array, Some(index)))
}

fn array_length(ty: &Type) -> Option<u32> {
    if let Type::Array(_, length) = ty { *length } else { None }
}

/// How many locations after that of the variable `declared` the thing called `name` is, if it is in that variable.
fn location_offset(name: &str, declared: &str, ty: &Type) -> Option<u32> {
    let columns = ty.innermost().numeric().map_or(1, |numeric| u32::from(numeric.columns));
    match split_subscript(name) {
        (name, _) if name != declared => None,
        (_, None) => Some(0),
        (_, Some(element)) => (element < array_length(ty)?).then(|| element * columns),
    }
}

/// OpenGL 4.6 table 7.3.
fn type_token(ty: &Type) -> GLenum {
    use gl::*;
    const VECTORS: [[GLenum; 4]; 4] = [
        [BOOL, BOOL_VEC2, BOOL_VEC3, BOOL_VEC4],
        [INT, INT_VEC2, INT_VEC3, INT_VEC4],
        [UNSIGNED_INT, UNSIGNED_INT_VEC2, UNSIGNED_INT_VEC3, UNSIGNED_INT_VEC4],
        [FLOAT, FLOAT_VEC2, FLOAT_VEC3, FLOAT_VEC4],
    ];
    const MATRICES: [[GLenum; 3]; 3] = [
        [FLOAT_MAT2, FLOAT_MAT2x3, FLOAT_MAT2x4],
        [FLOAT_MAT3x2, FLOAT_MAT3, FLOAT_MAT3x4],
        [FLOAT_MAT4x2, FLOAT_MAT4x3, FLOAT_MAT4],
    ];
    match *ty.innermost() {
        Type::Numeric(n) if n.is_matrix() => MATRICES[usize::from(n.columns) - 2][usize::from(n.rows) - 2],
        Type::Numeric(n) => VECTORS[n.base as usize][usize::from(n.rows) - 1],
        Type::Sampler(sampler) => sampler_token(sampler),
        _ => NONE,
    }
}

fn sampler_token(sampler: Sampler) -> GLenum {
    use gl::*;
    #[rustfmt::skip]
    let [float, signed, unsigned, shadow] = match (sampler.dimension, sampler.array) {
        (Dimension::D1, false) => [SAMPLER_1D, INT_SAMPLER_1D, UNSIGNED_INT_SAMPLER_1D, SAMPLER_1D_SHADOW],
        (Dimension::D2, false) => [SAMPLER_2D, INT_SAMPLER_2D, UNSIGNED_INT_SAMPLER_2D, SAMPLER_2D_SHADOW],
        (Dimension::D1, true) => [SAMPLER_1D_ARRAY, INT_SAMPLER_1D_ARRAY, UNSIGNED_INT_SAMPLER_1D_ARRAY, SAMPLER_1D_ARRAY_SHADOW],
        (Dimension::D2, true) => [SAMPLER_2D_ARRAY, INT_SAMPLER_2D_ARRAY, UNSIGNED_INT_SAMPLER_2D_ARRAY, SAMPLER_2D_ARRAY_SHADOW],
        (Dimension::D3, _) => [SAMPLER_3D, INT_SAMPLER_3D, UNSIGNED_INT_SAMPLER_3D, NONE],
        (Dimension::Cube, _) => [SAMPLER_CUBE, INT_SAMPLER_CUBE, UNSIGNED_INT_SAMPLER_CUBE, SAMPLER_CUBE_SHADOW],
        (Dimension::Rectangle, _) => [SAMPLER_2D_RECT, INT_SAMPLER_2D_RECT, UNSIGNED_INT_SAMPLER_2D_RECT, SAMPLER_2D_RECT_SHADOW],
        (Dimension::Buffer, _) => [SAMPLER_BUFFER, INT_SAMPLER_BUFFER, UNSIGNED_INT_SAMPLER_BUFFER, NONE],
        (Dimension::Multisample, false) =>
            [SAMPLER_2D_MULTISAMPLE, INT_SAMPLER_2D_MULTISAMPLE, UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE, NONE],
        (Dimension::Multisample, true) =>
            [SAMPLER_2D_MULTISAMPLE_ARRAY, INT_SAMPLER_2D_MULTISAMPLE_ARRAY, UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE_ARRAY, NONE],
    };
    match sampler.base {
        _ if sampler.shadow => shadow,
        Base::Int => signed,
        Base::Uint => unsigned,
        _ => float,
    }
}

/// What the `glGetActive*` functions say about one variable.
struct Description {
    name: String,
    size: u32,
    token: GLenum,
}

impl Description {
    fn of(name: String, ty: &Type) -> Self {
        Self { name, size: array_length(ty).unwrap_or(1), token: type_token(ty) }
    }

    fn of_uniform(uniform: &Uniform) -> Self {
        let name = array_name(&uniform.name, uniform.array_length.is_some());
        Self { name, size: uniform.array_length.unwrap_or(1), token: type_token(&uniform.ty) }
    }

    /// # Safety
    /// Each pointer must be null or have room for its value, `name` for `room` bytes.
    unsafe fn store(
        self,
        room: GLsizei,
        length: *mut GLsizei,
        size: *mut GLint,
        token: *mut GLenum,
        name: *mut GLchar,
    ) -> GlResult {
        // SAFETY: passed on from the caller.
        unsafe {
            memory::write_string(self.name.as_bytes(), room, length, name)?;
            memory::write(size, self.size as GLint);
            memory::write(token, self.token);
        }
        Ok(())
    }
}

fn uniform_property(uniform: &Uniform, pname: GLenum) -> GlResult<GLint> {
    let ([block, offset, array_stride, matrix_stride], row_major) = match uniform.storage {
        UniformStorage::Words(_) => ([u32::MAX; 4], false),
        UniformStorage::Block { block, offset, array_stride, matrix_stride, row_major } => {
            ([block, offset, array_stride, matrix_stride], row_major)
        }
    };
    let description = Description::of_uniform(uniform);
    Ok(match pname {
        gl::UNIFORM_TYPE => description.token,
        gl::UNIFORM_SIZE => description.size,
        gl::UNIFORM_NAME_LENGTH => description.name.len() as u32 + 1,
        gl::UNIFORM_BLOCK_INDEX => block,
        gl::UNIFORM_OFFSET => offset,
        gl::UNIFORM_ARRAY_STRIDE => array_stride,
        gl::UNIFORM_MATRIX_STRIDE => matrix_stride,
        gl::UNIFORM_IS_ROW_MAJOR => row_major.into(),
        _ => return Err(bad_enum!(pname)),
    } as GLint)
}

impl Context {
    /// Applies `query` to item number `index` of one of a program's lists, which are empty unless it is linked.
    pub(super) fn listed<T, R>(
        &self,
        program: GLuint,
        list: fn(&Program) -> &[T],
        index: GLuint,
        query: impl FnOnce(&T) -> R,
    ) -> GlResult<R> {
        let executable = self.last_link(program)?;
        let list = executable.as_ref().map_or(&[][..], |executable| list(&executable.program));
        list.get(index as usize)
            .map(query)
            .ok_or_else(|| invalid_value!("index {index} is not below the program's count of {}", list.len()))
    }

    #[expect(clippy::too_many_arguments, reason = "the GL function has them")]
    pub unsafe fn get_active_attrib(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        size: *mut GLint,
        token: *mut GLenum,
        name: *mut GLchar,
    ) -> GlResult {
        let found = self.listed(
            program,
            |linked| &linked.attributes,
            index,
            |attribute| Description::of(array_name(&attribute.name, attribute.ty.is_array()), &attribute.ty),
        )?;
        // SAFETY: the program gives room for each value.
        unsafe { found.store(room, length, size, token, name) }
    }

    #[expect(clippy::too_many_arguments, reason = "the GL function has them")]
    pub unsafe fn get_active_uniform(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        size: *mut GLint,
        token: *mut GLenum,
        name: *mut GLchar,
    ) -> GlResult {
        let found = self.listed(program, |linked| &linked.uniforms, index, Description::of_uniform)?;
        // SAFETY: the program gives room for each value.
        unsafe { found.store(room, length, size, token, name) }
    }

    #[expect(clippy::too_many_arguments, reason = "the GL function has them")]
    pub unsafe fn get_transform_feedback_varying(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        size: *mut GLsizei,
        token: *mut GLenum,
        name: *mut GLchar,
    ) -> GlResult {
        let found = self.listed(
            program,
            |linked| &linked.feedback.varyings,
            index,
            |(name, ty)| Description::of(name.clone(), ty),
        )?;
        // SAFETY: the program gives room for each value.
        unsafe { found.store(room, length, size, token, name) }
    }

    pub unsafe fn get_active_uniform_name(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        name: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for the name and its length.
        unsafe {
            self.get_active_uniform(program, index, room, length, std::ptr::null_mut(), std::ptr::null_mut(), name)
        }
    }

    pub unsafe fn get_active_uniformsiv(
        &mut self,
        program: GLuint,
        count: GLsizei,
        indices: *const GLuint,
        pname: GLenum,
        params: *mut GLint,
    ) -> GlResult {
        self.program_object(program)?;
        let property = |&index| {
            self.listed(program, |linked| &linked.uniforms, index, |uniform| uniform_property(uniform, pname))?
        };
        // SAFETY: the program gives `count` indices, and room for as many values.
        unsafe {
            memory::write_all(
                params,
                memory::slice(indices, count)?.iter().map(property).collect::<GlResult<Vec<_>>>()?,
            )
        };
        Ok(())
    }

    pub unsafe fn get_uniform_indices(
        &mut self,
        program: GLuint,
        count: GLsizei,
        names: *const *const GLchar,
        indices: *mut GLuint,
    ) -> GlResult {
        let executable = self.last_link(program)?;
        let index = |name: &str| {
            let (executable, (name, element)) = (executable.as_ref()?, split_subscript(name));
            let &(index, _) = executable.uniforms.get(name)?;
            let is_array = executable.program.uniforms[index as usize].array_length.is_some();
            element.is_none_or(|element| element == 0 && is_array).then_some(index)
        };
        // SAFETY: the program gives `count` strings, and room for as many indices.
        unsafe {
            let found = memory::slice(names, count)?
                .iter()
                .map(|&name| Ok(index(name_argument(name)?).unwrap_or(gl::INVALID_INDEX)));
            memory::write_all(indices, found.collect::<GlResult<Vec<_>>>()?);
        }
        Ok(())
    }

    pub unsafe fn get_attrib_location(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        let (executable, name) = (self.linked(program)?, unsafe { name_argument(name) }?);
        let mut attributes = executable.program.attributes.iter();
        let location = attributes
            .find_map(|attribute| Some(attribute.location? + location_offset(name, &attribute.name, &attribute.ty)?));
        Ok(location.map_or(-1, |location| location as GLint))
    }

    /// Applies `query` to the fragment output called `name`, and to the element of it that is named.
    fn fragment_output(&self, program: GLuint, name: &str, query: fn(&FragmentOutput, u32) -> u32) -> GlResult<GLint> {
        let executable = self.linked(program)?;
        let mut outputs = executable.program.fragment_outputs.iter();
        Ok(outputs
            .find_map(|output| Some(query(output, location_offset(name, &output.name, &output.ty)?) as GLint))
            .unwrap_or(-1))
    }

    pub unsafe fn get_frag_data_location(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        self.fragment_output(program, unsafe { name_argument(name) }?, |output, element| output.location + element)
    }

    pub unsafe fn get_frag_data_index(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        self.fragment_output(program, unsafe { name_argument(name) }?, |output, _| output.index)
    }
}
