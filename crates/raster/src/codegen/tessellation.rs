//! The tessellation kernels. The control kernel has a patch in each lane, and the evaluation kernel a vertex of one
//! patch, so that control points are the same in all lanes.
//!
//! Between the two, a patch is a record in the patch layout followed by one for each control point.

use smalti_ir::lane::{Builder, Function, Host, VECTOR_BYTES};
use smalti_ir::shader::{Domain, Inst, Output, Shader, SystemValue};
use smalti_ir::typed::{Bool, F32, I32};
use smalti_ir::{Type, Value};

use super::resources::Resources;
use super::texture::TextureKeys;
use super::vertex::{leaving, store_records};
use super::{field, lanes_below};
use crate::codegen::layout::Layout;
use crate::codegen::linkage::PatchLayout;
use crate::state::{ProgramStages, TessellationStages};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct EvaluationKey {
    pub textures: TextureKeys,
    pub output: Layout,
}

/// The word of a record that holds input number `input`.
fn word_of(layout: &Layout, sources: &[Option<Output>], input: u32) -> Option<usize> {
    layout.word_of(sources.get(input as usize).copied().flatten()?)
}

struct ControlHost<'a, 'k> {
    resources: Resources<'a, 'k>,
    stages: &'k TessellationStages,
    input: &'k Layout,
}

impl<'a> Host<'a> for ControlHost<'a, '_> {
    fn read(&self, inst: &Inst, _: Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        let (b, arguments) = (self.resources.b, self.resources.b.argument());
        match *inst {
            Inst::PrimitiveInput { vertex, input } => {
                let Some(word) = word_of(self.input, &self.stages.control_inputs, input) else { return b.int(0) };
                let corner = operand(vertex).min_unsigned(crate::state::MAX_PATCH_VERTICES as i32 - 1) * VECTOR_BYTES;
                let offsets = field!(arguments, ControlArguments.corners).load_column(corner);
                field!(arguments, ControlArguments.records).pointer().field(4 * word).gather(offsets)
            }
            Inst::System(SystemValue::PrimitiveId) => field!(arguments, ControlArguments.primitive_ids).load(),
            Inst::System(SystemValue::PatchVertices) => field!(arguments, ControlArguments.vertices).uniform(),
            _ => self.resources.read(inst, operand),
        }
    }

    fn access(&self, inst: &Inst, ty: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        self.resources.access(inst, ty, mask, operand)
    }

    fn present(&self) -> Option<Bool<'a>> {
        let b = self.resources.b;
        Some(lanes_below(b, field!(b.argument(), ControlArguments.count).uniform(), b.int(0)))
    }
}

/// `input` is the layout of the vertex shader's records.
pub fn build_control(
    stages: &TessellationStages,
    shader: &Shader,
    input: &Layout,
    output: &PatchLayout,
    textures: &TextureKeys,
) -> Function {
    let builder = Builder::default();
    let (b, arguments) = (&builder, builder.argument());
    let resources = Resources { b, pointer: field!(arguments, ControlArguments.resources), textures, has_quads: false };
    let lowered = resources.lower(shader, &ControlHost { resources, stages, input });
    let (patches, stride) =
        (field!(arguments, ControlArguments.patches).pointer(), output.words(lowered.control_points.len()));
    let points =
        lowered.control_points.iter().enumerate().map(|(point, values)| (output.words(point), &output.point, values));
    for (start, layout, values) in [(0, &output.patch, &lowered.outputs)].into_iter().chain(points) {
        let value =
            |output| values.iter().find(|(candidate, _)| *candidate == output).map_or(b.int(0), |found| found.1);
        store_records(b, patches.field(4 * start), stride, &layout.outputs().map(value).collect::<Vec<_>>());
    }
    builder.finish()
}

struct EvaluationHost<'a, 'k> {
    resources: Resources<'a, 'k>,
    stages: &'k TessellationStages,
    input: &'k PatchLayout,
    coordinates: [F32<'a>; 2],
    /// The number of the vector of vertices.
    vector: I32<'a>,
}

impl<'a> Host<'a> for EvaluationHost<'a, '_> {
    fn read(&self, inst: &Inst, _: Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        let (b, arguments, sources) = (self.resources.b, self.resources.b.argument(), &self.stages.evaluation_inputs);
        let (patch, [u, v]) = (field!(arguments, EvaluationArguments.patch).pointer(), self.coordinates);
        let vertices = field!(arguments, EvaluationArguments.vertices).uniform::<I32>();
        match *inst {
            Inst::Input(input) => {
                word_of(&self.input.patch, sources, input).map_or(b.int(0), |word| patch.field(4 * word).uniform())
            }
            Inst::PrimitiveInput { vertex, input } => {
                let Some(word) = word_of(&self.input.point, sources, input) else { return b.int(0) };
                let point = operand(vertex).min_unsigned(crate::state::MAX_PATCH_VERTICES as i32 - 1);
                patch.field(4 * (self.input.words(0) + word)).gather(point * (4 * self.input.point.stride() as i32))
            }
            Inst::System(SystemValue::TessCoord(axis @ ..2)) => self.coordinates[usize::from(axis)].bits(),
            Inst::System(SystemValue::TessCoord(_)) => match self.stages.mode().domain {
                Domain::Triangles => (u.lift(1.0) - u - v).max(0.0).bits(),
                _ => b.int(0),
            },
            Inst::System(SystemValue::PrimitiveId) => field!(arguments, EvaluationArguments.primitive_id).uniform(),
            Inst::System(SystemValue::PatchVertices) => vertices,
            _ => self.resources.read(inst, operand),
        }
    }

    fn access(&self, inst: &Inst, ty: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        self.resources.access(inst, ty, mask, operand)
    }

    fn present(&self) -> Option<Bool<'a>> {
        let b = self.resources.b;
        Some(lanes_below(b, field!(b.argument(), EvaluationArguments.count).uniform(), self.vector))
    }
}

pub fn build_evaluation(
    program: &ProgramStages,
    stages: &TessellationStages,
    input: &PatchLayout,
    key: &EvaluationKey,
) -> Function {
    let builder = Builder::default();
    let (b, arguments, stride) = (&builder, builder.argument(), key.output.stride());
    let vectors = (field!(arguments, EvaluationArguments.count).uniform::<I32>() + 15) >> 4;
    b.count_to(vectors, |vector| {
        let coordinates = [0, size_of::<*const f32>()].map(|axis| {
            field!(arguments, EvaluationArguments.coordinates)
                .field(axis)
                .pointer()
                .advance(vector * VECTOR_BYTES)
                .load()
        });
        let pointer = field!(arguments, EvaluationArguments.resources);
        let resources = Resources { b, pointer, textures: &key.textures, has_quads: false };
        let host = EvaluationHost { resources, stages, input, coordinates, vector };
        let outputs = resources.lower(&stages.evaluation, &host).outputs;
        let values: Vec<_> = key.output.outputs().map(|output| leaving(b, program, &outputs, output)).collect();
        let records = field!(arguments, EvaluationArguments.records).pointer();
        store_records(b, records.advance(vector * (64 * stride as i32)), stride, &values);
    });
    builder.finish()
}
