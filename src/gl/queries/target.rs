//! The kinds of query, and what each of them counts (OpenGL 4.6 §4.2).

use smalti_raster::{MAX_STREAMS, Statistic};

use crate::prelude::*;

gl_enum! {
    pub enum QueryTarget: "a query target" {
        SamplesPassed = SAMPLES_PASSED, AnySamplesPassed = ANY_SAMPLES_PASSED,
        AnySamplesPassedConservative = ANY_SAMPLES_PASSED_CONSERVATIVE,
        PrimitivesGenerated = PRIMITIVES_GENERATED, PrimitivesWritten = TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN,
        Overflow = TRANSFORM_FEEDBACK_OVERFLOW, StreamOverflow = TRANSFORM_FEEDBACK_STREAM_OVERFLOW,
        TimeElapsed = TIME_ELAPSED, Timestamp = TIMESTAMP,
        VerticesSubmitted = VERTICES_SUBMITTED, PrimitivesSubmitted = PRIMITIVES_SUBMITTED,
        VertexInvocations = VERTEX_SHADER_INVOCATIONS, ControlPatches = TESS_CONTROL_SHADER_PATCHES,
        EvaluationInvocations = TESS_EVALUATION_SHADER_INVOCATIONS, GeometryInvocations = GEOMETRY_SHADER_INVOCATIONS,
        GeometryPrimitives = GEOMETRY_SHADER_PRIMITIVES_EMITTED, FragmentInvocations = FRAGMENT_SHADER_INVOCATIONS,
        ComputeInvocations = COMPUTE_SHADER_INVOCATIONS,
        ClippingInput = CLIPPING_INPUT_PRIMITIVES, ClippingOutput = CLIPPING_OUTPUT_PRIMITIVES,
    }
}

impl QueryTarget {
    pub(super) fn is_occlusion(self) -> bool {
        matches!(self, Self::SamplesPassed | Self::AnySamplesPassed | Self::AnySamplesPassedConservative)
    }

    pub(super) fn is_overflow(self) -> bool {
        matches!(self, Self::Overflow | Self::StreamOverflow)
    }

    /// Whether the result only says if the count is zero.
    pub(super) fn is_boolean(self) -> bool {
        self.is_overflow() || self.is_occlusion() && self != Self::SamplesPassed
    }

    /// Checks the index of a vertex stream, which only some targets have more than one of.
    pub(super) fn stream(self, index: GLuint) -> GlResult<u8> {
        let by_stream = matches!(self, Self::PrimitivesGenerated | Self::PrimitivesWritten | Self::StreamOverflow);
        let count = if by_stream { MAX_STREAMS } else { 1 };
        if index as usize >= count {
            return Err(invalid_value!("index {index} of {} is not below {count}", EnumName(self.to_gl())));
        }
        Ok(index as u8)
    }

    /// What draws add to a query of this target.
    pub(super) fn statistics(self, stream: u8) -> Vec<Statistic> {
        vec![match self {
            Self::SamplesPassed | Self::AnySamplesPassed | Self::AnySamplesPassedConservative => return Vec::new(),
            Self::TimeElapsed | Self::Timestamp => return Vec::new(),
            Self::Overflow => return (0..MAX_STREAMS as u8).map(Statistic::Overflowed).collect(),
            Self::StreamOverflow => Statistic::Overflowed(stream),
            Self::PrimitivesGenerated => Statistic::Generated(stream),
            Self::PrimitivesWritten => Statistic::Written(stream),
            Self::VerticesSubmitted => Statistic::VerticesSubmitted,
            Self::PrimitivesSubmitted => Statistic::PrimitivesSubmitted,
            Self::VertexInvocations => Statistic::VertexInvocations,
            Self::ControlPatches => Statistic::ControlPatches,
            Self::EvaluationInvocations => Statistic::EvaluationInvocations,
            Self::GeometryInvocations => Statistic::GeometryInvocations,
            Self::GeometryPrimitives => Statistic::GeometryPrimitives,
            Self::FragmentInvocations => Statistic::FragmentInvocations,
            Self::ComputeInvocations => Statistic::ComputeInvocations,
            Self::ClippingInput => Statistic::ClippingInput,
            Self::ClippingOutput => Statistic::ClippingOutput,
        }]
    }
}
