//! The binding points that have an index and take a range (OpenGL 4.6 §6.1.1 and §6.7.1).

use smalti_raster::BufferRange;

use super::{BufferObject, BufferTarget};
use crate::gl::multi_bind::bind_each;
use crate::prelude::*;

gl_enum! {
    pub enum IndexedTarget: "an indexed buffer target" {
        Uniform = UNIFORM_BUFFER, ShaderStorage = SHADER_STORAGE_BUFFER, AtomicCounter = ATOMIC_COUNTER_BUFFER,
        TransformFeedback = TRANSFORM_FEEDBACK_BUFFER,
    }
}

impl IndexedTarget {
    /// The binding point without an index, the number of those with one, and the alignment of offsets.
    const fn facts(self) -> (BufferTarget, usize, usize) {
        use limits::*;
        match self {
            Self::Uniform => (BufferTarget::Uniform, MAX_UNIFORM_BUFFER_BINDINGS, UNIFORM_BUFFER_OFFSET_ALIGNMENT),
            Self::ShaderStorage => (
                BufferTarget::ShaderStorage,
                MAX_SHADER_STORAGE_BUFFER_BINDINGS,
                SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT,
            ),
            Self::AtomicCounter => (BufferTarget::AtomicCounter, MAX_ATOMIC_COUNTER_BUFFER_BINDINGS, 4),
            Self::TransformFeedback => (BufferTarget::TransformFeedback, MAX_TRANSFORM_FEEDBACK_BUFFERS, 4),
        }
    }

    /// Checks `index`, and the offset and size of a range. No size stands for the rest of the buffer.
    pub fn check(self, index: GLuint, offset: GLintptr, size: Option<GLsizeiptr>) -> GlResult<RangeBinding> {
        let (_, count, alignment) = self.facts();
        if index as usize >= count {
            return Err(invalid_value!(
                "index {index} is not below the {count} bindings of {}",
                EnumName(self.to_gl())
            ));
        }
        if let Some(size @ ..=0) = size {
            return Err(invalid_value!("size {size} is not positive"));
        }
        let (offset, size) = (non_negative!(offset), size.unwrap_or(0) as usize);
        if !offset.is_multiple_of(alignment) {
            return Err(invalid_value!("offset {offset} is not a multiple of {alignment}"));
        }
        if self == Self::TransformFeedback && !size.is_multiple_of(4) {
            return Err(invalid_value!("size {size} is not a multiple of 4"));
        }
        Ok(RangeBinding { buffer: None, offset, size })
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

macro_rules! range_rows {
    ($($target:ident: $binding:ident, $start:ident, $size:ident;)+) => {&[$(
        range_rows!($target, $binding, |range| Handle::name_or_zero(&range.buffer)),
        range_rows!($target, $start, |range| range.offset),
        range_rows!($target, $size, |range| range.size),
    )+]};
    ($target:ident, $pname:ident, |$range:ident| $value:expr) => {
        Row::indexed(gl::$pname, || IndexedTarget::$target.facts().1, |c, index| {
            let $range = &c.range_bindings(IndexedTarget::$target)[index];
            $value.into()
        })
    };
}

impl Context {
    pub const INDEXED_BUFFER_ROWS: &[Row] = range_rows! {
        Uniform: UNIFORM_BUFFER_BINDING, UNIFORM_BUFFER_START, UNIFORM_BUFFER_SIZE;
        ShaderStorage: SHADER_STORAGE_BUFFER_BINDING, SHADER_STORAGE_BUFFER_START, SHADER_STORAGE_BUFFER_SIZE;
        AtomicCounter: ATOMIC_COUNTER_BUFFER_BINDING, ATOMIC_COUNTER_BUFFER_START, ATOMIC_COUNTER_BUFFER_SIZE;
        TransformFeedback: TRANSFORM_FEEDBACK_BUFFER_BINDING, TRANSFORM_FEEDBACK_BUFFER_START,
            TRANSFORM_FEEDBACK_BUFFER_SIZE;
    };

    fn range_bindings(&mut self, target: IndexedTarget) -> &mut [RangeBinding] {
        match target {
            IndexedTarget::Uniform => &mut self.buffers.uniform,
            IndexedTarget::ShaderStorage => &mut self.buffers.shader_storage,
            IndexedTarget::AtomicCounter => &mut self.buffers.atomic_counter,
            IndexedTarget::TransformFeedback => &mut self.feedback.objects.bound.bindings,
        }
    }

    pub(super) fn unbind_ranges_of(&mut self, buffer: &Handle<BufferObject>) {
        use IndexedTarget::*;
        for target in [Uniform, ShaderStorage, AtomicCounter, TransformFeedback] {
            let of_buffer =
                self.range_bindings(target).iter_mut().filter(|range| range.buffer.as_ref() == Some(buffer));
            of_buffer.for_each(|range| *range = RangeBinding::default());
        }
    }

    fn check_rebindable(&self, target: IndexedTarget) -> GlResult {
        if target == IndexedTarget::TransformFeedback { self.feedback.objects.bound.require_inactive() } else { Ok(()) }
    }

    fn set_range(&mut self, target: IndexedTarget, index: GLuint, range: RangeBinding) {
        self.range_bindings(target)[index as usize] = range;
        // Even the same buffer may have new storage, given by another context.
        self.dirty |= Dirty::UNIFORM_BUFFERS;
    }

    fn bind_indexed(
        &mut self,
        target: IndexedTarget,
        index: GLuint,
        name: GLuint,
        offset: GLintptr,
        size: Option<GLsizeiptr>,
    ) -> GlResult {
        self.check_rebindable(target)?;
        let range = if name == 0 { target.check(index, 0, None) } else { target.check(index, offset, size) }?;
        let buffer = self.buffer_to_bind(name, self.requires_generated_names())?;
        self.buffer_binding(target.facts().0).clone_from(&buffer);
        self.set_range(target, index, RangeBinding { buffer, ..range });
        Ok(())
    }

    pub fn bind_buffer_base(&mut self, target: IndexedTarget, index: GLuint, buffer: GLuint) -> GlResult {
        self.bind_indexed(target, index, buffer, 0, None)
    }

    pub fn bind_buffer_range(
        &mut self,
        target: IndexedTarget,
        index: GLuint,
        buffer: GLuint,
        offset: GLintptr,
        size: GLsizeiptr,
    ) -> GlResult {
        self.bind_indexed(target, index, buffer, offset, Some(size))
    }

    /// `GL_EXT_transform_feedback`: from `offset` to the end of the buffer.
    pub fn bind_buffer_offset_ext(
        &mut self,
        target: GLenum,
        index: GLuint,
        name: GLuint,
        offset: GLintptr,
    ) -> GlResult {
        if target != gl::TRANSFORM_FEEDBACK_BUFFER {
            return Err(bad_enum!(target));
        }
        self.bind_indexed(IndexedTarget::TransformFeedback, index, name, offset, None)
    }

    pub unsafe fn bind_buffers_base(
        &mut self,
        target: IndexedTarget,
        first: GLuint,
        count: GLsizei,
        buffers: *const GLuint,
    ) -> GlResult {
        // SAFETY: the program gives `count` names, or none.
        unsafe { self.bind_buffers_range(target, first, count, buffers, std::ptr::null(), std::ptr::null()) }
    }

    /// Unlike `glBindBufferRange`, this makes no objects, and leaves the binding point without an index alone.
    pub unsafe fn bind_buffers_range(
        &mut self,
        target: IndexedTarget,
        first: GLuint,
        count: GLsizei,
        buffers: *const GLuint,
        offsets: *const GLintptr,
        sizes: *const GLsizeiptr,
    ) -> GlResult {
        self.check_rebindable(target)?;
        // SAFETY: the program gives `count` of each, or none.
        unsafe {
            bind_each(first, count, target.facts().1, buffers, |index, name, at| {
                let given =
                    |values: *const isize| (name != 0 && !values.is_null()).then(|| values.add(at).read_unaligned());
                let range = target.check(index, given(offsets).unwrap_or(0), given(sizes))?;
                let buffer = self.existing_buffer(name)?;
                self.set_range(target, index, RangeBinding { buffer, ..range });
                Ok(())
            })
        }
    }
}
