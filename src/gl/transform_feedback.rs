//! Transform feedback (OpenGL 4.6 §13.3).

use std::sync::Arc;

use smalti_raster::{Capture, Counter, Feedback, Topology};

use super::buffers::RangeBinding;
use super::queries::QueryTarget;
use crate::prelude::*;

const BINDINGS: usize = limits::MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS;

/// What lasts from `glBeginTransformFeedback` to its end.
struct Session {
    primitive: Topology,
    vertices_written: Counter,
}

/// The state of the one transform feedback object of OpenGL 3.3.
#[derive(Default)]
pub struct TransformFeedback {
    pub bindings: [RangeBinding; BINDINGS],
    session: Option<Session>,
}

impl TransformFeedback {
    /// Whether vertices are being captured, which fixes the program and the bindings.
    pub fn is_active(&self) -> bool {
        self.session.is_some()
    }

    /// What is being captured: points, lines or triangles.
    pub fn primitive(&self) -> Option<Topology> {
        self.session.as_ref().map(|session| session.primitive)
    }
}

impl Context {
    pub const TRANSFORM_FEEDBACK_ROWS: &[Row] = &[
        Row::indexed(
            gl::TRANSFORM_FEEDBACK_BUFFER_BINDING,
            || BINDINGS,
            |c, index| Handle::name_or_zero(&c.feedback.bindings[index].buffer).into(),
        ),
        Row::indexed(
            gl::TRANSFORM_FEEDBACK_BUFFER_START,
            || BINDINGS,
            |c, index| c.feedback.bindings[index].offset.into(),
        ),
        Row::indexed(
            gl::TRANSFORM_FEEDBACK_BUFFER_SIZE,
            || BINDINGS,
            |c, index| c.feedback.bindings[index].size.into(),
        ),
    ];

    /// Where draws write their vertices.
    pub fn feedback_capture(&self) -> Capture {
        let feedback = || {
            let (session, layout) = (self.feedback.session.as_ref()?, self.programs.feedback_layout()?);
            let buffers = self.feedback.bindings.iter().zip(&layout.strides);
            Some(Arc::new(Feedback {
                buffers: buffers.map(|(binding, &stride)| Some((binding.range()?, stride))).collect::<Option<_>>()?,
                outputs: layout.outputs.clone(),
                vertices_written: session.vertices_written.clone(),
                primitives_written: self.queries.counter(QueryTarget::PrimitivesWritten),
            }))
        };
        feedback().map_or(Capture::None, Capture::Feedback)
    }

    pub fn begin_transform_feedback(&mut self, primitive: Topology) -> GlResult {
        if !matches!(primitive, Topology::Points | Topology::Lines | Topology::Triangles) {
            return Err(invalid_enum!("primitiveMode must be GL_POINTS, GL_LINES or GL_TRIANGLES"));
        }
        if self.feedback.is_active() {
            return Err(invalid_operation!("transform feedback is already active"));
        }
        let needed = self.programs.feedback_layout().map_or(0, |layout| layout.strides.len());
        if needed == 0 {
            return Err(invalid_operation!("no program is in use that captures any varying"));
        }
        for (index, binding) in self.feedback.bindings.iter().enumerate().take(needed) {
            let buffer =
                binding.buffer.as_ref().ok_or_else(|| invalid_operation!("no buffer is bound at index {index}"))?;
            buffer.write().storage_for_write(&mut self.queue, &mut self.dirty)?;
        }
        self.feedback.session = Some(Session { primitive, vertices_written: Counter::default() });
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }

    pub fn end_transform_feedback(&mut self) -> GlResult {
        self.feedback.session.take().ok_or_else(|| invalid_operation!("transform feedback is not active"))?;
        self.dirty |= Dirty::QUERIES;
        Ok(())
    }
}
