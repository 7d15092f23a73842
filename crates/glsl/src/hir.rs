//! A checked shader: every name resolved, every expression typed, every conversion explicit.

use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::{Domain, OutputTopology, Spacing};

use crate::builtins::functions::Implementation;
use crate::builtins::variables::Role;
use crate::diagnostic::Position;
use crate::dialect::{Dialect, Stage};
use crate::limits::Limits;
pub(crate) use crate::syntax::ast::{BinaryOp, Interpolation, MemoryAccess, Precision, Sampling, UnaryOp};
use crate::types::Type;

macro_rules! handles {
    ($($name:ident($index:ty) $field:ident $item:ident),+) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub $index);

        impl std::ops::Index<$name> for Unit {
            type Output = $item;
            fn index(&self, id: $name) -> &$item {
                &self.$field[id.0 as usize]
            }
        }

        impl std::ops::IndexMut<$name> for Unit {
            fn index_mut(&mut self, id: $name) -> &mut $item {
                &mut self.$field[id.0 as usize]
            }
        }
    )+};
}

handles!(
    ExprId(u32) exprs Expr,
    VariableId(usize) variables Variable,
    BlockId(usize) blocks Block,
    FunctionId(usize) functions Function
);

/// One compiled shader object.
pub(crate) struct Unit {
    pub dialect: Dialect,
    pub exprs: Vec<Expr>,
    /// Globals, parameters and locals.
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
    pub functions: Vec<Function>,
    /// Gives the globals their initial values before `main` runs.
    pub prologue: Body,
    pub layout: StageLayout,
    /// `#pragma STDGL invariant(all)`.
    pub all_invariant: bool,
    /// Something in it is `precise`.
    pub has_precise: bool,
}

/// What a geometry shader takes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputPrimitive {
    Points,
    Lines,
    LinesAdjacency,
    Triangles,
    TrianglesAdjacency,
}

impl InputPrimitive {
    pub fn vertices(self) -> u32 {
        [1, 2, 4, 3, 6][self as usize]
    }
}

/// The layout qualifiers on `gl_FragCoord`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FragCoordLayout {
    pub origin_upper_left: bool,
    pub pixel_center_integer: bool,
}

/// Sets `slot` from `value`, if that is given. False if they disagree.
pub(crate) fn agree<T: PartialEq>(slot: &mut Option<T>, value: Option<T>) -> bool {
    let conflict = slot.is_some() && value.is_some() && *slot != value;
    *slot = slot.take().or(value);
    !conflict
}

/// The most transform feedback buffers that a layout can name.
pub(crate) const FEEDBACK_BUFFERS: usize = 4;

macro_rules! stage_layout {
    ($($field:ident: $ty:ty = $what:literal,)+) => {
        /// Declarations that concern a whole stage. All that are given must agree.
        #[derive(Clone, Copy, Debug, Default)]
        pub(crate) struct StageLayout {
            $(pub $field: Option<$ty>,)+
            pub xfb_strides: [Option<u32>; FEEDBACK_BUFFERS],
            /// One bit for each advanced blend equation that the shader supports.
            pub blend_support: u16,
        }

        impl StageLayout {
            /// Adds `other`'s declarations, or names the one that conflicts.
            pub fn merge(&mut self, other: StageLayout) -> Result<(), &'static str> {
                $(agree(&mut self.$field, other.$field).then_some(()).ok_or($what)?;)+
                self.blend_support |= other.blend_support;
                let mut strides = self.xfb_strides.iter_mut().zip(other.xfb_strides);
                strides.all(|(ours, theirs)| agree(ours, theirs)).then_some(()).ok_or("xfb_stride")
            }
        }
    };
}

stage_layout! {
    patch_vertices: u32 = "the number of output vertices",
    domain: Domain = "the tessellation primitive",
    spacing: Spacing = "the vertex spacing",
    clockwise: bool = "the vertex order",
    point_mode: () = "point_mode",
    input: InputPrimitive = "the input primitive",
    output: OutputTopology = "the output primitive",
    max_vertices: u32 = "max_vertices",
    invocations: u32 = "the number of invocations",
    frag_coord: FragCoordLayout = "the layout of gl_FragCoord",
    frag_depth: &'static str = "the layout of gl_FragDepth",
    early_fragment_tests: () = "early_fragment_tests",
    post_depth_coverage: () = "post_depth_coverage",
    override_coverage: bool = "the layout of gl_SampleMask",
    captures: () = "transform feedback",
    local_size: [u32; 3] = "the work group size",
}

impl StageLayout {
    /// The size of the stage's per-vertex inputs or outputs, if it has any and the size is known.
    pub fn vertex_count(&self, stage: Stage, storage: Storage, limits: &Limits) -> Option<u32> {
        match (stage, storage) {
            (Stage::Geometry, Storage::Input) => self.input.map(InputPrimitive::vertices),
            (Stage::TessControl, Storage::Output) => self.patch_vertices,
            _ => storage.is_per_vertex(stage).then_some(limits.patch_vertices),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Storage {
    /// A local variable or parameter.
    Local,
    /// A global with no storage qualifier, or with `const`.
    Private,
    Uniform,
    Input,
    Output,
    /// A member of a shader storage block.
    Buffer,
    Shared,
    /// A subroutine uniform.
    Subroutine,
}

impl Storage {
    /// Whether a variable of this storage, unless it is `patch`, is an array with an element for each vertex.
    pub fn is_per_vertex(self, stage: Stage) -> bool {
        match stage {
            Stage::TessControl => matches!(self, Storage::Input | Storage::Output),
            Stage::TessEvaluation | Stage::Geometry => self == Storage::Input,
            _ => false,
        }
    }

    /// Whether its blocks are backed by buffers.
    pub fn is_in_buffer(self) -> bool {
        matches!(self, Storage::Uniform | Storage::Buffer)
    }
}

impl std::fmt::Display for Storage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(
            ["variable", "global", "uniform", "input", "output", "buffer", "shared variable", "subroutine uniform"]
                [*self as usize],
        )
    }
}

/// The qualifiers that survive checking.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Decorations {
    pub interpolation: Option<Interpolation>,
    pub sampling: Sampling,
    pub invariant: bool,
    pub patch: bool,
    pub precision: Option<Precision>,
    pub memory: MemoryAccess,
    pub location: Option<u32>,
    pub component: Option<u32>,
    pub index: Option<u32>,
    pub binding: Option<u32>,
    /// In its block or atomic counter buffer, in bytes.
    pub offset: Option<u32>,
    pub row_major: bool,
    /// The name of an image's format.
    pub format: Option<&'static str>,
    pub stream: u32,
    pub xfb_buffer: u32,
    pub xfb_offset: Option<u32>,
}

/// How a variable is statically used.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    pub used: bool,
    pub written: bool,
    /// An array in it is indexed with something that is not constant.
    pub dynamic: bool,
    /// One more than the highest constant index into its own array dimension.
    pub extent: u32,
    /// The times that it is named without a constant index into that dimension.
    pub whole_uses: u32,
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub name: Arc<str>,
    /// For a member of an array of blocks, the type in one instance.
    pub ty: Type,
    pub storage: Storage,
    pub decorations: Decorations,
    /// Declared `const`.
    pub read_only: bool,
    pub block: Option<BlockId>,
    /// It is its block's last member.
    pub ends_block: bool,
    pub builtin: Option<Role>,
    /// The initializer of a constant or global, if it is a constant expression.
    pub value: Option<Arc<[u32]>>,
    pub has_initializer: bool,
    pub usage: Usage,
}

impl Variable {
    pub fn new(name: &str, ty: Type, storage: Storage) -> Self {
        Self {
            name: name.into(),
            ty,
            storage,
            decorations: Decorations::default(),
            read_only: false,
            block: None,
            ends_block: false,
            builtin: None,
            value: None,
            has_initializer: false,
            usage: Usage::default(),
        }
    }

    /// Whether it is an array that takes the rest of its buffer.
    pub fn is_runtime_sized(&self) -> bool {
        self.storage == Storage::Buffer && self.ends_block && matches!(self.ty, Type::Array(_, None))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Packing {
    #[default]
    Shared,
    Packed,
    Std140,
    Std430,
}

/// The array dimensions of a block.
#[derive(Clone, Debug)]
pub(crate) struct Instances {
    /// Of the outermost dimension.
    pub length: Option<u32>,
    /// One more than the highest constant index into that.
    pub extent: u32,
    pub inner: Vec<u32>,
}

/// An interface block. It is not a value: each member is a variable of its own.
#[derive(Clone)]
pub(crate) struct Block {
    pub name: Arc<str>,
    pub instance_name: Option<Arc<str>>,
    pub storage: Storage,
    pub packing: Packing,
    pub binding: Option<u32>,
    pub patch: bool,
    pub instances: Option<Instances>,
    pub members: Vec<VariableId>,
    /// `gl_PerVertex` as the language declares it, not redeclared by the shader.
    pub implicit: bool,
}

impl Block {
    /// The lengths of its array dimensions, outermost first.
    pub fn dimensions(&self) -> Vec<u32> {
        self.instances.iter().flat_map(|array| array.length.iter().chain(&array.inner)).copied().collect()
    }
}

/// The name of the built-in block.
pub(crate) const PER_VERTEX: &str = "gl_PerVertex";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    In,
    Out,
    InOut,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parameter {
    pub ty: Type,
    pub direction: Direction,
}

pub(crate) struct Function {
    pub name: Arc<str>,
    pub position: Position,
    pub result: Type,
    pub result_precision: Option<Precision>,
    pub parameters: Vec<Parameter>,
    /// The variable that holds each parameter.
    pub arguments: Vec<VariableId>,
    pub body: Option<Body>,
    /// It declares a subroutine type, and a call of it goes to a function that implements that.
    pub is_subroutine_type: bool,
    /// The subroutine types that it implements.
    pub implements: Vec<Arc<str>>,
    pub subroutine_index: Option<u32>,
}

impl Function {
    pub fn same_overload(&self, parameters: &[Parameter]) -> bool {
        self.parameters.iter().map(|parameter| &parameter.ty).eq(parameters.iter().map(|parameter| &parameter.ty))
    }
}

/// Statements, and what they refer to outside themselves.
#[derive(Default)]
pub(crate) struct Body {
    pub statements: Vec<Statement>,
    pub calls: Vec<FunctionId>,
    pub globals: Vec<VariableId>,
    /// There is a `return` other than the last statement.
    pub returns_early: bool,
}

pub(crate) enum Statement {
    Declare(VariableId, Option<ExprId>),
    Evaluate(ExprId),
    If(ExprId, Vec<Statement>, Vec<Statement>),
    /// Repeats `head`, `body` and `tail`. The head or tail holds the test; `continue` goes to the tail.
    Loop {
        head: Vec<Statement>,
        body: Vec<Statement>,
        tail: Vec<Statement>,
        continues: bool,
    },
    Switch(ExprId, Vec<Case>),
    Break,
    Continue,
    Return(Option<ExprId>),
    Discard,
}

impl Statement {
    /// Moves the statements inside it to `list`.
    fn move_parts_to(&mut self, list: &mut Vec<Statement>) {
        match self {
            Self::If(_, body, otherwise) => [body, otherwise].into_iter().for_each(|part| list.append(part)),
            Self::Loop { body, .. } => list.append(body),
            Self::Switch(_, cases) => cases.iter_mut().for_each(|case| list.append(&mut case.body)),
            _ => {}
        }
    }
}

/// Does not recurse, since the last owner may have a small stack.
impl Drop for Statement {
    fn drop(&mut self) {
        let mut parts = Vec::new();
        self.move_parts_to(&mut parts);
        while let Some(mut part) = parts.pop() {
            part.move_parts_to(&mut parts);
        }
    }
}

pub(crate) struct Case {
    /// `None` is `default`.
    pub labels: Vec<Option<u32>>,
    pub body: Vec<Statement>,
}

/// What evaluating an expression involves, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    /// A constant expression (GLSL 3.30 §4.3.3).
    Constant,
    /// Only arithmetic on variables, so evaluating it needlessly is cheaper than a branch.
    Pure,
    /// Assignments, calls or texture reads.
    Any,
}

pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub effect: Effect,
    /// What is left of it without its subscripts, members and swizzles.
    pub root: ExprId,
}

pub(crate) type Arguments = SmallVec<[ExprId; 4]>;

pub(crate) enum ExprKind {
    Scalar(u64),
    Variable(VariableId),
    /// A member of one instance in an array of blocks.
    Instance(VariableId, Arguments),
    /// The length of an array that ends a storage block, or whose size the linker settles.
    RuntimeLength(ExprId),
    Index(ExprId, ExprId),
    Field(ExprId, usize),
    Swizzle(ExprId, SmallVec<[u8; 4]>),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Select(ExprId, ExprId, ExprId),
    /// The value is the target's new one, or its old one if `postfix`.
    Assign {
        target: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
        postfix: bool,
    },
    Sequence(ExprId, ExprId),
    /// A constructor or an implicit conversion.
    Construct(Arguments),
    Builtin(Implementation, Arguments),
    Call(FunctionId, Arguments),
    /// A call through a subroutine uniform: its type, the uniform, and the arguments.
    Dispatch(FunctionId, ExprId, Arguments),
}
