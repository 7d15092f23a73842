//! Runs a shader as the driver does: as lane code, on a back end.

use std::cell::UnsafeCell;
use std::mem::offset_of;

use smalti_ir::lane::{self, Builder, Function, Host, LANES, VECTOR_BYTES};
use smalti_ir::shader::{Inst, MemoryAccess, Shader, SystemValue};
use smalti_ir::typed::{Bool, I32};
use smalti_ir::{Type, Value};
use smalti_jit::{Backend, Frame, Kernel, Vector};

use crate::reference::output_number;
use crate::{Case, INPUTS, OUTPUTS, OWN_WORDS, Outcome, UNIFORMS};

/// The kernel's argument.
#[derive(Default)]
#[repr(C)]
struct Memory {
    inputs: [Vector; INPUTS],
    outputs: [Vector; OUTPUTS],
    alive: Vector,
    buffer: [[u32; OWN_WORDS]; LANES],
    uniforms: [u32; UNIFORMS],
}

struct Surroundings<'a>(&'a Builder);

impl<'a> Host<'a> for Surroundings<'a> {
    fn read(&self, inst: &Inst, _: Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        let memory = self.0.argument();
        match *inst {
            Inst::Input(input) => memory.field(offset_of!(Memory, inputs)).at(input as i32 * VECTOR_BYTES).load(),
            Inst::System(SystemValue::SampleId) => self.0.per_lane(|lane| lane as u32),
            Inst::Uniform { word, dynamic } => {
                let word = (dynamic.map_or(self.0.int(0), operand) + word).min_unsigned(UNIFORMS as u32 - 1);
                memory.field(offset_of!(Memory, uniforms)).gather(word * 4)
            }
            _ => panic!("the generator does not use {inst:?}"),
        }
    }

    fn access(&self, inst: &Inst, _: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        let Inst::Memory(_, offset, access) = *inst else { panic!("the generator does not use {inst:?}") };
        let buffer = self.0.argument().field(offset_of!(Memory, buffer)).writable();
        let offsets = operand(offset).min_unsigned(4 * (LANES * OWN_WORDS - 1) as u32);
        if let MemoryAccess::Store(value) = access {
            buffer.scatter(offsets, operand(value), mask);
        }
        [buffer.gather(offsets); 4]
    }
}

pub fn lower(shader: &Shader) -> Function {
    let builder = Builder::default();
    let (lowered, memory) =
        (lane::lower(&builder, shader, &Surroundings(&builder), builder.int(i32::MAX)), builder.argument());
    for (output, value) in lowered.outputs {
        memory.field(offset_of!(Memory, outputs)).at(output_number(output) as i32 * VECTOR_BYTES).store(value);
    }
    memory.field(offset_of!(Memory, alive)).store(lowered.alive);
    let function = builder.finish();
    assert_eq!(function.verify(), Ok(()));
    function
}

pub fn run(function: &Function, backend: Backend, case: &Case) -> Vec<Outcome> {
    let inputs = std::array::from_fn(|input| Vector(case.inputs.map(|words| words[input])));
    let memory = UnsafeCell::new(Memory { inputs, uniforms: case.uniforms, ..Memory::default() });
    let kernel = Kernel::new(function.clone(), backend);
    assert_eq!(kernel.machine_code().is_some(), backend != Backend::Portable);
    // SAFETY: `Surroundings` clamps every offset to its field.
    unsafe { kernel.run(&memory, &mut Frame::default()) };
    let Memory { outputs, alive, buffer, .. } = memory.into_inner();
    let outputs = |lane: usize| (alive.0[lane] != 0).then(|| outputs.map(|output| output.0[lane]));
    (0..LANES).map(|lane| Outcome { outputs: outputs(lane), buffer: buffer[lane] }).collect()
}
