//! The part of a pipeline that the geometry stage reads.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;
use smalti_ir::shader::{Inst, Output, Stage};

use super::{Pipeline, StageResources};
use crate::codegen::abi::{AttributeDescriptor, ZEROS};
use crate::codegen::geometry::GeometryKey;
use crate::codegen::layout::{Layout, Word};
use crate::codegen::tessellation::EvaluationKey;
use crate::codegen::texture::TextureKeys;
use crate::codegen::vertex::{AttributeKey, VertexKey};
use crate::pipeline::PipelineState;
use crate::pipeline::kernels::LazyKernel;
use crate::pipeline::projection::Projection;
use crate::state::{Attribute, Capture, MAX_CLIP_PLANES, PolygonMode, VertexInputs};

/// Where a record's clip distances come from.
pub enum ClipSource {
    /// By distance, the word that holds it.
    Distances([Option<usize>; MAX_CLIP_PLANES]),
    /// The planes times the vertex in these words.
    Planes([Option<usize>; 4]),
}

/// The records that leave the last geometry stage, and where the fixed stages find their inputs in them.
pub struct VertexPlan {
    pub layout: Layout,
    /// Whether it starts with the program's varyings. It need not if no fragment is shaded.
    pub has_varyings: bool,
    pub point_size: Option<usize>,
    pub layer: Option<usize>,
    pub primitive_id: Option<usize>,
    pub edge_flag: Option<usize>,
    pub viewport_index: Option<usize>,
    pub clip: ClipSource,
    pub cull_distances: Vec<usize>,
    /// One more than the last vertex stream in use.
    pub streams: u8,
    /// Whether primitives have to be sorted out by stream, cull distance or viewport.
    pub is_routed: bool,
    /// Whether triangles are filled, and take nothing from their vertices but the position.
    pub has_plain_triangles: bool,
    /// Whether anything reads the numbers of primitives, or where their strips and outlines start.
    pub needs_tags: bool,
    /// Whether it can pay to shade positions alone first, and the rest only for the triangles that are left.
    pub may_sift_first: bool,
    /// By captured or traced output.
    pub captured: Vec<Option<usize>>,
    pub projection: Projection,
    pub control_kernel: Option<Arc<LazyKernel<TextureKeys>>>,
    pub evaluation_kernel: Option<Arc<LazyKernel<EvaluationKey>>>,
    pub geometry_kernel: Option<Arc<LazyKernel<GeometryKey>>>,
    /// That of its first draw, which is most often that of all.
    first_kernel: OnceLock<Arc<LazyKernel<VertexKey>>>,
}

impl VertexPlan {
    pub fn new(state: &PipelineState, resources: &[StageResources; Stage::COUNT], has_varyings: bool) -> Self {
        let (program, raster) = (&state.program, &state.raster);
        let (shader, has_geometry_shader) =
            (program.stages().last_geometry_stage(), program.stages().geometry.is_some());
        let mut layout = if has_varyings { program.varyings.clone() } else { Layout::new() };
        let mut require = |output, is_wanted: bool| is_wanted.then(|| layout.require(shader, output)).flatten();
        let point_size = require(Output::PointSize, raster.point.size_from_shader);
        let layer = require(Output::Layer, state.framebuffer.layers > 1);
        let primitive_id = require(Output::PrimitiveId, has_geometry_shader);
        let viewport_index = require(Output::ViewportIndex, true);
        let cull_distances: Vec<_> = (shader.outputs.iter())
            .filter_map(|&(output, _)| require(output, matches!(output, Output::CullDistance(_))))
            .collect();
        let writes = |wanted: fn(&Output) -> bool| {
            raster.clip_mask != 0 && shader.outputs.iter().any(|(output, _)| wanted(output))
        };
        let clip = if writes(|output| matches!(output, Output::ClipDistance(_))) {
            ClipSource::Distances(std::array::from_fn(|plane| {
                require(Output::ClipDistance(plane as u8), raster.clip_mask >> plane & 1 == 1)
            }))
        } else {
            let vertex = if writes(|output| matches!(output, Output::ClipVertex(_))) {
                Output::ClipVertex
            } else {
                Output::Position
            };
            ClipSource::Planes([0, 1, 2, 3].map(|component| require(vertex(component), raster.clip_mask != 0)))
        };
        let captured = match &state.capture {
            Capture::None => Vec::new(),
            Capture::Feedback(feedback) => {
                feedback.outputs.iter().map(|captured| require(captured.output, true)).collect()
            }
            Capture::Trace(outputs) => outputs.iter().map(|&output| require(output, true)).collect(),
        };
        let draws_edges = raster.polygon_mode != [PolygonMode::Fill; 2] && program.stages().ends_with_vertex_stage();
        let edge_flag =
            raster.edge_flag_attribute.filter(|_| draws_edges).map(|location| layout.push(Word::EdgeFlag(location)));
        let textures = |stage: Stage| resources[stage as usize].texture_keys.clone();
        let tessellation = program.stages().tessellation.as_ref();
        let control_kernel = tessellation
            .and_then(|stages| stages.control.as_ref())
            .map(|_| program.control_kernels.get(textures(Stage::TessControl)));
        let evaluation_kernel = tessellation.map(|_| {
            let output = if has_geometry_shader { &program.geometry_input } else { &layout }.clone();
            program.evaluation_kernels.get(EvaluationKey { textures: textures(Stage::TessEvaluation), output })
        });
        let geometry_kernel = has_geometry_shader.then(|| {
            let (textures, input) = (textures(Stage::Geometry), program.geometry_input.clone());
            program.geometry_kernels.get(GeometryKey { textures, input, output: layout.clone() })
        });
        let stream_of = |inst: &Inst| if let Inst::EmitVertex(stream) = *inst { stream } else { 0 };
        let streams =
            1 + program.stages().geometry.iter().flat_map(|shader| &shader.insts).map(stream_of).max().unwrap_or(0);
        let is_routed = streams > 1 || viewport_index.is_some() || !cull_distances.is_empty();
        let (is_filled, is_traced) =
            (raster.polygon_mode == [PolygonMode::Fill; 2], matches!(state.capture, Capture::Trace(_)));
        let has_plain_triangles = is_filled && primitive_id.is_none() && layer.is_none() && !is_traced;
        let (is_simple, is_observed) = (
            program.stages().ends_with_vertex_stage(),
            !matches!(state.capture, Capture::None) || !state.statistics.is_empty(),
        );
        Self {
            has_varyings,
            is_routed,
            has_plain_triangles,
            needs_tags: !is_simple
                || !is_filled
                || is_traced
                || raster.line.stipple.is_some()
                || program.fragment_use.reads_primitive_id,
            may_sift_first: has_plain_triangles
                && is_simple
                && !is_routed
                && !is_observed
                && has_varyings
                && program.has_costly_varyings,
            projection: Projection::new(raster, matches!(state.capture, Capture::Trace(_))),
            layout,
            point_size,
            layer,
            primitive_id,
            edge_flag,
            viewport_index,
            clip,
            cull_distances,
            streams,
            captured,
            control_kernel,
            evaluation_kernel,
            geometry_kernel,
            first_kernel: OnceLock::new(),
        }
    }
}

/// A pipeline with the vertex inputs that it is drawn with.
pub struct VertexFetch {
    pub pipeline: Arc<Pipeline>,
    pub inputs: Arc<VertexInputs>,
    pub kernel: Arc<LazyKernel<VertexKey>>,
    pub descriptors: SmallVec<[AttributeDescriptor; 4]>,
    /// The same for each of [`Pipeline::other_viewports`].
    pub other_viewports: Vec<Arc<VertexFetch>>,
}

// SAFETY: the descriptors are only read, and point at the buffers of the inputs.
unsafe impl Send for VertexFetch {}
// SAFETY: as for `Send`.
unsafe impl Sync for VertexFetch {}

impl VertexFetch {
    /// The kernel that writes positions alone.
    pub fn position_kernel(&self) -> Arc<LazyKernel<VertexKey>> {
        let VertexKey { attributes, textures, .. } = &self.kernel.key;
        let key = VertexKey { attributes: attributes.clone(), textures: textures.clone(), layout: Layout::new() };
        self.pipeline.state.program.vertex_kernels.get(key)
    }

    /// `previous` saves looking the kernel up if it has the same one.
    pub fn new(pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>, previous: Option<&Self>) -> Self {
        let program = &pipeline.state.program;
        let edge_flag = pipeline.vertices.edge_flag.and(pipeline.state.raster.edge_flag_attribute);
        let (mut attributes, mut descriptors) = (SmallVec::new(), SmallVec::new());
        for location in program.attributes.iter().copied().chain(edge_flag) {
            let mut descriptor = AttributeDescriptor {
                start: ZEROS.as_ptr().cast(),
                stride: 0,
                last_element: 0,
                first_element: 0,
                divisor: 1,
                constant: [0; 4],
            };
            let key = match inputs.attributes.get(usize::from(location)) {
                None => AttributeKey::Constant,
                Some(Attribute::Constant(value)) => {
                    descriptor.constant = *value;
                    AttributeKey::Constant
                }
                Some(Attribute::Array(array)) => {
                    if let Some(spare) =
                        array.buffer.len().checked_sub(array.offset.saturating_add(array.format.size()))
                    {
                        (descriptor.start, descriptor.stride) =
                            (array.buffer.as_ptr().wrapping_add(array.offset), array.stride);
                        descriptor.last_element = spare
                            .checked_div(array.stride as usize)
                            .map_or(0, |last| last.min(u32::MAX as usize) as u32);
                    }
                    (descriptor.divisor, descriptor.first_element) = (array.divisor, array.first_element);
                    AttributeKey::of(array)
                }
            };
            attributes.push((location, key));
            descriptors.push(descriptor);
        }
        let previous = previous.filter(|previous| Arc::ptr_eq(&previous.pipeline.digest, &pipeline.digest));
        let first = &pipeline.vertices.first_kernel;
        let mut known = first.get().into_iter().chain(previous.map(|previous| &previous.kernel));
        let kernel = known.find(|kernel| kernel.key.attributes == attributes).cloned().unwrap_or_else(|| {
            let layout = if program.stages().ends_with_vertex_stage() {
                &pipeline.vertices.layout
            } else {
                &program.vertex_output
            };
            let textures = pipeline.resources[Stage::Vertex as usize].texture_keys.clone();
            program.vertex_kernels.get(VertexKey { attributes, textures, layout: layout.clone() })
        });
        first.get_or_init(|| kernel.clone());
        let other_viewports =
            pipeline.other_viewports.iter().map(|other| Arc::new(Self::new(other, inputs, None))).collect();
        Self { pipeline: pipeline.clone(), inputs: inputs.clone(), kernel, descriptors, other_viewports }
    }
}
