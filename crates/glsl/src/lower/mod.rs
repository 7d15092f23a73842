//! Lowers checked shaders to IR. Every value becomes a list of scalars, and every call is inlined.
//!
//! Constant expressions are evaluated by lowering them, since the IR builder folds: there is one implementation of
//! each operator and built-in function.

mod buffers;
mod builtins;
mod expressions;
mod memory;
pub(crate) mod operators;
mod place;
mod stage;
mod statements;
mod textures;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smalti_ir::shader::{Builder, Label};
use smalti_ir::{self as ir, Value};

use self::place::{Place, Root};
pub(crate) use self::stage::lower;
use crate::diagnostic::{Result, fail_link};
use crate::hir::{ExprId, Unit, VariableId};
use crate::limits::{MAX_INLINED_SIZE, MAX_TREE_DEPTH, with_stack};
use crate::link::StageUnits;
use crate::link::interface::{BufferKind, Texture};
use crate::types::Base;

/// The scalars of one value, in the order of [`crate::Type::scalars`].
type Values = SmallVec<[Value; 4]>;

/// The function being inlined.
#[derive(Default)]
struct Frame {
    unit: usize,
    locals: FxHashMap<VariableId, Root>,
    /// Where `return` goes, and where it leaves its value, if the function returns early.
    exit: Option<(Label, Option<Place>)>,
    returned: Values,
    break_label: Option<Label>,
    continue_label: Option<Label>,
}

struct Lowerer<'p> {
    b: Builder,
    unit: &'p Unit,
    /// Absent while folding a constant expression.
    stage: Option<&'p StageUnits<'p>>,
    /// By merged global; `None` for one that nothing uses.
    globals: Vec<Option<Place>>,
    /// Every sampler and image of the program.
    samplers: &'p [Texture],
    counter_buffers: u32,
    /// Whether a product and a sum may become one operation, which `precise` forbids.
    may_fuse: bool,
    /// What the IR's texture and buffer indices stand for, in order of first use.
    textures: Vec<Texture>,
    buffers: Vec<(BufferKind, u32)>,
    frame: Frame,
    depth: u32,
    /// Scalars handled so far. Unlike the builder's size, it also counts work that folds away.
    work: usize,
}

/// The types of the words in a scalar; `None` stands for an opaque type.
fn word_types(base: Option<Base>) -> &'static [ir::Type] {
    match base {
        Some(Base::Float) => &[ir::Type::F32],
        Some(Base::Bool) => &[ir::Type::Bool],
        Some(Base::Double) => &[ir::Type::I32; 2],
        _ => &[ir::Type::I32],
    }
}

/// The words of a constant expression, with true as 1. `work` runs on from call to call; `None` means it ran out.
pub(crate) fn fold(unit: &Unit, expr: ExprId, work: &mut usize) -> Option<Arc<[u32]>> {
    let mut lowerer = Lowerer { work: *work, ..Lowerer::new(unit) };
    let values = lowerer.value(expr).ok()?;
    *work = lowerer.work;
    let bits = |&value: &Value| {
        let bits = lowerer.b.known(value)?;
        Some(if lowerer.b.type_of(value) == ir::Type::Bool { bits & 1 } else { bits })
    };
    lowerer.split(&values).iter().map(bits).collect()
}

impl<'p> Lowerer<'p> {
    fn new(unit: &'p Unit) -> Self {
        Self {
            b: Builder::new(unit.dialect.stage),
            unit,
            stage: None,
            globals: Vec::new(),
            samplers: &[],
            counter_buffers: 0,
            may_fuse: !unit.has_precise,
            textures: Vec::new(),
            buffers: Vec::new(),
            frame: Frame::default(),
            depth: 0,
            work: 0,
        }
    }

    fn charge(&mut self, scalars: usize) -> Result<()> {
        self.work += scalars;
        if self.work.max(self.b.size()) > MAX_INLINED_SIZE {
            fail_link!("with its calls inlined, the shader is larger than the limit of {MAX_INLINED_SIZE} operations");
        }
        Ok(())
    }

    /// Lowers something that can contain itself.
    fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.charge(1)?;
        self.depth += 1;
        if self.depth > MAX_TREE_DEPTH {
            fail_link!("with its calls inlined, the shader nests deeper than the limit of {MAX_TREE_DEPTH}");
        }
        let result = with_stack(|| lower(self));
        self.depth -= 1;
        result
    }
}
