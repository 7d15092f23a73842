//! Lowers checked shaders to IR. Every value becomes a list of scalars, and every call is inlined.
//!
//! Constant expressions are evaluated by lowering them, since the IR builder folds: there is one implementation of
//! each operator and built-in function.

mod buffers;
mod builtins;
mod expressions;
pub(crate) mod longs;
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
pub(crate) use self::stage::{Lowered, lower};
use crate::diagnostic::{Result, fail_link};
use crate::hir::{ExprId, Unit, VariableId};
use crate::limits::{MAX_COMPONENTS, MAX_INSTRUCTIONS, MAX_LOWERING_STEPS, MAX_TOTAL_DEPTH, MAX_TREE_DEPTH};
use crate::link::StageUnits;
use crate::link::interface::{BufferKind, Texture};
use crate::types::{Base, Type};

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
    steps: usize,
    /// The words of the local arrays so far. Each inlined copy takes memory of its own when the shader runs.
    array_words: usize,
}

/// The types of the words in a scalar; `None` stands for an opaque type.
fn word_types(base: Option<Base>) -> &'static [ir::Type] {
    match base {
        Some(Base::Float) => &[ir::Type::F32],
        Some(Base::Bool) => &[ir::Type::Bool],
        Some(Base::Double | Base::Int64 | Base::Uint64) => &[ir::Type::I32; 2],
        _ => &[ir::Type::I32],
    }
}

/// The words of a constant expression, with true as 1. `steps` runs on from call to call.
pub(crate) fn fold(unit: &Unit, expr: ExprId, steps: &mut usize) -> Result<Arc<[u32]>> {
    let mut lowerer = Lowerer { steps: *steps, ..Lowerer::new(unit) };
    let values = lowerer.value(expr)?;
    *steps = lowerer.spent();
    let bits = |&value: &Value| match lowerer.b.known(value) {
        Some(bits) => Ok(if lowerer.b.type_of(value) == ir::Type::Bool { bits & 1 } else { bits }),
        None => fail_link!("the expression has no constant value"),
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
            steps: 0,
            array_words: 0,
        }
    }

    /// The steps so far, with the builder's.
    fn spent(&self) -> usize {
        self.steps + self.b.operations()
    }

    /// Counts work that is about to be done.
    fn charge(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.spent() > MAX_LOWERING_STEPS {
            let subject = if self.stage.is_some() { "with calls inlined, the program is" } else { "the constants are" };
            fail_link!("{subject} larger than the limit of {MAX_LOWERING_STEPS} operations");
        }
        self.reserve(0)
    }

    /// The same for visiting each word of a value.
    fn charge_value(&mut self, ty: &Type) -> Result<()> {
        if ty.words() > MAX_COMPONENTS {
            fail_link!("a `{ty}` is used whole, and has more than the limit of {MAX_COMPONENTS} components");
        }
        self.charge(ty.census().steps as usize)
    }

    /// Checks that there is room for so many more instructions.
    fn reserve(&self, instructions: usize) -> Result<()> {
        if self.b.size() + self.array_words + instructions > MAX_INSTRUCTIONS {
            fail_link!(
                "with calls inlined, the shader is larger than the limit of {MAX_INSTRUCTIONS} instructions and array \
                 components"
            );
        } else if self.b.total_depth() > MAX_TOTAL_DEPTH {
            fail_link!(
                "the shader's instructions, times the depth of control flow, exceed the limit of {MAX_TOTAL_DEPTH}"
            );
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
        crate::stack::check()?;
        let result = lower(self);
        self.depth -= 1;
        result
    }
}
