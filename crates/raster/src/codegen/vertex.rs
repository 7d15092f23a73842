//! The vertex kernel: fetches attributes, runs the shader, and writes a record for each vertex.

use smallvec::SmallVec;
use smalti_ir::lane::{Builder, Function, Host, Ptr, VECTOR_BYTES};
use smalti_ir::shader::{Inst, Output, SystemValue};
use smalti_ir::typed::{Bool, I32};
use smalti_ir::{Type, Value};

use super::abi::AttributeDescriptor;
pub use super::attribute::AttributeKey;
use super::resources::Resources;
use super::texture::TextureKeys;
use super::{attribute, field, lanes_below};
use crate::codegen::layout::{Layout, Word};
use crate::state::ProgramStages;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct VertexKey {
    /// The attributes that are read, each with its location.
    pub attributes: SmallVec<[(u8, AttributeKey); 8]>,
    pub textures: TextureKeys,
    pub layout: Layout,
}

struct VertexHost<'a, 'k> {
    resources: Resources<'a, 'k>,
    key: &'k VertexKey,
    id: I32<'a>,
    /// The number of the vector of vertices.
    vector: I32<'a>,
}

impl<'a> Host<'a> for VertexHost<'a, '_> {
    fn read(&self, inst: &Inst, ty: Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        let b = self.resources.b;
        match *inst {
            Inst::Input(input) => {
                let attributes = &self.key.attributes;
                let index = attributes.iter().position(|&(location, _)| u32::from(location) == input / 4);
                let index = index.expect("the key lists every attribute that is read");
                let descriptors = field!(b.argument(), VertexArguments.attributes).pointer();
                let descriptor = descriptors.field(index * size_of::<AttributeDescriptor>());
                attribute::fetch(b, attributes[index].1, descriptor, self.id, input as usize % 4, ty)
            }
            Inst::System(SystemValue::VertexId) => self.id,
            Inst::System(SystemValue::InstanceId) => field!(b.argument(), VertexArguments.instance).uniform(),
            Inst::System(SystemValue::BaseInstance) => field!(b.argument(), VertexArguments.base_instance).uniform(),
            Inst::System(SystemValue::BaseVertex) => field!(b.argument(), VertexArguments.base_vertex).uniform(),
            Inst::System(SystemValue::DrawId) => field!(b.argument(), VertexArguments.draw_id).uniform(),
            _ => self.resources.read(inst, operand),
        }
    }

    fn access(&self, inst: &Inst, ty: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        self.resources.access(inst, ty, mask, operand)
    }

    fn present(&self) -> Option<Bool<'a>> {
        let b = self.resources.b;
        Some(lanes_below(b, field!(b.argument(), VertexArguments.count).uniform(), self.vector))
    }
}

/// An output as it leaves a vertex, evaluation or geometry shader; zero if that does not write it.
pub fn leaving<'a>(b: &'a Builder, stages: &ProgramStages, outputs: &[(Output, I32<'a>)], output: Output) -> I32<'a> {
    let value = outputs.iter().find(|(candidate, _)| *candidate == output).map_or(b.int(0), |found| found.1);
    if stages.clamped_outputs.contains(&output) { value.as_float().clamp(0.0, 1.0).bits() } else { value }
}

/// Writes each lane's `values`, padded to whole quads, as a record. The records are `stride` words apart.
pub fn store_records<'a>(b: &'a Builder, records: Ptr<'a>, stride: usize, values: &[I32<'a>]) {
    for (words, offset) in values.chunks(4).zip((0..).step_by(4)) {
        let words = std::array::from_fn(|index| words.get(index).copied().unwrap_or_else(|| b.int(0)));
        for (quads, lane) in b.transpose(words).into_iter().zip(0..) {
            b.store_quads([0, 4, 8, 12].map(|first| records.field(4 * ((first + lane) * stride + offset))), quads);
        }
    }
}

pub fn build(stages: &ProgramStages, key: &VertexKey) -> Function {
    let builder = Builder::default();
    let (b, arguments, stride) = (&builder, builder.argument(), key.layout.stride());
    b.count_to(field!(arguments, VertexArguments.vectors).uniform(), |vector| {
        let id = field!(arguments, VertexArguments.vertex_ids).pointer().advance(vector * VECTOR_BYTES).load();
        let pointer = field!(arguments, VertexArguments.resources);
        let resources = Resources { b, pointer, textures: &key.textures, has_quads: false };
        let host = VertexHost { resources, key, id, vector };
        let outputs = resources.lower(&stages.vertex, &host).outputs;
        let values = key.layout.words().iter().map(|word| match *word {
            Word::Output(output) => leaving(b, stages, &outputs, output),
            Word::EdgeFlag(location) => host.read(&Inst::Input(4 * u32::from(location)), Type::F32, &|_| id),
        });
        let records = field!(arguments, VertexArguments.records).pointer().advance(vector * (64 * stride as i32));
        store_records(b, records, stride, &values.collect::<Vec<_>>());
    });
    builder.finish()
}
