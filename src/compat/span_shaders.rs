//! The programs that [spans](super::spans) are drawn with: a vertex shader of their own, and the fragment stage in use.

use std::sync::Arc;

use smalti_glsl::FixedVarying;
use smalti_ir::shader::{Builder, Output, Properties, Shader, Stage, SystemValue};
use smalti_ir::{Op, Type};
use smalti_raster::{FragmentInput, Interpolation, Program, ProgramStages};

use crate::gl::image_draw::output;
use crate::prelude::*;

#[derive(Default)]
pub struct SpanPrograms {
    /// The last program that spans took their fragment stage from.
    source: Option<Arc<Program>>,
    /// Without masks, and with.
    built: [Option<Arc<Program>>; 2],
}

/// The varyings that are the same for every fragment, in the order of the uniform vectors that hold them.
fn constant_varyings() -> impl Iterator<Item = FixedVarying> {
    let coordinates = (0..limits::MAX_TEXTURE_COORDS as u8).map(FixedVarying::TexCoord);
    [FixedVarying::FrontSecondaryColor, FixedVarying::FogCoord].into_iter().chain(coordinates)
}

/// No front end numbers a varying like this.
fn mask_output(word: u32) -> Output {
    Output::Varying(u32::MAX - word)
}

fn vertex_shader() -> Shader {
    let mut builder = Builder::new(Stage::Vertex);
    for component in 0..4 {
        let word = u32::from(component);
        let [position, color] = [word, 4 + word].map(|input| builder.input(Type::F32, input));
        let mask = builder.input(Type::I32, 8 + word);
        output(&mut builder, Output::Position(component), position);
        output(&mut builder, FixedVarying::FrontColor.output(component), color);
        output(&mut builder, mask_output(word), mask);
        for (varying, vector) in constant_varyings().zip(0..) {
            let value = builder.uniform(Type::F32, 4 * vector + word, None);
            output(&mut builder, varying.output(component), value);
        }
    }
    builder.finish(Properties::default())
}

/// Whether a discard at its end undoes all that it does, and it counts rows as a [mask](super::spans::Span::mask) does.
pub fn can_mask(shader: &Shader) -> bool {
    let Properties { origin_upper_left, early_fragment_tests, post_depth_coverage, .. } = shader.properties;
    !(origin_upper_left || early_fragment_tests || post_depth_coverage || shader.has_side_effects())
}

/// `shader`, discarding the pixels that are not in the mask which the inputs from `first` on hold.
fn masked(shader: &Shader, first: u32) -> Shader {
    let mut b = Builder::after(shader.clone());
    let [x, y] = [(0, 7), (1, 15)].map(|(axis, last)| {
        let (coord, last) = (b.system(SystemValue::FragCoord(axis)), b.int(last));
        let pixel = b.op(Op::FToS, &[coord]);
        b.op(Op::And, &[pixel, last])
    });
    let [zero, one, three, word_bits] = [0, 1, 3, 32].map(|value| b.int(value));
    let row = b.op(Op::Shl, &[y, three]);
    let (mut bit, mut found) = (b.op(Op::Or, &[row, x]), zero);
    // A shift by a negative count, or by 32 or more, gives zero.
    for word in 0..4 {
        let word = b.input(Type::I32, first + word);
        let shifted = b.op(Op::ShrU, &[word, bit]);
        (found, bit) = (b.op(Op::Or, &[found, shifted]), b.op(Op::ISub, &[bit, word_bits]));
    }
    let found = b.op(Op::And, &[found, one]);
    let is_clear = b.op(Op::IEq, &[found, zero]);
    b.begin_if(is_clear);
    b.discard();
    b.end();
    b.finish(shader.properties.clone())
}

fn build(current: &ProgramStages, has_masks: bool) -> Arc<Program> {
    let flat = |input: FragmentInput| FragmentInput { back_source: None, interpolation: Interpolation::Flat, ..input };
    let (mut inputs, mut fragment) = (current.fragment_inputs.clone(), current.fragment.clone());
    if let Some(shader) = fragment.as_mut().filter(|_| has_masks) {
        let first = shader.inputs().last().map_or(0, |last| last + 1);
        inputs.resize(first as usize, FragmentInput::default());
        inputs.extend((0..4).map(|word| FragmentInput { source: Some(mask_output(word)), ..Default::default() }));
        *shader = Arc::new(masked(shader, first));
    }
    let stages = ProgramStages::of(Arc::new(vertex_shader()), fragment);
    Program::new(ProgramStages { fragment_inputs: inputs.into_iter().map(flat).collect(), ..stages })
}

impl SpanPrograms {
    pub fn with_fragment_stage_of(&mut self, current: &Arc<Program>, has_masks: bool) -> Arc<Program> {
        if !self.source.as_ref().is_some_and(|source| Arc::ptr_eq(source, current)) {
            *self = Self { source: Some(current.clone()), built: Default::default() };
        }
        self.built[usize::from(has_masks)].get_or_insert_with(|| build(current.stages(), has_masks)).clone()
    }
}
