//! Vertex array objects (OpenGL 4.6 §10.3).

mod by_name;
pub mod format;
mod generic;

use std::sync::Arc;

use smalti_raster::{Buffer, ComponentType, IndexType, VertexArray, VertexFormat};

use super::attributes::slot;
use super::buffers::BufferObject;
use super::containers::Containers;
use crate::prelude::*;

/// How one attribute is laid out.
#[derive(Clone)]
pub struct Array {
    pub enabled: bool,
    pub format: VertexFormat,
    /// An index into [`VertexArrayObject::bindings`].
    pub binding: usize,
    pub relative_offset: u32,
    /// The arguments of the last `gl*Pointer` call, for queries.
    pub given_stride: u32,
    pub given_pointer: usize,
}

impl Array {
    /// `GL_VERTEX_ATTRIB_ARRAY_SIZE`.
    pub fn size_query(&self) -> Value {
        if self.format.bgra { gl::BGRA.into() } else { self.format.components.into() }
    }
}

/// Where the elements of one or more attributes are.
#[derive(Clone)]
pub struct VertexBinding {
    pub buffer: Option<Handle<BufferObject>>,
    /// Into `buffer`, unless it `is_address`.
    pub offset: usize,
    /// A `gl*Pointer` function gave memory of the program's.
    is_address: bool,
    pub stride: u32,
    pub divisor: u32,
}

/// An enabled array with its binding.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub format: VertexFormat,
    pub buffer: Option<&'a Handle<BufferObject>>,
    /// The offset or address of element 0.
    pub start: usize,
    pub stride: u32,
    pub divisor: u32,
}

impl Source<'_> {
    /// As the rasterizer takes it, starting at `offset` in `buffer`.
    pub fn in_buffer(&self, buffer: Arc<Buffer>, offset: usize) -> VertexArray {
        VertexArray {
            buffer,
            offset,
            first_element: 0,
            stride: self.stride,
            format: self.format,
            divisor: self.divisor,
        }
    }
}

/// A vertex array object. Both arrays are by slot: fixed-function arrays have bindings of their own.
#[derive(Clone)]
pub struct VertexArrayObject {
    pub arrays: [Array; slot::ARRAYS],
    pub bindings: [VertexBinding; slot::ARRAYS],
    pub elements: Option<Handle<BufferObject>>,
}

impl Default for VertexArrayObject {
    fn default() -> Self {
        let arrays = std::array::from_fn(|binding| {
            let format = match binding {
                slot::NORMAL | slot::SECONDARY_COLOR => VertexFormat::floats(3),
                slot::FOG_COORD | slot::COLOR_INDEX => VertexFormat::floats(1),
                slot::EDGE_FLAG => VertexFormat { component_type: ComponentType::U8, ..VertexFormat::floats(1) },
                _ => VertexFormat::floats(4),
            };
            Array { enabled: false, format, binding, relative_offset: 0, given_stride: 0, given_pointer: 0 }
        });
        let bindings = std::array::from_fn(|_| VertexBinding {
            buffer: None,
            offset: 0,
            is_address: false,
            stride: 16,
            divisor: 0,
        });
        Self { arrays, bindings, elements: None }
    }
}

impl VertexArrayObject {
    /// The binding that the array in `slot` uses.
    pub fn binding_of(&self, slot: usize) -> &VertexBinding {
        &self.bindings[self.arrays[slot].binding]
    }

    /// The array that feeds shader location `location`. One that is enabled but was never given an address feeds nothing.
    pub fn source(&self, location: usize) -> Option<Source<'_>> {
        let enabled = |index: usize| self.arrays.get(index).filter(|array| array.enabled);
        let (own, half) = location.checked_sub(slot::DOUBLE_TAIL).map_or((location, 0), |generic| (generic, 1));
        let array = enabled(own).or_else(|| enabled(slot::VERTEX_ARRAY).filter(|_| location == slot::POSITION))?;
        let VertexBinding { ref buffer, offset, is_address, stride, divisor } = self.bindings[array.binding];
        let (format, buffer) = (format::half_of(array.format, half)?, buffer.as_ref());
        let start = offset.saturating_add(array.relative_offset as usize + 16 * usize::from(half));
        (buffer.is_some() || is_address).then_some(Source { format, buffer, start, stride, divisor })
    }

    /// Lets go of `buffer`.
    pub fn detach(&mut self, buffer: &Handle<BufferObject>) {
        self.elements.take_if(|attached| attached == buffer);
        for binding in &mut self.bindings {
            binding.buffer.take_if(|attached| attached == buffer);
        }
    }
}

/// The state of primitive restart.
#[derive(Clone, Copy, Default)]
pub struct Restart {
    pub enabled: bool,
    pub index: u32,
    /// Restarts at the largest index of each type, whatever the other two say.
    pub fixed_index: bool,
}

impl Restart {
    /// The index that starts a new strip, if any does.
    #[inline]
    pub fn index_for(self, index_type: IndexType) -> Option<u32> {
        if self.fixed_index {
            Some(u32::MAX >> (32 - (8 << index_type as u32)))
        } else {
            self.enabled.then_some(self.index)
        }
    }
}

/// A context's vertex array state. It derefs to the objects.
#[derive(Default)]
pub struct VertexArrays {
    objects: Containers<VertexArrayObject>,
    pub restart: Restart,
    /// The unit of `glTexCoordPointer`.
    pub client_active_texture: usize,
    /// The first element and the count of `glLockArraysEXT`.
    pub locked: [GLint; 2],
}

impl std::ops::Deref for VertexArrays {
    type Target = Containers<VertexArrayObject>;

    fn deref(&self) -> &Self::Target {
        &self.objects
    }
}

impl std::ops::DerefMut for VertexArrays {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.objects
    }
}

/// Checks a stride against `GL_MAX_VERTEX_ATTRIB_STRIDE`.
fn checked_stride(stride: GLsizei) -> GlResult<u32> {
    if non_negative!(stride) > limits::MAX_VERTEX_ATTRIB_STRIDE {
        return Err(invalid_value!("stride {stride} is more than GL_MAX_VERTEX_ATTRIB_STRIDE"));
    }
    Ok(stride as u32)
}

impl Context {
    pub const VERTEX_ARRAY_ROWS: &[Row] = &[
        Row::get(gl::VERTEX_ARRAY_BINDING, |c| c.arrays.bound_name().into()),
        Row::flag(gl::PRIMITIVE_RESTART, Dirty::empty(), |c| &mut c.arrays.restart.enabled),
        Row::flag(gl::PRIMITIVE_RESTART_FIXED_INDEX, Dirty::empty(), |c| &mut c.arrays.restart.fixed_index),
        Row::get(gl::PRIMITIVE_RESTART_INDEX, |c| c.arrays.restart.index.into()),
        Row::get(gl::PRIMITIVE_RESTART_FOR_PATCHES_SUPPORTED, |_| true.into()),
    ];

    pub unsafe fn gen_vertex_arrays(&mut self, n: GLsizei, arrays: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.arrays.names.generate(n, arrays) }.map(drop)
    }

    pub unsafe fn create_vertex_arrays(&mut self, n: GLsizei, arrays: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.arrays.create(n, arrays) }
    }

    pub fn is_vertex_array(&mut self, array: GLuint) -> bool {
        self.arrays.exists(array)
    }

    pub fn bind_vertex_array(&mut self, array: GLuint) -> GlResult {
        self.dirty |= Dirty::VERTEX_ARRAYS;
        self.arrays.bind(array)
    }

    pub unsafe fn delete_vertex_arrays(&mut self, n: GLsizei, arrays: *const GLuint) -> GlResult {
        self.dirty |= Dirty::VERTEX_ARRAYS;
        // SAFETY: the program gives `n` names.
        self.arrays.delete(unsafe { memory::slice(arrays, n) }?)
    }

    /// Fails in the core profile while no vertex array object is bound.
    pub fn require_vertex_array(&self) -> GlResult {
        if self.is_es() { Ok(()) } else { self.require_named_vertex_array() }
    }

    /// The same for the functions that OpenGL ES does not allow on its default object either.
    pub fn require_named_vertex_array(&self) -> GlResult {
        if self.is_core() && self.arrays.bound_name() == 0 {
            return Err(invalid_operation!("no vertex array object is bound"));
        }
        Ok(())
    }

    /// Checks where a `gl*Pointer` function says that an array is, and gives its stride. Only the default object takes
    /// arrays in the program's memory (OpenGL 4.6 §10.3.2).
    pub fn check_array_source(&self, stride: GLsizei, pointer: *const c_void) -> GlResult<u32> {
        let stride = checked_stride(stride)?;
        self.require_vertex_array()?;
        if self.arrays.bound_name() != 0 && self.buffers.array.is_none() && !pointer.is_null() {
            return Err(invalid_operation!("pointer is not null, and no buffer is bound to GL_ARRAY_BUFFER"));
        }
        Ok(stride)
    }

    /// The body of every `gl*Pointer` function.
    pub fn specify_array(
        &mut self,
        slot: usize,
        format: VertexFormat,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        let given_stride = self.check_array_source(stride, pointer)?;
        let (object, given_pointer) = (&mut *self.arrays.bound, pointer as usize);
        let (array, binding) = (&mut object.arrays[slot], &mut object.bindings[slot]);
        *array = Array { format, binding: slot, relative_offset: 0, given_stride, given_pointer, ..*array };
        binding.buffer.clone_from(&self.buffers.array);
        binding.is_address = binding.buffer.is_none() && !pointer.is_null();
        (binding.offset, binding.stride) =
            (given_pointer, if stride == 0 { format.size() as u32 } else { given_stride });
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(())
    }

    pub fn primitive_restart_index(&mut self, index: GLuint) {
        self.arrays.restart.index = index;
    }
}
