//! Transform feedback (OpenGL 4.6 §13.3).

use super::buffers::RangeBinding;
use crate::prelude::*;

/// The state of the one transform feedback object of OpenGL 3.3.
#[derive(Default)]
pub struct TransformFeedback {
    pub bindings: [RangeBinding; limits::MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS],
    session: Option<()>,
}

impl TransformFeedback {
    /// Whether vertices are being captured, which fixes the program and the bindings.
    pub fn is_active(&self) -> bool {
        self.session.is_some()
    }
}
