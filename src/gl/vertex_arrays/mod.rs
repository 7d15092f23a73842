//! Vertex array objects and generic arrays (OpenGL 4.6 §10.3).

pub mod format;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smalti_raster::{Buffer, ComponentType, Conversion, VertexArray, VertexFormat};

use self::format::FormatRules;
use super::attributes::{generic_slot, slot};
use super::buffers::BufferObject;
use crate::prelude::*;

/// One array.
#[derive(Clone)]
pub struct Array {
    pub enabled: bool,
    pub format: VertexFormat,
    /// As the program gave it: zero means tightly packed.
    pub stride: u32,
    /// An offset into `buffer`, or without one an address in the program's memory.
    pub pointer: usize,
    pub buffer: Option<Handle<BufferObject>>,
    pub divisor: u32,
}

impl Array {
    /// The bytes from one element to the next.
    pub fn step(&self) -> u32 {
        if self.stride == 0 { self.format.size() as u32 } else { self.stride }
    }

    /// This array as the rasterizer takes it, starting at `offset` in `buffer`.
    pub fn in_buffer(&self, buffer: Arc<Buffer>, offset: usize) -> VertexArray {
        VertexArray { buffer, offset, stride: self.step(), format: self.format, divisor: self.divisor }
    }

    /// Lets go of `buffer`. The offset goes too, or a draw would take it for an address.
    pub fn detach(&mut self, buffer: &Handle<BufferObject>) {
        if self.buffer.take_if(|attached| attached == buffer).is_some() {
            self.pointer = 0;
        }
    }

    /// `GL_VERTEX_ATTRIB_ARRAY_SIZE`.
    pub fn size_query(&self) -> Value {
        if self.format.bgra { gl::BGRA.into() } else { self.format.components.into() }
    }
}

/// A vertex array object.
#[derive(Clone)]
pub struct VertexArrayObject {
    pub name: GLuint,
    /// By slot.
    pub arrays: [Array; slot::ARRAYS],
    pub elements: Option<Handle<BufferObject>>,
}

impl VertexArrayObject {
    fn new(name: GLuint) -> Box<Self> {
        let arrays = std::array::from_fn(|index| {
            let format = match index {
                slot::NORMAL | slot::SECONDARY_COLOR => VertexFormat::floats(3),
                slot::FOG_COORD | slot::COLOR_INDEX => VertexFormat::floats(1),
                slot::EDGE_FLAG => VertexFormat { component_type: ComponentType::U8, ..VertexFormat::floats(1) },
                _ => VertexFormat::floats(4),
            };
            Array { enabled: false, format, stride: 0, pointer: 0, buffer: None, divisor: 0 }
        });
        Box::new(Self { name, arrays, elements: None })
    }

    /// The enabled array that feeds shader location `location`, if there is one.
    pub fn source(&self, location: usize) -> Option<&Array> {
        let enabled = |index: usize| self.arrays.get(index).filter(|array| array.enabled);
        enabled(location).or_else(|| enabled(slot::VERTEX_ARRAY).filter(|_| location == slot::POSITION))
    }
}

/// A context's vertex array state. These objects are never shared.
pub struct VertexArrays {
    pub bound: Box<VertexArrayObject>,
    /// The objects that are not bound, the default one included.
    others: FxHashMap<GLuint, Box<VertexArrayObject>>,
    pub names: NameTable<()>,
    pub restart: bool,
    pub restart_index: u32,
    /// The unit of `glTexCoordPointer`.
    pub client_active_texture: usize,
    /// The first element and the count of `glLockArraysEXT`.
    pub locked: [GLint; 2],
}

impl Default for VertexArrays {
    fn default() -> Self {
        Self {
            bound: VertexArrayObject::new(0),
            others: FxHashMap::default(),
            names: NameTable::default(),
            restart: false,
            restart_index: 0,
            client_active_texture: 0,
            locked: [0; 2],
        }
    }
}

impl Context {
    pub const VERTEX_ARRAY_ROWS: &[Row] = &[
        Row::get(gl::VERTEX_ARRAY_BINDING, |c| c.arrays.bound.name.into()),
        Row::flag(gl::PRIMITIVE_RESTART, Dirty::empty(), |c| &mut c.arrays.restart),
        Row::get(gl::PRIMITIVE_RESTART_INDEX, |c| c.arrays.restart_index.into()),
    ];

    pub unsafe fn gen_vertex_arrays(&mut self, n: GLsizei, arrays: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.arrays.names.generate(n, arrays) }.map(drop)
    }

    pub fn is_vertex_array(&mut self, array: GLuint) -> bool {
        self.arrays.names.get(array).is_some()
    }

    pub fn bind_vertex_array(&mut self, array: GLuint) -> GlResult {
        let state = &mut self.arrays;
        if array != state.bound.name {
            let next = match state.others.remove(&array) {
                Some(existing) => existing,
                None => state.names.get_or_create(array, true, || ()).map(|()| VertexArrayObject::new(array))?,
            };
            let previous = std::mem::replace(&mut state.bound, next);
            state.others.insert(previous.name, previous);
        }
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(())
    }

    pub unsafe fn delete_vertex_arrays(&mut self, n: GLsizei, arrays: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        for &name in unsafe { memory::slice(arrays, n) }?.iter().filter(|&&name| name != 0) {
            if name == self.arrays.bound.name {
                self.bind_vertex_array(0)?;
            }
            self.arrays.others.remove(&name);
            self.arrays.names.remove(name);
        }
        Ok(())
    }

    /// Fails in the core profile while no vertex array object is bound.
    pub fn require_vertex_array(&self) -> GlResult {
        if self.is_core() && !self.is_es() && self.arrays.bound.name == 0 {
            return Err(invalid_operation!("no vertex array object is bound"));
        }
        Ok(())
    }

    fn generic_array_to_change(&mut self, index: GLuint) -> GlResult<&mut Array> {
        let slot = generic_slot(index)?;
        self.require_vertex_array()?;
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(&mut self.arrays.bound.arrays[slot])
    }

    /// The body of every `gl*Pointer` function.
    pub fn specify_array(
        &mut self,
        slot: usize,
        format: VertexFormat,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        let stride = non_negative!(stride) as u32;
        self.require_vertex_array()?;
        if self.is_core() && self.arrays.bound.name != 0 && self.buffers.array.is_none() && !pointer.is_null() {
            return Err(invalid_operation!("pointer is not null, and no buffer is bound to GL_ARRAY_BUFFER"));
        }
        let array = &mut self.arrays.bound.arrays[slot];
        (array.format, array.stride, array.pointer) = (format, stride, pointer as usize);
        array.buffer.clone_from(&self.buffers.array);
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(())
    }

    pub fn vertex_attrib_pointer(
        &mut self,
        index: GLuint,
        size: GLint,
        kind: GLenum,
        normalized: bool,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        let conversion = if normalized { Conversion::Normalized } else { Conversion::Scaled };
        self.specify_array(generic_slot(index)?, FormatRules::GENERIC.parse(size, kind, conversion)?, stride, pointer)
    }

    pub fn vertex_attrib_i_pointer(
        &mut self,
        index: GLuint,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        self.specify_array(
            generic_slot(index)?,
            FormatRules::INTEGER.parse(size, kind, Conversion::Integer)?,
            stride,
            pointer,
        )
    }

    pub fn enable_vertex_attrib_array(&mut self, index: GLuint) -> GlResult {
        self.generic_array_to_change(index).map(|array| array.enabled = true)
    }

    pub fn disable_vertex_attrib_array(&mut self, index: GLuint) -> GlResult {
        self.generic_array_to_change(index).map(|array| array.enabled = false)
    }

    pub fn vertex_attrib_divisor(&mut self, index: GLuint, divisor: GLuint) -> GlResult {
        self.generic_array_to_change(index).map(|array| array.divisor = divisor)
    }

    pub fn primitive_restart_index(&mut self, index: GLuint) {
        self.arrays.restart_index = index;
    }

    /// OpenGL 4.6 §10.5.
    pub fn get_vertex_attrib(&mut self, index: GLuint, pname: GLenum) -> GlResult<Value> {
        let slot = generic_slot(index)?;
        let array = &self.arrays.bound.arrays[slot];
        Ok(match pname {
            gl::VERTEX_ATTRIB_ARRAY_ENABLED => array.enabled.into(),
            gl::VERTEX_ATTRIB_ARRAY_SIZE => array.size_query(),
            gl::VERTEX_ATTRIB_ARRAY_STRIDE => array.stride.into(),
            gl::VERTEX_ATTRIB_ARRAY_TYPE => array.format.component_type.into(),
            gl::VERTEX_ATTRIB_ARRAY_NORMALIZED => (array.format.conversion == Conversion::Normalized).into(),
            gl::VERTEX_ATTRIB_ARRAY_INTEGER => (array.format.conversion == Conversion::Integer).into(),
            gl::VERTEX_ATTRIB_ARRAY_DIVISOR => array.divisor.into(),
            gl::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING => Handle::name_or_zero(&array.buffer).into(),
            gl::CURRENT_VERTEX_ATTRIB if slot == slot::POSITION && !self.is_core() => {
                return Err(invalid_operation!("attribute 0 is the position, which has no current value"));
            }
            gl::CURRENT_VERTEX_ATTRIB => self.state.current.query(slot),
            _ => return Err(bad_enum!(pname)),
        })
    }

    pub unsafe fn get_vertex_attrib_pointerv(&mut self, index: GLuint, pname: GLenum, pointer: *mut usize) -> GlResult {
        let array = &self.arrays.bound.arrays[generic_slot(index)?];
        if pname != gl::VERTEX_ATTRIB_ARRAY_POINTER {
            return Err(bad_enum!(pname));
        }
        // SAFETY: the program gives room for a pointer.
        unsafe { memory::write(pointer, array.pointer) };
        Ok(())
    }
}
