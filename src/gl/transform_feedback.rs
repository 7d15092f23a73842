//! Transform feedback and its objects (OpenGL 4.6 §13.3).

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use smalti_raster::{Capture, Counter, Feedback, FeedbackBuffer, Fence, MAX_STREAMS, Queue, Topology};

use super::buffers::{IndexedTarget, RangeBinding};
use super::containers::Containers;
use super::program::stages::FeedbackLayout;
use crate::prelude::*;

/// What lasts from `glBeginTransformFeedback` to its end.
struct Session {
    primitive: Topology,
    layout: FeedbackLayout,
    /// By stream.
    vertices_written: [Counter; MAX_STREAMS],
    is_paused: bool,
}

/// A transform feedback object.
#[derive(Default)]
pub struct FeedbackObject {
    pub bindings: [RangeBinding; limits::MAX_TRANSFORM_FEEDBACK_BUFFERS],
    session: Option<Session>,
    /// By stream: the vertices of the last session that ended, once this work is done.
    captured: Option<([Counter; MAX_STREAMS], Fence)>,
}

impl FeedbackObject {
    /// Fails between a beginning and its end, pause or not.
    pub fn require_inactive(&self) -> GlResult {
        if self.session.is_some() { Err(invalid_operation!("transform feedback is active")) } else { Ok(()) }
    }

    fn is_paused(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.is_paused)
    }
}

/// A context's transform feedback objects.
#[derive(Default)]
pub struct TransformFeedback {
    pub objects: Containers<FeedbackObject>,
}

impl TransformFeedback {
    fn running(&self) -> Option<&Session> {
        self.objects.bound.session.as_ref().filter(|session| !session.is_paused)
    }

    /// Whether it is active and not paused, which fixes the programs in use.
    pub fn is_active(&self) -> bool {
        self.running().is_some()
    }

    /// Whether any object, bound or not and paused or not, is capturing from this executable.
    pub fn uses(&self, executable: u64) -> bool {
        self.objects
            .all()
            .filter_map(|object| object.session.as_ref())
            .any(|session| session.layout.executable == executable)
    }

    /// What is being captured: points, lines or triangles.
    pub fn primitive(&self) -> Option<Topology> {
        self.running().map(|session| session.primitive)
    }

    /// Where draws write their vertices.
    pub fn capture(&self) -> Capture {
        let Some(Session { layout, vertices_written, .. }) = self.running() else { return Capture::None };
        let buffers = self.objects.bound.bindings.iter().zip(&layout.buffers).map(|(binding, buffer)| {
            let (stride, stream) = (*buffer)?;
            Some(FeedbackBuffer { range: binding.range()?, stride, stream })
        });
        let (outputs, vertices_written) = (layout.outputs.clone(), vertices_written.clone());
        Capture::Feedback(Arc::new(Feedback { buffers: buffers.collect(), outputs, vertices_written }))
    }

    fn named(&mut self, name: GLuint) -> GlResult<&mut FeedbackObject> {
        self.objects.get(name).ok_or_else(|| invalid_operation!("xfb {name} is not a transform feedback object"))
    }

    /// The number of vertices that `glDrawTransformFeedbackStream` draws.
    pub fn vertices_captured(&mut self, id: GLuint, stream: GLuint, queue: &mut Queue) -> GlResult<u32> {
        let object =
            self.objects.get(id).ok_or_else(|| invalid_value!("id {id} is not a transform feedback object"))?;
        if stream as usize >= MAX_STREAMS {
            return Err(invalid_value!("stream {stream} is not below GL_MAX_VERTEX_STREAMS"));
        }
        let (captured, work) =
            object.captured.as_ref().ok_or_else(|| invalid_operation!("transform feedback {id} has never ended"))?;
        queue.wait_for(work);
        Ok(captured[stream as usize].load(Relaxed) as u32)
    }
}

impl Context {
    pub const TRANSFORM_FEEDBACK_ROWS: &[Row] = &[
        Row::get(gl::TRANSFORM_FEEDBACK_BINDING, |c| c.feedback.objects.bound_name().into()),
        Row::get(gl::TRANSFORM_FEEDBACK_ACTIVE, |c| c.feedback.objects.bound.session.is_some().into()),
        Row::get(gl::TRANSFORM_FEEDBACK_PAUSED, |c| c.feedback.objects.bound.is_paused().into()),
    ];

    pub unsafe fn gen_transform_feedbacks(&mut self, n: GLsizei, ids: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.feedback.objects.names.generate(n, ids) }.map(drop)
    }

    pub unsafe fn create_transform_feedbacks(&mut self, n: GLsizei, ids: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.feedback.objects.create(n, ids) }
    }

    pub fn is_transform_feedback(&mut self, id: GLuint) -> bool {
        self.feedback.objects.exists(id)
    }

    pub unsafe fn delete_transform_feedbacks(&mut self, n: GLsizei, ids: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        let (ids, objects) = (unsafe { memory::slice(ids, n) }?, &mut self.feedback.objects);
        for &id in ids.iter().filter(|&&id| id != 0) {
            objects.get(id).map_or(Ok(()), |object| object.require_inactive())?;
        }
        objects.delete(ids)
    }

    pub fn bind_transform_feedback(&mut self, target: GLenum, id: GLuint) -> GlResult {
        if target != gl::TRANSFORM_FEEDBACK {
            return Err(bad_enum!(target));
        }
        if self.feedback.is_active() {
            return Err(invalid_operation!("transform feedback is active and not paused"));
        }
        self.feedback.objects.bind(id)
    }

    pub fn begin_transform_feedback(&mut self, primitive: Topology) -> GlResult {
        if !matches!(primitive, Topology::Points | Topology::Lines | Topology::Triangles) {
            return Err(invalid_enum!("primitiveMode must be GL_POINTS, GL_LINES or GL_TRIANGLES"));
        }
        let object = &mut self.feedback.objects.bound;
        object.require_inactive()?;
        let layout = self.programs.feedback_layout();
        let layout = layout.ok_or_else(|| invalid_operation!("no program is in use that captures any varying"))?;
        for (index, _) in layout.buffers.iter().enumerate().filter(|(_, buffer)| buffer.is_some()) {
            let buffer = object.bindings[index].buffer.as_ref();
            buffer.ok_or_else(|| invalid_operation!("no buffer is bound at index {index}"))?;
        }
        object.session = Some(Session { primitive, layout, vertices_written: Default::default(), is_paused: false });
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    pub fn end_transform_feedback(&mut self) -> GlResult {
        let object = &mut self.feedback.objects.bound;
        let session = object.session.take().ok_or_else(|| invalid_operation!("transform feedback is not active"))?;
        object.captured = Some((session.vertices_written, self.queue.counting_work()));
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    pub fn pause_transform_feedback(&mut self) -> GlResult {
        let session = self.feedback.objects.bound.session.as_mut().filter(|session| !session.is_paused);
        session.ok_or_else(|| invalid_operation!("transform feedback is not active, or is paused"))?.is_paused = true;
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    pub fn resume_transform_feedback(&mut self) -> GlResult {
        let session = self.feedback.objects.bound.session.as_mut().filter(|session| session.is_paused);
        let session = session.ok_or_else(|| invalid_operation!("transform feedback is not paused"))?;
        if self.programs.feedback_layout().is_none_or(|layout| layout.executable != session.layout.executable) {
            return Err(invalid_operation!("the program that transform feedback began with is not in use"));
        }
        session.is_paused = false;
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    fn set_feedback_buffer(
        &mut self,
        xfb: GLuint,
        index: GLuint,
        name: GLuint,
        range: GlResult<RangeBinding>,
    ) -> GlResult {
        self.feedback.named(xfb)?.require_inactive()?;
        let buffer = self.existing_buffer(name).map_err(|_| invalid_value!("buffer {name} does not exist"))?;
        let range = RangeBinding { buffer, ..range? };
        self.feedback.named(xfb)?.bindings[index as usize] = range;
        Ok(())
    }

    pub fn transform_feedback_buffer_base(&mut self, xfb: GLuint, index: GLuint, buffer: GLuint) -> GlResult {
        self.set_feedback_buffer(xfb, index, buffer, IndexedTarget::TransformFeedback.check(index, 0, None))
    }

    pub fn transform_feedback_buffer_range(
        &mut self,
        xfb: GLuint,
        index: GLuint,
        buffer: GLuint,
        offset: GLintptr,
        size: GLsizeiptr,
    ) -> GlResult {
        self.set_feedback_buffer(xfb, index, buffer, IndexedTarget::TransformFeedback.check(index, offset, Some(size)))
    }

    pub fn get_transform_feedback(&mut self, xfb: GLuint, pname: GLenum) -> GlResult<Value> {
        let object = self.feedback.named(xfb)?;
        match pname {
            gl::TRANSFORM_FEEDBACK_ACTIVE => Ok(object.session.is_some().into()),
            gl::TRANSFORM_FEEDBACK_PAUSED => Ok(object.is_paused().into()),
            _ => Err(bad_enum!(pname)),
        }
    }

    fn feedback_binding(&mut self, xfb: GLuint, index: GLuint) -> GlResult<&RangeBinding> {
        let binding = self.feedback.named(xfb)?.bindings.get(index as usize);
        binding.ok_or_else(|| invalid_value!("index {index} is not below GL_MAX_TRANSFORM_FEEDBACK_BUFFERS"))
    }

    pub unsafe fn get_transform_feedbacki_v(&mut self, xfb: u32, pname: GLenum, index: u32, out: *mut u32) -> GlResult {
        let name = Handle::name_or_zero(&self.feedback_binding(xfb, index)?.buffer);
        if pname != gl::TRANSFORM_FEEDBACK_BUFFER_BINDING {
            return Err(bad_enum!(pname));
        }
        // SAFETY: the program gives room for one value.
        unsafe { memory::write(out, name) };
        Ok(())
    }

    pub unsafe fn get_transform_feedbacki64_v(&mut self, xfb: u32, pname: u32, index: u32, out: *mut i64) -> GlResult {
        let binding = self.feedback_binding(xfb, index)?;
        let value = match pname {
            gl::TRANSFORM_FEEDBACK_BUFFER_START => binding.offset,
            gl::TRANSFORM_FEEDBACK_BUFFER_SIZE => binding.size,
            _ => return Err(bad_enum!(pname)),
        };
        // SAFETY: the program gives room for one value.
        unsafe { memory::write(out, value as i64) };
        Ok(())
    }
}
