//! A whole stage: its globals, and running `main`.

use std::rc::Rc;

use smalti_ir::shader::{Builder, Output, Properties, Shader, SystemValue, Var};
use smalti_ir::{self as ir, Op, Value};

use super::place::{Place, Root};
use super::{Frame, Lowerer, word_types};
use crate::builtins::functions::Implementation;
use crate::builtins::variables::Role;
use crate::diagnostic::Result;
use crate::dialect::Stage;
use crate::hir::{ExprKind, Statement};
use crate::link::interface::{BufferKind, Program, Texture};
use crate::link::{Binding, Global, StageUnits};

/// One stage in IR.
pub(crate) struct Lowered {
    pub shader: Shader,
    pub textures: Vec<Texture>,
    pub buffers: Vec<(BufferKind, u32)>,
}

/// Lowers a linked stage. `bindings` has an entry for each of its globals. `steps` runs on from stage to stage.
pub(crate) fn lower(
    stage: &StageUnits,
    bindings: &[Binding],
    program: &Program,
    properties: Properties,
    steps: &mut usize,
) -> Result<Lowered> {
    let mut lowerer = Lowerer {
        b: Builder::with_rewrites(stage.stage, properties.rewrites),
        stage: Some(stage),
        samplers: &program.samplers,
        counter_buffers: program.buffers(BufferKind::AtomicCounter).len() as u32,
        may_fuse: !stage.has_precise(),
        steps: *steps,
        ..Lowerer::new(stage.units[0])
    };
    lowerer.b.set_control_points(stage.layout.patch_vertices.unwrap_or(0) as usize);
    for (global, binding) in stage.globals.iter().zip(bindings) {
        let place = lowerer.bind(stage, global, binding)?;
        lowerer.globals.push(place);
    }
    match stage.layout.patch_vertices {
        Some(invocations) => lowerer.run_patch(stage, bindings, invocations)?,
        None => {
            lowerer.start_invocation(stage, bindings, 0)?;
            lowerer.inline(stage.main, Vec::new())?;
        }
    }
    lowerer.reserve(0)?;
    *steps = lowerer.spent();
    let Lowerer { b, textures, buffers, .. } = lowerer;
    Ok(Lowered { shader: b.finish(properties), textures, buffers })
}

impl<'p> Lowerer<'p> {
    /// The place of a global that invocations do not have to themselves.
    fn bind(&mut self, stage: &StageUnits, global: &Global, binding: &Binding) -> Result<Option<Place>> {
        let mut place = Place::new(Root::Shared, global.full_type());
        match *binding {
            Binding::Unused | Binding::Private => return Ok(None),
            Binding::Uniform(word) => place.root = Root::Uniform(word),
            Binding::Counter(first) => place.root = Root::Constant((first..first + place.ty.words()).collect()),
            Binding::Buffer { kind, block, offset, rules } => {
                place.root = Root::Buffer { kind, first: block, count: global.instances.iter().product() };
                (place.offset, place.rules, place.outer_dimensions) = (offset, rules, global.instances.len());
            }
            Binding::Shared(offset, rules) => (place.offset, place.rules) = (offset, rules),
            Binding::Inputs(ref numbers) => {
                place.root = Root::Inputs(numbers[..].into());
                place.outer_dimensions = global.is_per_vertex(stage.stage).into();
            }
            Binding::Outputs(ref outputs) => {
                self.charge_value(&place.ty)?;
                let types = place.ty.scalars().into_iter().flat_map(word_types);
                let variables = outputs.iter().cycle().zip(types).enumerate().map(|(word, (&output, &ty))| {
                    self.output(output, global.is_per_vertex(stage.stage).then_some(word / outputs.len()), ty)
                });
                place.root = Root::Variables(variables.collect::<Rc<[Var]>>());
            }
        }
        Ok(Some(place))
    }

    /// Declares an output, with a value that has no effect on paths that never assign it.
    fn output(&mut self, output: Option<Output>, vertex: Option<usize>, ty: ir::Type) -> Var {
        let initial = match output {
            Some(Output::SampleMask(_)) => self.b.int(-1),
            Some(Output::Depth) => self.b.system(SystemValue::FragCoord(2)),
            _ => self.b.constant(ty, 0),
        };
        let var = self.b.declare(initial);
        match (output, vertex) {
            (Some(output), Some(vertex)) => self.b.bind_control_point(vertex, output, var),
            (Some(output), None) => self.b.bind_output(output, var),
            (None, _) => {}
        }
        var
    }

    /// Makes the globals that an invocation has to itself, and initializes them.
    fn start_invocation(&mut self, stage: &'p StageUnits, bindings: &[Binding], invocation: u32) -> Result<()> {
        for (index, global) in
            stage.globals.iter().enumerate().filter(|&(index, _)| matches!(bindings[index], Binding::Private))
        {
            let (variable, words) = (&global.variable, 0..global.variable.ty.words().min(4) as u8);
            let root = match (variable.builtin, &variable.value) {
                (Some(Role::System(source)), _) => Root::Values(
                    words
                        .map(|word| match source(word) {
                            SystemValue::InvocationId if stage.stage == Stage::TessControl => {
                                self.b.int(invocation as i32)
                            }
                            value => self.b.system(value),
                        })
                        .collect(),
                ),
                (Some(Role::InvocationPosition { global }), _) => {
                    let size = stage.layout.local_size.unwrap_or([1; 3]);
                    Root::Values(words.map(|axis| self.invocation_position(size, axis, global)).collect())
                }
                (_, Some(bits)) if !variable.usage.written => Root::Constant(bits.clone()),
                _ => self.allocate(&variable.ty, variable.usage.dynamic)?,
            };
            self.globals[index] = Some(Place::new(root, variable.ty.clone()));
        }
        for (index, unit) in stage.units.iter().enumerate() {
            (self.unit, self.frame) = (unit, Frame { unit: index, ..Frame::default() });
            self.statements(&unit.prologue.statements)?;
        }
        Ok(())
    }

    /// One component of `gl_LocalInvocationID` or `gl_GlobalInvocationID`.
    fn invocation_position(&mut self, size: [u32; 3], axis: u8, global: bool) -> Value {
        let (index, side) = (self.b.system(SystemValue::LocalInvocationIndex), size[usize::from(axis)]);
        let [stride, count] = [size[..axis.into()].iter().product(), side].map(|number: u32| self.b.int(number as i32));
        let row = self.b.unsigned_divide(index, stride);
        let local = if side == 1 { self.b.int(0) } else { self.b.unsigned_remainder(row, count) };
        let group = self.b.system(SystemValue::WorkGroupId(axis));
        let origin = self.scaled(group, side * u32::from(global));
        self.b.op(Op::IAdd, &[origin, local])
    }

    /// Runs every invocation of a tessellation control shader up to the first barrier, then to the next, and so on.
    /// Barriers are statements of `main` itself, so its variables stay in scope from one stretch to the next.
    fn run_patch(&mut self, stage: &'p StageUnits, bindings: &[Binding], invocations: u32) -> Result<()> {
        let mut states = Vec::new();
        for invocation in 0..invocations {
            self.start_invocation(stage, bindings, invocation)?;
            // A place takes about as long to copy as eight scalars.
            self.charge(8 * self.globals.len())?;
            states.push((self.globals.clone(), Frame { unit: stage.main.unit, ..Frame::default() }));
        }
        let unit = stage.units[stage.main.unit];
        let Some(body) = &unit[stage.main.function].body else { return Ok(()) };
        let is_barrier = |statement: &Statement| matches!(*statement, Statement::Evaluate(expr) if matches!(unit[expr].kind, ExprKind::Builtin(Implementation::Barrier, _)));
        self.unit = unit;
        let mut stretches = body.statements.split(is_barrier).peekable();
        while let Some(statements) = stretches.next() {
            // No barrier follows a `return`.
            let may_return = body.returns_early && stretches.peek().is_none();
            for (globals, frame) in &mut states {
                self.charge(1)?;
                std::mem::swap(&mut self.globals, globals);
                self.frame = std::mem::take(frame);
                self.frame.exit = may_return.then(|| (self.b.begin_block(), None));
                self.statements(statements)?;
                self.frame.exit.iter().for_each(|_| self.b.end());
                std::mem::swap(&mut self.globals, globals);
                *frame = std::mem::take(&mut self.frame);
            }
        }
        Ok(())
    }
}
