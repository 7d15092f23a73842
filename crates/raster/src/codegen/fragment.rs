//! The fragment kernel: shades a list of quads, and leaves colours and coverage in their slots.

use smallvec::SmallVec;
use std::cell::OnceCell;

use smalti_ir::lane::{Builder, Function, Host, Lowered, Ptr, Source};
use smalti_ir::shader::{Inst, InterpolateAt, Output, Shader, SystemValue};
use smalti_ir::typed::{Bool, F32, I32};
use smalti_ir::{Type, Value};
use smalti_pixel::Format;

use super::abi::Quad;
use super::field;
use super::format::{self, Words};
use super::interpolate::{Offset, Quads};
use super::linkage::Linkage;
use super::resources::Resources;
use super::texture::TextureKeys;
use crate::state::{Compare, FragmentInput, Kind, Sampling};

/// Where the vectors of a 4x4 block's inputs and results lie in its slot. Their lanes go quad by quad.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct SlotLayout {
    pub vectors: u8,
    /// The covered samples of each pixel, as one or two words. The caller writes them.
    pub coverage: Option<u8>,
    /// The same after the tests, if the shader asks for those first.
    pub passed: Option<u8>,
    /// The samples that each pixel keeps, as one or two words.
    pub kept: Option<u8>,
    /// Whether `kept` is a single word that is all ones or all zeros.
    pub keeps_whole_pixels: bool,
    pub depth: Option<u8>,
    pub stencil: Option<u8>,
    pub second_color: Option<u8>,
    pub colors: SmallVec<[ColorSlot; 2]>,
}

impl SlotLayout {
    /// Adds vectors at the end, and returns the first.
    pub fn take(&mut self, vectors: u8) -> u8 {
        self.vectors += vectors;
        self.vectors - vectors
    }
}

/// The colour for one draw buffer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ColorSlot {
    pub target: u8,
    pub vector: u8,
    /// The format of finished texels, with a vector for each of their words. Without it there are four vectors, for a merge kernel.
    pub packed: Option<Format>,
    pub is_integer: bool,
    /// The components that are read, if it is not packed.
    pub is_read: [bool; 4],
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FragmentKey {
    /// Whether all quads belong to one primitive, so that what is known of it is loaded once.
    pub one_primitive: bool,
    pub kind: Kind,
    pub stippled: bool,
    pub smooth: bool,
    pub sprite: bool,
    pub sprite_from_top: bool,
    pub samples: u8,
    /// Whether samples are covered one by one.
    pub multisampled: bool,
    /// Whether quads name a sample, and whether every input is evaluated there.
    pub per_sample: bool,
    pub all_at_sample: bool,
    pub alpha_to_coverage: bool,
    pub dither: bool,
    pub alpha_to_one: bool,
    pub alpha_test: Option<Compare>,
    pub clamp_color: bool,
    pub slot: SlotLayout,
    pub textures: TextureKeys,
}

impl FragmentKey {
    /// The words in a pixel's sample mask.
    pub fn mask_words(&self) -> u8 {
        self.samples.div_ceil(32)
    }
}

/// `value` compared with `reference`.
pub fn compare<'a>(b: &'a Builder, function: Compare, value: F32<'a>, reference: F32<'a>) -> Bool<'a> {
    match function {
        Compare::Never => b.boolean(false),
        Compare::Less => value.lt(reference),
        Compare::Equal => value.eq(reference),
        Compare::LessOrEqual => value.le(reference),
        Compare::Greater => value.gt(reference),
        Compare::NotEqual => value.ne(reference),
        Compare::GreaterOrEqual => value.ge(reference),
        Compare::Always => b.boolean(true),
    }
}

struct FragmentHost<'a, 'k> {
    b: &'a Builder,
    resources: Resources<'a, 'k>,
    program: &'k Linkage,
    shader: Option<&'k Shader>,
    key: &'k FragmentKey,
    constants: Ptr<'a>,
    quads: Quads<'a>,
    needed_in_helpers: OnceCell<Vec<bool>>,
}

impl<'a> Host<'a> for FragmentHost<'a, '_> {
    fn read(&self, inst: &Inst, _: Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        match *inst {
            Inst::Input(input) => {
                let input = self.program.fragment_input(input);
                let offset = match input.sampling {
                    Sampling::Sample => self.own_sample(),
                    Sampling::Centroid if !self.key.all_at_sample => self.centroid(),
                    _ => self.shading_point(),
                };
                self.input(input, offset)
            }
            Inst::Interpolate { input, at } => {
                let offset = match at {
                    InterpolateAt::Centroid => self.centroid(),
                    InterpolateAt::Sample(sample) => self.sample_position(operand(sample)),
                    InterpolateAt::Offset(x, y) => [x, y].map(|offset| operand(offset).as_float() + 0.5),
                };
                self.input(self.program.fragment_input(input), offset)
            }
            Inst::System(value) => self.system(value),
            _ => self.resources.read(inst, operand),
        }
    }

    fn access(&self, inst: &Inst, ty: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        let mask = match inst {
            Inst::Texture(op) if self.key.textures[op.texture as usize].is_some_and(|key| key.may_be_deferred) => {
                if self.helpers_read(op.texture) {
                    self.b.boolean(true)
                } else {
                    self.quads.are_covered()
                }
            }
            _ => mask,
        };
        self.resources.access(inst, ty, mask, operand)
    }

    fn present(&self) -> Option<Bool<'a>> {
        let first = self.key.slot.passed.or(self.key.slot.coverage);
        first.map(|_| (self.mask_word(first, 0) | self.mask_word(first, 1)).ne(0))
    }
}

/// Where a fragment's inputs come from.
impl<'a> FragmentHost<'a, '_> {
    /// Whether it matters what helper invocations get from a texture.
    fn helpers_read(&self, texture: u32) -> bool {
        let Some(shader) = self.shader else { return false };
        let mut insts = shader.insts.iter().zip(self.needed_in_helpers.get_or_init(|| shader.needed_in_helpers()));
        insts.any(|(inst, &is_needed)| is_needed && matches!(inst, Inst::Texture(op) if op.texture == texture))
    }

    fn sample_position(&self, sample: I32<'a>) -> Offset<'a> {
        if !self.key.multisampled {
            return self.quads.center();
        }
        let positions = field!(self.constants, FragmentConstants.positions).pointer();
        self.b
            .gather(Source::Near(positions, sample.min_unsigned(u32::from(self.key.samples) - 1) * 8), 0)
            .map(I32::as_float)
    }

    fn own_sample(&self) -> Offset<'a> {
        if self.key.per_sample { self.sample_position(self.quads.sample()) } else { self.quads.center() }
    }

    fn shading_point(&self) -> Offset<'a> {
        if self.key.all_at_sample { self.own_sample() } else { self.quads.center() }
    }

    /// One word of the mask that the slot holds from vector `first` on.
    fn mask_word(&self, first: Option<u8>, word: u8) -> I32<'a> {
        match first {
            Some(first) if word < self.key.mask_words() => self.b.load_quads(self.quads.slot(first + word)),
            _ => self.b.int(0),
        }
    }

    /// The centre of a pixel that is covered whole or not at all, and otherwise its first covered sample.
    fn centroid(&self) -> Offset<'a> {
        if !self.key.multisampled {
            return self.quads.center();
        }
        let [low, high] = [0, 1].map(|word| self.mask_word(self.key.slot.coverage, word));
        let all = u64::MAX >> (64 - self.key.samples);
        let is_central = (low.eq(all as u32) & high.eq((all >> 32) as u32)) | (low | high).eq(0);
        let word = low.eq(0).select(high, low);
        let lowest_bit = (((word & (self.b.int(0) - word)).to_float().bits() >> 23) & 0xff) - 127;
        let first = self.sample_position(lowest_bit + low.eq(0).select(self.b.int(32), 0));
        first.map(|position| is_central.select(self.b.float(0.5), position))
    }

    fn point_coord(&self, component: u8, offset: Offset<'a>) -> F32<'a> {
        let [s, t] = self.quads.linear_weights(offset);
        let t = if self.key.sprite_from_top { t.lift(1.0) - t } else { t };
        [s, t, s.lift(0.0), s.lift(1.0)][usize::from(component)]
    }

    fn input(&self, input: FragmentInput, offset: Offset<'a>) -> I32<'a> {
        if let Some(component) = input.sprite.filter(|_| self.key.sprite) {
            return self.point_coord(component, offset).bits();
        }
        let varying = |source: Option<Output>| {
            Some(self.quads.varying(self.program.varyings.word_of(source?)?, input.interpolation, offset).bits())
        };
        let front = varying(input.source).unwrap_or(self.b.int(input.default as i32));
        varying(input.back_source).map_or(front, |back| self.b.cast::<Bool>(self.quads.fact(0)).select(front, back))
    }

    fn system(&self, value: SystemValue) -> I32<'a> {
        let (b, quads, point) = (self.b, self.quads, self.shading_point());
        match value {
            SystemValue::FragCoord(2) => {
                let [near, far] =
                    [0, 4].map(|at| field!(self.constants, FragmentConstants.depth_range).at(at).uniform::<F32>());
                quads.depth(point).clamp(near, far).bits()
            }
            SystemValue::FragCoord(3) => quads.inverse_w(point).bits(),
            SystemValue::FragCoord(axis) => {
                let properties = &self.shader.expect("a shader asks").properties;
                let mut coordinate = quads.window(point, axis);
                if axis == 1 && properties.origin_upper_left {
                    coordinate = field!(self.constants, FragmentConstants.height).uniform::<F32>() - coordinate;
                }
                (coordinate - if properties.pixel_center_integer { 0.5 } else { 0.0 }).bits()
            }
            SystemValue::FrontFacing => quads.fact(0),
            SystemValue::PrimitiveId => quads.fact(1),
            SystemValue::PointCoord(component) => self.point_coord(component, point).bits(),
            SystemValue::SampleId if self.key.per_sample => quads.sample(),
            SystemValue::SamplePosition(axis) => self.own_sample()[usize::from(axis)].bits(),
            SystemValue::SampleMaskIn(word) if self.key.multisampled => {
                let is_post_depth = self.shader.is_some_and(|shader| shader.properties.post_depth_coverage);
                self.mask_word(if is_post_depth { self.key.slot.passed } else { self.key.slot.coverage }, word)
            }
            SystemValue::HelperInvocation => self.present().map_or(b.int(0), |present| b.cast(!present)),
            SystemValue::SampleMaskIn(word) => b.int((word == 0).into()),
            SystemValue::SampleCount => b.int(self.key.samples.into()),
            _ => b.int(0),
        }
    }
}

/// What follows the shader.
impl<'a> FragmentHost<'a, '_> {
    /// OpenGL 4.6 compatibility §14.5.2.1 and §14.6.2.
    fn stipple(&self) -> Bool<'a> {
        let center = self.quads.center();
        let (pattern, bit): (I32, I32) = if self.key.kind == Kind::Line {
            let counter = self.quads.linear_weights(center)[0].mul_add(self.quads.extent(3), self.quads.extent(2));
            let factor = field!(self.constants, FragmentConstants.line_factor).uniform::<F32>();
            (field!(self.constants, FragmentConstants.line_pattern).uniform(), (counter / factor).to_int() & 15)
        } else {
            let [x, y] = [0, 1].map(|axis| self.quads.window(center, axis).to_int() & 31);
            (field!(self.constants, FragmentConstants.polygon_stipple).pointer().gather(y * 4), x)
        };
        ((pattern >> bit) & 1).eq(1)
    }

    /// The share of the pixel that a smooth point or line covers.
    fn smooth_coverage(&self) -> F32<'a> {
        let [first, second] = self.quads.linear_weights(self.quads.center());
        let (extent, width) = (self.quads.extent(0), self.quads.extent(1));
        let inside = |distance: F32<'a>, size: F32<'a>| (size.mul_add(0.5, 0.5) - distance).clamp(0.0, size.min(1.0));
        if self.key.kind == Kind::Line {
            return inside(((first - 0.5) * extent).abs(), extent) * inside(second.abs(), width);
        }
        let (x, y) = (first - 0.5, second - 0.5);
        inside(x.mul_add(x, y * y).sqrt() * extent, width)
    }

    /// A word of the samples that alpha-to-coverage drops. Dithering gives a quad four times as many levels, and makes
    /// neighbours keep samples from opposite ends of the pattern.
    fn dropped_by_alpha(&self, alpha: F32<'a>, word: u8) -> I32<'a> {
        let (b, samples) = (self.b, self.key.samples);
        let from = |sample: I32<'a>| b.int(-1) << (sample - 32 * i32::from(word)).max(0);
        let share = alpha.clamp(0.0, 1.0) * f32::from(samples);
        if !self.key.dither {
            return from(share.round_to_int());
        }
        let count = (share + b.per_lane::<F32>(|lane| [0.125f32, 0.625, 0.875, 0.375][lane % 4].to_bits())).to_int();
        let keeps_highest = b.per_lane::<I32>(|lane| [0, 1, 1, 0][lane % 4]).eq(1);
        keeps_highest.select(b.int(-1).and_not(from(b.int(samples.into()) - count)), from(count))
    }

    fn store(&self, vector: Option<u8>, values: &[I32<'a>]) {
        for (&value, vector) in values.iter().zip(vector.into_iter().flat_map(|first| first..)) {
            self.b.store_quads(self.quads.slot(vector), value);
        }
    }

    /// Narrows the coverage in the order of OpenGL 4.6 §17.3, and stores the results.
    fn finish(&self, Lowered { outputs, mut alive, .. }: Lowered<'a>) {
        let (b, key, slot) = (self.b, self.key, &self.key.slot);
        let output = |wanted: Output| outputs.iter().find(|found| found.0 == wanted).map(|found| found.1);
        let smooth = key.smooth.then(|| self.smooth_coverage());
        let float_color = |component_of: &dyn Fn(u8) -> Output| -> Words<'a> {
            [0, 1, 2, 3].map(|component| {
                let value = output(component_of(component)).map_or(b.float((component / 3).into()), I32::as_float);
                let value = if key.clamp_color { value.clamp(0.0, 1.0) } else { value };
                smooth.filter(|_| component == 3).map_or(value, |smooth| value * smooth).bits()
            })
        };
        let opaque = |[red, green, blue, alpha]: Words<'a>| {
            [red, green, blue, if key.alpha_to_one { b.float(1.0).bits() } else { alpha }]
        };
        let first_color = float_color(&|component| Output::Color { target: 0, component });

        if key.stippled {
            alive = alive & self.stipple();
        }
        if let Some(smooth) = smooth {
            alive = alive & smooth.gt(0.0);
        }
        if let Some(function) = key.alpha_test {
            let reference = field!(self.constants, FragmentConstants.alpha_reference).uniform();
            alive = alive & compare(b, function, opaque(first_color)[3].as_float(), reference);
        }
        let kept = [0, 1].map(|word: u8| {
            let mut kept = output(Output::SampleMask(word)).filter(|_| key.multisampled).unwrap_or(b.int(-1));
            if key.alpha_to_coverage {
                kept = kept.and_not(self.dropped_by_alpha(first_color[3].as_float(), word));
            }
            alive.select(kept, 0)
        });
        self.store(slot.kept, &kept[..if slot.keeps_whole_pixels { 1 } else { key.mask_words().into() }]);
        self.store(slot.depth, output(Output::Depth).as_slice());
        self.store(slot.stencil, output(Output::Stencil).as_slice());
        self.store(slot.second_color, &opaque(float_color(&Output::SecondColor)));

        let broadcast = self.shader.is_some_and(|shader| shader.properties.broadcast_color);
        for color_slot in &slot.colors {
            let component_of =
                |component| Output::Color { target: if broadcast { 0 } else { color_slot.target }, component };
            let color = match color_slot.is_integer {
                true => [0, 1, 2, 3]
                    .map(|component| output(component_of(component)).unwrap_or(b.int((component / 3).into()))),
                false => opaque(float_color(&component_of)),
            };
            match color_slot.packed {
                Some(format) => {
                    self.store(Some(color_slot.vector), &format::pack(b, format, color)[..format.size() / 4])
                }
                None => (0..4).filter(|&at| color_slot.is_read[usize::from(at)]).for_each(|at| {
                    self.store(Some(color_slot.vector + at), &[color[usize::from(at)]]);
                }),
            }
        }
    }
}

pub fn build(program: &Linkage, key: &FragmentKey) -> Function {
    let builder = Builder::default();
    let (b, arguments) = (&builder, builder.argument());
    b.count_to(field!(arguments, FragmentArguments.vectors).uniform(), |vector| {
        let first =
            field!(arguments, FragmentArguments.quads).pointer().advance(vector * (4 * size_of::<Quad>() as i32));
        let pointer = field!(arguments, FragmentArguments.resources);
        let host = FragmentHost {
            b,
            resources: Resources { b, pointer, textures: &key.textures, has_quads: true },
            program,
            shader: program.stages().fragment.as_deref(),
            key,
            needed_in_helpers: OnceCell::new(),
            constants: field!(arguments, FragmentArguments.constants).pointer(),
            quads: Quads::new(
                b,
                first,
                key.one_primitive.then(|| field!(arguments, FragmentArguments.basis).pointer()),
            ),
        };
        host.finish(match host.shader {
            Some(shader) => host.resources.lower(shader, &host),
            None => Lowered {
                outputs: Vec::new(),
                control_points: Vec::new(),
                alive: b.boolean(true),
                rounds_left: b.int(0),
            },
        });
    });
    builder.finish()
}
