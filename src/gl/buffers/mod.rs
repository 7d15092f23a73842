//! Buffer objects and their binding points (OpenGL 4.6 §6.1).

mod data;
mod indexed;
mod mapping;

use std::sync::Arc;

use smalti_raster::Buffer;

pub use self::indexed::{IndexedTarget, RangeBinding};
use crate::prelude::*;

/// What has to be looked at again when a buffer gets other storage.
const STORAGE_REPLACED: Dirty =
    Dirty::VERTEX_ARRAYS.union(Dirty::UNIFORM_BUFFERS).union(Dirty::TEXTURES).union(Dirty::QUERIES);

gl_enum! {
    pub enum BufferTarget: "a buffer target" {
        Array = ARRAY_BUFFER, ElementArray = ELEMENT_ARRAY_BUFFER,
        PixelPack = PIXEL_PACK_BUFFER, PixelUnpack = PIXEL_UNPACK_BUFFER,
        CopyRead = COPY_READ_BUFFER, CopyWrite = COPY_WRITE_BUFFER, Texture = TEXTURE_BUFFER, Query = QUERY_BUFFER,
        DrawIndirect = DRAW_INDIRECT_BUFFER, DispatchIndirect = DISPATCH_INDIRECT_BUFFER, Parameter = PARAMETER_BUFFER,
        TransformFeedback = TRANSFORM_FEEDBACK_BUFFER, Uniform = UNIFORM_BUFFER,
        ShaderStorage = SHADER_STORAGE_BUFFER, AtomicCounter = ATOMIC_COUNTER_BUFFER,
    }
}

gl_enum! {
    pub enum Usage: "a buffer usage" {
        StreamDraw = STREAM_DRAW, StreamRead = STREAM_READ, StreamCopy = STREAM_COPY,
        StaticDraw = STATIC_DRAW, StaticRead = STATIC_READ, StaticCopy = STATIC_COPY,
        DynamicDraw = DYNAMIC_DRAW, DynamicRead = DYNAMIC_READ, DynamicCopy = DYNAMIC_COPY,
    }
}

/// The buffer that a function works on. `glBufferData` and `glNamedBufferData` are one method, which takes this.
#[derive(Clone, Copy)]
pub enum BufferRef {
    Bound(BufferTarget),
    Named(GLuint),
}

/// The part of a buffer that the program has a pointer to.
#[derive(Clone, Copy, Default)]
struct Mapping {
    offset: usize,
    length: usize,
    access: GLbitfield,
}

/// A buffer object.
pub struct BufferObject {
    /// Recorded work keeps the storage that it was made with, so the object can move on to other storage.
    pub storage: Arc<Buffer>,
    usage: Usage,
    /// `GL_BUFFER_STORAGE_FLAGS`.
    flags: GLbitfield,
    is_immutable: bool,
    mapping: Option<Mapping>,
    /// What the mapping leads to, if that is not the storage. The bytes start at the same place in a cache line.
    staging: Option<Arc<Buffer>>,
    /// `GL_BUFFER_ACCESS`, which outlives the mapping.
    last_access: GLenum,
}

impl BufferObject {
    fn new() -> GlResult<Self> {
        let (storage, usage) = (Buffer::new(0)?, Usage::StaticDraw);
        Ok(Self {
            storage,
            usage,
            flags: 0,
            is_immutable: false,
            mapping: None,
            staging: None,
            last_access: gl::READ_WRITE,
        })
    }

    /// Whether the program holds a pointer into it that bars every other use. A persistent one does not.
    pub fn is_mapped(&self) -> bool {
        self.mapping.is_some_and(|mapping| mapping.access & gl::MAP_PERSISTENT_BIT == 0)
    }
}

type Binding = Option<Handle<BufferObject>>;

/// A context's binding points, but for those in vertex array and transform feedback objects.
pub struct BufferBindings {
    pub array: Binding,
    pub pixel_pack: Binding,
    pub pixel_unpack: Binding,
    /// The targets from [`BufferTarget::CopyRead`] on.
    others: [Binding; 11],
    pub uniform: [RangeBinding; limits::MAX_UNIFORM_BUFFER_BINDINGS],
    pub shader_storage: [RangeBinding; limits::MAX_SHADER_STORAGE_BUFFER_BINDINGS],
    pub atomic_counter: [RangeBinding; limits::MAX_ATOMIC_COUNTER_BUFFER_BINDINGS],
}

impl Default for BufferBindings {
    fn default() -> Self {
        Self {
            array: None,
            pixel_pack: None,
            pixel_unpack: None,
            others: Default::default(),
            uniform: std::array::from_fn(|_| RangeBinding::default()),
            shader_storage: std::array::from_fn(|_| RangeBinding::default()),
            atomic_counter: std::array::from_fn(|_| RangeBinding::default()),
        }
    }
}

macro_rules! binding_rows {
    ($($target:ident: $pname:ident),+ $(,)?) => {
        &[$(Row::get(gl::$pname, |c| Handle::name_or_zero(c.buffer_binding(BufferTarget::$target)).into())),+]
    };
}

impl Context {
    pub const BUFFER_ROWS: &[Row] = binding_rows! {
        Array: ARRAY_BUFFER_BINDING, ElementArray: ELEMENT_ARRAY_BUFFER_BINDING,
        PixelPack: PIXEL_PACK_BUFFER_BINDING, PixelUnpack: PIXEL_UNPACK_BUFFER_BINDING,
        CopyRead: COPY_READ_BUFFER_BINDING, CopyWrite: COPY_WRITE_BUFFER_BINDING, Texture: TEXTURE_BUFFER_BINDING,
        Query: QUERY_BUFFER_BINDING, DrawIndirect: DRAW_INDIRECT_BUFFER_BINDING,
        DispatchIndirect: DISPATCH_INDIRECT_BUFFER_BINDING, Parameter: PARAMETER_BUFFER_BINDING,
        TransformFeedback: TRANSFORM_FEEDBACK_BUFFER_BINDING, Uniform: UNIFORM_BUFFER_BINDING,
        ShaderStorage: SHADER_STORAGE_BUFFER_BINDING, AtomicCounter: ATOMIC_COUNTER_BUFFER_BINDING,
    };

    /// The binding point without an index.
    pub fn buffer_binding(&mut self, target: BufferTarget) -> &mut Binding {
        match target {
            BufferTarget::Array => &mut self.buffers.array,
            BufferTarget::ElementArray => &mut self.arrays.bound.elements,
            BufferTarget::PixelPack => &mut self.buffers.pixel_pack,
            BufferTarget::PixelUnpack => &mut self.buffers.pixel_unpack,
            _ => &mut self.buffers.others[target as usize - BufferTarget::CopyRead as usize],
        }
    }

    /// The object behind `buffer`, which must exist.
    pub fn buffer_object(&mut self, buffer: BufferRef) -> GlResult<Handle<BufferObject>> {
        match buffer {
            BufferRef::Bound(target) => (self.buffer_binding(target).clone())
                .ok_or_else(|| invalid_operation!("no buffer is bound to {}", EnumName(target.to_gl()))),
            BufferRef::Named(name) => {
                self.shared.buffers.get(name).ok_or_else(|| invalid_operation!("buffer {name} does not exist"))
            }
        }
    }

    /// The object called `name`, which must exist, or none for zero.
    pub fn existing_buffer(&mut self, name: GLuint) -> GlResult<Binding> {
        (name != 0).then(|| self.buffer_object(BufferRef::Named(name))).transpose()
    }

    /// The same, but the object is made if this is its first use.
    pub fn buffer_to_bind(&self, name: GLuint, must_be_generated: bool) -> GlResult<Binding> {
        if name == 0 {
            return Ok(None);
        }
        if let Some(existing) = self.shared.buffers.get(name) {
            return Ok(Some(existing));
        }
        let object = BufferObject::new()?;
        self.shared.buffers.get_or_create(name, must_be_generated, || Handle::new(name, object)).map(Some)
    }

    pub unsafe fn gen_buffers(&mut self, n: GLsizei, buffers: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.shared.buffers.generate(n, buffers) }.map(drop)
    }

    pub unsafe fn create_buffers(&mut self, n: GLsizei, buffers: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.shared.buffers.create_all(n, buffers, |name| Ok(Handle::new(name, BufferObject::new()?))) }
    }

    pub fn is_buffer(&mut self, buffer: GLuint) -> bool {
        self.shared.buffers.get(buffer).is_some()
    }

    /// OpenGL 4.6 §5.1.2: the buffer leaves this context's binding points, and those of its bound objects.
    pub unsafe fn delete_buffers(&mut self, n: GLsizei, buffers: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        for &name in unsafe { memory::slice(buffers, n) }? {
            let Some(deleted) = self.shared.buffers.remove(name) else { continue };
            self.end_mapping(&mut deleted.write());
            let BufferBindings { array, pixel_pack, pixel_unpack, others, .. } = &mut self.buffers;
            for binding in [array, pixel_pack, pixel_unpack].into_iter().chain(others) {
                binding.take_if(|buffer| *buffer == deleted);
            }
            self.unbind_ranges_of(&deleted);
            self.arrays.bound.detach(&deleted);
            self.dirty |= Dirty::VERTEX_ARRAYS | Dirty::UNIFORM_BUFFERS;
        }
        Ok(())
    }

    pub fn bind_buffer(&mut self, target: BufferTarget, buffer: GLuint) -> GlResult {
        *self.buffer_binding(target) = self.buffer_to_bind(buffer, self.requires_generated_names())?;
        if target == BufferTarget::ElementArray {
            self.dirty |= Dirty::VERTEX_ARRAYS;
        }
        Ok(())
    }
}
