//! Buffer objects and their binding points (OpenGL 4.6 §6.1).

mod data;

use std::sync::Arc;

use smalti_raster::{Buffer, BufferRange, Queue};

use crate::prelude::*;

/// What has to be looked at again when a buffer gets other storage.
const STORAGE_REPLACED: Dirty =
    Dirty::VERTEX_ARRAYS.union(Dirty::UNIFORM_BUFFERS).union(Dirty::TEXTURES).union(Dirty::QUERIES);

gl_enum! {
    pub enum BufferTarget: "a buffer target" {
        Array = ARRAY_BUFFER, ElementArray = ELEMENT_ARRAY_BUFFER,
        CopyRead = COPY_READ_BUFFER, CopyWrite = COPY_WRITE_BUFFER,
        PixelPack = PIXEL_PACK_BUFFER, PixelUnpack = PIXEL_UNPACK_BUFFER,
        Texture = TEXTURE_BUFFER, TransformFeedback = TRANSFORM_FEEDBACK_BUFFER, Uniform = UNIFORM_BUFFER,
    }
}

gl_enum! {
    pub enum Usage: "a buffer usage" {
        StreamDraw = STREAM_DRAW, StreamRead = STREAM_READ, StreamCopy = STREAM_COPY,
        StaticDraw = STATIC_DRAW, StaticRead = STATIC_READ, StaticCopy = STATIC_COPY,
        DynamicDraw = DYNAMIC_DRAW, DynamicRead = DYNAMIC_READ, DynamicCopy = DYNAMIC_COPY,
    }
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
    /// Draws keep the storage that they were made with, and the object moves on to a copy.
    pub storage: Arc<Buffer>,
    usage: Usage,
    mapping: Option<Mapping>,
    /// `GL_BUFFER_ACCESS`, which outlives the mapping.
    last_access: GLenum,
}

impl BufferObject {
    /// Whether the program holds a pointer into it, which bars every other use.
    pub fn is_mapped(&self) -> bool {
        self.mapping.is_some()
    }

    /// Storage that may be written now without changing earlier draws. Sets the bits of `dirty` that this calls for.
    ///
    /// If draws still read the old storage, a small buffer is copied, and a large one waits for them.
    pub fn storage_for_write(&mut self, queue: &mut Queue, dirty: &mut Dirty) -> GlResult<&Arc<Buffer>> {
        const LARGEST_COPY: usize = 256 << 10;
        if self.storage.is_busy() && self.storage.len() > LARGEST_COPY {
            queue.finish();
        }
        if self.storage.is_busy() {
            self.storage = self.storage.duplicate()?;
            *dirty |= STORAGE_REPLACED;
        }
        Ok(&self.storage)
    }
}

/// An indexed binding point.
#[derive(Clone, Default, PartialEq)]
pub struct RangeBinding {
    pub buffer: Option<Handle<BufferObject>>,
    pub offset: usize,
    /// Zero for the whole buffer, whatever its size comes to be.
    pub size: usize,
}

impl RangeBinding {
    /// The bound bytes as they are now.
    pub fn range(&self) -> Option<BufferRange> {
        let buffer = self.buffer.as_ref()?.read().storage.clone();
        Some(BufferRange { offset: self.offset, size: if self.size == 0 { buffer.len() } else { self.size }, buffer })
    }
}

/// A context's binding points, but for those in vertex array and transform feedback state.
pub struct BufferBindings {
    pub array: Option<Handle<BufferObject>>,
    pub pixel_pack: Option<Handle<BufferObject>>,
    pub pixel_unpack: Option<Handle<BufferObject>>,
    copy_read: Option<Handle<BufferObject>>,
    copy_write: Option<Handle<BufferObject>>,
    texture: Option<Handle<BufferObject>>,
    transform_feedback: Option<Handle<BufferObject>>,
    generic_uniform: Option<Handle<BufferObject>>,
    pub uniform: [RangeBinding; limits::MAX_UNIFORM_BUFFER_BINDINGS],
}

impl Default for BufferBindings {
    fn default() -> Self {
        Self {
            array: None,
            pixel_pack: None,
            pixel_unpack: None,
            copy_read: None,
            copy_write: None,
            texture: None,
            transform_feedback: None,
            generic_uniform: None,
            uniform: std::array::from_fn(|_| RangeBinding::default()),
        }
    }
}

impl BufferTarget {
    const ALL: [Self; 9] = {
        use BufferTarget::*;
        [Array, ElementArray, CopyRead, CopyWrite, PixelPack, PixelUnpack, Texture, TransformFeedback, Uniform]
    };
}

const fn uniform_bindings() -> usize {
    limits::MAX_UNIFORM_BUFFER_BINDINGS
}

impl Context {
    pub const BUFFER_ROWS: &[Row] = &[
        Row::get(gl::ARRAY_BUFFER_BINDING, |c| c.bound_buffer_name(BufferTarget::Array)),
        Row::get(gl::ELEMENT_ARRAY_BUFFER_BINDING, |c| c.bound_buffer_name(BufferTarget::ElementArray)),
        Row::get(gl::COPY_READ_BUFFER, |c| c.bound_buffer_name(BufferTarget::CopyRead)),
        Row::get(gl::COPY_WRITE_BUFFER, |c| c.bound_buffer_name(BufferTarget::CopyWrite)),
        Row::get(gl::PIXEL_PACK_BUFFER_BINDING, |c| c.bound_buffer_name(BufferTarget::PixelPack)),
        Row::get(gl::PIXEL_UNPACK_BUFFER_BINDING, |c| c.bound_buffer_name(BufferTarget::PixelUnpack)),
        Row::get(gl::TEXTURE_BUFFER, |c| c.bound_buffer_name(BufferTarget::Texture)),
        Row::get(gl::TRANSFORM_FEEDBACK_BUFFER_BINDING, |c| c.bound_buffer_name(BufferTarget::TransformFeedback)),
        Row::get(gl::UNIFORM_BUFFER_BINDING, |c| c.bound_buffer_name(BufferTarget::Uniform)),
        Row::indexed(gl::UNIFORM_BUFFER_BINDING, uniform_bindings, |c, index| {
            Handle::name_or_zero(&c.buffers.uniform[index].buffer).into()
        }),
        Row::indexed(gl::UNIFORM_BUFFER_START, uniform_bindings, |c, index| c.buffers.uniform[index].offset.into()),
        Row::indexed(gl::UNIFORM_BUFFER_SIZE, uniform_bindings, |c, index| c.buffers.uniform[index].size.into()),
    ];

    fn buffer_binding(&mut self, target: BufferTarget) -> &mut Option<Handle<BufferObject>> {
        let bindings = &mut self.buffers;
        match target {
            BufferTarget::Array => &mut bindings.array,
            BufferTarget::ElementArray => &mut self.arrays.bound.elements,
            BufferTarget::CopyRead => &mut bindings.copy_read,
            BufferTarget::CopyWrite => &mut bindings.copy_write,
            BufferTarget::PixelPack => &mut bindings.pixel_pack,
            BufferTarget::PixelUnpack => &mut bindings.pixel_unpack,
            BufferTarget::Texture => &mut bindings.texture,
            BufferTarget::TransformFeedback => &mut bindings.transform_feedback,
            BufferTarget::Uniform => &mut bindings.generic_uniform,
        }
    }

    fn bound_buffer_name(&mut self, target: BufferTarget) -> Value {
        Handle::name_or_zero(self.buffer_binding(target)).into()
    }

    /// The buffer that a function with a `target` parameter works on.
    fn bound_buffer(&mut self, target: BufferTarget) -> GlResult<Handle<BufferObject>> {
        let buffer = self.buffer_binding(target).clone();
        buffer.ok_or_else(|| invalid_operation!("no buffer is bound to {}", EnumName(target.to_gl())))
    }

    fn buffer_to_bind(&self, name: GLuint) -> GlResult<Option<Handle<BufferObject>>> {
        if name == 0 {
            return Ok(None);
        }
        if let Some(existing) = self.shared.buffers.get(name) {
            return Ok(Some(existing));
        }
        let storage = Buffer::new(0)?;
        let object = BufferObject { storage, usage: Usage::StaticDraw, mapping: None, last_access: gl::READ_WRITE };
        self.shared.buffers.get_or_create(name, self.requires_generated_names(), || Handle::new(name, object)).map(Some)
    }

    pub unsafe fn gen_buffers(&mut self, n: GLsizei, buffers: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.shared.buffers.generate(n, buffers) }.map(drop)
    }

    pub fn is_buffer(&mut self, buffer: GLuint) -> bool {
        self.shared.buffers.get(buffer).is_some()
    }

    /// OpenGL 4.6 §5.1.2: the buffer leaves this context's binding points, and the bound vertex array.
    pub unsafe fn delete_buffers(&mut self, n: GLsizei, buffers: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        for &name in unsafe { memory::slice(buffers, n) }? {
            let Some(deleted) = self.shared.buffers.remove(name) else { continue };
            deleted.write().mapping = None;
            let is_deleted = |buffer: &mut Handle<BufferObject>| *buffer == deleted;
            for target in BufferTarget::ALL {
                self.buffer_binding(target).take_if(is_deleted);
            }
            for binding in self.buffers.uniform.iter_mut().chain(&mut self.feedback.bindings) {
                if binding.buffer.take_if(is_deleted).is_some() {
                    *binding = RangeBinding::default();
                }
            }
            self.arrays.bound.arrays.iter_mut().for_each(|array| array.detach(&deleted));
            self.dirty |= Dirty::VERTEX_ARRAYS | Dirty::UNIFORM_BUFFERS;
        }
        Ok(())
    }

    pub fn bind_buffer(&mut self, target: BufferTarget, buffer: GLuint) -> GlResult {
        *self.buffer_binding(target) = self.buffer_to_bind(buffer)?;
        if target == BufferTarget::ElementArray {
            self.dirty |= Dirty::VERTEX_ARRAYS;
        }
        Ok(())
    }

    fn bind_indexed(&mut self, target: GLenum, index: GLuint, name: GLuint, offset: usize, size: usize) -> GlResult {
        let (generic, count, alignment) = match target {
            gl::UNIFORM_BUFFER => (BufferTarget::Uniform, uniform_bindings(), limits::UNIFORM_BUFFER_OFFSET_ALIGNMENT),
            gl::TRANSFORM_FEEDBACK_BUFFER => (BufferTarget::TransformFeedback, self.feedback.bindings.len(), 4),
            _ => return Err(bad_enum!(target)),
        };
        let for_feedback = generic == BufferTarget::TransformFeedback;
        if for_feedback && self.feedback.is_active() {
            return Err(invalid_operation!("transform feedback is active"));
        }
        if index as usize >= count {
            return Err(invalid_value!("index {index} is not below the {count} bindings of {}", EnumName(target)));
        }
        if !offset.is_multiple_of(alignment) {
            return Err(invalid_value!("offset {offset} is not a multiple of {alignment}"));
        }
        if for_feedback && !size.is_multiple_of(4) {
            return Err(invalid_value!("size {size} is not a multiple of 4"));
        }
        let buffer = self.buffer_to_bind(name)?;
        self.buffer_binding(generic).clone_from(&buffer);
        let bindings = if for_feedback { &mut self.feedback.bindings[..] } else { &mut self.buffers.uniform[..] };
        bindings[index as usize] = RangeBinding { buffer, offset, size };
        // Even the same buffer may have new storage, given by another context.
        self.dirty |= Dirty::UNIFORM_BUFFERS;
        Ok(())
    }

    /// OpenGL 4.6 §6.1.1.
    pub fn bind_buffer_base(&mut self, target: GLenum, index: GLuint, buffer: GLuint) -> GlResult {
        self.bind_indexed(target, index, buffer, 0, 0)
    }

    /// OpenGL 4.6 §6.1.1.
    pub fn bind_buffer_range(
        &mut self,
        target: GLenum,
        index: GLuint,
        buffer: GLuint,
        offset: GLintptr,
        size: GLsizeiptr,
    ) -> GlResult {
        if buffer == 0 {
            return self.bind_buffer_base(target, index, 0);
        }
        if size <= 0 {
            return Err(invalid_value!("size {size} is not positive"));
        }
        self.bind_indexed(target, index, buffer, non_negative!(offset), size as usize)
    }

    /// `GL_EXT_transform_feedback`: from `offset` to the end of the buffer.
    pub fn bind_buffer_offset_ext(
        &mut self,
        target: GLenum,
        index: GLuint,
        buffer: GLuint,
        offset: GLintptr,
    ) -> GlResult {
        if target != gl::TRANSFORM_FEEDBACK_BUFFER {
            return Err(bad_enum!(target));
        }
        self.bind_indexed(target, index, buffer, non_negative!(offset), 0)
    }
}
