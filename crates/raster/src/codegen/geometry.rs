//! The geometry kernel: runs a geometry shader with one primitive in each lane.

use smalti_ir::lane::{Builder, Function, Host, Ptr, VECTOR_BYTES, Variable};
use smalti_ir::shader::{Inst, Output, Shader, SystemValue};
use smalti_ir::typed::{Bool, I32};
use smalti_ir::{Type, Value};

use super::resources::Resources;
use super::texture::TextureKeys;
use super::{field, lanes_below, vertex};
use crate::codegen::layout::{Layout, Word};
use crate::state::ProgramStages;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct GeometryKey {
    pub textures: TextureKeys,
    pub input: Layout,
    pub output: Layout,
}

struct GeometryHost<'a, 'k> {
    resources: Resources<'a, 'k>,
    stages: &'k ProgramStages,
    key: &'k GeometryKey,
    emitted: Ptr<'a>,
    max_vertices: u32,
    count: Variable<'a, I32<'a>>,
    starts_strip: Variable<'a, Bool<'a>>,
}

impl<'a> Host<'a> for GeometryHost<'a, '_> {
    fn read(&self, inst: &Inst, _: Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        let arguments = self.resources.b.argument();
        match *inst {
            Inst::PrimitiveInput { vertex, input } => {
                let source = self.stages.geometry_inputs.get(input as usize).copied().flatten();
                let Some(word) = source.and_then(|output| self.key.input.word_of(output)) else {
                    return self.resources.b.int(0);
                };
                let corner = operand(vertex).min_unsigned(5) * VECTOR_BYTES;
                let offsets = field!(arguments, GeometryArguments.corners).load_column(corner);
                field!(arguments, GeometryArguments.records).pointer().field(4 * word).gather(offsets)
            }
            Inst::System(SystemValue::PrimitiveId) => field!(arguments, GeometryArguments.primitive_ids).load(),
            Inst::System(SystemValue::InvocationId) => field!(arguments, GeometryArguments.invocations).load(),
            _ => self.resources.read(inst, operand),
        }
    }

    fn access(&self, inst: &Inst, ty: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        self.resources.access(inst, ty, mask, operand)
    }

    fn present(&self) -> Option<Bool<'a>> {
        let b = self.resources.b;
        Some(lanes_below(b, field!(b.argument(), GeometryArguments.count).uniform(), b.int(0)))
    }

    /// Every lane writes at its count, but only those in `mask` move past what they wrote.
    fn emit(&self, mask: Bool<'a>, stream: u8, outputs: Option<&[(Output, I32<'a>)]>) {
        let (b, starts_strip) = (self.resources.b, self.starts_strip.get());
        let Some(outputs) = outputs else { return self.starts_strip.set(starts_strip | mask) };
        let (count, words) = (self.count.get(), self.key.output.words());
        let offsets = count * ((1 + words.len() as i32) * VECTOR_BYTES);
        self.emitted.at(VECTOR_BYTES).store_column(offsets, (b.cast::<I32>(starts_strip) & 1) + 2 * i32::from(stream));
        for (word, vector) in words.iter().zip(2..) {
            let Word::Output(output) = *word else { continue };
            self.emitted
                .at(vector * VECTOR_BYTES)
                .store_column(offsets, vertex::leaving(b, self.stages, outputs, output));
        }
        self.count.set((count - b.cast::<I32>(mask)).min(self.max_vertices));
        self.starts_strip.set(starts_strip.and_not(mask));
    }
}

pub fn build(stages: &ProgramStages, shader: &Shader, key: &GeometryKey) -> Function {
    let b = Builder::default();
    let pointer = field!(b.argument(), GeometryArguments.resources);
    let host = GeometryHost {
        resources: Resources { b: &b, pointer, textures: &key.textures, has_quads: false },
        stages,
        key,
        emitted: field!(b.argument(), GeometryArguments.emitted).pointer().writable(),
        max_vertices: shader.properties.max_vertices,
        count: b.variable(b.int(0)),
        starts_strip: b.variable(b.boolean(true)),
    };
    host.resources.lower(shader, &host);
    host.emitted.store(host.count.get());
    b.finish()
}
