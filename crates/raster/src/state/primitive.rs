//! How primitives are clipped, captured and turned into coverage.

use std::sync::Arc;

use smalti_ir::shader::Output;

use super::{BufferRange, Counter, MAX_CLIP_PLANES, MAX_STREAMS};
use crate::storage::Rect;

/// The map from normalized device coordinates to the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
    pub near: f32,
    pub far: f32,
}

impl Viewport {
    /// Covers `rect`, with the depth range [0, 1].
    pub fn of(rect: Rect) -> Self {
        let (width, height) = ((rect.x1 - rect.x0) as f32, (rect.y1 - rect.y0) as f32);
        Self { x: rect.x0 as f32, y: rect.y0 as f32, width, height, near: 0.0, far: 1.0 }
    }
}

/// How a polygon is drawn. Its number indexes [`PolygonOffset::modes`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum PolygonMode {
    Point,
    Line,
    #[default]
    Fill,
}

/// OpenGL 4.6 §14.6.5.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PolygonOffset {
    /// By [`PolygonMode`]: whether polygons drawn so are offset.
    pub modes: [bool; 3],
    pub factor: f32,
    pub units: f32,
    /// Zero for no limit.
    pub clamp: f32,
}

/// OpenGL 4.6 compatibility §14.5.2.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineStipple {
    pub pattern: u16,
    pub factor: u16,
}

/// How lines are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineState {
    pub width: f32,
    pub smooth: bool,
    pub stipple: Option<LineStipple>,
}

/// How points are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointState {
    pub size: f32,
    /// Whether the shader's `PointSize`, if it writes one, replaces `size`.
    pub size_from_shader: bool,
    /// The limits of either size.
    pub size_range: [f32; 2],
    /// Sprites are squares of their exact size. Other points are round when smooth or multisampled, and otherwise
    /// squares of a whole number of pixels.
    pub sprite: bool,
    pub smooth: bool,
    /// Whether the point coordinate t is 0 at the top.
    pub origin_upper_left: bool,
}

/// The fixed stages between the last geometry stage and coverage.
#[derive(Clone, Debug, PartialEq)]
pub struct RasterState {
    /// Stops primitives after they are counted and captured.
    pub discard: bool,
    pub viewport: Viewport,
    pub scissor: Option<Rect>,
    /// The viewports from number 1 on with their scissors, for a shader that chooses among them.
    pub other_viewports: Vec<(Viewport, Option<Rect>)>,
    pub depth_clamp: bool,
    /// Whether the near plane is at z = 0 in clip coordinates, and not at z = -w.
    pub depth_from_zero: bool,
    /// One bit for each clip distance in use.
    pub clip_mask: u8,
    /// Where the shader writes no `ClipDistance`, the distances are these planes times its `ClipVertex`, or failing
    /// that its position.
    pub clip_planes: [[f32; 4]; MAX_CLIP_PLANES],
    pub front_is_counter_clockwise: bool,
    /// For front faces, then back faces.
    pub cull: [bool; 2],
    /// For front faces, then back faces.
    pub polygon_mode: [PolygonMode; 2],
    pub polygon_offset: PolygonOffset,
    /// Bit `x % 32` of row `y % 32` keeps a pixel.
    pub polygon_stipple: Option<Arc<[u32; 32]>>,
    /// The vertex attribute whose first component is nonzero where an edge is drawn by the line and point modes.
    pub edge_flag_attribute: Option<u8>,
    /// Whether flat inputs come from a primitive's first vertex, not its last. Quads follow this too.
    pub provoking_first: bool,
    pub line: LineState,
    pub point: PointState,
}

impl RasterState {
    /// What the depths of fragments are clamped to.
    pub(crate) fn depth_limits(&self) -> [f32; 2] {
        let Viewport { near, far, .. } = self.viewport;
        if self.depth_clamp { [near.min(far), near.max(far)].map(|limit| limit.clamp(0.0, 1.0)) } else { [0.0, 1.0] }
    }

    /// Filled polygons, and lines and points one pixel wide.
    pub fn new(viewport: Viewport) -> Self {
        Self {
            discard: false,
            viewport,
            scissor: None,
            other_viewports: Vec::new(),
            depth_clamp: false,
            depth_from_zero: false,
            clip_mask: 0,
            clip_planes: Default::default(),
            front_is_counter_clockwise: true,
            cull: [false; 2],
            polygon_mode: Default::default(),
            polygon_offset: PolygonOffset::default(),
            polygon_stipple: None,
            edge_flag_attribute: None,
            provoking_first: false,
            line: LineState { width: 1.0, smooth: false, stipple: None },
            point: PointState {
                size: 1.0,
                size_from_shader: false,
                size_range: [0.0, 255.0],
                sprite: true,
                smooth: false,
                origin_upper_left: true,
            },
        }
    }
}

/// What becomes of a draw's vertices besides being drawn.
#[derive(Clone)]
pub enum Capture {
    None,
    /// They are written to buffers, in order.
    Feedback(Arc<Feedback>),
    /// [`Queue::trace`](crate::Queue::trace) reports these outputs.
    Trace(Vec<Output>),
}

/// Transform feedback. A primitive that does not fit in every buffer of its stream is written to none.
pub struct Feedback {
    pub buffers: Vec<Option<FeedbackBuffer>>,
    pub outputs: Vec<FeedbackOutput>,
    /// By stream: the number of vertices in its buffers, which is where the next one goes.
    pub vertices_written: [Counter; MAX_STREAMS],
}

/// Where some outputs of the vertices of one stream go.
pub struct FeedbackBuffer {
    pub range: BufferRange,
    /// The bytes from one vertex to the next.
    pub stride: u32,
    pub stream: u8,
}

/// One captured word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FeedbackOutput {
    pub output: Output,
    /// An index into [`Feedback::buffers`].
    pub buffer: u32,
    /// In bytes from the start of the vertex.
    pub offset: u32,
}

/// The outputs of a vertex, in the order of [`Capture::Trace`].
#[derive(Clone, Copy)]
pub struct TracedOutputs<'a> {
    pub(crate) record: &'a [u32],
    pub(crate) words: &'a [Option<usize>],
}

impl TracedOutputs<'_> {
    /// The four from number `4 * index` on. Those that are not traced, or that the shader does not write, are zero.
    #[inline]
    pub fn vector(self, index: usize) -> [f32; 4] {
        let words = self.words.as_chunks::<4>().0.get(index).unwrap_or(&[None; 4]);
        std::array::from_fn(|component| words[component].map_or(0.0, |word| f32::from_bits(self.record[word])))
    }
}

/// A vertex of a clipped primitive.
#[derive(Clone, Copy)]
pub struct TracedVertex<'a> {
    /// Window x, y and z, and clip w.
    pub position: [f32; 4],
    pub outputs: TracedOutputs<'a>,
}

/// A point, line or triangle that survived clipping and culling, after the polygon mode.
#[derive(Clone, Copy)]
pub struct TracedPrimitive<'a> {
    pub vertices: &'a [TracedVertex<'a>],
    /// Those of the provoking vertex.
    pub flat_outputs: TracedOutputs<'a>,
    pub front_facing: bool,
    /// For lines: whether the stipple starts anew.
    pub starts_strip: bool,
}
