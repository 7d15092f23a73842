//! Shader IR: what one invocation does, as scalar SSA with structured control flow.
//!
//! A shader is a flat list of instructions in which `If`, `Block` and `Loop` open a scope that `End` closes. A value
//! or variable may be used from its definition to the end of the scope that holds it; anything that must outlive a
//! scope goes through a variable declared outside it. Functions are inlined by the front end.

mod builder;
mod dead_code;
mod doubles;
mod memory;
mod texture;
mod verify;

pub use builder::Builder;
pub use memory::{Atomic, AtomicOp, Memory, MemoryAccess};
pub use texture::{ImageAccess, Lod, TextureAccess, TextureOp, TextureShape};

use crate::double::DoubleOp;
use crate::{Op, Rewrites, Type, Value};

/// A pipeline stage. Its number indexes per-stage arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Vertex,
    /// Runs once for a whole patch: the front end has unrolled its invocations.
    TessControl,
    TessEvaluation,
    Geometry,
    Fragment,
    Compute,
}

impl Stage {
    /// The number of stages.
    pub const COUNT: usize = 6;
    /// The stages in pipeline order.
    pub const ALL: [Self; Self::COUNT] =
        [Self::Vertex, Self::TessControl, Self::TessEvaluation, Self::Geometry, Self::Fragment, Self::Compute];
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names = ["vertex", "tessellation control", "tessellation evaluation", "geometry", "fragment", "compute"];
        f.write_str(names[*self as usize])
    }
}

/// A mutable scalar, named by its `Declare` instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var(pub Value);

/// A local array of scalars, named by its `DeclareArray` instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Array(pub Value);

/// A scope that `Break` can leave, named by its `Block` or `Loop` instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub Value);

/// An index into [`Shader::tables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table(pub u32);

/// One scalar that a stage hands on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Output {
    Position(u8),
    PointSize,
    ClipDistance(u8),
    CullDistance(u8),
    /// What user clip planes are applied to, in place of the position.
    ClipVertex(u8),
    Layer,
    ViewportIndex,
    PrimitiveId,
    TessLevelOuter(u8),
    TessLevelInner(u8),
    /// Any other output of a stage before the rasterizer, numbered as the front end likes.
    Varying(u32),
    /// A component of the colour for one draw buffer: `F32`, or `I32` for an integer buffer.
    Color {
        target: u8,
        component: u8,
    },
    /// A component of the second source of dual-source blending.
    SecondColor(u8),
    Depth,
    /// Replaces the stencil reference.
    Stencil,
    /// One word of the sample mask.
    SampleMask(u8),
}

/// A value that the pipeline provides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SystemValue {
    /// Includes the base vertex.
    VertexId,
    InstanceId,
    BaseVertex,
    BaseInstance,
    /// The draw's number within a multi-draw.
    DrawId,
    /// In tessellation, geometry and fragment shaders.
    PrimitiveId,
    /// The vertices in a tessellation shader's input patch.
    PatchVertices,
    TessCoord(u8),
    /// The invocation number of an instanced geometry shader.
    InvocationId,
    FragCoord(u8),
    FrontFacing,
    /// Already flipped for the sprite origin.
    PointCoord(u8),
    /// Reading it makes the shader run per sample, as does `SamplePosition`.
    SampleId,
    SamplePosition(u8),
    SampleMaskIn(u8),
    /// 1 for a target that is not multisampled.
    SampleCount,
    /// The fragment covers no sample, and runs only for its neighbours' derivatives.
    HelperInvocation,
    LocalInvocationIndex,
    WorkGroupId(u8),
    WorkGroupCount(u8),
    /// In every stage. It comes from no host.
    Lane(LaneFact),
}

/// Where an invocation is among those that run together. The masks have a bit for each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LaneFact {
    Index,
    Count,
    /// The lanes that come before it, itself, and those that come after it, each if its flag is set.
    Mask([bool; 3]),
}

impl LaneFact {
    /// Its value in one of `count` lanes.
    pub fn of(self, lane: u32, count: u32) -> u32 {
        match self {
            Self::Index => lane,
            Self::Count => count,
            Self::Mask(parts) => {
                let masks = [(1 << lane) - 1, 1 << lane, (1 << count) - (2 << lane)];
                masks.into_iter().zip(parts).map(|(mask, is_wanted)| mask * u32::from(is_wanted)).sum()
            }
        }
    }
}

impl SystemValue {
    /// The value's type.
    pub fn ty(self) -> Type {
        match self {
            Self::FragCoord(_) | Self::PointCoord(_) | Self::SamplePosition(_) | Self::TessCoord(_) => Type::F32,
            Self::FrontFacing | Self::HelperInvocation => Type::Bool,
            _ => Type::I32,
        }
    }
}

/// Where `Inst::Interpolate` evaluates a fragment input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum InterpolateAt {
    Centroid,
    Sample(Value),
    /// From the pixel's centre.
    Offset(Value, Value),
}

/// A screen axis. A coarse derivative is the same for all four pixels of a quad.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    X,
    Y,
    CoarseX,
    CoarseY,
}

/// An instruction. Every index that comes from a [`Value`] is clamped to its range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Inst {
    Constant(u32),
    /// Operands beyond the arity repeat the first.
    Op(Op, [Value; 3]),
    /// On the words of doubles, with operands as for `Op`. Has two results, which `Component` reads.
    Double(DoubleOp, [[Value; 2]; 3]),
    /// A double made of two words. Nothing uses it but the builder, so it is dead code.
    Join(Value, Value),
    /// In a vertex shader, component `n % 4` of attribute `n / 4`. In a fragment shader, input number `n`; in a
    /// tessellation evaluation shader, the same for a per-patch input.
    Input(u32),
    /// In a tessellation or geometry shader, input number `input` of one vertex of the primitive.
    PrimitiveInput {
        vertex: Value,
        input: u32,
    },
    Interpolate {
        input: u32,
        at: InterpolateAt,
    },
    System(SystemValue),
    /// Word `word + dynamic` of the stage's uniform words.
    Uniform {
        word: u32,
        dynamic: Option<Value>,
    },
    /// The word at byte `offset + dynamic` of one of the stage's uniform buffers; zero if that is out of range.
    Buffer {
        buffer: u32,
        offset: u32,
        dynamic: Option<Value>,
    },
    /// The bytes in one of the stage's buffers.
    BufferSize(u32),
    /// An access at a byte offset. Has four results, which `Component` reads.
    Memory(Memory, Value, MemoryAccess),
    /// Waits for the rest of the work group.
    Barrier,
    /// Whether the operand holds in any of the invocations that run together with this one. Of an `I32`, the bits that
    /// are set in any.
    AnyInvocation(Value),
    Derivative(Axis, Value),
    /// Has four results, which `Component` reads.
    Texture(Box<TextureOp>),
    Component(Value, u8),
    Declare(Value),
    Load(Var),
    Store(Var, Value),
    /// An array of this length, whose elements start as zero.
    DeclareArray(u32),
    LoadElement(Array, Value),
    StoreElement {
        array: Array,
        index: Value,
        value: Value,
    },
    LoadTable(Table, Value),
    If(Value),
    Else,
    Block,
    /// Repeats until it is left by `Break`.
    Loop,
    /// Continues after the label's `End`.
    Break(Label),
    End,
    Discard,
    /// On this vertex stream.
    EmitVertex(u8),
    EndPrimitive(u8),
    /// What is left of a removed instruction.
    Nop,
}

impl Inst {
    /// Calls `visit` with every value, variable, array and label that the instruction names.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Value)) {
        match *self {
            Self::Op(op, args) => args[..op.arity()].iter().copied().for_each(visit),
            Self::Double(op, args) => args[..op.arity()].as_flattened().iter().copied().for_each(visit),
            Self::Memory(_, offset, MemoryAccess::Atomic(Atomic { value, comparand, .. })) => {
                [offset, value, comparand].into_iter().for_each(visit);
            }
            Self::Texture(ref texture) => texture.operands().for_each(visit),
            Self::Uniform { dynamic, .. } | Self::Buffer { dynamic, .. } => dynamic.into_iter().for_each(visit),
            Self::PrimitiveInput { vertex: a, .. }
            | Self::Interpolate { at: InterpolateAt::Sample(a), .. }
            | Self::Derivative(_, a)
            | Self::Memory(_, a, MemoryAccess::Load(_))
            | Self::AnyInvocation(a)
            | Self::Component(a, _)
            | Self::Declare(a)
            | Self::Load(Var(a))
            | Self::LoadTable(_, a)
            | Self::If(a)
            | Self::Break(Label(a)) => visit(a),
            Self::Interpolate { at: InterpolateAt::Offset(a, b), .. }
            | Self::Store(Var(a), b)
            | Self::Join(a, b)
            | Self::Memory(_, a, MemoryAccess::Store(b))
            | Self::LoadElement(Array(a), b) => [a, b].into_iter().for_each(visit),
            Self::StoreElement { array, index, value } => [array.0, index, value].into_iter().for_each(visit),
            _ => {}
        }
    }

    /// Whether it writes memory or an image.
    pub fn has_side_effect(&self) -> bool {
        match self {
            Self::Memory(_, _, access) => !matches!(access, MemoryAccess::Load(_)),
            Self::Texture(op) => {
                matches!(op.access, TextureAccess::Image(_, ImageAccess::Store(_) | ImageAccess::Atomic(_)))
            }
            _ => false,
        }
    }
}

/// What a geometry shader emits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum OutputTopology {
    #[default]
    Points,
    LineStrip,
    TriangleStrip,
}

/// The shape that the tessellator divides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Domain {
    #[default]
    Triangles,
    Quads,
    Isolines,
}

/// How the tessellator divides an edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Spacing {
    #[default]
    Equal,
    FractionalEven,
    FractionalOdd,
}

/// What a tessellation evaluation shader asks of the tessellator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tessellation {
    pub domain: Domain,
    pub spacing: Spacing,
    pub clockwise: bool,
    pub point_mode: bool,
}

/// Facts about a shader that come from its declarations.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Properties {
    /// What its builder was allowed, and what later passes are.
    pub rewrites: Rewrites,
    /// Geometry shaders.
    pub output_topology: OutputTopology,
    /// Geometry shaders.
    pub max_vertices: u32,
    /// Geometry shaders; 0 means 1.
    pub invocations: u32,
    /// The colour of target 0 goes to every draw buffer.
    pub broadcast_color: bool,
    /// `FragCoord` counts rows from the top.
    pub origin_upper_left: bool,
    /// `FragCoord` puts pixel centres on integers.
    pub pixel_center_integer: bool,
    /// The shader runs per sample even if it reads nothing that says so.
    pub per_sample: bool,
    /// Depth and stencil are tested and written before the shader runs, whatever it then does.
    pub early_fragment_tests: bool,
    /// `SampleMaskIn` lacks the samples that failed those tests. Implies `early_fragment_tests`.
    pub post_depth_coverage: bool,
    /// The sample mask replaces the coverage, instead of narrowing it.
    pub override_coverage: bool,
    /// Tessellation evaluation shaders.
    pub tessellation: Tessellation,
    /// Compute shaders.
    pub work_group_size: [u32; 3],
    /// Compute shaders: the size of [`Memory::Shared`].
    pub shared_bytes: u32,
}

/// One stage of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shader {
    pub stage: Stage,
    pub properties: Properties,
    pub insts: Vec<Inst>,
    /// The type of each instruction's result, variable or elements.
    pub types: Vec<Option<Type>>,
    /// The variables, declared outside every scope, that are read when the shader ends or emits a vertex.
    pub outputs: Vec<(Output, Var)>,
    /// In a tessellation control shader, the same for each vertex of the output patch; `outputs` are those of the patch.
    pub control_points: Vec<Vec<(Output, Var)>>,
    /// Constant arrays, as bits.
    pub tables: Vec<Vec<u32>>,
}

impl Shader {
    /// The variable behind `output`, if the shader writes it.
    pub fn output(&self, output: Output) -> Option<Var> {
        self.outputs.iter().find(|(candidate, _)| *candidate == output).map(|&(_, var)| var)
    }

    /// Whether any instruction satisfies `predicate`.
    pub fn contains(&self, predicate: impl FnMut(&Inst) -> bool) -> bool {
        self.insts.iter().any(predicate)
    }

    /// Whether it writes memory or images.
    pub fn has_side_effects(&self) -> bool {
        self.contains(Inst::has_side_effect)
    }

    /// The variables behind its outputs and control points.
    pub fn output_variables(&self) -> impl Iterator<Item = Var> {
        self.outputs.iter().chain(self.control_points.iter().flatten()).map(|&(_, var)| var)
    }

    /// The numbers of the inputs that are read, ascending.
    pub fn inputs(&self) -> Vec<u32> {
        let read = self.insts.iter().filter_map(|inst| match *inst {
            Inst::Input(input) | Inst::PrimitiveInput { input, .. } | Inst::Interpolate { input, .. } => Some(input),
            _ => None,
        });
        let mut inputs: Vec<u32> = read.collect();
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }
}
