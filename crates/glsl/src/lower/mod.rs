//! Lowers checked shaders to IR. Every value becomes a list of scalars, and every call is inlined.
//!
//! Constant expressions are evaluated by lowering them, since the IR builder folds: there is one implementation of
//! each operator and built-in function.

mod builtins;
mod expressions;
mod memory;
pub(crate) mod operators;
mod place;
mod statements;
mod textures;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smalti_ir::shader::{Builder, Label, Output, Properties, Shader, SystemValue, Var};
use smalti_ir::{self as ir, Value};

use self::place::{Place, Root};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::Stage;
use crate::hir::{ExprId, Unit, VariableId};
use crate::limits::{MAX_INLINED_SIZE, MAX_TREE_DEPTH, with_stack};
use crate::link::interface::Texture;
use crate::link::{Binding, StageUnits};
use crate::types::Base;

/// The scalars of one value, in the order of [`crate::Type::scalars`].
type Values = SmallVec<[Value; 4]>;

/// The function being inlined.
#[derive(Default)]
struct Frame {
    unit: usize,
    locals: FxHashMap<VariableId, Root>,
    /// Where `return` goes, and where it leaves its value, if the function returns early.
    exit: Option<(Label, Vec<Var>)>,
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
    /// Every sampler of the program.
    samplers: &'p [Texture],
    /// What the IR's texture and buffer indices stand for, in order of first use.
    textures: Vec<Texture>,
    buffers: Vec<u32>,
    frame: Frame,
    depth: u32,
    /// Scalars handled so far. Unlike the builder's size, it also counts work that folds away.
    work: usize,
}

/// One stage in IR.
pub(crate) struct Lowered {
    pub shader: Shader,
    pub textures: Vec<Texture>,
    /// Indices of the program's uniform blocks.
    pub buffers: Vec<u32>,
}

fn ir_type(base: Option<Base>) -> ir::Type {
    match base {
        Some(Base::Float) => ir::Type::F32,
        Some(Base::Bool) => ir::Type::Bool,
        _ => ir::Type::I32,
    }
}

/// The bits of a constant expression, with true as 1. `work` runs on from call to call; `None` means it ran out.
pub(crate) fn fold(unit: &Unit, expr: ExprId, work: &mut usize) -> Option<Arc<[u32]>> {
    let mut lowerer = Lowerer { work: *work, ..Lowerer::new(unit) };
    let values = lowerer.value(expr).ok()?;
    *work = lowerer.work;
    let bits = |&value: &Value| {
        let bits = lowerer.b.known(value)?;
        Some(if lowerer.b.type_of(value) == ir::Type::Bool { bits & 1 } else { bits })
    };
    values.iter().map(bits).collect()
}

/// Lowers a linked stage. `bindings` has an entry for each of its globals.
pub(crate) fn lower(
    stage: &StageUnits,
    bindings: &[Binding],
    samplers: &[Texture],
    properties: Properties,
) -> Result<Lowered> {
    let mut lowerer = Lowerer { stage: Some(stage), samplers, ..Lowerer::new(stage.units[0]) };
    for (global, binding) in stage.globals.iter().zip(bindings) {
        let place = lowerer.bind(global, binding)?;
        lowerer.globals.push(place);
    }
    for (index, unit) in stage.units.iter().enumerate() {
        (lowerer.unit, lowerer.frame.unit) = (unit, index);
        lowerer.statements(&unit.prologue.statements)?;
    }
    lowerer.inline(stage.main, Vec::new())?;
    let Lowerer { b, textures, buffers, .. } = lowerer;
    Ok(Lowered { shader: b.finish(properties), textures, buffers })
}

impl<'p> Lowerer<'p> {
    fn new(unit: &'p Unit) -> Self {
        Self {
            b: Builder::new(unit.dialect.stage),
            unit,
            stage: None,
            globals: Vec::new(),
            samplers: &[],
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

    fn bind(&mut self, global: &crate::link::Global, binding: &Binding) -> Result<Option<Place>> {
        let (variable, ty) = (&global.variable, global.full_type());
        let root = match binding {
            Binding::Unused => return Ok(None),
            Binding::Private => match &variable.value {
                Some(bits) if !variable.usage.written => Root::Constant(bits.clone()),
                _ => self.allocate(&ty, variable.usage.dynamic)?,
            },
            &Binding::Uniform(word) => Root::Uniform(word),
            &Binding::Buffer { block, offset } => {
                let root = Root::Buffer { block, arrayed: global.instances.is_some() };
                return Ok(Some(Place::in_buffer(root, ty, offset, variable.decorations.row_major)));
            }
            Binding::Inputs(numbers) => {
                Root::Inputs { numbers: numbers[..].into(), per_vertex: self.unit.dialect.stage == Stage::Geometry }
            }
            Binding::System(source) => {
                Root::Values((0..ty.components()).map(|n| self.b.system(source(n as u8))).collect())
            }
            Binding::Outputs(outputs) => {
                let variables =
                    outputs.iter().zip(ty.scalars()).map(|(&output, base)| self.output(output, ir_type(base)));
                Root::Variables(variables.collect::<Rc<[Var]>>())
            }
        };
        Ok(Some(Place::new(root, ty)))
    }

    /// Declares an output, with a value that has no effect on paths that never assign it.
    fn output(&mut self, output: Option<Output>, ty: ir::Type) -> Var {
        let initial = match output {
            Some(Output::SampleMask(_)) => self.b.int(-1),
            Some(Output::Depth) => self.b.system(SystemValue::FragCoord(2)),
            _ => self.b.constant(ty, 0),
        };
        let var = self.b.declare(initial);
        if let Some(output) = output {
            self.b.bind_output(output, var);
        }
        var
    }
}
